"""Censuses of one population: a time, an abundance, and perhaps its standard error."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.core import limits
from bayes_curves.core.messages import InputError, listing, notify
from bayes_curves.core.names import fold, locate
from bayes_curves.inputs.catalogue import EXAMPLES
from bayes_curves.inputs.dates import distinct_times, looks_like_date, parse_dates, parse_day
from bayes_curves.inputs.examples import census_example
from bayes_curves.inputs.hints import Hints
from bayes_curves.inputs.numbers import is_numeric, parse_numbers
from bayes_curves.inputs.read import require_file
from bayes_curves.inputs.roles.vocabulary import REGION_COLUMNS
from bayes_curves.inputs.table import Source, Table, read_table

_TIME_COLUMNS = ("year", "date", "time", "t", "day", "census", "jahr")
_ERROR_NAME = r"(^|[\W_])(se|sd|stderr|error|sehat)($|[\W_])"
_VALUE_NAME = "abundance|count|estimate|^population|^n$|^nhat|^size|^number|^value"


@dataclass(frozen=True, eq=False, repr=False)
class Census:
    """What `read_census` returns. `values` and `errors` are NaN where there is none."""

    name: str
    times: np.ndarray  # rising; plain numbers, or datetime64
    values: np.ndarray
    errors: np.ndarray
    source: str
    notices: tuple[str, ...] = ()
    reading: Callable[[Any], "Census"] | None = None  # reads the table again, up to a time

    def time_of(self, value: Any, option: str) -> Any:
        """A time given as an option, in this series' kind."""
        if self.times.dtype.kind == "M":
            return parse_day(value, option)
        try:
            return float(value)
        except (TypeError, ValueError):
            raise InputError(
                f"{option} '{value}' must be a plain number, like the times in {self.source}."
            ) from None

    def select(self, start: Any = None, end: Any = None) -> "Census":
        keep = np.ones(self.times.size, dtype=bool)
        if start is not None:
            keep &= self.times >= self.time_of(start, "--start")
        if end is not None:
            keep &= self.times <= self.time_of(end, "--end")
        if not keep.any():
            raise InputError(f"No census is left between --start and --end in {self}.")
        return replace(self, times=self.times[keep], values=self.values[keep], errors=self.errors[keep])

    def known_at(self, cutoff: Any) -> "Census":
        """As if the table ended there, so that later rows do not choose its columns or its decimal mark."""
        cut = replace(self.select(end=cutoff), reading=None)
        if self.reading is None:
            return cut
        whole = self.reading(None)
        as_read = whole.to_frame()[np.isin(whole.times, cut.times)].reset_index(drop=True)
        if not as_read.equals(cut.to_frame()):
            return cut  # the user has altered it, and reading again would undo that
        return replace(self.reading(cut.times[-1]).select(start=cut.times[0]), source=self.source)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"time": self.times, "abundance": self.values, "standard_error": self.errors})

    def __str__(self) -> str:
        count = (~np.isnan(self.values)).sum()
        return f"{self.source}: {count} censuses of {self.name}, {label(self.times[0])} to {label(self.times[-1])}"

    def __repr__(self) -> str:
        return f"<Census from {self}>"


def label(time: Any) -> str:
    return f"{time:g}" if isinstance(time, int | float | np.number) else str(pd.Timestamp(time).date())


