"""Zeros on weekdays without reports, such as weekends, whose cases come with the next report."""

import numpy as np

_WEEKS_TO_TELL = 3
_LONGEST_CLOSURE = 5  # days; six zeros and a count are a weekly report
_LEAST_DAILY_COUNT = 5  # below it, zeros are no surprise
_LEAST_CATCH_UP = 0.25  # the share of an ordinary day's count that each closed day adds to the next report


def merge_closed_days(
    days: np.ndarray, amounts: np.ndarray, covered: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns which entries stay, the days that each covers, and the first day of each closure."""
    daily = np.full(days[-1] + 1, np.nan)
    daily[days[covered == 1]] = amounts[covered == 1]
    habitual = _week_after_week(_in_short_runs(daily == 0))
    starts, stops = _closures(daily, habitual) if habitual.any() else (days[:0], days[:0])
    if not starts.size:
        return np.ones(days.size, dtype=bool), covered, starts
    closed = np.zeros(daily.size, dtype=bool)
    for start, stop in zip(starts, stops, strict=True):
        closed[start:stop] = True
    since_last_report = np.arange(daily.size) > np.flatnonzero(daily > 0)[-1]
    if since_last_report.sum() <= _LONGEST_CLOSURE and daily.size - stops[-1] < 14:
        closed |= since_last_report & habitual  # their report is still to come
    covered = covered.copy()
    covered[np.searchsorted(days, stops)] += stops - starts
    return ~closed[days], covered, starts


def _in_short_runs(zero: np.ndarray) -> np.ndarray:
    """Longer runs, as before an outbreak, say nothing about weekdays."""
    runs = np.cumsum(~zero)
    return zero & (np.bincount(runs, weights=zero)[runs] <= _LONGEST_CLOSURE)


def _week_after_week(zero: np.ndarray) -> np.ndarray:
    """The zeros that belong to a run of zeros on their weekday."""
    lags = range(0, 7 * _WEEKS_TO_TELL, 7)
    count = max(zero.size - lags[-1], 0)
    begins = np.logical_and.reduce([zero[lag : lag + count] for lag in lags])
    habitual = np.zeros(zero.size, dtype=bool)
    for lag in lags:
        habitual[lag : lag + count] |= begins
    return habitual


def _closures(daily: np.ndarray, habitual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each closure's first day, and the day of the report that ends it. A holiday may lengthen a weekend."""
    zero = daily == 0
    starts, stops = np.flatnonzero(np.diff(zero, prepend=False, append=False)).reshape(-1, 2).T
    lengths = stops - starts
    reports = np.append(daily, np.nan)[stops]
    ordinary = (daily > 0) & ~np.append(False, zero[:-1])
    nearby = _sums(ordinary, starts - 7, stops + 7)
    total = _sums(np.where(ordinary, daily, 0), starts - 7, stops + 7)
    # Where every report follows a closed day, as with three a week, only the reports tell the level.
    level = np.where(nearby > 0, total / np.maximum(nearby, 1), reports / (lengths + 1))
    found = (lengths <= _LONGEST_CLOSURE) & (reports > 0) & (level >= _LEAST_DAILY_COUNT)
    found &= _sums(habitual, starts, stops) > 0
    catch_up = (reports[found] / level[found] - 1) / lengths[found]
    if catch_up.size < _WEEKS_TO_TELL - 1 or np.median(catch_up) < _LEAST_CATCH_UP:
        return starts[:0], stops[:0]
    return starts[found], stops[found]


def _sums(values: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    running = np.append(0, np.cumsum(values))
    return running[stops.clip(0, values.size)] - running[starts.clip(0, values.size)]
