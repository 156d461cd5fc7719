"""From a table to `Cases`, step by step."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_curves.core import limits
from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs import kinds
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.hints import Hints
from bayes_curves.inputs.periods import FREQUENCIES
from bayes_curves.inputs.reading import Reading
from bayes_curves.inputs.regions import one_spelling
from bayes_curves.inputs.roles.layouts import Records, Selection, to_records
from bayes_curves.inputs.roles.taken import Taken
from bayes_curves.inputs.roles.vocabulary import is_rate
from bayes_curves.inputs.series import grids, rolling, subtotals, totals
from bayes_curves.inputs.series.absent_zeros import absent_zeros
from bayes_curves.inputs.series.grids import Layout
from bayes_curves.inputs.series.increments import are_increments, with_usable_reports
from bayes_curves.inputs.table import Table
from bayes_curves.inputs.versions import Versions, to_changes

_STRAY_DAYS = 180  # a date this far from all the others, and further than they span, is a typing error
_EVERYTHING = Selection()


@dataclass(frozen=True, eq=False)
class _Series:
    """A table's numbers by series and day, before it is known what kind they are."""

    records: Records
    frame: pd.DataFrame  # the records that count
    regions: tuple[str, ...]
    dates: pd.DatetimeIndex
    entries: pd.DataFrame  # of the last version
    layout: Layout
    versions: Versions | None
    adds_up: bool  # whether rows are cases or increments, so that no row means no case
    days_known: int | None  # those up to the cut-off: later ones must not reach a fit through a guess


def assemble(
    table: Table,
    hints: Hints,
    end: pd.Timestamp | None = None,
    gaps: str | None = None,
    only: Selection = _EVERYTHING,
) -> Cases:
    notices = list(table.notices)
    series = _read_series(table, hints, end, only, notices)
    counts, guessed = _kind(series, hints, only, notices)
    if counts == "cumulative" and series.records.times.starts_guessed:  # but totals belong to their own dates
        notices = list(table.notices)
        series = _read_series(table, replace(hints, counts=counts), end, only, notices)
    series = _with_restarts(series, notices) if counts == "cumulative" else _with_zeros(series, gaps, notices)
    records, layout = series.records, series.layout
    reported, bounds = grids.by_region(series.entries, layout)
    _check_parts(series, reported, notices)
    return Cases(
        series.regions,
        series.dates,
        reported,
        counts,
        table.name,
        decimal=hints.decimal,
        reading_notices=tuple(notices),
        counts_guessed=guessed and not series.versions,
        period=records.times.period,
        bounds=bounds if counts == "new" else None,
        versions=replace(series.versions, layout=layout) if series.versions else None,
        names=records.names,
        measure=records.measure,
        reading=Reading(table, records.written, hints, gaps, _with_strata(series), counts),
    )


def _read_series(
    table: Table, hints: Hints, end: pd.Timestamp | None, only: Selection, notices: list[str]
) -> _Series:
    name = table.name
    records = to_records(table, hints, only, notices)
    if records.taken.regions_across and not only.is_cutoff:
        subtotals.require_whole_total(records.frame, name)
    frame = _countable_rows(records, name, notices)
    increments = False
    if "version" in frame:
        increments = are_increments(frame.assign(series=_series(frame, records)), records, hints, notices)
        frame = with_usable_reports(frame, records.times.period, increments, notices)
    elif hints.versions:
        raise InputError(f"{name} has no column of report dates: set --report-column, or drop --versions.")
    dates = _calendar(frame, name)
    regions = tuple(frame["region"].unique())
    cure = "check --region-column, or choose with --regions"
    limits.require_within(len(regions), limits.REGIONS, "regions", cure)
    delay = (frame["version"] - frame["date"]).min() if increments else pd.Timedelta(0)
    adds_up = increments or records.taken.one_per_case
    if only.is_cutoff:
        dates = pd.date_range(dates[0], only.end, name="date", unit=dates.unit)
    elif adds_up:
        last_row = _calendar(frame.assign(date=frame["version"]), name)[-1] if increments else dates[-1]
        reach = end if records.taken.one_per_case and end is not None and end > last_row else last_row - delay
        dates = _run_on(dates, reach, records.times.period, notices)
    entries, layout = _entries(frame, records, dates, increments, notices)
    if "version" not in entries:
        stop = None if end is None else max(dates.searchsorted(end, side="right"), 1)
        return _Series(records, frame, regions, dates, entries, layout, None, adds_up, stop)
    published, changes = to_changes(entries, additive=increments)
    if increments and (due := dates[-1] + delay) > published[-1]:
        published = published.insert(len(published), due)  # nothing came in on the cut-off's own day
    versions = Versions(
        published, changes, layout, regions, increments=increments, origin=dates[0], shortest_delay=delay.days
    )
    return _Series(records, frame, regions, dates, versions.entries(), layout, versions, adds_up, None)


