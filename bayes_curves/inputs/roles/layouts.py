"""From a table in any layout to one record per reported number."""

import re
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.names import select_names
from bayes_curves.inputs.hints import Hints
from bayes_curves.inputs.numbers import parse_counts
from bayes_curves.inputs.periods import Times, is_numbered, looks_like_time, read_times
from bayes_curves.inputs.reading import WrittenTimes
from bayes_curves.inputs.roles import columns, places, time_columns, vocabulary
from bayes_curves.inputs.roles.evidence import Evidence
from bayes_curves.inputs.roles.rows import keep_where, one_indicator, strata_columns, wanted_values
from bayes_curves.inputs.roles.taken import Taken
from bayes_curves.inputs.series.totals import without_total_rows
from bayes_curves.inputs.table import Table

_LONGEST_PERIOD = 31  # days by which a date, as written, may precede the end of its period


@dataclass(frozen=True)
class Selection:
    """The rows that the user asked for."""

    regions: Any = None
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    is_cutoff: bool = False  # whether the days run up to `end` even if the rows stop before it
    counts: str | None = None  # at a cut-off: what the whole table was read as

    def covers(self, days: np.ndarray, lead: int = 0) -> np.ndarray:
        """Which days lie in the window, or up to `lead` days before it."""
        first, last = np.datetime64(self.start or "0001", "D"), np.datetime64(self.end or "9999", "D")
        return (days >= first - np.timedelta64(lead, "D")) & (days <= last)


@dataclass(frozen=True, eq=False)
class Records:
    name: str  # the table's
    # region, date, low and high (equal unless the cell is suppressed), line, and perhaps total, and
    # version with whether the row is `undated`, having none of its own
    frame: pd.DataFrame
    strata: pd.DataFrame  # a column per stratum, beside `frame`
    times: Times
    written: WrittenTimes
    taken: Taken
    measure: str  # the words that say what the numbers are
    names: dict[str, str]  # of regions that are given by codes


def to_records(table: Table, hints: Hints, only: Selection, notices: list[str]) -> Records:
    table = keep_where(table, hints)
    headers = [column for column in table.columns if looks_like_time(column)]
    numbered = [column for column in table.columns if is_numbered(column)]
    if (headers[1:] or (numbered[2:] and not any(map(time_columns.tells_time, table.columns)))) and not (
        hints.date_column or hints.report_column or hints.line_list
    ):
        return _times_across(table, hints, headers if headers[1:] else numbered, only, notices)
    return _times_down(table, hints, only, notices)


def _times_across(
    table: Table, hints: Hints, headers: list[str], only: Selection, notices: list[str]
) -> Records:
    labels = [column for column in table.columns if column not in set(headers)]
    if stray := [column for column in labels if re.fullmatch(r"\d+([-/.]\d+){2}", column)]:
        raise InputError(f"{table.name}, header: '{stray[0]}' is not a date: correct it.")
    evidence = Evidence(table, None, hints)
    region = places.find_region(evidence, hints, labels, notices, one_per_case=False)
    labels = [each for each in labels if each not in region]
    regions, names = places.row_regions(evidence, region, labels)
    table = table.rows(_are_wanted(regions, names, table.name, hints, only))
    from_jhu = table.find(["provincestate"]) and table.find(["countryregion"])
    read = partial(read_times, pd.Series(headers, [""] * len(headers)), "", place=f"{table.name}, header")
    try:
        times = read(hints)
    except InputError:
        if hints.date_order or not from_jhu:
            raise
        times = read(replace(hints, date_order="mdy"))
    written = WrittenTimes(pd.Series(times.days, headers), across=True)
    times, inside = _settled(times, "", hints, only, notices)
    table, chosen = one_indicator(table, regions.to_frame(), labels, hints, notices)
    keys = regions[table.cells.index].to_frame()
    by_column = pd.DataFrame({"date": times.days}, headers)[inside]
    frame, strata = _by_cell(table, keys, by_column, strata_columns(table, keys, labels), hints)
    taken = Taken(tuple(table.columns), tuple(headers), region, (), times_across=True, chosen=chosen)
    measure = "cumulative" if from_jhu else _indicators(table, labels)
    return Records(table.name, frame, strata, times, written, taken, measure, names)


def _times_down(table: Table, hints: Hints, only: Selection, notices: list[str]) -> Records:
    time = time_columns.find_time_columns(table, hints)
    table = without_total_rows(table, time.parts[0], notices)
    evidence = Evidence(table, time, hints)
    others = [column for column in table.columns if column not in (*evidence.time, time.start)]
    roles = columns.find_roles(evidence, hints, others, only.regions, notices)
    across = [region for region in roles.values.values() if region]
    regions, names = places.row_regions(evidence, roles.region, roles.labels)
    if not across:
        table = table.rows(_are_wanted(regions, names, table.name, hints, only))
    del evidence  # its groups of rows are large
    keys, times, written = _dated_rows(table, time, hints, only, notices)
    table = table.rows(table.cells.index.isin(keys.index))
    keys = keys.assign(region=regions)
    if time.version and not time_columns.is_named_as_snapshots(time.version):
        notices.append(
            f"Cases are dated by '{time.parts[0]}', and became known on '{time.version}' "
            "(--date-column and --report-column pick others)."
        )
    chosen = tuple(wanted_values(table, hints))
    if not roles.values and not hints.line_list:
        _require_line_list(table, keys, roles.labels, notices)
    elif roles.values and roles.labels and keys.duplicated().any():
        table, chosen = one_indicator(table, keys, roles.labels, hints, notices)
        keys = keys.loc[table.cells.index]
    split = strata_columns(table, keys, roles.labels) if roles.values else []
    if written.versions is not None:
        keys["undated"] = written.versions.isna()
    if (continent := table.find(["continent"])) and table.find(["isocode"]):
        # Our World in Data gives its sums over continents and income groups no continent.
        keys["total"] = table.cells[continent] == ""
    by_column = pd.DataFrame(index=list(roles.values))
    if across:
        by_column["region"] = across
        by_column = by_column[_are_wanted(by_column["region"], {}, table.name, hints, only)]
    frame, strata = _by_cell(table, keys, by_column, split, hints)
    measure = " ".join([*([] if across else roles.values), _indicators(table, roles.labels)]).strip()
    dated_by = (*time.parts, *filter(None, [time.start]))
    taken = Taken(tuple(table.columns), dated_by, roles.region, tuple(by_column.index), time.version, chosen)
    taken = replace(taken, regions_across=bool(across))
    return Records(table.name, frame, strata, times, written, taken, measure, names)


