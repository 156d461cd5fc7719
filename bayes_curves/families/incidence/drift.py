"""What a week's reports say about the next week's growth. The fit and the forecasts share these rules.

Along a Richards curve, log incidence grows at the rate (1 + ξ)·r − θ2, where r is the relative
growth of the total. The final size drops out, so an epidemic can leave one curve for another.
"""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayes_curves.families.incidence.constants import EXTRA_SCALES, WEEK, Constants

PARAMETERS = ("theta2", "xi", "effect", "rho", "sigma", *EXTRA_SCALES)
NOT_AT_START = -1.0  # in place of NaN, which pm.Data refuses


class Memory(NamedTuple):
    """What is kept of the weeks so far. Arrays end in the region."""

    cases: Any  # in the last week
    total: Any  # with old cases fading
    recent: Any  # the larger of the last weeks' cases
    norm: Any  # the log level of the last months
    common: Any  # the growth of all regions


class Week(NamedTuple):
    growth: Any  # r
    scarcity: Any  # 1 without cases, falling toward 0 with many
    youth: Any  # 1 before the first case, falling toward 0 as the epidemic takes off
    anchor: Any  # the log daily rate toward which a week of scarce cases pulls
    persistence: Any  # the share of this week's error that can carry on: a jump among few cases is no trend
    shock_limit: Any  # the size of upward shock beyond which they become rare
    depletion: Any  # what a small outbreak loses in growth as it rises above its last months
    drivers: Any  # with a last axis for the DRIVERS


def remember(memory: Memory, cases: np.ndarray, c: Constants) -> Memory:
    change = np.log((cases + 1) / (memory.cases + 1)).clip(-c.most_change, c.most_change)
    variance = 1 / (cases + 1) + 1 / (memory.cases + 1) + c.change_variance
    weight = (cases + memory.cases > 0) / variance
    precision = weight.sum(axis=-1, keepdims=True) + c.common_precision
    common = (weight * change).sum(axis=-1, keepdims=True) / precision
    return Memory(
        cases=cases,
        total=c.total_kept * memory.total + cases,
        recent=np.maximum(cases, c.recent_kept * memory.recent),
        norm=memory.norm + c.level_rate * (np.log1p(cases) - memory.norm),
        common=memory.common + c.common_rate * (common - memory.common),
    )


def memories(weekly: np.ndarray, first_total: np.ndarray, c: Constants) -> np.ndarray:
    """After each week (region by week), as an array over Memory's fields, week and region."""
    first = weekly[:, 0]
    found = [Memory(first, first_total, first, np.log1p(first), 0 * first)]
    for cases in weekly.T[1:]:
        found.append(remember(found[-1], cases, c))
    return np.stack(found, axis=1)


def read_week(memory: Memory, c: Constants) -> Week:
    cases, total, recent, norm, common = memory
    growth = np.log((total + c.head_start) / (np.maximum(total - cases, 0) + c.head_start))
    growth = c.fastest_growth * np.tanh(growth / c.fastest_growth)
    scarcity = 1 / (1 + c.scarcity_per_case * recent)
    youth = c.take_off / (c.take_off + total)
    imports = c.least_imports + c.imports * recent.clip(max=1).mean(axis=-1, keepdims=True)
    limit = c.shock_limit + c.shock_limit_scarce * scarcity + c.shock_limit_young * youth
    excess = np.log1p(cases) - norm
    shared = excess.mean(axis=-1, keepdims=True)
    drivers = np.broadcast_arrays(common, excess - shared, shared, common.clip(min=0) * shared.clip(min=0))
    return Week(
        growth=growth,
        scarcity=scarcity,
        youth=youth,
        anchor=np.log((cases + imports) / WEEK),
        persistence=1 - scarcity,
        shock_limit=limit + c.shock_limit_growth * growth,
        depletion=c.depletion * youth * excess.clip(min=0),
        drivers=np.stack(drivers, axis=-1),
    )


def _starting_weeks(start_cases: np.ndarray, c: Constants) -> Week:
    """By knot but the first, and region. Such a week remembers nothing, and pulls its knot to its own count."""
    level = start_cases.T.clip(min=0)
    knot = np.arange(len(level))[:, None]
    onset = np.where(start_cases.T == 0, knot, -1).max(axis=0)
    # The onset's knot begins the first fitted week, so it takes that week's count.
    level = np.where(knot == onset, np.roll(level, -1, axis=0), level)
    # The later knots within a first report of several weeks follow each other, since it fixes only their sum.
    recent = np.where(knot > onset + 1, level, 0)[1:]
    nothing = np.zeros(recent.shape)
    weeks = read_week(Memory(nothing, nothing, recent, nothing, nothing), c)
    return weeks._replace(anchor=np.log((level[1:] + c.least_imports) / WEEK), youth=nothing)


