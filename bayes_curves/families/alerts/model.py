"""The graph of `alerts`. Its equations are in models/alerts.md."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.messages import InputError, listing
from bayes_curves.families.alerts.constants import CONSTANTS
from bayes_curves.families.alerts.family import FAMILY
from bayes_curves.families.alerts.levels import Levels, find_levels
from bayes_curves.families.alerts.mixture import outbreak_parts
from bayes_curves.families.alerts.periods import Counts, Schedule, counts_by_period, schedule
from bayes_curves.families.alerts.scales import Scales, learn_scales
from bayes_curves.families.alerts.screening import require_plain_reading, without_lapses
from bayes_curves.families.alerts.terms import Design, design_at
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.dates import Day
from bayes_curves.inputs.read import CaseSource, as_cases
from bayes_curves.late.shares import reported_shares
from bayes_curves.late.triangle import PERIOD_DAYS
from bayes_curves.modelling.observation import add_reports, require_counts
from bayes_curves.modelling.origin import add_constant, being_built, note
from bayes_curves.modelling.priors import Priors, add_prior, describe_priors
from bayes_curves.results.newest import check_newest
from bayes_curves.zoo.register import register

_MOST_TURNS = 3


@register(family=FAMILY)
def alerts(
    data: CaseSource,
    *,
    since: Day | None = None,
    false_alarm_rate: float = 0.01,
    late_reports: str = "correct",
    max_delay: int | None = None,
    report_delay: float | None = None,
    report_delay_sd: float | None = None,
    priors: Priors | None = None,
) -> pm.Model:
    """The usual level of each region for the time of year, against which the newest counts are tested.

    Parameters
    ----------
    data
        Daily, weekly or monthly counts: a file, a DataFrame, an example's name, or what `read_cases` returned.
    since
        Test each period from this date on; by default only the latest.
    false_alarm_rate
        The chance of an alert in one region and period where there is no outbreak.
    late_reports
        "correct" expects fewer cases where reports are still coming in, and "ignore" takes them as final.
    max_delay
        Reports that are later than this many days are not waited for. By default it is learnt from the data.
    report_delay
        The mean delay of a report in days, for data without report dates.
    report_delay_sd
        Its standard deviation; by default half the mean.
    priors
        Replacements for priors by name, like ``{"trend": pm.Normal.dist(0, 0.01)}``. The model's card names them.

    Returns
    -------
    pymc.Model
        The graph, to pass to `fit`. `alert_table` then gives the alerts.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.alerts("districts"), seed=1, progress=False)
    >>> list(bc.alert_table(result))
    ['observed', 'expected', 'threshold', 'p_value', 'alert']
    """
    c = CONSTANTS
    if not 1e-6 <= false_alarm_rate <= c.most_tail:
        raise InputError(
            f"--false-alarm-rate must lie between 0.000001 and {c.most_tail}, not {false_alarm_rate}."
        )
    cases = as_cases(data)
    require_counts(cases)
    plan = schedule(cases, since, c)
    counts = counts_by_period(cases)
    require_plain_reading(cases, counts, c)
    cases, left_out = _with_history(cases, counts, plan)
    if left_out:
        counts = counts_by_period(cases)
    counts = counts.since(plan.first)
    shares = reported_shares(cases, counts.dates, late_reports, max_delay, report_delay, report_delay_sd)
    log_exposure = counts.log_exposure + shares.log_share

    form = plan.form(cases, c)
    fitted = counts.dates[counts.dates <= plan.last_fitted]
    y, lapses = without_lapses(counts.y[:, : len(fitted)], fitted, cases, c)
    design = design_at(fitted, form, c)
    scales, levels = _scales_and_levels(cases, counts, y, log_exposure, plan)
    y = np.where(levels.is_unusual, np.nan, y)

    coords = {"period": counts.dates, "fitted_period": fitted}
    coords |= {term.dim: term.labels for term in design.terms if term.dim}
    with pm.Model(coords=coords) as model:
        _add_data(cases, counts, y, scales)
        for name in ("restart", "restart_known", "returned"):
            add_constant(name, getattr(levels, name), ("region", "period"))
        add_constant("log_exposure", log_exposure, ("region", "period"))
        add_constant("log_share", shares.log_share, ("region", "period"))
        add_constant("log_share_sd", shares.log_share_sd, ("region", "period"))
        log_level, log_dispersion = _usual_level(model, design, scales, priors)
        _observe(model, y, log_level, log_dispersion)
    # A high count is for the test to judge, and a low one is no fault once late reports are allowed for.
    faults = ("silent",) if shares.log_share.any() else ("silent", "low")
    being_built(model).about["newest"] = tuple(each for each in check_newest(cases) if each.kind in faults)
    changes = _level_notices(cases, levels)
    notices = (*left_out, *counts.notices, *lapses, *changes, *shares.notices, *_season_notices(cases, plan))
    return note(
        model,
        notices,
        since=str(plan.first_tested.date()),
        false_alarm_rate=false_alarm_rate,
        late_reports=late_reports,
        form=asdict(form),
        priors=describe_priors(model, priors),
    )


def _with_history(cases: Cases, counts: Counts, plan: Schedule) -> tuple[Cases, tuple[str, ...]]:
    """Leave out the regions with too few reports to learn from. Zeros are reports."""
    is_fitted = (counts.dates >= plan.first) & (counts.dates <= plan.last_fitted)
    reports = (~np.isnan(counts.y[:, is_fitted])).sum(axis=1)
    is_new = reports < CONSTANTS.least_periods
    names = np.array(cases.regions, dtype=object)
    lack = f"under {CONSTANTS.least_periods} reports from {plan.first.date()} to {plan.last_fitted.date()}"
    if is_new.all():
        raise InputError(
            f"{cases.source} has {lack} in every region: give a longer history, or a later --since."
        )
    if not is_new.any():
        return cases, ()
    return cases.select(list(names[~is_new])), (f"Not tested, for having {lack}: {listing(names[is_new])}.",)


def _scales_and_levels(
    cases: Cases, counts: Counts, y: np.ndarray, log_exposure: np.ndarray, plan: Schedule
) -> tuple[Scales, Levels]:
    """Changes of level show against the season, which is learnt without the unusual years. So the two take turns."""
    c = CONSTANTS
    fitted = y.shape[1]
    tested = counts.dates.get_loc(plan.first_tested)
    design = design_at(counts.dates[:fitted], plan.form(cases, c), c)
    whole = design_at(counts.dates, plan.form(cases, c), c)
    is_unusual = np.zeros(y.shape, dtype=bool)
    for _ in range(_MOST_TURNS):
        scales = learn_scales(design, np.where(is_unusual, np.nan, y), log_exposure[:, :fitted], c)
        shape = np.exp(whole.log_shape(scales.mode))
        levels = find_levels(
            counts.y, shape * np.exp(log_exposure), fitted, tested, PERIOD_DAYS[cases.period], c
        )
        if np.array_equal(levels.is_unusual, is_unusual):
            break
        is_unusual = levels.is_unusual
    return scales, levels._replace(restart=levels.restart * shape, returned=levels.returned * shape)


def _level_notices(cases: Cases, levels: Levels) -> list[str]:
    texts = {
        "Periods far from the usual level were left out of it": levels.is_unusual,
        "A level that has lasted half a year is taken as the usual one": levels.restart > 0,
        "Counts that head back to an earlier level are tested against that": levels.returned > 0,
    }
    notices = []
    for text, grid in texts.items():
        found = [cases.label(region) for region, row in zip(cases.regions, grid, strict=True) if row.any()]
        if found:
            notices.append(f"{text}: {listing(found)}.")
    return notices


def _season_notices(cases: Cases, plan: Schedule) -> tuple[str, ...]:
    if plan.seasonal:
        return ()
    return (
        f"{cases.source} has under two years of data up to {plan.first_tested.date()}, so the season cannot be known. "
        "Counts are tested against the recent level, and an ordinary season's rise may raise alerts.",
    )


def _add_data(cases: Cases, counts: Counts, y: np.ndarray, scales: Scales) -> None:
    """All that the tests need, so that a saved result holds it."""
    is_observed = np.zeros(cases.new.shape, dtype=bool)
    is_observed[:, cases.dates.get_indexer(counts.dates[: y.shape[1]])] = ~np.isnan(y)
    add_reports(cases, is_observed, None)
    add_constant("period_index", np.nonzero(~np.isnan(y))[1], "observation")
    grid = ("region", "period")
    add_constant("count", np.nan_to_num(counts.y), grid)
    add_constant("has_count", (~np.isnan(counts.y)).astype(np.int8), grid)
    add_constant("is_suppressed", counts.is_suppressed.astype(np.int8), grid)
    add_constant("power", np.array(scales.power), ())
    add_constant("outbreak_share", np.array(scales.outbreak_share), ())
    add_constant("outbreak_mean", scales.outbreak_mean, ("region", "fitted_period"))
    add_constant("own_mode", scales.mode.own, ("region", "own_coefficient"))
    add_constant("shared_mode", scales.mode.shared, "shared_coefficient")


def _usual_level(model: pm.Model, design: Design, scales: Scales, priors: Priors | None) -> tuple[Any, Any]:
    """Its log by region and period, and each region's log dispersion."""
    means = design.split(scales.prior_mean)
    sds = design.split(scales.prior_sd)
    log_level = 0.0
    for term in design.terms:
        prior = pm.Normal.dist(means[term.name], sds[term.name])
        coefficients = add_prior(model, term.name, prior, term.dims, priors)
        log_level += pt.reshape(coefficients, (-1, term.sd.size)) @ term.columns.T
    return log_level, model["log_dispersion"] + model["own_log_dispersion"]


def _observe(model: pm.Model, y: np.ndarray, log_level: Any, log_dispersion: Any) -> None:
    """The outbreaks' part has no parameters, so a count that falls to it does not raise the usual level."""
    region, period = np.nonzero(~np.isnan(y))
    mean = pt.exp(log_level[region, period] + model["log_exposure"][region, period])
    size = pt.exp(log_dispersion[region] + model["power"] * log_level[region, period])
    share = model["outbreak_share"]
    weights = [1 - share]
    parts = [pm.NegativeBinomial.dist(mu=mean, alpha=size)]
    for weight, own_mean, own_size in outbreak_parts(model["outbreak_mean"][region, period], CONSTANTS):
        weights.append(share * weight)
        parts.append(pm.NegativeBinomial.dist(mu=own_mean, alpha=own_size))
    pm.Mixture(
        "y",
        pt.stack(weights),
        parts,
        observed=y[region, period].astype(np.int64),
        dims="observation",
    )