def read_census(
    data: "Census | Source",
    *,
    start: Any = None,
    end: Any = None,
    regions: str | Sequence[str] | None = None,
    date_column: str | None = None,
    region_column: str | None = None,
    value_column: str | None = None,
    error_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Census:
    """Read one population's censuses. Times are plain numbers, such as years, or dates.

    Parameters
    ----------
    data
        A DataFrame, a file, or an example data set's name.
    start
        The first time to keep.
    end
        The last time to keep.
    regions
        Which population, from a table of several.
    date_column
        The column of dates, where the file does not make it clear.
    region_column
        The column that names the region.
    value_column
        The column of abundances.
    error_column
        The column of standard errors, in the abundance's units.
    date_order
        "dmy", "mdy" or "ymd", for dates like 01/02/2020.
    decimal
        The decimal mark, "." or ",".
    encoding
        The file's encoding, if it is neither Unicode nor Windows-1252.

    Returns
    -------
    Census
        Its `times`, `values` and `errors`. A blank abundance is a missing census.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> bc.read_census("lynx", end=1830).to_frame().shape
    (10, 3)
    """
    if isinstance(data, Census):
        return data.select(start, end)
    source = data if isinstance(data, str) and data in EXAMPLES else None
    if source and not EXAMPLES[source].census:
        raise InputError(f"{source} holds cases, not censuses of a population: try lynx, or another model.")
    if source:
        data, usual = census_example(source)
        value_column = value_column or usual
    require_file(data)
    if isinstance(data, pd.Series) and not isinstance(data.index, pd.RangeIndex):
        data = data.rename_axis(data.index.name or "time")
    table, name = _one_population(read_table(data, encoding), region_column, regions)
    limits.require_within(len(table.cells), limits.DAYS, "censuses", "keep fewer rows")
    hints = Hints(date_column, region_column, value_column, date_order, decimal)
    read = partial(_from_table, table, name, hints, error_column)
    census = read(None)
    notify(census.notices)
    return replace(census, source=source or table.name, reading=read).select(start, end)


def _from_table(table: Table, name: str | None, hints: Hints, error_column: str | None, until: Any) -> Census:
    notices = list(table.notices)
    time, value, error = _columns(table, hints.date_column, hints.value_column, error_column, notices)
    times = _times(table, time, hints.date_order, hints.decimal)
    if until is not None:
        return _from_table(table.rows(times <= until), name, hints, error_column, None)
    values = parse_numbers(table, [value], hints.decimal, whole=False)[:, 0]
    errors = parse_numbers(table, [error], hints.decimal, whole=False)[:, 0] if error else values * np.nan
    _check_rows(table, times, values, errors)
    order = np.argsort(times)
    return Census(name or value, times[order], values[order], errors[order], table.name, tuple(notices))


def _one_population(
    table: Table, column: str | None, chosen: str | Sequence[str] | None
) -> tuple[Table, str | None]:
    column = table.column(column) if column else table.find(("species", "site", *REGION_COLUMNS))
    if column is None or (
        chosen is None and is_numeric(table.cells[column]) and table.cells[column].is_unique
    ):
        if chosen is not None:
            raise InputError(
                f"{table.name} has no column of names for --regions: set --region-column or --value-column."
            )
        return table, None
    names = list(table.cells[column].unique())
    wanted = names if chosen is None else [chosen] if isinstance(chosen, str) else list(chosen)
    if len(wanted) != 1:
        raise InputError(f"These models fit one population: choose one of {listing(names)} with --regions.")
    name = names[locate(wanted, names, table.name)[0]]
    return replace(table, cells=table.cells[table.cells[column] == name].drop(columns=column)), name


def _columns(
    table: Table, time: str | None, value: str | None, error: str | None, notices: list[str]
) -> tuple[str, str, str | None]:
    dated = [column for column in table.columns if looks_like_date(table.cells[column].iloc[0])]
    time = table.column(time) if time else table.find(_TIME_COLUMNS) or next(iter(dated), None)
    if time is None:
        raise InputError(
            f"{table.name} has no column of times among {listing(table.columns)}: set --date-column."
        )
    numeric = [column for column in table.columns if column != time and is_numeric(table.cells[column])]
    errors = [column for column in numeric if re.search(_ERROR_NAME, column.casefold())]
    if not error and len(errors) == 1 and errors[0] != value:
        error = errors[0]
        notices.append(f"Column '{error}' was read as each census's standard error.")
    error = table.column(error) if error else None
    if value:
        return time, table.column(value), error
    rest = [column for column in numeric if column != error and column not in errors]
    likely = rest if len(rest) == 1 else [column for column in rest if re.search(_VALUE_NAME, fold(column))]
    if len(likely) != 1:
        raise InputError(
            f"{table.name}: which of {listing(rest or table.columns)} is the abundance? Set --value-column."
        )
    if len(rest) > 1:
        notices.append(f"Column '{likely[0]}' was read as the abundance (--value-column picks another).")
    return time, likely[0], error


def _times(table: Table, column: str, order: str | None, decimal: str | None) -> np.ndarray:
    cells = table.cells[column]
    if looks_like_date(cells.iloc[0]):
        texts = distinct_times(cells, f"{table.name}, line ")
        return cells.map(pd.Series(parse_dates(texts, order), texts)).to_numpy("datetime64[ns]")
    return parse_numbers(table, [column], decimal, whole=False)[:, 0]


def _check_rows(table: Table, times: np.ndarray, values: np.ndarray, errors: np.ndarray) -> None:
    lines = table.cells.index
    if (blank := lines[pd.isna(times)]).size:
        raise InputError(f"{table.name}, line {blank[0]}: there is no time; add it, or remove the row.")
    if (repeated := pd.Index(times).duplicated()).any():
        time = times[repeated.argmax()]
        raise InputError(
            f"{table.name} has {label(time)} on lines {listing(lines[times == time])}: keep one census per time."
        )
    for what, numbers, cure in (
        (
            "abundance",
            values,
            "the models work on its log, so leave the cell empty, or enter the detection limit",
        ),
        ("standard error", errors, "correct it, or leave the cell empty"),
    ):
        if (bad := numbers <= 0).any():
            row = bad.argmax()
            raise InputError(
                f"{table.name}, line {lines[row]} ({label(times[row])}): the {what} is {numbers[row]:g}; {cure}."
            )