def _dated_rows(
    table: Table, time: time_columns.TimeColumns, hints: Hints, only: Selection, notices: list[str]
) -> tuple[pd.DataFrame, Times, WrittenTimes]:
    """The date, and perhaps the version, of each row that is kept; how its time was read; and every row's own."""
    table, times = time_columns.times_in_window(table, time.parts, hints, only.start, only.end)
    lines = table.cells.index
    keep = ~np.isnat(times.days)
    if not keep.any():
        raise InputError(f"{table.name} has no date in column '{time.parts[0]}': set --date-column.")
    if not keep.all():
        rows = "1 row has" if (~keep).sum() == 1 else f"{(~keep).sum()} rows have"
        notices.append(f"{rows} no date in {table.name} (line {listing(lines[~keep])}): left out.")
    written = WrittenTimes(pd.Series(times.days, lines))
    keep &= only.covers(times.days, _LONGEST_PERIOD)
    if time.version and keep.any():  # a row without one was known from its own date on
        versions = time_columns.row_times(table.rows(keep), (time.version,), hints).days
        written = replace(written, versions=pd.Series(versions, lines[keep]).reindex(lines))
    if time.start and keep.any():
        keep[keep] = time_columns.of_usual_length(
            table.rows(keep), time.start, times.days[keep], hints, notices
        )
    times = replace(times, days=times.days[keep])
    times, inside = _settled(times, time.parts[0], hints, only, notices, time.week)
    keys = pd.DataFrame({"date": times.days}, lines[keep])
    if written.versions is not None:
        keys["version"] = written.versions.fillna(keys["date"])
    return keys[inside], times, written


def _settled(
    times: Times, name: str, hints: Hints, only: Selection, notices: list[str], week: str | None = None
) -> tuple[Times, np.ndarray]:
    """The periods' last days, and which of them are wanted. Times that are not wanted decide nothing."""
    days = np.where(only.covers(times.days, _LONGEST_PERIOD), times.days, np.datetime64("NaT", "D"))
    times = time_columns.under_last_days(replace(times, days=days), name, hints, week)
    if not (wanted := only.covers(times.days)).any():
        raise InputError("No day is left between --start and --end: widen them.")
    notices += times.notices
    return times, wanted


def _require_line_list(table: Table, keys: pd.DataFrame, labels: list[str], notices: list[str]) -> None:
    """As many rows for every region and time are a grid of counts that were not found, and not cases."""
    sizes = keys.groupby(["date", "region"]).size()
    is_grid = sizes.max() == 1 or (len(sizes) > 5 and sizes.nunique() == 1)
    has_numbers = any(
        vocabulary.is_case_identifier(c) or (vocabulary.is_identifier(c) and table.cells[c].is_unique)
        for c in labels
    )
    if is_grid and not has_numbers:
        raise InputError(
            f"{table.name} has no column of counts among {listing(table.columns)}: add one or set "
            "--value-column; if each row is one case, set --line-list."
        )
    notices.append(f"{table.name} has no column of counts, so each row was counted as one case.")


def _by_cell(
    table: Table, by_row: pd.DataFrame, by_column: pd.DataFrame, strata: list[str], hints: Hints
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each number, with what its row and its column say of it, and its strata. Without columns, a row is one case."""
    values = list(by_column.index)
    rows = np.repeat(np.arange(len(by_row)), max(len(values), 1))
    low, high = parse_counts(table, values, hints.decimal) if values else np.ones((2, rows.size))
    frame = by_row.reset_index(names="line").iloc[rows].reset_index(drop=True)
    for key, cells in by_column.items():
        frame[key] = np.tile(cells.to_numpy(), len(by_row))
    parts = table.cells[strata].astype("category").iloc[rows].reset_index(drop=True)
    return frame.assign(low=low.ravel(), high=high.ravel()), parts


def _indicators(table: Table, labels: list[str]) -> str:
    return " ".join(table.cells[column].iloc[0] for column in labels if vocabulary.is_indicator(column))


def _are_wanted(
    regions: pd.Series, names: dict[str, str], name: str, hints: Hints, only: Selection
) -> pd.Series:
    known = list(regions.unique())
    wanted = set(select_names(only.regions, known, names, name))
    kept = places.without(hints.exclude, known, names, name, strict=not (only.is_cutoff or only.regions))
    if wanted.isdisjoint(kept):
        raise InputError("--exclude leaves none of --regions: change one of them.")
    return regions.isin(wanted.intersection(kept))
