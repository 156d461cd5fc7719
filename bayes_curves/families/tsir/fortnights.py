"""The TSIR model's data: cases, births and population by two-week period."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.census import Census
from bayes_curves.inputs.numbers import parse_numbers
from bayes_curves.inputs.series.assemble import assemble
from bayes_curves.inputs.table import read_table

DAYS = 14
SEASONS = 26
_YEAR = 365.2425


def reported(cases: Cases) -> Census:
    """Cases by fortnight, counted back from the last report. NaN unless the reports cover a fortnight exactly."""
    if len(cases.regions) != 1:
        raise InputError(f"tsir fits one town: choose one of {listing(cases.regions)} with --regions.")
    ends = np.flatnonzero(~np.isnan(cases.cumulative[0]))
    in_26ths_of_a_year = ends.size > 1 and (np.abs(np.diff(ends) - DAYS) <= 1).all()
    if cases.counts == "new" and in_26ths_of_a_year:
        values = np.where(cases.new[0, ends] >= 0, cases.new[0, ends], np.nan)
    else:
        ends = np.arange(np.flatnonzero(cases.span[0] > 0).max(initial=0), -1, -DAYS)[::-1]
        values = cases.totals_over(DAYS)[0, ends]
    first = np.argmax(~np.isnan(values))
    ends = ends[first:]
    values = values[first:]
    return Census(
        cases.regions[0],
        cases.dates[ends].to_numpy().astype("datetime64[ns]"),
        values,
        np.full(values.size, np.nan),
        cases.source,
    )


def season_of(ends: Any) -> np.ndarray:
    """Which 26th of the year a fortnight's middle falls in, from 0."""
    middle = pd.DatetimeIndex(ends) - pd.Timedelta(days=DAYS // 2)
    return ((middle.day_of_year.to_numpy() - 1) * SEASONS // (365 + middle.is_leap_year)).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Demography:
    births: np.ndarray  # whole numbers, by fortnight
    population: np.ndarray


def read_demography(ends: np.ndarray, cases: Cases, births: Any, population: Any) -> Demography:
    """`births` is a number a year, or a table of year, births and perhaps population. `population` is a number."""
    years = (pd.DatetimeIndex(ends) - pd.Timedelta(days=DAYS // 2)).year
    if births is None and (beside := births_beside(cases)) is not None:
        return _by_row(ends, beside, cases.source, _number(population))
    births = cases.companions.get("births") if births is None else births
    if births is None:
        raise InputError(
            "tsir needs births: set --births to a table of year, births and population, or to a number a year."
        )
    yearly = _number(births)
    table = pd.DataFrame({"births": yearly}, years.unique()) if yearly is not None else _by_year(births)
    if population is not None:
        table["population"] = _number(population)
    # A year's figures come out after it.
    if cases.companions.get("in_backtest") and years[-1] - 1 in table.index:
        table = table.copy()
        table.loc[years[-1]] = table.loc[years[-1] - 1]
    for column in ("births", "population"):
        if column not in table or table[column].isna().all():
            raise InputError(
                f"tsir needs the {column}: add that column to the births table, or give --{column} a number."
            )
        if (bad := years[~(table[column].reindex(years) > 0)].unique()).size:
            raise InputError(
                f"There is no positive figure for the {column} in {listing(bad)}: add it, or set --start and --end."
            )
    table = table.reindex(years)
    whole = np.diff(np.round(np.cumsum(table["births"].to_numpy() * DAYS / _YEAR)), prepend=0)
    return Demography(whole.astype(np.int64), table["population"].to_numpy(dtype=np.float64))


def births_beside(cases: Cases) -> pd.DataFrame | None:
    """Births and population by date, from a table as tsiR takes it: each row has those of its own period."""
    if cases.reading is None:
        return cases.companions.get("demography")
    table = cases.reading.table
    columns = {"births": table.find(["births"]), "population": table.find(["population", "pop"])}
    if not columns["births"]:
        return None
    found = {}
    for name, column in columns.items():
        if column:
            hints = replace(cases.reading.hints, value_column=column, counts="new")
            numbers = assemble(table, hints, gaps="missing").select(cases.regions)
            found[name] = pd.Series(numbers.reported[0], numbers.all_dates)
    rows = cases.all_dates[~np.isnan(cases.reported[0])]
    return pd.DataFrame(found).reindex(index=rows, columns=list(columns))


def _by_row(ends: np.ndarray, table: pd.DataFrame, source: str, population: float | None) -> Demography:
    table = table[: ends[-1]]
    if population:
        table = table.assign(population=population)
    if (bad := table.index[~(table["births"] >= 0) | ~(table["population"] > 0)]).size:
        raise InputError(
            f"{source} lacks the births or the population on {listing(bad.date, 3)}: add them, or set --births and --population."
        )
    table = table[table.index > ends[0] - np.timedelta64(DAYS - 1, "D")]
    born = table["births"].cumsum().reindex(ends, method="ffill").fillna(0).round().to_numpy()
    return Demography(
        np.diff(born, prepend=0).astype(np.int64),
        table["population"].reindex(ends, method="nearest").to_numpy(),
    )


def _number(value: Any) -> float | None:
    try:
        return float(value) if isinstance(value, str | int | float | np.number) else None
    except ValueError:
        return None


def _by_year(source: Any) -> pd.DataFrame:
    table = read_table(source)
    columns = {
        "year": table.column("year"),
        "births": table.column("births"),
        "population": table.find(["population", "pop"]),
    }
    found = {name: column for name, column in columns.items() if column}
    frame = pd.DataFrame(
        parse_numbers(table, list(found.values()), None, whole=False), columns=list(found)
    ).set_index("year")
    if frame.index.has_duplicates:
        raise InputError(
            f"{table.name} has {frame.index[frame.index.duplicated()][0]:g} twice: keep one row per year."
        )
    return frame
