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

    def until(self, table: Table, day: pd.Timestamp, version: pd.Timestamp | None) -> tuple[Table, pd.Series]:
        """The table without what is dated after `day` or was published after `version`, and that version's dates."""
        dates = self.dates
        if self.across:
            return replace(table, cells=table.cells.drop(columns=dates.index[dates > day])), dates
        if version is not None and self.versions is not None:
            dates = dates[~(self.versions > version)]
        return table.rows(table.cells.index.isin(dates.index[~(dates > day)])), dates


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
