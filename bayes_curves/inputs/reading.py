"""What a table was read from and how, kept so that its earlier rows can be read again on their own."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from bayes_curves.inputs.hints import Hints
from bayes_curves.inputs.roles.taken import Taken
from bayes_curves.inputs.table import Table


@dataclass(frozen=True, eq=False)
class WrittenTimes:
    """A table's times as they stand in it, before any is moved to the end of its period. NaT where blank."""

    dates: pd.Series  # by line, or by header if the times run `across`
    versions: pd.Series | None = None  # by line
    across: bool = False

    def until(self, table: Table, day: pd.Timestamp, version: pd.Timestamp | None) -> Table:
        """The table without what is dated after `day`, or was published after `version`."""
        if self.across:
            return replace(table, cells=table.cells.drop(columns=self.dates.index[self.dates > day]))
        published = self._published(version)
        return table.rows(table.cells.index.isin(published.index[~(published > day)]))

    def days_after(self, day: pd.Timestamp, version: pd.Timestamp | None) -> int:
        """How far that version went on beyond its last date up to `day`."""
        published = self._published(version)
        return int((published.max() - published[published <= day].max()).days)

    def _published(self, version: pd.Timestamp | None) -> pd.Series:
        if version is None or self.versions is None:
            return self.dates
        return self.dates[~(self.versions > version)]


@dataclass(frozen=True, eq=False)
class Reading:
    table: Table
    written: WrittenTimes
    hints: Hints  # what the user said, and none of the reader's guesses
    gaps: str | None
    taken: Taken
    counts: str  # what the table's numbers were read as
    outcome: Any = None  # the `Cases` that all the rows gave
    regions: tuple[str, ...] | None = None  # those that the user has chosen since
    start: pd.Timestamp | None = None  # the first day that they want
    sum_to: str | None = None  # the period that the reports were summed to

    def narrowed(self, regions: tuple[str, ...] | None, start: pd.Timestamp | None) -> "Reading":
        starts = [day for day in (self.start, start) if day is not None]
        return replace(self, regions=regions or self.regions, start=max(starts, default=None))
