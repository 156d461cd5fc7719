"""The reports as a regression: what each week says of the next."""

from typing import Any, NamedTuple

import numpy as np

from bayes_curves.families.seasonal.constants import HARMONICS, Constants
from bayes_curves.families.seasonal.weeks import Weeks


class Regression(NamedTuple):
    """Arrays are by week and region. The last week has no row, since it has no next week to be held against."""

    level: np.ndarray
    drivers: np.ndarray  # also by driver
    noise_scale: np.ndarray
    shock_scale: np.ndarray  # by week alone
    is_observed: np.ndarray  # whether next week's report is an observation


def stacked(tracks: list[Any]) -> Any:
    """One track whose arrays begin with the week."""
    return type(tracks[0])(*(np.stack(field, axis=-2) for field in zip(*tracks, strict=True)))


def regression_of(weeks: Weeks, tracker: Any, past: Any, c: Constants) -> Regression:
    """`past` is the stacked track of every week but the last."""
    week = np.arange(len(weeks.log_value) - 1)
    level = tracker.level(past, week)
    # Where there was next to nothing, a week says little of growth, and its many zeros would shrink the noise.
    has_cases = weeks.scale.values(level) > c.least_level * weeks.dispersion
    is_recent = past.missing < c.gap_for_observation
    return Regression(
        level=level,
        drivers=np.stack(np.broadcast_arrays(*tracker.drivers(past, week)), axis=-1),
        noise_scale=tracker.noise_scale(past, week) + weeks.revision_variance[1:],
        shock_scale=tracker.shock_scale(past)[:, 0],
        is_observed=has_cases & is_recent & ~np.isnan(weeks.log_value[1:]),
    )


def effect_prior(period: str, count: int, c: Constants) -> tuple[np.ndarray, np.ndarray]:
    """The effects' means and sds, for a history of `count` weeks or months."""
    means = np.array(c.effect_means)
    sds = np.array(c.effect_sds)
    if period == "month":
        return means, sds
    # A season learnt from under a year does harm, so it is let in year by year, from the second.
    harmonic_sd = c.harmonic_sd * np.clip(count / 52 - 1, 0.001, c.harmonic_years)
    return np.append(means, np.zeros(len(HARMONICS))), np.append(sds, np.full(len(HARMONICS), harmonic_sd))