def fitted_weeks(memory: np.ndarray, start_cases: np.ndarray, c: Constants) -> Week:
    """From the stored memories, by region and then each knot but the last."""
    weeks = read_week(Memory(*memory[:, :-1]), c)
    at_start = start_cases.T[1:] != NOT_AT_START
    for values, starting in zip(weeks, _starting_weeks(start_cases, c), strict=True):
        values[at_start] = starting[at_start]
    return Week(*(each.swapaxes(0, 1) for each in weeks))


def stored_weeks(constant: xr.Dataset, c: Constants) -> Week:
    return fitted_weeks(constant["memory"].to_numpy(), constant["start_cases"].to_numpy(), c)


def last_week(constant: xr.Dataset, c: Constants) -> Week:
    """The one that led to the last knot."""
    return Week(*(each[:, -1] for each in stored_weeks(constant, c)))


def last_memory(constant: xr.Dataset) -> Memory:
    return Memory(*constant["memory"].to_numpy()[:, -1])


def expected_knot(log_rate: Any, week: Week, theta2: Any, xi: Any, effect: Any) -> Any:
    """The next knot, but for the process error. Works on arrays and on tensors."""
    pull = week.scarcity * (week.anchor - log_rate)
    along_curve = (1 + xi) * week.growth - WEEK * theta2
    return log_rate + pull + along_curve - week.depletion + (effect * week.drivers).sum(axis=-1)


def error_variance(week: Week, v: Mapping[str, Any], sigma: Any) -> Any:
    """Growth is less steady while it is fast, while cases are few, and before take-off."""
    fast = (v["sigma_fast"] * week.growth) ** 2
    return sigma**2 + fast + v["sigma_thin"] ** 2 * week.scarcity + v["sigma_young"] ** 2 * week.youth


def forecast_variances(
    week: Week, v: Mapping[str, Any], c: Constants, as_fitted: Collection[str] = ()
) -> tuple[Any, Any]:
    """Of an upward shock and of a downward one. The scales that are named in `as_fitted` are not bounded.

    One past surprise can raise a scale tenfold, and no past week shows how suddenly a small outbreak can end.
    """
    upward = dict(v)
    downward = dict(v)
    for name, most, least in zip(EXTRA_SCALES, c.most_upward, c.least_downward, strict=True):
        if name not in as_fitted:
            upward[name] = np.minimum(v[name], most)
            downward[name] = np.maximum(v[name], least)
    return error_variance(week, upward, v["sigma"]), error_variance(week, downward, v["sigma"])


def next_error(inherited: np.ndarray, normal: np.ndarray, limit: np.ndarray) -> np.ndarray:
    """Upward shocks grow only as a square root. Gaussian ones would compound beyond any population's size."""
    return inherited + np.where(normal > 0, limit * (np.sqrt(1 + 2 * np.abs(normal) / limit) - 1), normal)


def as_normal(shock: Any, limit: Any) -> tuple[Any, Any]:
    """The normal variable behind a shock, and its slope. Works on arrays and on tensors."""
    upward = shock * (shock > 0) / limit
    return shock * (1 + upward / 2), 1 + upward


def innovations(week: Week, log_rate: Any, v: Mapping[str, Any], c: Constants) -> tuple[Any, Any, Any]:
    """The normal variable behind each knot but the first, its variance, and its slope in that knot.

    Works on arrays and on tensors.
    """
    expected = expected_knot(log_rate[:, :-1], week, v["theta2"][:, None], v["xi"], v["effect"])
    error = log_rate[:, 1:] - expected
    weeks = week.growth.shape[1]
    inherited = v["rho"] * (week.persistence * error) @ np.eye(weeks, k=1)  # each moves on by a week
    normal, slope = as_normal(error - inherited, week.shock_limit)
    variance = error_variance(week, v, v["sigma"][:, None]) + c.first_error_sd**2 * (np.arange(weeks) == 0)
    return normal, variance, slope


def knot_days(days: int) -> np.ndarray:
    """A knot every week, the last on the cut-off; the first may lie before day 0."""
    weeks = -(-(days - 1) // WEEK)
    return days - 1 - WEEK * np.arange(weeks, -1, -1)


def interpolation(knots: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Knot by day: the weights that make log incidence a straight line between knots."""
    return np.maximum(1 - np.abs(days - knots[:, None]) / WEEK, 0)
