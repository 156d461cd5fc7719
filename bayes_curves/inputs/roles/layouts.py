"""From a table in any layout to one record per reported number."""

import re
from dataclasses import dataclass, field, replace
from itertools import compress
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


@dataclass(frozen=True)
class Selection:
    """The rows that the user asked for."""

    regions: Any = None
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    is_cutoff: bool = False  # whether the days run up to `end` even if the rows stop before it
    counts: str | None = None  # at a cut-off: what the whole table was read as


@dataclass(frozen=True, eq=False)
class Records:
    # region, date, low and high (equal unless the cell is suppressed), line, and perhaps total, and
    # version with whether the row is `undated`, having none of its own
    frame: pd.DataFrame
    strata: pd.DataFrame  # a column per stratum, beside `frame`
    period: str | None
    written: WrittenTimes
    starts_guessed: bool  # as in `Times`
    taken: Taken
    measure: str = ""  # the words that say what the numbers are
    one_per_case: bool = False
    names: dict[str, str] = field(default_factory=dict)  # of regions that are given by codes
    named_as_snapshots: bool = False  # whether the column of versions has a name like as_of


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
    place = region.columns if region else ()
    labels = [each for each in labels if each not in place]
    table, regions, names = _regions(evidence, region, labels, hints, only)
    from_jhu = table.find(["provincestate"]) and table.find(["countryregion"])
    try:
        times = read_times(headers, "", hints, lambda _: f"{table.name}, header")
    except InputError:
        if hints.date_order or not from_jhu:
            raise
        times = read_times(headers, "", replace(hints, date_order="mdy"), lambda _: f"{table.name}, header")
    written = WrittenTimes(pd.Series(times.days, headers), across=True)
    times, inside = _settled(times, "", hints, only, notices)
    keep = one_indicator(table, regions.to_frame(), labels, hints, notices)
    chosen = _chosen(table, keep, labels, hints)
    taken = Taken(tuple(table.columns), tuple(headers), place, (), times_across=True, chosen=chosen)
    table = table.rows(keep)
    regions = regions[keep]
    strata = table.cells[strata_columns(table, regions.to_frame(), labels)].astype("category")
    rows = np.repeat(np.arange(len(regions)), inside.sum())
    dates = np.tile(times.days[inside], len(regions))
    frame = _frame(table, list(compress(headers, inside)), hints, rows, regions.to_numpy()[rows], dates)
    measure = "cumulative" if from_jhu else _indicators(table, labels)
    strata = strata.iloc[rows].reset_index(drop=True)
    return Records(frame, strata, times.period, written, times.starts_guessed, taken, measure, names=names)


def _times_down(table: Table, hints: Hints, only: Selection, notices: list[str]) -> Records:
    time = time_columns.find_time_columns(table, hints)
    table = without_total_rows(table, time.parts[0], notices)
    evidence = Evidence(table, time, hints)
    others = [column for column in table.columns if column not in time.used]
    roles = columns.find_roles(evidence, hints, others, only.regions, notices)
    across = [region for region in roles.values.values() if region]
    if across:
        regions, names = places.row_regions(evidence, None, [])
    else:
        table, regions, names = _regions(evidence, roles.region, roles.labels, hints, only)
    del evidence  # its groups of rows are large
    keys, times, written = _dated_rows(table, time, hints, only, notices)
    table = table.rows(table.cells.index.isin(keys.index))
    keys = keys.assign(region=regions)
    if time.version and not time.named_as_snapshots:
        notices.append(
            f"Cases are dated by '{time.parts[0]}', and became known on '{time.version}' "
            "(--date-column and --report-column pick others)."
        )
    chosen = tuple(wanted_values(table, hints))
    if not roles.values and not hints.line_list:
        _require_line_list(table, keys, roles.labels, notices)
    elif roles.values and roles.labels and keys.duplicated().any():
        keep = one_indicator(table, keys, roles.labels, hints, notices)
        chosen = _chosen(table, keep, roles.labels, hints)
        table = table.rows(keep)
        keys = keys[keep]
    strata = table.cells[strata_columns(table, keys, roles.labels) if roles.values else []]
    wanted = _wanted(across, {}, table.name, hints, only) if across else [""]
    values = {column: region for column, region in roles.values.items() if region in wanted}
    rows = np.repeat(np.arange(len(keys)), max(len(values), 1))
    owners = (
        np.tile(np.array([*values.values()], dtype=object), len(keys))
        if across
        else keys["region"].to_numpy()
    )
    frame = _frame(table, list(values), hints, rows, owners, keys["date"].to_numpy()[rows])
    if time.version:
        frame["version"] = keys["version"].to_numpy()[rows]
        assert written.versions is not None
        frame["undated"] = written.versions[keys.index].isna().to_numpy()[rows]
    if (continent := table.find(["continent"])) and table.find(["isocode"]):
        # Our World in Data gives its sums over continents and income groups no continent.
        frame["total"] = table.cells[continent].to_numpy()[rows] == ""
    measure = " ".join([*([] if across else values), _indicators(table, roles.labels)]).strip()
    taken = Taken(
        tuple(table.columns),
        (*time.parts, *filter(None, [time.start])),
        roles.region.columns if roles.region else (),
        tuple(values),
        time.version,
        regions_across=bool(across),
        chosen=chosen,
    )
    strata = strata.iloc[rows].reset_index(drop=True)
    return Records(
        frame,
        strata,
        times.period,
        written,
        times.starts_guessed,
        taken,
        measure,
        one_per_case=not values,
        names=names,
        named_as_snapshots=time.named_as_snapshots,
    )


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
    keep &= _near(times.days, only)
    if time.version and keep.any():  # a row without one was known from its own date on
        versions = time_columns.row_times(table.rows(keep), (time.version,), hints).days
        written = replace(written, versions=pd.Series(versions, lines[keep]).reindex(lines))
    if time.start and keep.any():
        keep[keep] = time_columns.of_usual_length(
            table.rows(keep), time.start, times.days[keep], hints, notices
        )
    times, inside = _settled(
        replace(times, days=times.days[keep]), time.parts[0], hints, only, notices, time.week
    )
    keys = pd.DataFrame({"date": times.days}, lines[keep])
    if written.versions is not None:
        versions = written.versions.to_numpy()[keep]
        keys["version"] = np.where(np.isnat(versions), times.days, versions)
    return keys[inside], times, written


