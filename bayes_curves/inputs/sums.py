"""Summing days to longer periods."""

import numpy as np


def by_week(daily: np.ndarray, least_weeks: int = 1) -> np.ndarray:
    """The last axis, of days, as weeks by seven days. The last week ends on the last day; zeros fill the first."""
    days = daily.shape[-1]
    weeks = max(-(-days // 7), least_weeks)
    padding = [(0, 0)] * (daily.ndim - 1) + [(7 * weeks - days, 0)]
    return np.pad(daily, padding).reshape(*daily.shape[:-1], weeks, 7)
