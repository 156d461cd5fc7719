"""The graph of `seasonal`. Its equations are in models/seasonal.md."""

from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.messages import InputError
from bayes_curves.families.seasonal.calendar import read_calendar
from bayes_curves.families.seasonal.constants import CONSTANTS, DRIVERS, HARMONICS
from bayes_curves.families.seasonal.family import FAMILY
from bayes_curves.families.seasonal.tracking import Tracker
from bayes_curves.families.seasonal.weeks import (
    has_revised_snapshots,
    read_weeks,
    revision_notices,
    weekly_cases,
    with_older_history,
)
from bayes_curves.inputs.read import CaseSource, as_cases
from bayes_curves.late.correction import Correction, correct_late_reports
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
) -> pm.Model:
    """Weekly counts or rates of a disease that comes back every year, with growth pooled across regions.

    Daily data are summed to weeks. Where the data have versions, the newest weeks are corrected for the
    revisions to come.

    Parameters
    ----------
    data
        What `read_cases` returned, or anything that it reads.
    priors
        Replacements for priors by name, like ``{"xi": pm.LogNormal.dist(0, 0.5)}``. The model's card names
        them.
    late_reports
        Whether to "correct" the newest counts for the reports still to come, or to "ignore" those.
    max_delay
        Reports that are later than this many days are not waited for. By default it is learnt from the data.
    report_delay, report_delay_sd
        The mean and sd of a report's delay in days, for data without report dates.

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
    c = CONSTANTS
    cases, notices = with_older_history(as_cases(data))
    # Snapshots of weekly data are mostly revised by little, either way, and may hold rates.
    by_revisions = (
        late_reports == "correct"
        and has_revised_snapshots(cases)
        and not (report_delay or report_delay_sd or max_delay)
    )
    correction = Correction(cases)
    if not by_revisions:
        correction = correct_late_reports(cases, late_reports, max_delay, report_delay, report_delay_sd)
        cases = replace(correction.cases, versions=None)
    weekly, about_weeks = weekly_cases(cases)
    weeks = read_weeks(weekly, cases, c)
    notices += about_weeks + revision_notices(weekly, weeks)
    dates = weekly.period_ends
    tracker = Tracker(weeks, read_calendar(weeks.log_value, dates[0], ahead=1, c=c), c)

    # What each week says of the next. The last has no next week to be held against.
    tracks = tracker.history()[:-1]
    level = np.array([track.level for track in tracks])
    weeks_missing = np.array([track.weeks_missing for track in tracks])
    drivers = np.array(
        [np.broadcast_arrays(*tracker.drivers(track, week)) for week, track in enumerate(tracks)]
    )
    noise_scale = np.array([tracker.noise_scale(track) for track in tracks]) + weeks.revision_variance[1:]
    shock_scale = np.concatenate([tracker.shock_scale(track) for track in tracks])

    # Where there was next to nothing, a week says little of growth, and its many zeros would shrink the noise.
    has_cases = np.exp(level) - weeks.offset > c.least_level * weeks.dispersion
    is_informative = has_cases & (weeks_missing < c.gap_for_observation)
    region, week = np.nonzero((is_informative & ~np.isnan(weeks.log_value[1:])).T)
    if not week.size:
        raise InputError(
            f"{cases} has no week with cases that another report follows: widen --start and --end."
        )
    observed = np.zeros(weekly.reported.shape, dtype=bool)
    observed[region, 7 * (week + 1)] = True

    with pm.Model(coords={"driver": list(DRIVERS), "week": dates, "later_week": dates[1:]}) as model:
        add_reports(weekly, observed, None)
        add_constant("log_value", np.nan_to_num(weeks.log_value), ("week", "region"))
        add_constant("revision_variance", weeks.revision_variance, ("week", "region"))
        add_constant("offset", weeks.offset, "region")
        add_constant("grain", weeks.dispersion, "region")  # its name in saved files
        parameters = add_priors(model, _default_priors(len(dates)), {"effect": "driver"}, priors)
        shock_sd = pt.sqrt(
            parameters["shock_variance"] * add_constant("shock_scale", shock_scale, "later_week")
        )
        shock = add_prior(
            model, "shock", pm.StudentT.dist(c.shock_degrees, sigma=shock_sd), "later_week", priors
        )
        noise = add_prior(
            model,
            "noise",
            pm.InverseGamma.dist(c.pooling, c.pooling * parameters["noise_level"]),
            "region",
            priors,
        )
        growth = (
            add_constant("drivers", drivers[week, :, region], ("observation", "driver"))
            @ parameters["effect"]
        )
        mean = add_constant("level", level[week, region], "observation") + growth + shock[week]
        scale = add_constant("noise_scale", noise_scale[week, region], "observation")
        y = weeks.log_value[week + 1, region]
        pm.StudentT(
            "y", c.degrees, mu=mean, sigma=pt.sqrt(noise[region] * scale), observed=y, dims="observation"
        )
    being_built(model).about["period"] = "week"
    note_correction(model, correction)
    return note(model, notices, rates=weekly.rates, priors=describe_priors(model, priors))


def _default_priors(weeks: int) -> dict[str, Any]:
    c = CONSTANTS
    # A season learnt from under a year does harm, so it is let in during the second.
    harmonic_sd = c.harmonic_sd * np.clip(weeks / 52 - 1, 0.001, 1)
    means = np.append(c.effect_means, np.zeros(len(HARMONICS)))
    sds = np.append(c.effect_sds, np.full(len(HARMONICS), harmonic_sd))
    return {
        "effect": pm.Normal.dist(means, sds),
        "shock_variance": pm.InverseGamma.dist(c.shock_shape, c.shock_shape * c.shock_sd**2),
        "noise_level": pm.Gamma.dist(c.noise_level_shape, c.noise_level_shape / c.noise_level_mean),
    }
