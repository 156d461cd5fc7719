"""The versions of a table that is revised: what was known on each date."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.inputs.series.grids import Layout, by_region

_CELL = ["series", "day"]


@dataclass(frozen=True, eq=False)
class Versions:
    dates: pd.DatetimeIndex
    changes: pd.DataFrame  # series, day, version (a place in `dates`), low, high, and whether `dropped`
    layout: Layout
    regions: tuple[str, ...]
    start: int = 0  # the first day that the user wants
    chosen: tuple[str, ...] | None = None  # the regions that they want
    days_withheld: int = 0  # how far the last version went on beyond a cut-off, which tells its numbers' age
    increments: bool = False  # of line lists and increments, whose first version is no backlog of unknown age
    origin: pd.Timestamp | None = None  # the date of day 0
    shortest_delay: int = 0  # of increments: the fewest days from a date to a report of it in the table

    def until(self, date: pd.Timestamp) -> "Versions":
        if not (count := int(self.dates.searchsorted(date, side="right"))):
            first = self.dates[0].date()
            raise InputError(
                f"The first version is of {first}, so nothing was known on {date.date()}: go later."
            )
        known = replace(self, dates=self.dates[:count], changes=self.changes[self.changes["version"] < count])
        if not self.increments:
            return known
        zero_days = self.layout.zero_days  # days that could not have been reported yet are no zeros
        return replace(known, layout=replace(self.layout, zero_days=zero_days[zero_days <= known.last_day()]))

    def last_day(self) -> int:
        """How far the last version reaches; negative if it has nothing. Increments reach days without a case."""
        if self.increments:
            return (self.dates[-1] - self.origin).days - self.shortest_delay
        return int(self.entries()["day"].to_numpy().max(initial=-1))

    def entries(self, with_dropped: bool = False) -> pd.DataFrame:
        """Of the last version. `with_dropped` adds the last value of each cell that only earlier ones had."""
        changes = self.changes[~self.changes["dropped"]] if with_dropped else self.changes
        latest = changes.drop_duplicates(_CELL, keep="last")
        return latest[~latest["dropped"]]

    def grid(self, regions: tuple[str, ...], with_dropped: bool = False) -> np.ndarray:
        return by_region(self.entries(with_dropped), self.layout)[0][
            pd.Index(self.regions).get_indexer(regions)
        ]


def to_changes(entries: pd.DataFrame, additive: bool) -> tuple[pd.DatetimeIndex, pd.DataFrame]:
    """A version may be the whole table, its new rows alone, or the reports that came in that day (`additive`)."""
    numbers, dates = pd.factorize(entries["version"], sort=True)
    table = entries.assign(version=numbers, dropped=False).sort_values([*_CELL, "version"], ignore_index=True)
    again = (table[_CELL].diff() == 0).all(axis=1)
    if additive:
        table[["low", "high"]] = table.groupby(_CELL)[["low", "high"]].cumsum()
    following = again & (table["version"].diff() == 1)
    old = table["version"] < len(dates) - 1
    moves_on = (table.groupby("version")["day"].min().diff() > 0).mean() > 0.45
    whole = not additive and not moves_on and following.sum() > 0.5 * old.sum()
    gone = table[whole & old & ~following.shift(-1, fill_value=False)]
    values = table[["low", "high"]].fillna(-np.inf)
    same = (following if whole else again) & (values == values.shift()).all(axis=1)
    changes = pd.concat([table[~same], gone.assign(version=gone["version"] + 1, dropped=True)])
    return pd.DatetimeIndex(dates), changes.sort_values("version", kind="stable", ignore_index=True)
