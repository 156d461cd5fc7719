"""The graph of `seasonal`. Its equations are in models/seasonal.md."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.messages import InputError
from bayes_curves.families.seasonal.calendar import HARMONICS, HOLIDAYS, read_calendar
from bayes_curves.families.seasonal.family import FAMILY
from bayes_curves.families.seasonal.tracking import DEGREES, POOLING, SHOCK_DEGREES, Tracker
from bayes_curves.families.seasonal.weeks import read_weeks, weekly_cases
from bayes_curves.inputs.read import CaseSource, as_cases
from bayes_curves.modelling.observation import add_reports
from bayes_curves.modelling.origin import add_constant, being_built, note
from bayes_curves.modelling.priors import Priors, add_prior, add_priors, describe_priors
from bayes_curves.zoo.register import register

# Each driver's effect on next week's log growth: the mean and sd of its prior. A short history leans on these.
EFFECTS = {
    "constant": (0.0, 0.01),
    "growth": (0.33, 0.07),  # of all regions together, in the last week
    "trend": (0.45, 0.07),  # the same over several weeks
    "own_growth": (0.05, 0.07),
    "own_trend": (0.25, 0.07),
    "excess": (-0.045, 0.012),  # of the level over that of the last months
    "own_excess": (-0.05, 0.015),
    "rise_at_excess": (-0.2, 0.07),  # a rise fades as the wave stands higher
    "rise_at_height": (-0.25, 0.07),  # against past peaks
    "own_height": (-0.03, 0.03),
    "depletion": (-0.08, 0.05),
    "gap_to_usual": (0.04, 0.012),  # to the level of this week in earlier years
    "own_gap_to_usual": (0.03, 0.015),
    "usual_growth": (0.0, 0.1),
    "own_usual_growth": (0.05, 0.1),
    **dict(zip(HOLIDAYS, [(0.07, 0.05), (0.08, 0.05), (-0.06, 0.05), (-0.15, 0.05)], strict=True)),
}
_HARMONIC_SD = 0.015


@register(family=FAMILY)
def seasonal(data: CaseSource, *, priors: Priors | None = None) -> pm.Model:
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
    cases = as_cases(data)
    weekly, notices = weekly_cases(cases)
    weeks, dates = read_weeks(weekly, cases), weekly.period_ends
    tracker = Tracker(weeks, read_calendar(weeks.log_value, dates[0], 1))
    tracks = tracker.history()[:-1]
    level, silence = (np.array([getattr(track, name) for track in tracks]) for name in ("level", "silence"))
    drivers = np.array(
        [np.broadcast_arrays(*tracker.drivers(track, week)) for week, track in enumerate(tracks)]
    )
    own_scale, shock_scale = (np.array(each) for each in zip(*map(tracker.scales, tracks), strict=True))
    # Where there was next to nothing, a week says little of growth, and its many zeros would shrink the noise.
    telling = (np.exp(level) - weeks.offset > 0.5 * weeks.grain) & (silence < 5)
    region, week = np.nonzero((telling & ~np.isnan(weeks.log_value[1:])).T)
    if not week.size:
        raise InputError(
            f"{cases} has no week with cases that another report follows: widen --start and --end."
        )
    observed = np.zeros(weekly.reported.shape, dtype=bool)
    observed[region, 7 * (week + 1)] = True
    # A season learnt from under a year does harm, so it is let in during the second.
    season = dict.fromkeys(HARMONICS, (0.0, _HARMONIC_SD * np.clip(len(dates) / 52 - 1, 0.001, 1)))
    with pm.Model(coords={"driver": [*EFFECTS, *season], "week": dates, "later_week": dates[1:]}) as model:
        add_reports(weekly, observed, None)
        add_constant("log_value", np.nan_to_num(weeks.log_value), ("week", "region"))
        add_constant("revision_variance", weeks.doubt, ("week", "region"))
        add_constant("offset", weeks.offset, "region")
        add_constant("grain", weeks.grain, "region")
        defaults = {
            "effect": pm.Normal.dist(*np.array([*EFFECTS.values(), *season.values()]).T),
            "shock_variance": pm.InverseGamma.dist(3.0, 3 * 0.08**2),
            "noise_level": pm.Gamma.dist(15.0, 15 / 0.8),
        }
        v = add_priors(model, defaults, {"effect": "driver"}, priors)
        shock_sd = pt.sqrt(v["shock_variance"] * add_constant("shock_scale", shock_scale[:, 0], "later_week"))
        shock = add_prior(
            model, "shock", pm.StudentT.dist(SHOCK_DEGREES, sigma=shock_sd), "later_week", priors
        )
        noise = add_prior(
            model, "noise", pm.InverseGamma.dist(POOLING, POOLING * v["noise_level"]), "region", priors
        )
        growth = add_constant("drivers", drivers[week, :, region], ("observation", "driver")) @ v["effect"]
        mean = add_constant("level", level[week, region], "observation") + growth + shock[week]
        scale = add_constant("noise_scale", (own_scale + weeks.doubt[1:])[week, region], "observation")
        y = weeks.log_value[week + 1, region]
        pm.StudentT(
            "y", DEGREES, mu=mean, sigma=pt.sqrt(noise[region] * scale), observed=y, dims="observation"
        )
    being_built(model).about["period"] = "week"
    return note(model, notices, rates=weekly.rates, priors=describe_priors(model, priors))
