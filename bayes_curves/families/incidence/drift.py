"""What a week's reports say about the next week's growth. The fit and the forecasts share these rules.

Along a Richards curve, log incidence grows at the rate (1 + ξ)·r − θ2, where r is the relative
growth of the total. The final size drops out, so an epidemic can leave one curve for another.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

WEEK = 7
PARAMETERS = ("theta2", "xi", "effect", "rho", "sigma", "sigma_fast", "sigma_thin", "sigma_young")
# What else moves next week's growth: the mean and sd of each effect's prior.
EFFECTS = {
    "common_growth": (0.25, 0.03),  # of all regions together, in the last weeks
    "own_excess": (-0.11, 0.03),  # of the log level over that of the last months, beyond the regions' mean
    "common_excess": (-0.05, 0.03),
    "rise_at_excess": (-0.11, 0.03),  # a common rise fades as the wave stands higher
}
FIRST_SD = (2.0, 0.5)  # of the first knot, and extra on the first error, whose past is unknown
MOST_LOG_RATE = 30.0  # of a simulated path: counts cannot be drawn from means much larger
_TAKE_OFF = 250.0  # total cases below which an epidemic still sputters
_HEAD_START = 10.0  # cases added to every total: a total that goes from 1 to 5 has not shown growth
_IMPORTS = 0.4  # cases a week that a region without any tends toward, while the others have some
_FASTEST = 3.0  # r saturates here, so that growth cannot feed on itself without end


class Memory(NamedTuple):
    """What is kept of the weeks so far. Arrays end in the region."""

    cases: Any  # in the last week
    total: Any  # with old cases fading, so that an earlier season does not count as this one
    recent: Any  # the larger of the last weeks' cases: one silent week does not make a region small
    norm: Any  # the log level of the last months
    common: Any  # the growth of all regions


class Week(NamedTuple):
    growth: Any  # r
    thin: Any  # 1 without cases, falling toward 0 with many
    young: Any  # 1 before the first case, falling toward 0 as the epidemic takes off
    anchor: Any  # the log daily rate that a thin week pulls toward
    lasting: Any  # the share of this week's error that can carry on: a jump among few cases is no trend
    headroom: Any  # the size of upward shock beyond which they become rare
    drivers: Any  # with a last axis for EFFECTS


def remember(memory: Memory, cases: np.ndarray) -> Memory:
    weight = (cases + memory.cases > 0) / (1 / (cases + 1) + 1 / (memory.cases + 1) + 0.05)
    change = np.log((cases + 1) / (memory.cases + 1)).clip(-1.5, 1.5)
    common = (weight * change).sum(axis=-1, keepdims=True) / (weight.sum(axis=-1, keepdims=True) + 10)
    return Memory(
        cases,
        0.97 * memory.total + cases,
        np.maximum(cases, 0.45 * memory.recent),
        memory.norm + 0.22 * (np.log1p(cases) - memory.norm),
        memory.common + 0.6 * (common - memory.common),
    )


def memories(weekly: np.ndarray, first_total: np.ndarray) -> np.ndarray:
    """After each week (region by week), as an array over Memory's fields, week and region."""
    first = weekly[:, 0]
    found = [Memory(first, first_total, first, np.log1p(first), 0 * first)]
    for cases in weekly.T[1:]:
        found.append(remember(found[-1], cases))
    return np.stack(found, axis=1)


def read_week(memory: Memory) -> Week:
    cases, total, recent, norm, common = memory
    growth = np.log((total + _HEAD_START) / (np.maximum(total - cases, 0) + _HEAD_START))
    growth, thin, excess = (
        _FASTEST * np.tanh(growth / _FASTEST),
        1 / (1 + 0.4 * recent),
        np.log1p(cases) - norm,
    )
    shared = excess.mean(axis=-1, keepdims=True)
    drivers = np.broadcast_arrays(common, excess - shared, shared, common.clip(min=0) * shared.clip(min=0))
    imports = 0.03 + _IMPORTS * recent.clip(max=1).mean(axis=-1, keepdims=True)
    young, anchor = _TAKE_OFF / (_TAKE_OFF + total), np.log((cases + imports) / WEEK)
    return Week(
        growth,
        thin,
        young,
        anchor,
        1 - thin,
        0.5 + 1.7 * thin + 5 * young + 0.1 * growth,
        np.stack(drivers, axis=-1),
    )


def fitted_weeks(memory: np.ndarray) -> Week:
    """From the stored memories, by region and then each knot but the last."""
    return Week(*(each.swapaxes(0, 1) for each in read_week(Memory(*memory[:, :-1]))))


def expected_knot(log_rate: Any, week: Week, theta2: Any, xi: Any, effect: Any) -> Any:
    """The next knot, but for the process error. Works on arrays and on tensors."""
    pull = week.thin * (week.anchor - log_rate)
    return log_rate + pull + (1 + xi) * week.growth - WEEK * theta2 + (effect * week.drivers).sum(axis=-1)


def shock(normal: np.ndarray, headroom: np.ndarray) -> np.ndarray:
    """Upward shocks grow only as a square root. Gaussian ones would compound beyond any population's size."""
    return np.where(normal > 0, headroom * (np.sqrt(1 + 2 * np.abs(normal) / headroom) - 1), normal)


def as_normal(shock: Any, headroom: Any) -> tuple[Any, Any]:
    """The inverse of `shock`, and its slope. Works on arrays and on tensors."""
    upward = shock * (shock > 0) / headroom
    return shock * (1 + upward / 2), 1 + upward


def error_variance(week: Any, v: Mapping[str, Any], sigma: Any) -> Any:
    """Growth is less steady while it is fast, while cases are few, and before take-off."""
    fast = (v["sigma_fast"] * week.growth) ** 2
    return sigma**2 + fast + v["sigma_thin"] ** 2 * week.thin + v["sigma_young"] ** 2 * week.young


def innovations(week: Week, log_rate: Any, v: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    """The normal variable behind each knot but the first, its variance, and its slope in that knot.

    Works on arrays and on tensors.
    """
    error = log_rate[:, 1:] - expected_knot(
        log_rate[:, :-1], week, v["theta2"][:, None], v["xi"], v["effect"]
    )
    weeks = week.thin.shape[1]
    carried = v["rho"] * (week.lasting * error) @ np.eye(weeks, k=1)  # each moves on by a week
    normal, slope = as_normal(error - carried, week.headroom)
    variance = error_variance(week, v, v["sigma"][:, None]) + FIRST_SD[1] ** 2 * (np.arange(weeks) == 0)
    return normal, variance, slope


def epidemic_weeks(totals: np.ndarray) -> float:
    """For how many of the fitted weeks the typical region has had over 2% of its cases; at least 4."""
    return max(float(np.median((totals > 0.02 * totals[:, -1:]).sum(axis=1))), 4.0)


def knot_days(days: int) -> np.ndarray:
    """A knot every week, the last on the cut-off; the first may lie before day 0."""
    weeks = -(-(days - 1) // WEEK)
    return days - 1 - WEEK * np.arange(weeks, -1, -1)


def interpolation(knots: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Knot by day: the weights that make log incidence a straight line between knots."""
    return np.maximum(1 - np.abs(days - knots[:, None]) / WEEK, 0)


def last_memories(constant: xr.Dataset) -> list[Memory]:
    return [Memory(*constant["memory"].to_numpy()[:, w]) for w in (-2, -1)]


def next_error(carried: np.ndarray, normal: np.ndarray, headroom: np.ndarray) -> np.ndarray:
    return carried + shock(normal, headroom)
