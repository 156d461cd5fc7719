"""Case counts by region and day, with missing, zero and accumulated counts kept apart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.core.names import locate, split_names
from bayes_curves.inputs.dates import Day, parse_day
from bayes_curves.inputs.reports import Reports, interpret


@dataclass(frozen=True, eq=False, repr=False)
class Cases:
    """What `read_cases` returns. Arrays are region by day, NaN where there is no report.

    Only the numbers as reported are stored. Everything else is derived from them, so that
    after `select(end=...)` no later day can have had an influence.
    """

    regions: tuple[str, ...]
    all_dates: pd.DatetimeIndex  # every day, including those before the window
    reported: np.ndarray
    counts: str  # whether `reported` is "cumulative" or "new"
    source: str
    first: int = 0  # where the window starts in `all_dates`
    gaps: str = "auto"
    keep_zeros: bool = False
    decimal: str | None = None  # the user's --decimal, which holds for their other tables too
    reading_notices: tuple[str, ...] = ()
    companions: Mapping[str, Any] = field(default_factory=dict)  # an example's covariates and the like
    counts_guessed: bool = False  # from how often the numbers fall

    @property
    def dates(self) -> pd.DatetimeIndex:
        return self.all_dates[self.first :]

    @property
    def cumulative(self) -> np.ndarray:
        """Cases so far, counted from the window's start."""
        return self._reports.cumulative

    @property
    def new(self) -> np.ndarray:
        """Cases in each report; negative where a total was revised down."""
        return self._reports.new

    @property
    def span(self) -> np.ndarray:
        """Days that each report covers; 0 for no report, and for a first total of unknown age."""
        return self._reports.span

    @property
    def notices(self) -> tuple[str, ...]:
        """What was decided about the data."""
        return self.reading_notices + self._reports.notices

    @cached_property
    def _reports(self) -> Reports:
        return interpret(
            self.reported, self.regions, self.all_dates, self.first, self.counts, self.gaps, self.keep_zeros
        )

    def select(
        self, regions: str | Sequence[str] | None = None, start: Day | None = None, end: Day | None = None
    ) -> "Cases":
        """Keep these regions and days, both ends included. A window counts cases from its own start."""
        names = self.regions if regions is None else regions
        if isinstance(names, str):
            names = self.regions if names == "all" else split_names(names, self.regions)
        rows = list(dict.fromkeys(locate([str(name) for name in names], self.regions, self.source)))
        if not rows:
            raise InputError("--regions names no region: list at least one, or leave it out.")
        first, stop = self.first, len(self.all_dates)
        if start is not None:
            first = max(first, int(self.all_dates.searchsorted(parse_day(start, "--start"))))
        if end is not None:
            stop = int(self.all_dates.searchsorted(parse_day(end, "--end"), side="right"))
        if first >= stop:
            raise InputError(
                f"No day is left between --start and --end: {self.source} covers {self._period}."
            )
        return replace(
            self,
            regions=tuple(self.regions[row] for row in rows),
            all_dates=self.all_dates[:stop],
            reported=self.reported[rows, :stop],
            first=first,
        )

    def per_day(self, amounts: np.ndarray | None = None) -> np.ndarray:
        """Each report (by default, `new`) spread evenly over the days that it covers; NaN on other days."""
        rate = (self.new if amounts is None else amounts) / np.where(self.span > 0, self.span, np.nan)
        for row, day in np.argwhere(self.span > 1):
            rate[row, max(day + 1 - self.span[row, day], 0) : day] = rate[row, day]
        return rate

    def totals_over(self, days: int) -> np.ndarray:
        """Cases in the `days` days up to each date, where reports cover just those days.

        A negative sum is a revision and no outcome, so it is NaN too.
        """
        total, covered = (
            pd.DataFrame(each.T).rolling(days, min_periods=1).sum().to_numpy().T
            for each in (np.nan_to_num(self.new), self.span)
        )
        return np.where((self.span > 0) & (covered == days) & (total >= 0), total, np.nan)

    def to_frame(self) -> pd.DataFrame:
        """A row per report: region, date, cumulative, new."""
        rows, days = np.nonzero(~np.isnan(self.cumulative))
        return pd.DataFrame(
            {
                "region": np.array(self.regions, dtype=object)[rows],
                "date": self.dates[days],
                "cumulative": self.cumulative[rows, days],
                "new": self.new[rows, days],
            }
        )

    @property
    def _period(self) -> str:
        return f"{self.dates[0].date()} to {self.dates[-1].date()}"

    def __str__(self) -> str:
        return f"{self.source}: {len(self.regions)} region(s), {self._period}"

    def __repr__(self) -> str:
        return f"<Cases from {self}>"
