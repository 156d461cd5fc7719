"""Several rows for one region and time: indicators, of which one is chosen, or strata, which are summed."""

import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.names import fold, locate
from bayes_curves.inputs.hints import Hints
from bayes_curves.inputs.numbers import is_numeric
from bayes_curves.inputs.periods import looks_like_time
from bayes_curves.inputs.roles.time_columns import tells_time
from bayes_curves.inputs.roles.vocabulary import (
    PART_COLUMNS,
    is_identifier,
    is_indicator,
    is_like_cases,
    is_measure,
    is_stratum,
    names_several_illnesses,
)
from bayes_curves.inputs.table import Table


def wanted_values(table: Table, hints: Hints) -> dict[str, list[str]]:
    wanted: dict[str, list[str]] = {}
    for column, _, value in (each.partition("=") for each in hints.where):
        wanted.setdefault(table.column(column.strip()), []).append(value.strip())
    return wanted


def keep_where(table: Table, hints: Hints) -> Table:
    """Conditions on one column are alternatives."""
    for column, values in wanted_values(table, hints).items():
        known = list(table.cells[column].unique())
        places = locate(values, known, f"Column '{column}' of {table.name}", "value")
        table = table.rows(table.cells[column].isin([known[i] for i in places]))
    return table


def _splits(keys: pd.DataFrame, cells: pd.Series) -> bool:
    return keys.assign(level=cells).duplicated().sum() < keys.duplicated().sum()


def one_indicator(
    table: Table, keys: pd.DataFrame, labels: list[str], hints: Hints, notices: list[str]
) -> tuple[Table, tuple[str, ...]]:
    """Where a column says what each row measures: the rows of cases, and all columns by which rows were picked.

    `keys` are the rows' regions and times.
    """
    chosen = list(wanted_values(table, hints))
    for column in [each for each in labels if each not in chosen and fold(each) not in PART_COLUMNS]:
        cells = table.cells[column]
        values = list(cells.unique())
        if values[1:] and _names_measures(column, values) and _splits(keys.loc[cells.index], cells):
            if len(cases := list(filter(is_like_cases, values))) != 1:
                ranked = listing(sorted(values, key=lambda value: value not in cases))
                raise InputError(
                    f"{table.name}: column '{column}' has rows for {ranked}: choose one with --where."
                )
            table = table.rows(cells == cases[0])
            chosen.append(column)
            other = next(value for value in values if value != cases[0])
            notices.append(
                f"Only the rows whose {column} is '{cases[0]}' were read; --where picks others, like '{column}={other}'."
            )
    return table, tuple(chosen)


def _names_measures(column: str, values: list[str]) -> bool:
    if is_indicator(column):
        return True
    if "cumul" in fold(column):  # it says whether a row is a running total, unless it holds the totals itself
        return len(values) <= 2 or not is_numeric(pd.Series(values))
    return (len(values) < 50 and any(map(is_measure, values))) or names_several_illnesses(values[:500])


def strata_columns(table: Table, keys: pd.DataFrame, labels: list[str]) -> list[str]:
    """The columns that tell apart the rows of one region and time."""
    found = [column for column in labels if fold(column) in PART_COLUMNS]
    rest = [
        c for c in labels if c not in found and not (tells_time(c) or looks_like_time(table.cells[c].iloc[0]))
    ]
    keys = keys.assign(**{f"stratum {column}": table.cells[column] for column in found})
    if not rest or not keys.duplicated().any():
        return found
    for column in sorted(rest, key=lambda each: (is_numeric(table.cells[each]), table.cells[each].nunique())):
        cells = table.cells[column]
        most = len(keys) / 2
        if is_numeric(cells) and not (is_identifier(column) or is_stratum(column)):  # it may be another count
            most = min(most, keys.groupby(list(keys)).size().max())
        widespread = is_stratum(column) or keys.duplicated().mean() > 0.1  # a few repeats are mistakes
        if widespread and cells.nunique() <= most and _splits(keys, cells):
            found.append(column)
            keys[f"stratum {column}"] = cells
    return found
