"""The graph of `seasonal`. Its equations are in models/seasonal.md."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.messages import InputError, require_at_least
from bayes_curves.families.seasonal.calendar import check_season_start, read_holidays
from bayes_curves.families.seasonal.constants import CONSTANTS, DRIVERS, MONTH_DRIVERS, MONTHLY, Constants
from bayes_curves.families.seasonal.family import FAMILY
from bayes_curves.families.seasonal.predict import tracker_for
from bayes_curves.families.seasonal.regression import effect_prior, regression_of, stacked
from bayes_curves.families.seasonal.scale import Bound, bounds_of, find_bound
from bayes_curves.families.seasonal.weeks import (
    has_revised_snapshots,
    period_cases,
    read_weeks,
    revision_notices,
    with_older_history,
)
from bayes_curves.inputs.read import CaseSource, as_cases
from bayes_curves.modelling.correction import Correction, correct_late_reports
from bayes_curves.modelling.observation import add_reports
from bayes_curves.modelling.origin import add_constant, being_built, note, note_correction
from bayes_curves.modelling.priors import Priors, add_prior, add_priors, describe_priors
from bayes_curves.zoo.register import register


@register(family=FAMILY)
def seasonal(
    data: CaseSource,
    *,
    priors: Priors | None = None,
    late_reports: str = "correct",
    max_delay: int | None = None,
    report_delay: float | None = None,
    report_delay_sd: float | None = None,
    upper_bound: Bound | None = None,
    holidays: str | Sequence[str] | None = None,
    season_start: str | None = None,
) -> pm.Model:
    """Weekly or monthly counts or rates of a disease that comes back every year, pooled across regions.

    Daily data are summed to weeks. Where the data have versions, the newest weeks are corrected for the
    revisions to come.

    Parameters
    ----------
    data
        What `read_cases` returned, or anything that it reads.
    priors
        Replacements for priors by name, like ``{"shock_variance": pm.InverseGamma.dist(3, 0.05)}``.
        The model's card names them.
    late_reports
        Whether to "correct" the newest counts for the reports still to come, or to "ignore" those.
    max_delay
        Reports that are later than this many days are not waited for. By default it is learnt from the data.
    report_delay
        The mean of a report's delay in days, for data without report dates.
    report_delay_sd
        The standard deviation of that delay.
    upper_bound
        What no value can pass, or a dict of that by region. By default it is 100 for values that are named as
        percentages, 1 for proportions, and otherwise infinite.
    holidays
        The holidays that upset weekly reports: days of every year like "12-25", which is the default, dates
        like "2025-01-29", or "none".
    season_start
        The day on which a season begins, like "08-01". By default it is where the data are usually lowest.

    Returns
    -------
    pymc.Model
        The graph, to pass to `fit`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("york", start="1955-01-01")
    >>> bc.seasonal(cases).named_vars_to_dims["effect"]
    ('driver',)
    """
    cases, notices = with_older_history(as_cases(data))
    monthly = cases.period == "month"
    period = "month" if monthly else "week"
    c = MONTHLY if monthly else CONSTANTS
    if monthly and holidays is not None:
        raise InputError("The usual season of monthly data already holds their holidays: drop --holidays.")
    holidays = () if monthly else read_holidays(holidays)
    check_season_start(season_start)
    bound, about_bound = find_bound(cases, upper_bound)
    require_at_least("--max-delay", max_delay, 1)
    # Snapshots of weekly data are mostly revised by little, either way. The shared correction needs counts.
    by_revisions = (
        late_reports == "correct"
        and not monthly
        and has_revised_snapshots(cases)
        and not (report_delay or report_delay_sd or (max_delay and not cases.rates))
    )
    correction = Correction(cases)
    if not by_revisions:
        correction = correct_late_reports(cases, late_reports, max_delay, report_delay, report_delay_sd)
        cases = replace(correction.cases, versions=None)
    weekly, about_weeks = period_cases(cases, c)
    bounds = bounds_of(bound, weekly.regions)
    weeks = read_weeks(weekly, cases, bounds, c, max_delay)
    notices += about_weeks + about_bound + revision_notices(weekly, weeks)
    dates = weekly.period_ends
    tracker = tracker_for(weeks, period, dates[0], ahead=1, holidays=holidays, c=c)

    regression = regression_of(weeks, tracker, stacked(tracker.history()[:-1]), c)
    if monthly:
        regression.is_observed[:11] = False  # these predict the first year, whose season is unknown
    region, week = np.nonzero(regression.is_observed.T)
    if not week.size:
        raise InputError(
            f"{cases} has no {period} with cases that another report follows: widen --start and --end."
        )
    observed = np.zeros(weekly.reported.shape, dtype=bool)
    observed[region, weekly.dates.get_indexer(dates)[week + 1]] = True

    later = f"later_{period}"
    coords = {"driver": list(MONTH_DRIVERS if monthly else DRIVERS), period: dates, later: dates[1:]}
    with pm.Model(coords=coords) as model:
        add_reports(weekly, observed, None)
        add_constant("log_value", np.nan_to_num(weeks.log_value), (period, "region"))
        add_constant("revision_variance", weeks.revision_variance, (period, "region"))
        add_constant("offset", weeks.scale.offset, "region")
        if np.isfinite(bounds).any():
            add_constant("upper_bound", bounds, "region")
        add_constant("grain", weeks.dispersion, "region")  # its name in saved files
        parameters = add_priors(model, _default_priors(period, len(dates), c), {"effect": "driver"}, priors)
        shock_scale = add_constant("shock_scale", regression.shock_scale, later)
        shock_sd = pt.sqrt(parameters["shock_variance"] * shock_scale)
        shock = add_prior(model, "shock", pm.StudentT.dist(c.shock_degrees, sigma=shock_sd), later, priors)
        noise = add_prior(
            model,
            "noise",
            pm.InverseGamma.dist(c.pooling, c.pooling * parameters["noise_level"]),
            "region",
            priors,
        )
        drivers = add_constant("drivers", regression.drivers[week, region], ("observation", "driver"))
        level = add_constant("level", regression.level[week, region], "observation")
        mean = level + drivers @ parameters["effect"] + shock[week]
        scale = add_constant("noise_scale", regression.noise_scale[week, region], "observation")
        y = weeks.log_value[week + 1, region]
        pm.StudentT(
            "y", c.degrees, mu=mean, sigma=pt.sqrt(noise[region] * scale), observed=y, dims="observation"
        )
    being_built(model).about["period"] = period
    note_correction(model, correction)
    return note(
        model,
        notices,
        rates=weekly.rates,
        monthly=monthly,
        holidays=list(holidays),
        season_start=season_start,
        priors=describe_priors(model, priors),
    )


def _default_priors(period: str, count: int, c: Constants) -> dict[str, Any]:
    return {
        "effect": pm.Normal.dist(*effect_prior(period, count, c)),
        "shock_variance": pm.InverseGamma.dist(c.shock_shape, c.shock_shape * c.shock_sd**2),
        "noise_level": pm.Gamma.dist(c.noise_level_shape, c.noise_level_shape / c.noise_level_mean),
    }
