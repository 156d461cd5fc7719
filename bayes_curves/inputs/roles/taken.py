"""The line that says which columns were taken for what."""

from collections.abc import Sequence
from dataclasses import dataclass

from bayes_curves.core.messages import listing


@dataclass(frozen=True)
class Taken:
    columns: tuple[str, ...]  # all of the table's
    time: tuple[str, ...]
    region: tuple[str, ...]
    count: tuple[str, ...]  # none in a line list
    version: str | None = None
    chosen: tuple[str, ...] = ()  # the columns by which rows were picked
    times_across: bool = False
    regions_across: bool = False
    summed: tuple[str, ...] = ()

    @property
    def one_per_case(self) -> bool:
        return not (self.count or self.times_across)

    def __str__(self) -> str:
        time = f"the headers {self.time[0]} to {self.time[-1]}" if self.times_across else _quoted(self.time)
        parts = [f"time from {time}"]
        if self.version:
            parts.append(f"report date from '{self.version}'")
        if self.regions_across:
            parts.append(f"a region's counts from each of {_quoted(self.count)}")
        else:
            parts.append(f"region from {_quoted(self.region)}" if self.region else "one region")
            cells = "each row as one case" if self.one_per_case else "counts from the cells under them"
            parts.append(f"count from {_quoted(self.count)}" if self.count else cells)
        if self.chosen:
            parts.append(f"rows picked by {_quoted(self.chosen)}")
        parts.append(f"summed over {_quoted(self.summed)}" if self.summed else "nothing summed")
        used = {*self.time, *self.region, *self.count, *self.chosen, *self.summed, self.version}
        unused = [column for column in self.columns if column not in used]
        parts.append(f"not used: {_quoted(unused)}" if unused else "every column used")
        return "; ".join(parts)


def _quoted(columns: Sequence[str]) -> str:
    return listing((f"'{column}'" for column in columns), 20)
