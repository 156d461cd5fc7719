"""From numbered series to a grid of regions by days: the parts of each region are summed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Layout:
    """How entries, which are rows of series, day, low and high, become a grid."""

    owners: np.ndarray  # series: its region
    days: int
    zero_days: np.ndarray  # days on which a series without an entry has no cases
    restarts: tuple[int, ...] = ()  # days on which running totals begin again from zero
    zero_cells: np.ndarray | None = None  # like `zero_days`, as pairs of a series and a day


def by_series(entries: pd.DataFrame, layout: Layout, column: str) -> np.ndarray:
    grid = np.full((layout.owners.size, layout.days), np.nan)
    grid[:, layout.zero_days] = 0.0
    if layout.zero_cells is not None:
        grid[tuple(layout.zero_cells.T)] = 0.0
    grid[entries["series"], entries["day"]] = entries[column]
    own = grid.copy() if layout.restarts else grid
    for begin, day in zip((0, *layout.restarts), layout.restarts, strict=False):
        grid[:, day:] += pd.DataFrame(own[:, begin:day].T).ffill().fillna(0).to_numpy()[-1][:, None]
    return grid


def sum_parts(grid: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """A day on which one part is silent has no total, but a part adds nothing before its first report."""
    if len(grid) == owners.max() + 1:
        return grid[np.argsort(owners)]
    started = np.maximum.accumulate(~np.isnan(grid), axis=1)
    totals, any_started = np.zeros((2, owners.max() + 1, grid.shape[1]))
    np.add.at(totals, owners, np.where(started, grid, 0.0))
    np.add.at(any_started, owners, started)
    return np.where(any_started > 0, totals, np.nan)


def by_region(entries: pd.DataFrame, layout: Layout) -> tuple[np.ndarray, np.ndarray | None]:
    """The numbers, NaN where one is not known; and if any is suppressed, the bounds (region, day, 2) of those."""
    low = sum_parts(by_series(entries, layout, "low"), layout.owners)
    if not (entries["high"] > entries["low"]).any():
        return low, None
    high = sum_parts(by_series(entries, layout, "high"), layout.owners)
    hidden = high > low
    return np.where(hidden, np.nan, low), np.where(hidden[..., None], np.dstack([low, high]), np.nan)
