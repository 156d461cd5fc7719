"""Recognising a table's layout, and turning it into one record per reported number."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.names import fold
from bayes_curves.inputs.dates import looks_like_date, parse_dates
from bayes_curves.inputs.numbers import MISSING, is_numeric, parse_numbers
from bayes_curves.inputs.table import Table

# Folded column names, the most telling first.
REGION_COLUMNS = (
    *("region", "location", "countryregion", "country", "entity", "countriesandterritories", "county"),
    *("admin2", "district", "city", "areaname", "area", "state", "provincestate", "province", "name"),
    *("place", "fips", "isocode", "code"),
)
_DATE_COLUMNS = ("date", "day", "datum", "fecha", "onsetdate", "reportdate", "time", "week")
_VALUE_COLUMNS = (
    *("totalcases", "cumulativecases", "cumcases", "cumulative", "cases", "confirmed", "confirmedcases"),
    *("newcases", "dailycases", "new", "count", "counts", "value", "incidence"),
)
_PART_COLUMNS = {*REGION_COLUMNS, "uid", "combinedkey", "age", "agegroup", "sex", "gender"}
_TOTALS = {"all", "total", "totals", "grandtotal", "world", "global", "overall", "sum", "allregions"}


@dataclass(frozen=True)
class Hints:
    """What the user said about the table."""

    date_column: str | None = None
    region_column: str | None = None
    value_column: str | None = None
    date_order: str | None = None
    decimal: str | None = None


@dataclass(frozen=True, eq=False)
class Records:
    frame: pd.DataFrame  # region, part (a province, say), date, value, line
    value_name: str = ""
    one_per_case: bool = False
    notices: tuple[str, ...] = ()


def to_records(table: Table, hints: Hints) -> Records:
    day_columns = [column for column in table.columns if looks_like_date(column)]
    if len(day_columns) > 1 and not hints.date_column:
        records = _days_across(table, hints, day_columns)
    else:
        records = _days_down(table, hints)
    return _without_totals(records)


def _days_across(table: Table, hints: Hints, day_columns: list[str]) -> Records:
    labels = [column for column in table.columns if column not in set(day_columns)]
    if stray := [column for column in labels if re.fullmatch(r"\d+([-/.]\d+){2}", column)]:
        raise InputError(f"{table.name}, header: '{stray[0]}' is not a date: correct it.")
    region_column = _region_column(table, hints, labels)
    regions, parts = _regions(table, region_column, labels)
    from_jhu = table.find(["provincestate"]) and table.find(["countryregion"])
    try:
        dates = parse_dates(day_columns, hints.date_order, lambda _: f"{table.name}, header")
    except InputError:
        if hints.date_order or not from_jhu:
            raise
        dates = parse_dates(day_columns, "mdy", lambda _: f"{table.name}, header")
    values = parse_numbers(table, day_columns, hints.decimal, whole=True)
    rows = np.repeat(np.arange(len(values)), len(dates))
    frame = _frame(regions[rows], parts[rows], np.tile(dates, len(values)), values, table.cells.index[rows])
    return Records(frame, "cumulative" if from_jhu else "")


def _days_down(table: Table, hints: Hints) -> Records:
    date_column = _date_column(table, hints)
    lines = table.cells.index
    labelled_total = table.cells[date_column].isin(
        [t for t in table.cells[date_column].unique() if _total(t)]
    )
    texts = table.cells[date_column].mask(labelled_total, "")
    dates = parse_dates(texts, hints.date_order, lambda i: f"{table.name}, line {lines[i]}")
    notices = []
    if (undated := lines[np.isnat(dates)]).size:
        rows = "1 row has" if undated.size == 1 else f"{undated.size} rows have"
        notices.append(f"{rows} no date in {table.name} (line {listing(undated)}): left out.")
        table, dates = replace(table, cells=table.cells[~np.isnat(dates)]), dates[~np.isnat(dates)]
    if not dates.size:
        raise InputError(f"{table.name} has no date in column '{date_column}': set --date-column.")
    others = [column for column in table.columns if column != date_column]
    value_column = table.column(hints.value_column) if hints.value_column else table.find(_VALUE_COLUMNS)
    others = [column for column in others if column != value_column]
    region_column = _region_column(table, hints, others)
    numeric = [c for c in others if c != region_column and not _is_label(c) and is_numeric(table.cells[c])]
    # With each date once, an unnamed column of text holds remarks and not regions.
    named = hints.region_column or table.find(REGION_COLUMNS) in others
    if (
        not value_column
        and len(numeric) > 1
        and (not region_column or (not named and pd.Index(dates).is_unique))
    ):
        return _regions_across(table, hints, numeric, dates, notices)
    if not value_column and len(numeric) > 1:
        raise InputError(f"{table.name}: which of {listing(numeric)} holds the cases? Set --value-column.")
    value_column = value_column or next(iter(numeric), None)
    if value_column and numeric and not hints.value_column and "case" not in fold(value_column):
        notices.append(f"Column '{value_column}' was read as the cases (--value-column picks another).")
    regions, parts = _regions(table, region_column, others)
    if value_column:
        values = parse_numbers(table, [value_column], hints.decimal, whole=True)
    else:
        values = np.ones(len(dates))
        notices.append(_line_list_notice(table, others, regions, dates))
    frame = _frame(regions, parts, dates, values, table.cells.index)
    if (continent := table.find(["continent"])) and table.find(["isocode"]):
        # Our World in Data gives its sums over continents and income groups no continent.
        frame["total"] = table.cells[continent].to_numpy() == ""
    return Records(frame, value_column or "", not value_column, tuple(notices))


def _regions_across(
    table: Table, hints: Hints, columns: list[str], dates: np.ndarray, notices: list[str]
) -> Records:
    values = parse_numbers(table, columns, hints.decimal, whole=True)
    rows = np.repeat(np.arange(len(dates)), len(columns))
    regions = np.tile(np.array(columns, dtype=object), len(dates))
    notices.append(f"Each column was read as a region: {listing(columns)} (--value-column picks one).")
    return Records(_frame(regions, 0, dates[rows], values, table.cells.index[rows]), notices=tuple(notices))


def _line_list_notice(table: Table, others: list[str], regions: np.ndarray, dates: np.ndarray) -> str:
    repeats = pd.DataFrame({"region": regions, "date": dates}).duplicated().any()
    if not repeats and not any(_is_identifier(column) for column in others):
        raise InputError(
            f"{table.name} has no column of counts among {listing(table.columns)}: add one or set "
            "--value-column; if each row is one case, add a case_id column."
        )
    return f"{table.name} has no column of counts, so each row was counted as one case."


def _frame(
    regions: np.ndarray, parts: object, dates: np.ndarray, values: np.ndarray, lines: object
) -> pd.DataFrame:
    names = pd.Series(regions, dtype=object)
    return pd.DataFrame(
        {"region": names, "part": parts, "date": dates, "value": values.ravel(), "line": lines}
    )


def _date_column(table: Table, hints: Hints) -> str:
    if hints.date_column:
        return table.column(hints.date_column)

    def holds_dates(column: str) -> bool:
        texts = [text for text in table.cells[column].head(50) if text.casefold() not in MISSING]
        return 2 * sum(map(looks_like_date, texts)) > len(texts)

    dated = [column for column in table.columns if holds_dates(column)]
    named = table.find(_DATE_COLUMNS)
    if named and (named in dated or not dated):
        return named
    if len(dated) == 1:
        return dated[0]
    problem = f"dates in {listing(dated)}" if dated else f"no date column among {listing(table.columns)}"
    raise InputError(f"{table.name} has {problem}: name the one to use with --date-column.")


def _region_column(table: Table, hints: Hints, candidates: list[str]) -> str | None:
    if hints.region_column:
        return table.column(hints.region_column)
    if table.find(["admin2"]) and (jhu_county := table.find(["combinedkey"])):
        return jhu_county
    if (named := table.find(REGION_COLUMNS)) in candidates:
        return named
    words = [
        column
        for column in candidates
        if not (_is_identifier(column) or is_numeric(table.cells[column]))
        and any(text.casefold() not in MISSING for text in table.cells[column].unique())
        and not looks_like_date(table.cells[column].iloc[0])
    ]
    if len(words) > 1:
        raise InputError(f"{table.name}: which of {listing(words)} names the region? Set --region-column.")
    return next(iter(words), None)


def _regions(table: Table, column: str | None, labels: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's region, and a code for the part of the region that it reports on (-1: a total of parts)."""
    cells = table.cells
    names = cells[column] if column else pd.Series("cases", index=cells.index, dtype=object)
    if (names == "").any():  # a row of totals may carry its label in the first column
        names = names.mask((names == "") & cells.iloc[:, 0].map(_total), cells.iloc[:, 0])
    if (blank := names == "").any():
        raise InputError(f"{table.name}, line {blank.idxmax()}: column '{column}' is empty; name the region.")
    state = table.find(["state", "provincestate"])
    if column and fold(column) in ("county", "admin2", "city") and state and cells[state].nunique() > 1:
        names = names + ", " + cells[state]  # many states have a Washington County
    part_columns = [label for label in labels if label != column and fold(label) in _PART_COLUMNS]
    if not part_columns:
        return names.to_numpy(), np.zeros(len(names), dtype=np.int64)
    parts = cells.groupby(part_columns, sort=False).ngroup().to_numpy().copy()
    for label in part_columns:
        is_total = cells[label].isin([text for text in cells[label].unique() if _total(text)])
        parts[is_total & ~is_total.groupby(names).transform("all")] = -1
    return names.to_numpy(), parts


def _total(text: str) -> bool:
    return fold(text) in _TOTALS


def _is_identifier(column: str) -> bool:
    return bool(re.search(r"(^|[\W_])u?id$|^\(column 1\)$|^unnamed|^index$", column.casefold()))


def _is_label(column: str) -> bool:
    return _is_identifier(column) or fold(column) in _PART_COLUMNS


def _without_totals(records: Records) -> Records:
    frame = records.frame
    totals = [name for name in frame["region"].unique() if _total(name)]
    is_total = frame["region"].isin(totals) | frame.get("total", False) | (frame["part"] < 0)
    if is_total.all() or not is_total.any():
        return records
    notice = f"Left out as totals of other rows: {listing(frame['region'][is_total].unique())}."
    return replace(records, frame=frame[~is_total], notices=(*records.notices, notice))
