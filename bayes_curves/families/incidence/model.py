"""The graph of `incidence`. Its equations are in models/incidence.md."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.messages import InputError, listing, require_at_least
from bayes_curves.families.incidence import drift
from bayes_curves.families.incidence.constants import CONSTANTS, DRIVERS, WEEK, Constants
from bayes_curves.families.incidence.family import FAMILY
from bayes_curves.families.incidence.known import known_at
from bayes_curves.families.incidence.onset import NO_EARLY_COUNT, find_onsets
from bayes_curves.inputs.covariates import Covariates, read_covariates
from bayes_curves.inputs.read import CaseSource, as_cases
from bayes_curves.inputs.table import Source
from bayes_curves.late.correction import correct_late_reports
from bayes_curves.modelling.observation import WEEKDAYS, add_reports, observe_counts, usable, whole_counts
from bayes_curves.modelling.origin import add_constant, note, note_correction
from bayes_curves.modelling.priors import (
    Priors,
    add_prior,
    add_priors,
    add_process,
    describe_priors,
    lognormal,
)
from bayes_curves.zoo.register import register

_LEAST_POINTS = 5


@register(family=FAMILY)
def incidence(
    data: CaseSource,
    covariates: Source | bool | None = None,
    *,
    history: int = 20,
    priors: Priors | None = None,
    late_reports: str = "correct",
    max_delay: int | None = None,
    report_delay: float | None = None,
    report_delay_sd: float | None = None,
) -> pm.Model:
    """New cases whose growth follows a Richards curve, pooled across regions, and may drift away from it.

    Parameters
    ----------
    data
        What `read_cases` returned, or anything that it reads.
    covariates
        A table with a row per region, or True for an example data set's own.
    history
        How many weeks the fit looks back.
    priors
        Replacements for priors by name, like ``{"rho": pm.Beta.dist(2, 2)}``.
        The model's card names them.
    late_reports
        Whether to "correct" the newest counts for the reports still to come, or to "ignore" those.
    max_delay
        Reports that are later than this many days are not waited for. By default it is learnt from the data.
    report_delay
        The mean of a report's delay in days, for data without report dates.
    report_delay_sd
        Its standard deviation; by default half the mean.

    Returns
    -------
    pymc.Model
        The graph, to pass to `fit`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> model = bc.incidence("world")
    >>> model.named_vars_to_dims["log_rate"]
    ('region', 'knot')
    """
    require_at_least("--history", history, 2)
    correction = correct_late_reports(as_cases(data), late_reports, max_delay, report_delay, report_delay_sd)
    cases, notices = usable(correction.cases, _LEAST_POINTS, keep_empty=True)
    if cases.period == "week" and len(cases.dates) > 365:
        notices += ("With over a year of weekly data, seasonal is likely to forecast better.",)
    counts, revisions = whole_counts(cases)
    knots = drift.knot_days(len(cases.dates))[-history - 1 :]
    known = known_at(cases, knots)
    counts[np.arange(counts.shape[1]) + 1 - cases.span < knots[0]] = np.nan
    notices += revisions + _coverage_notices(cases.regions, cases.dates, counts, knots[0])
    onsets = find_onsets(cases, knots, known.cases)
    early_counts = np.where(onsets.is_earlier & ~np.isnan(counts), counts, NO_EARLY_COUNT)
    counts[onsets.is_earlier] = np.nan
    notices += _onset_notices(cases.regions, early_counts)
    without = covariates is None or covariates is False
    table = None if without else read_covariates(None if covariates is True else covariates, cases)
    with pm.Model(
        coords={"knot": cases.dates[0] + pd.to_timedelta(knots, unit="D"), "weekday": WEEKDAYS}
    ) as model:
        add_reports(cases, ~np.isnan(counts), None)  # the drift is made from the counts: no others will do
        add_constant("week_cases", known.cases, ("region", "knot"))
        add_constant("week_total", known.totals, ("region", "knot"))
        add_constant("start_cases", onsets.start_cases, ("region", "knot"))
        add_constant("early_count", early_counts, ("region", "date"))
        model.add_coords({"remembered": drift.Memory._fields, "driver": DRIVERS})
        add_constant("memory", known.memory, ("remembered", "knot", "region"))
        v = _parameters(model, epidemic_age(known.totals), table, priors)
        weeks = drift.fitted_weeks(known.memory, onsets.start_cases, CONSTANTS)
        given = [v[name] for name in drift.PARAMETERS]
        log_rate = add_process(
            "log_rate",
            ("region", "knot"),
            given,
            partial(_log_knots, weeks),
            partial(draw_knots, weeks),
            priors,
        )
        daily = pt.exp(log_rate @ drift.interpolation(knots, np.arange(len(cases.dates))))
        observe_counts(cases, counts, daily, v["dispersion"], v["weekday_effect"], max(knots[0], 0))
    notices += table.notices if table else ()
    note_correction(model, correction)
    return note(model, notices, history=history, priors=describe_priors(model, priors))


def _coverage_notices(
    regions: tuple[str, ...], dates: pd.DatetimeIndex, counts: np.ndarray, first: int
) -> tuple[str, ...]:
    silent = np.isnan(counts).all(axis=1)
    if silent.any():
        raise InputError(
            f"No usable report since {dates[max(first, 0)].date()} in {listing(np.array(regions)[silent])}: "
            "raise --history, or choose the others with --regions."
        )
    return (f"The fit looks back to {dates[first].date()}; --history changes this.",) if first > 0 else ()


def _onset_notices(regions: tuple[str, ...], early_counts: np.ndarray) -> tuple[str, ...]:
    names = np.array(regions)[(early_counts > 0).any(axis=1)]
    if not names.size:
        return ()
    return (
        f"In {listing(names)}, the trend is not fitted to the first few cases, since a week without any followed them.",
    )


def epidemic_age(totals: np.ndarray) -> float:
    """For how many of the fitted weeks the typical region's epidemic has run."""
    has_begun = totals > CONSTANTS.onset_share * totals[:, -1:]
    return float(np.median(has_begun.sum(axis=1)))


