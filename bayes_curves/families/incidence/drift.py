"""What a week's reports say about the next week's growth. The fit and the forecasts share these rules.

Along a Richards curve, log incidence grows at the rate (1 + ξ)·r − θ2, where r is the relative
growth of the total. The final size drops out, so an epidemic can leave one curve for another.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

WEEK = 7
PARAMETERS = ("theta2", "xi", "rho", "sigma", "sigma_fast", "sigma_thin", "sigma_young")
FIRST_SD = (2.0, 0.5)  # of the first knot, and extra on the first error, whose past is unknown
MOST_LOG_RATE = 30.0  # of a simulated path: counts cannot be drawn from means much larger
_TAKE_OFF = 300.0  # total cases below which an epidemic still sputters
_HEAD_START = 10.0  # cases added to every total: a total that goes from 1 to 5 has not shown growth
_IMPORTS = 0.5  # cases a week that a region without any tends toward


class Week(NamedTuple):
    growth: Any  # r
    thin: Any  # 1 for a week without cases, falling toward 0 with many
    young: Any  # 1 before the first case, falling toward 0 as the epidemic takes off
    anchor: Any  # the log daily rate that a thin week pulls toward


def read_week(cases: Any, total: Any) -> Week:
    """From a week's cases and the total at its end."""
    growth = np.log((total + _HEAD_START) / (np.maximum(total - cases, 0) + _HEAD_START))
    return Week(growth, 1 / (1 + cases), _TAKE_OFF / (_TAKE_OFF + total), np.log((cases + _IMPORTS) / WEEK))


def expected_knot(log_rate: Any, week: Week, theta2: Any, xi: Any) -> Any:
    """The next knot, but for the process error. Works on arrays and on tensors."""
    return log_rate + week.thin * (week.anchor - log_rate) + (1 + xi) * week.growth - WEEK * theta2


def error_variance(week: Week, v: Mapping[str, Any], sigma: Any) -> Any:
    """Growth is less steady while it is fast, while cases are few, and before take-off."""
    fast = (v["sigma_fast"] * week.growth) ** 2
    return sigma**2 + fast + v["sigma_thin"] ** 2 * week.thin + v["sigma_young"] ** 2 * week.young


def epidemic_weeks(totals: np.ndarray) -> float:
    """For how many of the fitted weeks the typical region has had over 2% of its cases; at least 4."""
    return max(float(np.median((totals > 0.02 * totals[:, -1:]).sum(axis=1))), 4.0)


def knot_days(days: int, history: int) -> np.ndarray:
    """A knot every week, the last on the cut-off; the first may lie before day 0."""
    weeks = min(history, -(-(days - 1) // WEEK))
    return days - 1 - WEEK * np.arange(weeks, -1, -1)


def interpolation(knots: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Knot by day: the weights that make log incidence a straight line between knots."""
    return np.maximum(1 - np.abs(days - knots[:, None]) / WEEK, 0)


def weekly_history(
    per_day: np.ndarray, backlog: np.ndarray, knots: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Cases in the week up to each knot, and the total there. An unreported day takes the last known week's rate."""
    daily = pd.DataFrame(per_day.T)
    daily = daily.fillna(daily.rolling(WEEK, min_periods=1).mean().where(daily.notna()).ffill())
    # Before its first report, a region runs at its first week's rate, which adds nothing to its total.
    early = daily[::-1].rolling(WEEK, min_periods=1).mean()[::-1].where(daily.notna()).bfill()
    cases = WEEK * daily.fillna(early).rolling(WEEK, min_periods=1).mean().to_numpy().T
    totals = backlog[:, None] + daily.fillna(0).cumsum().to_numpy().T
    at = knots.clip(min=0)
    return np.nan_to_num(cases[:, at]), totals[:, at]
