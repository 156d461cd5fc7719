"""Summing days to longer periods."""

import numpy as np

from bayes_curves.inputs.cases import Cases


def by_period(daily: np.ndarray, stops: np.ndarray, lengths: np.ndarray, fill: float) -> np.ndarray:
    """The last axis, of days, as periods by days. Each has the `lengths` days before its place in `stops`.

    `fill` stands for the days before the first, and for those that a short month lacks.
    """
    back = np.arange(lengths.max(initial=7), 0, -1)
    days = stops[:, None] - back
    places = np.where((days >= 0) & (back <= lengths[:, None]), days + 1, 0)
    padded = np.pad(daily, [(0, 0)] * (daily.ndim - 1) + [(1, 0)], constant_values=fill)
    return np.take(padded, places, axis=-1)


def period_sums(
    daily: np.ndarray, stops: np.ndarray, lengths: np.ndarray, least_days: int | None = None
) -> np.ndarray:
    """NaN where a day is unknown. With `least_days`, so many known days are scaled up to the whole period."""
    days = by_period(daily, stops, lengths, np.nan)
    known = (~np.isnan(days)).sum(axis=-1)
    enough = known >= (lengths if least_days is None else least_days)
    return np.nansum(days, axis=-1) * (lengths / np.where(enough, known, np.nan))


def _last_weeks(days: int, weeks: int) -> tuple[np.ndarray, np.ndarray]:
    """The stops and lengths of so many weeks, counted back from the last day."""
    return days - 7 * np.arange(weeks)[::-1], np.full(weeks, 7)


def by_week(daily: np.ndarray, least_weeks: int = 1) -> np.ndarray:
    """The last axis, of days, as weeks by seven days. The last week ends on the last day; zeros fill the first."""
    days = daily.shape[-1]
    return by_period(daily, *_last_weeks(days, max(-(-days // 7), least_weeks)), fill=0)


def weekly_sums(cases: Cases, least_days: int = 7) -> np.ndarray:
    """Region by week. The last week ends on the last day, and days before the first whole week are left out.

    A week whose reports cover at least `least_days` of it is scaled up to seven days. Other weeks are NaN.
    """
    per_day = cases.per_day()
    days = per_day.shape[1]
    return period_sums(per_day, *_last_weeks(days, days // 7), least_days=least_days)