def _kind(series: _Series, hints: Hints, only: Selection, notices: list[str]) -> tuple[str, bool]:
    """New cases or running totals, and whether only the numbers said so. Rolling sums are refused."""
    records, name = series.records, series.records.name
    whole = grids.by_series(series.entries, series.layout, "low")
    known = whole[:, : series.days_known]
    if not (hints.counts and (hints.value_column or not records.taken.count)):
        rolling.require_plain_name(records.measure, known, name, chosen=bool(hints.value_column))
    stated = "new" if series.adds_up else hints.counts or kinds.kind_by_name(records.measure, known, notices)
    counts = stated or kinds.guess_kind(known, whole, only.counts, name, notices)
    # The user answers for the whole table, so a backtest's cut-offs ask nothing more.
    is_settled = hints.counts or only.is_cutoff or records.taken.one_per_case or is_rate(records.measure)
    if counts == "new" and not is_settled:
        rolling.require_plain_numbers(known, name)
    return counts, not stated


def _with_restarts(series: _Series, notices: list[str]) -> _Series:
    known = grids.by_series(series.entries, series.layout, "low")[:, : series.days_known]
    restarts = kinds.restarts(known, series.dates, series.records.measure, notices)
    for row in series.frame[series.frame["low"] < 0].head(1).itertuples():
        notices.append(
            f"{series.records.name}, line {row.line}: {row.region} has a negative total ({row.low:g}), read as given; "
            "if it marks a missing value, leave the cell empty."
        )
    return replace(series, layout=replace(series.layout, restarts=restarts))


def _with_zeros(series: _Series, gaps: str | None, notices: list[str]) -> _Series:
    """Where a period without a row had no case."""
    records, dates, entries, layout = series.records, series.dates, series.entries, series.layout
    due = dates.get_indexer(pd.date_range(dates[0], dates[-1], freq=FREQUENCIES[records.times.period]))
    if gaps == "zero" or records.taken.one_per_case or (series.adds_up and gaps != "missing"):
        entries = entries.dropna(subset="low") if gaps == "zero" else entries
        return replace(series, entries=entries, layout=replace(layout, zero_days=due))
    known = grids.by_series(entries, layout, "high")[:, : series.days_known]
    if gaps in ("missing", "accumulated") or is_rate(records.measure) or (entries["low"] % 1 > 0).any():
        return series
    if records.taken.regions_across or records.taken.times_across:  # an empty cell is their absent row
        entries = entries.dropna(subset="low")
    absent = np.ones((len(known), layout.days), dtype=bool)
    absent[entries["series"], entries["day"]] = False
    stop = known.shape[1]
    zeros = absent_zeros(known, absent[:, :stop], due[due < stop], strata=len(known) > len(series.regions))
    if zeros.any():
        notices.append(
            f"The table has no rows where there were no cases, so {zeros.sum():,} absent row(s) count as zero "
            "(--gaps missing overrules this)."
        )
    return replace(series, entries=entries, layout=replace(layout, zero_cells=np.argwhere(zeros)))


def _with_strata(series: _Series) -> Taken:
    """What was taken, with the columns that were summed over, and those whose totals stood in for their parts."""
    records = series.records

    def splitting(frame: pd.DataFrame) -> list[str]:
        levels = records.strata.loc[frame.index].groupby(frame["region"]).nunique().max()
        return list(levels.index[levels > 1])

    summed = splitting(series.frame) if len(series.layout.owners) > len(series.regions) else []
    before = splitting(records.frame) if len(series.frame) < len(records.frame) else []
    picked = [column for column in before if column not in summed]
    return replace(records.taken, summed=tuple(summed), chosen=(*records.taken.chosen, *picked))


def _countable_rows(records: Records, name: str, notices: list[str]) -> pd.DataFrame:
    """Without totals of other rows, rows of no region, and codes for a missing value."""
    frame = records.frame
    if (coded := kinds.sentinels(frame["low"])).any():
        first = frame[coded].iloc[0]
        notices.append(
            f"{name}, line {first.line}: {first.low:g} was read as a missing value, in {coded.sum()} cell(s)."
        )
        frame = frame.assign(low=frame["low"].mask(coded), high=frame["high"].mask(coded))
    if (blank := frame["region"].isin([""])).any():
        lines = listing(frame["line"][blank].unique())
        count = frame["low"][blank].sum()
        notices.append(f"Rows without a region were left out, with {count:,.12g} case(s) (line {lines}).")
        frame = frame[~blank]
    frame = totals.without_double_counts(
        totals.without_total_regions(frame, notices), records.strata, notices
    )
    if (hidden := frame["high"] > frame["low"]).any():
        notices.append(
            f"{hidden.sum()} suppressed cell(s) (line {listing(frame['line'][hidden].unique(), 4)}) are not zeros: "
            "count models use their bounds, and where there are none they are unobserved."
        )
    if not (frame["high"] < np.inf).any():
        raise InputError(f"{name} holds no counts: check --value-column.")
    return one_spelling(frame, notices)


