"""Case counts by region and day, with missing, zero and accumulated counts kept apart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.core.html import summary_html
from bayes_curves.core.messages import InputError
from bayes_curves.core.names import select_names
from bayes_curves.inputs.dates import Day, parse_day
from bayes_curves.inputs.kinds import is_rate
from bayes_curves.inputs.periods import week_system, window_day
from bayes_curves.inputs.reading import Reading
from bayes_curves.inputs.series.grids import by_region
from bayes_curves.inputs.series.reports import Reports, interpret
from bayes_curves.inputs.versions import Versions


@dataclass(frozen=True, eq=False, repr=False)
class Cases:
    """What `read_cases` returns. Arrays are region by day, NaN where there is no report.

    Only the numbers as reported are stored. New cases, totals and spans are derived from them anew
    after `select`, which keeps what the reader decided. `known_at` decides that again too.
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
    period: str | None = None  # "week" or "month", if that is what each report stands for
    bounds: np.ndarray | None = None  # region, day of `all_dates`, (least, most): of suppressed counts
    versions: Versions | None = None
    names: Mapping[str, str] = field(default_factory=dict)  # of regions that are given by codes
    measure: str = ""  # the table's own words for its numbers
    total: str | None = None  # the region that is the sum of all the others
    subtotals: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # sums of some, with their parts
    breaks: tuple[tuple[str, int], ...] = ()  # regions and days on which a total jumps without new cases
    # By region, the dates whose reports count in the totals, but are no observations.
    doubted: Mapping[str, pd.DatetimeIndex] = field(default_factory=dict)
    reading: Reading | None = None  # of a user's table
    reported_until: pd.Timestamp | None = None  # the table's last report, if `all_dates` stop before it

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
        return np.where(self.is_doubted, 0, self._reports.span) if self.doubted else self._reports.span

    @property
    def is_doubted(self) -> np.ndarray:
        return np.array([self.dates.isin(self.doubted.get(region, ())) for region in self.regions])

    @property
    def notices(self) -> tuple[str, ...]:
        """What was decided about the data."""
        return self.reading_notices + self._reports.notices

    @property
    def taken(self) -> str:
        """Which of a table's columns were taken for what. Empty for example data."""
        if self.reading is None:
            return ""
        period = f"; days summed to {self.reading.sum_to}s" if self.reading.sum_to else ""
        return f"{self.source}: {self.reading.taken}{period}."

    @cached_property
    def _reports(self) -> Reports:
        return interpret(self)

    @property
    def rates(self) -> bool:
        """Whether these are rates or averages, and not counts."""
        return is_rate(self.measure) or bool((np.abs(self.reported - np.round(self.reported)) > 1e-6).any())

    @property
    def period_ends(self) -> pd.DatetimeIndex:
        """Those of `all_dates` that end a period."""
        dates = self.all_dates
        return dates[dates.is_month_end] if self.period == "month" else dates[:: 7 if self.period else 1]

    @property
    def period_dates(self) -> pd.DatetimeIndex:
        """Those of `dates` that end a period."""
        ends = self.period_ends
        return ends[ends >= self.dates[0]]

    @property
    def totals(self) -> list[str]:
        """The regions that are sums of others."""
        return [region for region in self.regions if region == self.total or region in self.subtotals]

    def without_totals(self) -> "Cases":
        """The regions in which no case counts twice."""
        totals = self.totals
        return self.select([region for region in self.regions if region not in totals])

    def totals_among(self, kept: Sequence[str]) -> tuple[str | None, dict[str, tuple[str, ...]]]:
        """`total` and `subtotals` for these regions alone. A sum whose parts are gone is a region like any other."""
        sums = {name: set(parts) for name, parts in self.subtotals.items()}
        if self.total:
            sums[self.total] = set(self.regions) - set(self.totals)
        made_of = {region: {region} for region in kept if region not in sums}
        found = {}
        for name in sorted((each for each in kept if each in sums), key=lambda each: len(sums[each])):
            parts = tuple(each for each in kept if each in made_of and made_of[each] <= sums[name])
            if sorted(leaf for each in parts for leaf in made_of[each]) == sorted(sums[name]):
                found[name] = parts
            else:
                made_of[name] = sums[name]
        total = self.total if self.total in found else None
        return total, {name: parts for name, parts in found.items() if name != total}

    def label(self, region: str) -> str:
        """What people are shown."""
        return self.names.get(region, region)

    def as_of(self, date: Day) -> "Cases":
        """The data as they were known on a date, from a table that has versions."""
        if self.versions is None:
            raise InputError(
                f"{self.source} has no column of versions, such as as_of: name one with --report-column, "
                "or use --end in place of --as-of."
            )
        versions = self.versions.until(parse_day(date, "--as-of"))
        entries = versions.entries()
        rows = list(pd.Index(versions.regions).get_indexer(versions.chosen or versions.regions))
        first = versions.start
        stop = min(len(self.all_dates), versions.last_day() + 1)
        if not versions.increments:  # a snapshot has only the regions and days that it lists
            present = set(versions.layout.owners[entries["series"]])
            rows = [row for row in rows if row in present]
            first = max(first, int(entries["day"].to_numpy().min(initial=stop)))
        elif self.period:
            ends = self.all_dates.get_indexer(self.period_ends)
            stop = ends[ends < stop].max(initial=-1) + 1
        regions = tuple(versions.regions[row] for row in rows)
        if not rows or first >= stop:
            raise InputError(
                f"The version of {versions.dates[-1].date()} has none of these regions or days: go later."
            )
        reported, bounds = by_region(entries, versions.layout)
        return replace(
            self,
            regions=regions,
            all_dates=self.all_dates[:stop],
            reported=reported[rows, :stop],
            bounds=None if bounds is None or self.counts != "new" else bounds[rows, :stop],
            first=first,
            versions=versions,
            total=self.total if self.total in regions else None,
            subtotals=self.totals_among(regions)[1],
            reported_until=None,
        )

    def select(
        self, regions: str | Sequence[str] | None = None, start: Day | None = None, end: Day | None = None
    ) -> "Cases":
        """Keep these regions and days, both ends included. A window counts cases from its own start."""
        rows = pd.Index(self.regions).get_indexer(
            select_names(regions, self.regions, self.names, self.source)
        )
        system = week_system(self.period, self.all_dates[0])
        first_day = None if start is None else window_day(start, "--start", system)
        begin = 0 if first_day is None else int(self.all_dates.searchsorted(first_day))
        first = max(self.first, begin)
        stop = len(self.all_dates)
        if end is not None:  # the cut-off ends a period, so that forecasts are of whole ones
            ends = self.period_ends[self.period_ends <= window_day(end, "--end", system)]
            stop = self.all_dates.get_loc(ends[-1]) + 1 if len(ends) else 0
        if first >= stop:
            raise InputError(f"No day is left between --start and --end in {self}.")
        kept = tuple(self.regions[row] for row in rows)
        versions = self.versions
        if versions:
            versions = replace(
                versions,
                start=max(versions.start, begin),
                chosen=versions.chosen if kept == self.regions else kept,
            )
        reading = self.reading
        if reading:
            every_region = regions is None or (isinstance(regions, str) and regions == "all")
            since = max(filter(None, (reading.start, first_day)), default=None)
            reading = replace(reading, regions=reading.regions if every_region else kept, start=since)
        total, subtotals = self.totals_among(kept)
        return replace(
            self,
            reading=reading,
            regions=kept,
            all_dates=self.all_dates[:stop],
            reported=self.reported[rows, :stop],
            first=first,
            bounds=None if self.bounds is None else self.bounds[rows, :stop],
            versions=versions,
            total=total,
            subtotals=subtotals,
            reported_until=self.last_report_after(self.all_dates[stop - 1]),
        )

    def last_report_after(self, day: pd.Timestamp) -> pd.Timestamp | None:
        """The date of the table's last report, if that is after `day`. Late reports came in until then."""
        later = self.all_dates > day
        dates = self.all_dates[later][~np.isnan(self.reported[:, later]).all(axis=0)]
        return self.reported_until or (dates[-1] if len(dates) else None)

    def per_day(self, amounts: np.ndarray | None = None) -> np.ndarray:
        """Each report (by default, `new`) spread evenly over the days that it covers; NaN on other days."""
        rate = (self.new if amounts is None else amounts) / np.where(self.span > 0, self.span, np.nan)
        days = np.arange(rate.shape[1])
        report = np.minimum.accumulate(np.where(self.span > 0, days, days[-1])[:, ::-1], axis=1)[:, ::-1]
        covered = report - days < np.take_along_axis(self.span, report, axis=1)
        return np.where(covered, np.take_along_axis(rate, report, axis=1), np.nan)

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
        """A row per report: region, date, cumulative, new, and the name if regions are codes."""
        rows, days = np.nonzero(~np.isnan(self.cumulative))
        table = pd.DataFrame(
            {
                "region": np.array(self.regions, dtype=object)[rows],
                "date": self.dates[days],
                "cumulative": self.cumulative[rows, days],
                "new": self.new[rows, days],
            }
        )
        return table.assign(name=table["region"].map(self.label)) if self.names else table

    def __str__(self) -> str:
        first, last = self.dates[[0, -1]].date
        period = f", {self.period}ly" if self.period else ""
        return f"{self.source}: {len(self.regions)} region(s), {first} to {last}{period}"

    def __repr__(self) -> str:
        return f"<Cases from {self}>"

    def _repr_html_(self) -> str:
        new = pd.DataFrame(self.new.T, self.dates, [self.label(region) for region in self.regions])
        columns = {
            "reports": new.count(),
            "total": new.sum(),
            "latest": new.ffill().iloc[-1],
            "on": new.notna()[::-1].idxmax(),
        }
        return summary_html(
            str(self), pd.DataFrame(columns).sort_values("total", ascending=False), self.notices
        )
