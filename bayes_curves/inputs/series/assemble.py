"""From a table to `Cases`, step by step."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_curves.core import limits
from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs import kinds
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.hints import Hints, Unclear
from bayes_curves.inputs.numbers import is_numeric, parse_numbers
from bayes_curves.inputs.periods import FREQUENCIES
from bayes_curves.inputs.reading import Reading
from bayes_curves.inputs.regions import one_spelling
from bayes_curves.inputs.roles.layouts import Records, Selection, to_records
from bayes_curves.inputs.roles.taken import Taken
from bayes_curves.inputs.series import grids, rolling, subtotals, totals
from bayes_curves.inputs.series.grids import Layout
from bayes_curves.inputs.series.increments import are_increments, with_usable_reports
from bayes_curves.inputs.table import Table
from bayes_curves.inputs.versions import Versions, to_changes

_STRAY_DAYS = 180  # a date this far from all the others, and further than they span, is a typing error
_EVERYTHING = Selection()


def assemble(
    table: Table,
    hints: Hints,
    end: pd.Timestamp | None = None,
    gaps: str | None = None,
    only: Selection = _EVERYTHING,
) -> Cases:
    notices = list(table.notices)
    records = to_records(table, hints, only, notices)
    if records.taken.regions_across and not only.is_cutoff:
        _require_whole_total(records.frame, table.name)
    frame = _countable_rows(records, table.name, notices)
    increments = False
    if "version" in frame:
        rows = frame.assign(series=_series(frame, records))
        increments = are_increments(rows, records, hints, table.name, notices)
        frame = with_usable_reports(frame, records.period, increments, notices)
    elif hints.versions:
        raise InputError(
            f"{table.name} has no column of report dates: set --report-column, or drop --versions."
        )
    dates = _calendar(frame, table.name)
    regions = tuple(frame["region"].unique())
    shortest_delay = int((frame["version"] - frame["date"]).dt.days.min()) if increments else 0
    if only.is_cutoff:
        dates = pd.date_range(dates[0], only.end, name="date", unit=dates.unit)
    elif increments:
        last_report = _calendar(frame.assign(date=frame["version"]), table.name)[-1]
        dates = _run_on(dates, last_report - pd.Timedelta(days=shortest_delay), records.period, notices)
    entries, layout = _entries(frame, records, regions, dates, increments, table.name, notices)
    versions = None
    if "version" in entries:
        published, changes = to_changes(entries, additive=increments)
        if increments and (due := dates[-1] + pd.Timedelta(days=shortest_delay)) > published[-1]:
            published = published.insert(len(published), due)  # nothing came in on the cut-off's own day
        versions = Versions(
            published,
            changes,
            layout,
            regions,
            increments=increments,
            origin=dates[0],
            shortest_delay=shortest_delay,
        )
        entries = versions.entries()
    # Days after the cut-off must not reach a fit, not even through a guess.
    stop = None if end is None or versions else max(dates.searchsorted(end, side="right"), 1)
    known = grids.by_series(entries, layout, "low")[:, :stop]
    if not (hints.counts and (hints.value_column or not records.taken.count)):
        rolling.require_plain_name(records.measure, known, table.name, chosen=bool(hints.value_column))
    if records.one_per_case or increments:
        stated: str | None = "new"
    else:
        stated = hints.counts or kinds.kind_by_name(records.measure, known, notices)
    counts = stated or kinds.kind_by_falls(known, table.name, notices)
    # The user answers for the whole table, so a backtest's cut-offs ask nothing more.
    if not (hints.counts or only.is_cutoff):
        if counts == "cumulative" and not stated:
            kinds.require_telling_rise(known, table.name)
        elif counts == "new" and not (records.one_per_case or kinds.is_rate(records.measure)):
            rolling.require_plain_numbers(known, table.name)
    if counts == "cumulative" and not hints.counts and records.starts_guessed:
        # Totals belong to their own dates.
        return assemble(table, replace(hints, counts=counts), end, gaps, only)
    if counts == "cumulative":
        layout = replace(layout, restarts=kinds.restarts(known, dates, records.measure, notices))
        _mention_negative_totals(frame, table.name, notices)
    elif (
        gaps == "zero"
        or records.one_per_case
        or (gaps != "missing" and (increments or _lacks_zeros(known, entries, layout, notices)))
    ):
        ends = pd.date_range(dates[0], dates[-1], freq=FREQUENCIES[records.period])
        layout = replace(layout, zero_days=dates.get_indexer(ends))
        entries = entries.dropna(subset="low") if gaps == "zero" else entries
    reported, bounds = grids.by_region(entries, layout)
    _check_parts(entries, reported, layout, regions, records, notices)
    taken = _with_strata(records, frame, has_parts=len(layout.owners) > len(regions))
    return Cases(
        regions,
        dates,
        reported,
        counts,
        table.name,
        decimal=hints.decimal,
        reading_notices=tuple(notices),
        counts_guessed=not (stated or versions),
        period=records.period,
        bounds=bounds if counts == "new" else None,
        versions=replace(versions, layout=layout) if versions else None,
        names=records.names,
        measure=records.measure,
        companions=_demography(table, frame, hints.decimal),
        reading=Reading(table, records.written, hints, gaps, taken),
    )


def _with_strata(records: Records, frame: pd.DataFrame, has_parts: bool) -> Taken:
    """What was taken, with the columns that were summed over, and those whose totals stood in for their parts."""
    summed = []
    picked = []
    for column, cells in records.strata.items():
        if has_parts and _varies_in_a_region(cells.loc[frame.index], frame["region"]):
            summed.append(str(column))
        elif len(frame) < len(records.frame) and _varies_in_a_region(cells, records.frame["region"]):
            picked.append(str(column))
    return replace(records.taken, summed=tuple(summed), chosen=(*records.taken.chosen, *picked))


def _varies_in_a_region(cells: pd.Series, regions: pd.Series) -> bool:
    return bool(cells.groupby(regions).nunique().max() > 1)


def _require_whole_total(frame: pd.DataFrame, name: str) -> None:
    """A column called Total shows which of the others are regions."""
    if not totals.is_total(frame["region"]).any():
        return
    grid = frame.pivot_table("low", "region", "line", sort=False)
    sums = subtotals.find_sums(grid.to_numpy())
    for row, parts in sums.items():
        outside = [
            each for i, each in enumerate(grid.index) if i not in (*sums, *parts) and grid.iloc[i].any()
        ]
        if totals.is_total_name(grid.index[row]) and outside:
            said = f"{grid.index[row]} is the sum of {listing(grid.index[parts], 5)}"
            raise subtotals.outside_the_total(name, said, outside)


def _demography(table: Table, frame: pd.DataFrame, decimal: str | None) -> dict[str, pd.DataFrame]:
    """Births and population, where they stand beside the cases. Only `tsir` uses them."""
    columns = {"births": table.find(["births"]), "population": table.find(["population", "pop"])}
    found = {name: column for name, column in columns.items() if column and is_numeric(table.cells[column])}
    if "births" not in found:
        return {}
    try:
        numbers = pd.DataFrame(
            parse_numbers(table, list(found.values()), decimal, whole=False), table.cells.index, list(found)
        )
    except InputError:
        return {}
    return {
        "demography": frame[["region", "date", "line"]].join(
            numbers.reindex(columns=list(columns)), on="line"
        )
    }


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
    last = pd.date_range(dates[0], reach, freq=FREQUENCIES[period])[-1]
    if last > dates[-1]:
        notices.append(
            f"No case is dated after {dates[-1].date()}, but the reports go on, so the dates up to {last.date()} "
            "have none so far. If the table does not cover them, set --end."
        )
    return pd.date_range(dates[0], last, name="date", unit=dates.unit)


def _series(frame: pd.DataFrame, records: Records) -> pd.Series:
    parts = [frame["region"], *(cells for _, cells in records.strata.loc[frame.index].items())]
    return frame.groupby(parts, sort=False, observed=True).ngroup()


def _entries(
    frame: pd.DataFrame,
    records: Records,
    regions: tuple[str, ...],
    dates: pd.DatetimeIndex,
    increments: bool,
    name: str,
    notices: list[str],
) -> tuple[pd.DataFrame, Layout]:
    """Each number once, by series and day. A series is one stratum of one region."""
    limits.require_within(
        len(regions), limits.REGIONS, "regions", "check --region-column, or choose with --regions"
    )
    series = _series(frame, records)
    cure = "keep fewer with --regions, --start or --where"
    limits.require_within((series.max() + 1) * len(dates), limits.REGION_DAYS, "region-days", cure)
    owners = pd.Index(regions).get_indexer(frame["region"][~series.duplicated()])
    frame = frame.assign(series=series, day=(frame["date"] - dates[0]).dt.days)
    key = [column for column in ("series", "day", "version") if column in frame]
    if not records.one_per_case and frame.duplicated(key).any():
        # A row that was given its report date adds to the row that has it already.
        added = frame["undated"] if increments else pd.Series(False, frame.index)
        frame = pd.concat([_without_repeats(frame[~added], key, name, notices), frame[added]])
    if records.one_per_case or increments:
        frame = frame.groupby(key, sort=False, as_index=False).agg(
            {"low": "sum", "high": "sum", "line": "first"}
        )
    return frame[[*key, "low", "high", "line"]], Layout(owners, len(dates), np.zeros(0, dtype=np.int64))


def _without_repeats(frame: pd.DataFrame, key: list[str], name: str, notices: list[str]) -> pd.DataFrame:
    distinct = frame.drop_duplicates([*key, "low"])
    if len(distinct) < 0.75 * len(frame) and frame.groupby([*key, "low"]).size().nunique() > 2:
        raise Unclear(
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


def _mention_negative_totals(frame: pd.DataFrame, name: str, notices: list[str]) -> None:
    for row in frame[frame["low"] < 0].head(1).itertuples():
        notices.append(
            f"{name}, line {row.line}: {row.region} has a negative total ({row.low:g}), read as given; "
            "if it marks a missing value, leave the cell empty."
        )


def _lacks_zeros(grid: np.ndarray, entries: pd.DataFrame, layout: Layout, notices: list[str]) -> bool:
    """Whether the strata have no rows where they had no cases: holes among small counts, more of them than zeros."""
    if len(grid) == layout.owners.max() + 1:
        return False
    present = np.zeros((len(grid), layout.days), dtype=bool)
    present[entries["series"], entries["day"]] = True
    days = np.flatnonzero(present[:, : grid.shape[1]].any(axis=0))
    before = pd.DataFrame(grid[:, days].T).ffill(limit_area="inside").to_numpy().T[~present[:, days]]
    before = before[~np.isnan(before)]
    if found := bool(before.size > (grid == 0).sum() and np.median(before) <= 10):
        notices.append(
            "Strata have no rows where they had no cases, so those count as zero (--gaps missing overrules this)."
        )
    return found


def _check_parts(
    entries: pd.DataFrame,
    reported: np.ndarray,
    layout: Layout,
    regions: tuple[str, ...],
    records: Records,
    notices: list[str],
) -> None:
    if not (summed := [regions[i] for i in np.flatnonzero(np.bincount(layout.owners) > 1)]):
        return
    split = [column for column, cells in records.strata.items() if cells.nunique() > 1]
    if kinds.is_rate(records.measure) or (entries["low"] % 1 > 0).mean() > 0.5:
        levels = listing(f"'{split[0]}={each}'" for each in records.strata[split[0]].unique())
        raise Unclear(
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