def _calendar(frame: pd.DataFrame, name: str) -> pd.DatetimeIndex:
    days = np.unique(frame["date"].to_numpy().astype("datetime64[D]"))
    waits = np.diff(days).astype(np.int64)
    if len(days) > 3:
        for stray, wait in ((days[0], waits[0]), (days[-1], waits[-1])):
            if wait > max(_STRAY_DAYS, waits.sum() - wait):
                line = frame["line"][frame["date"] == stray].iloc[0]
                raise InputError(
                    f"{name}, line {line}: {stray} lies {wait:,} days from all other dates: "
                    "correct its year, or remove the row."
                )
    cure = f"check the years of {days[0]} and {days[-1]} in {name}, or keep fewer with --start"
    limits.require_within(waits.sum() + 1, limits.DAYS, "days", cure)
    return pd.date_range(days[0], days[-1], name="date")


def _run_on(
    dates: pd.DatetimeIndex, reach: pd.Timestamp, period: str | None, notices: list[str]
) -> pd.DatetimeIndex:
    """The newest dates exist even if nothing is known of them yet."""
    limits.require_within(
        (reach - dates[0]).days, limits.DAYS, "days", "check --end, or keep fewer with --start"
    )
    last = pd.date_range(dates[0], reach, freq=FREQUENCIES[period])[-1]
    if last > dates[-1]:
        notices.append(
            f"No case is dated after {dates[-1].date()}, so the dates up to {last.date()} have none so far. "
            "If the table does not cover them, set an earlier --end."
        )
    return pd.date_range(dates[0], last, name="date", unit=dates.unit)


def _series(frame: pd.DataFrame, records: Records) -> pd.Series:
    parts = [frame["region"], *(cells for _, cells in records.strata.loc[frame.index].items())]
    return frame.groupby(parts, sort=False, observed=True).ngroup()


def _entries(
    frame: pd.DataFrame, records: Records, dates: pd.DatetimeIndex, increments: bool, notices: list[str]
) -> tuple[pd.DataFrame, Layout]:
    """Each number once, by series and day. A series is one stratum of one region."""
    series = _series(frame, records)
    cure = "keep fewer with --regions, --start or --where"
    limits.require_within((series.max() + 1) * len(dates), limits.REGION_DAYS, "region-days", cure)
    owners = pd.factorize(frame["region"][~series.duplicated()])[0]
    frame = frame.assign(series=series, day=(frame["date"] - dates[0]).dt.days)
    key = [column for column in ("series", "day", "version") if column in frame]
    if not records.taken.one_per_case and frame.duplicated(key).any():
        # A row that was given its report date adds to the row that has it already.
        added = frame["undated"] if increments else pd.Series(False, frame.index)
        frame = pd.concat([_without_repeats(frame[~added], key, records.name, notices), frame[added]])
    if records.taken.one_per_case or increments:
        frame = frame.groupby(key, sort=False, as_index=False)[["low", "high"]].sum()
    return frame[[*key, "low", "high"]], Layout(owners, len(dates), np.zeros(0, dtype=np.int64))


def _without_repeats(frame: pd.DataFrame, key: list[str], name: str, notices: list[str]) -> pd.DataFrame:
    distinct = frame.drop_duplicates([*key, "low"])
    if len(distinct) < 0.75 * len(frame) and frame.groupby([*key, "low"]).size().nunique() > 2:
        raise InputError(
            f"{name} has many rows for one region and date that differ in nothing that was read. If each row "
            "is one case, set --line-list; if a column tells them apart, choose with --where."
        )
    clashes = distinct[distinct.duplicated(key, keep=False)].sort_values(key, kind="stable")
    if clashes.size:
        a, b = clashes.iloc[0], clashes.iloc[1]
        raise InputError(
            f"{name} has two values for {a.region} on {a.date.date()}: {a.low:g} on line {a.line} and "
            f"{b.low:g} on line {b.line}. Remove one, or if another column tells them apart, choose with --where."
        )
    if (repeated := frame["line"].drop(distinct.index).unique()).size:
        notices.append(
            f"Rows that repeat an earlier row of {name} were counted once (line {listing(repeated)})."
        )
    return distinct


def _check_parts(series: _Series, reported: np.ndarray, notices: list[str]) -> None:
    records, regions, entries, layout = series.records, series.regions, series.entries, series.layout
    if not (summed := [regions[i] for i in np.flatnonzero(np.bincount(layout.owners) > 1)]):
        return
    split = [column for column, cells in records.strata.items() if cells.nunique() > 1]
    if is_rate(records.measure) or (entries["low"] % 1 > 0).mean() > 0.5:
        levels = listing(f"'{split[0]}={each}'" for each in records.strata[split[0]].unique())
        raise InputError(
            f"These are rates, which cannot be summed over {listing(split)}: choose with --where among {levels}."
        )
    notices.append(f"The counts of the parts of {listing(summed)} were summed, over {listing(split)}.")
    reporting = np.zeros(reported.shape, dtype=bool)
    exact = entries[entries["low"] == entries["high"]]
    reporting[layout.owners[exact["series"]], exact["day"]] = True
    if (partial := (np.isnan(reported) & reporting).sum(axis=1)).any():
        lost = listing(f"{regions[i]} ({partial[i]} days)" for i in np.flatnonzero(partial))
        notices.append(
            f"On days when only some of its parts report, a region is unobserved: {lost}. If no row means no case, set --gaps zero."
        )
