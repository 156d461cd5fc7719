"""Summing days to weeks."""

import numpy as np

from bayes_curves.inputs.cases import Cases


def by_week(daily: np.ndarray, least_weeks: int = 1) -> np.ndarray:
    """The last axis, of days, as weeks by seven days. The last week ends on the last day; zeros fill the first."""
    *others, days = daily.shape
    weeks = max(-(-days // 7), least_weeks)
    return np.pad(daily, [(0, 0)] * len(others) + [(7 * weeks - days, 0)]).reshape(*others, weeks, 7)


def weekly_sums(cases: Cases, least_days: int = 7) -> np.ndarray:
    """Region by week. The last week ends on the last day, and days before the first whole week are left out.

    A week whose reports cover at least `least_days` of it is scaled up to seven days. Other weeks are NaN.
    """
    per_day = cases.per_day()
    days = by_week(per_day[:, per_day.shape[1] % 7 :], least_weeks=0)
    known = (~np.isnan(days)).sum(axis=-1)
    return np.nansum(days, axis=-1) * (7 / np.where(known >= least_days, known, np.nan))
