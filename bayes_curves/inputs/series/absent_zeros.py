"""Rows of zero that a table leaves out, as a database's GROUP BY does."""

import numpy as np
import pandas as pd

_LEAST_DATES = 5
_SMALL = 10  # a zero is plausible beside such a count
_TINY = 4  # and three in a row are beside such a one


def absent_zeros(grid: np.ndarray, absent: np.ndarray, due: np.ndarray, *, strata: bool) -> np.ndarray:
    """Which of the `absent` cells of a grid of series by days had no case. `due` are the days that end periods.

    Among large counts, an absent row is a missing report, whatever the rest of the table does.
    """
    found = np.zeros(grid.shape, dtype=bool)
    listed = np.flatnonzero(~absent.all(axis=0))
    shown = (grid == 0).sum()
    if listed.size < _LEAST_DATES or not (strata or (shown == 0 and (grid <= 2).sum() > 1)):
        return found
    due = _reporting_days(listed, due)
    for row in np.flatnonzero(absent[:, due].any(axis=1)):
        found[row, due] = absent[row, due] & _among_small_counts(grid[row, due])
        found[row, due[: _periods_before_joining(grid[row, due])]] = False
    # Strata may show a few zeros, as where a region had no case at all.
    return found if found.sum() > shown else np.zeros_like(found)


def _reporting_days(listed: np.ndarray, due: np.ndarray) -> np.ndarray:
    """Not the days between fortnightly reports, or a weekday that is left out too often for chance."""
    if not (np.diff(due) == 1).all():
        return due
    if np.diff(listed).min() > 1:
        return listed
    is_open = np.isin(due % 7, listed % 7)
    chance = (1 - listed.size / is_open.sum()) ** (due.size // 7)
    return due[is_open] if due.size >= 21 and chance < 0.001 else due


def _among_small_counts(values: np.ndarray) -> np.ndarray:
    """For each hole, whether one of the three counts on either side of it is small."""
    counts = pd.Series(values).dropna()
    before = counts.rolling(3, min_periods=1).min().reindex(range(values.size)).ffill()
    after = counts[::-1].rolling(3, min_periods=1).min().reindex(range(values.size)).bfill()
    holes = np.cumsum(~np.isnan(values))
    length = np.bincount(holes, weights=np.isnan(values))[holes]
    return np.fmin(before, after).to_numpy() <= np.where(length < 3, _SMALL, _TINY)


def _periods_before_joining(values: np.ndarray) -> int:
    """Those before the first report, unless the series could have had so many zeros in a row."""
    reports = np.flatnonzero(~np.isnan(values))
    if not reports.size or reports[0] < np.diff(reports).max(initial=3):  # it has a longer gap later
        return 0
    first = reports[0]
    after = values[first : 2 * first]
    chance = (after.size / (first + after.size)) ** np.nansum(after)  # that all those cases came so late
    return int(first) if chance < 0.001 else 0
