"""What a week's reports say about the next week's growth. The fit and the forecasts share these rules.

Along a Richards curve, log incidence grows at the rate (1 + ξ)·r − θ2, where r is the relative
growth of the total. The final size drops out, so an epidemic can leave one curve for another.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

WEEK = 7
GROWTH_CAP = 1.0  # r saturates here, so that explosive growth cannot feed itself
_HEAD_START = 10.0  # cases added to every total: a total that goes from 1 to 5 has not shown growth
_IMPORTS = 0.5  # cases a week that a region without any tends toward


class Week(NamedTuple):
    growth: Any  # r
    thin: Any  # 1 for a week without cases, falling toward 0 with many
    anchor: Any  # the log daily rate that a thin week pulls toward


def read_week(cases: Any, total: Any) -> Week:
    """From a week's cases and the total at its end."""
    growth = np.log((total + _HEAD_START) / (np.maximum(total - cases, 0) + _HEAD_START))
    return Week(GROWTH_CAP * np.tanh(growth / GROWTH_CAP), 1 / (1 + cases), np.log((cases + _IMPORTS) / WEEK))


def expected_knot(log_rate: Any, week: Week, theta2: Any, xi: Any) -> Any:
    """The next knot, but for the process error. Works on arrays and on tensors."""
    return log_rate + week.thin * (week.anchor - log_rate) + (1 + xi) * week.growth - WEEK * theta2


def error_variance(week: Week, sigma: Any, early: Any, sparse: Any) -> Any:
    """Growth is less steady while it is fast, and while cases are few."""
    return sigma**2 + (early * week.growth) ** 2 + sparse**2 * week.thin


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