def _bounds(only: Selection) -> tuple[np.datetime64, np.datetime64]:
    return np.datetime64(only.start or "0001", "D"), np.datetime64(only.end or "9999", "D")


def _near(days: np.ndarray, only: Selection) -> np.ndarray:
    """Which of the dates, as written, may belong to a period that is wanted."""
    first, last = _bounds(only)
    return (days >= first - np.timedelta64(31, "D")) & (days <= last)


def _settled(
    times: Times, name: str, hints: Hints, only: Selection, notices: list[str], week: str | None = None
) -> tuple[Times, np.ndarray]:
    """The periods' last days, and which of them are wanted. Times that are not wanted decide nothing."""
    first, last = _bounds(only)
    days = np.where(_near(times.days, only), times.days, np.datetime64("NaT", "D"))
    times = time_columns.under_last_days(replace(times, days=days), name, hints, week)
    if not (wanted := (times.days >= first) & (times.days <= last)).any():
        raise InputError("No day is left between --start and --end: widen them.")
    notices += times.notices
    return times, wanted


def _chosen(table: Table, keep: pd.Series, labels: list[str], hints: Hints) -> tuple[str, ...]:
    """The columns by which the user or `keep` picked rows."""
    cells = table.cells
    picked = [] if keep.all() else [c for c in labels if cells[c][keep].nunique() == 1 < cells[c].nunique()]
    return (*wanted_values(table, hints), *picked)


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


def _frame(
    table: Table, values: list[str], hints: Hints, rows: np.ndarray, regions: Any, dates: Any
) -> pd.DataFrame:
    low, high = parse_counts(table, values, hints.decimal) if values else np.ones((2, rows.size))
    cells = {"date": dates, "low": low.ravel(), "high": high.ravel(), "line": table.cells.index[rows]}
    return pd.DataFrame({"region": pd.Series(regions, dtype=object), **cells})


def _indicators(table: Table, labels: list[str]) -> str:
    return " ".join(table.cells[column].iloc[0] for column in labels if vocabulary.is_indicator(column))


def _wanted(known: list[str], names: dict[str, str], name: str, hints: Hints, only: Selection) -> list[str]:
    wanted = set(select_names(only.regions, known, names, name))
    strict = not (only.is_cutoff or only.regions)
    return [
        each for each in places.without(hints.exclude, known, names, name, strict=strict) if each in wanted
    ]


def _regions(
    evidence: Evidence, region: places.Region | None, labels: list[str], hints: Hints, only: Selection
) -> tuple[Table, pd.Series, dict[str, str]]:
    """The rows of the regions wanted, each row's region, and the names that codes stand for."""
    table = evidence.table
    regions, names = places.row_regions(evidence, region, labels)
    if only.regions is None and not hints.exclude:
        return table, regions, names
    keep = regions.isin(_wanted(list(regions.unique()), names, table.name, hints, only))
    if not keep.any():
        raise InputError("--exclude leaves none of --regions: change one of them.")
    return table.rows(keep), regions[keep], names