def usual_pace(age: Any, c: Constants) -> Any:
    """θ2, by which growth slows each day."""
    return c.pace / WEEK * (np.maximum(age, c.least_age) / c.reference_age) ** c.pace_power


def default_priors(age: float, c: Constants) -> dict[str, Any]:
    # A young epidemic shows only growth. Without a narrow prior by which waves end, its forecasts explode.
    pace = usual_pace(age, c)
    return {
        "alpha": pm.Normal.dist(pace, c.alpha_relative_sd * pace + c.alpha_least_sd),
        "theta2_sd": lognormal(*c.theta2_sd),
        "xi": pm.Normal.dist(*c.xi),
        "effect": pm.Normal.dist(c.effect_means, c.effect_sd),
        "rho": pm.Beta.dist(*c.rho),
        "sigma_median": lognormal(*c.sigma_median),
        "sigma_log_sd": lognormal(*c.sigma_log_sd),
        "sigma_fast": lognormal(*c.sigma_fast),
        "sigma_thin": lognormal(*c.sigma_thin),
        "sigma_young": lognormal(*c.sigma_young),
        "dispersion": lognormal(*c.dispersion),
        "weekday_effect": pm.Normal.dist(0.0, c.weekday_sd),
    }


def _parameters(
    model: pm.Model, age: float, covariates: Covariates | None, priors: Priors | None
) -> dict[str, Any]:
    c = CONSTANTS
    dims = {"effect": "driver", "dispersion": "region", "weekday_effect": ("region", "weekday")}
    v = add_priors(model, default_priors(age, c), dims, priors)
    mean = v["alpha"]
    if covariates:
        model.add_coord("covariate", covariates.names)
        count, width = covariates.raw.shape
        design = pm.Data("design", covariates.standardised * np.sqrt(count), dims=("region", "covariate"))
        add_constant("covariate_value", covariates.raw, ("region", "covariate"))
        mean = mean + design @ add_prior(
            model, "beta", pm.Normal.dist(0.0, c.beta_sd / np.sqrt(width)), "covariate", priors
        )
    v["theta2"] = add_prior(model, "theta2", pm.Normal.dist(mean, v["theta2_sd"]), "region", priors)
    v["sigma"] = add_prior(
        model, "sigma", pm.LogNormal.dist(pt.log(v["sigma_median"]), v["sigma_log_sd"]), "region", priors
    )
    return v


def _log_knots(weeks: drift.Week, log_rate: Any, *given: Any) -> Any:
    """The log density of the knots: autoregressive errors around the drift."""
    v = dict(zip(drift.PARAMETERS, given, strict=True))
    normal, variance, slope = drift.innovations(weeks, log_rate, v, CONSTANTS)
    first = ((log_rate[:, 0] - weeks.anchor[:, 0]) / CONSTANTS.first_sd) ** 2
    return -0.5 * (first.sum() + (normal**2 / variance + pt.log(variance / slope**2)).sum())


def draw_knots(weeks: drift.Week, rng: np.random.Generator, *given: np.ndarray) -> np.ndarray:
    v = dict(zip(drift.PARAMETERS, given, strict=True))
    knots = [rng.normal(weeks.anchor[:, 0], CONSTANTS.first_sd)]
    inherited = np.zeros(1)
    for w in range(weeks.anchor.shape[1]):
        week = drift.Week(*(each[:, w] for each in weeks))
        variance = drift.error_variance(week, v, v["sigma"])
        if w == 0:
            variance = variance + CONSTANTS.first_error_sd**2
        error = drift.next_error(inherited, rng.normal(0, np.sqrt(variance)), week.shock_limit)
        knots.append(drift.expected_knot(knots[-1], week, v["theta2"], v["xi"], v["effect"]) + error)
        inherited = v["rho"] * week.persistence * error
    return np.stack(knots, axis=1).clip(max=CONSTANTS.most_log_rate)
