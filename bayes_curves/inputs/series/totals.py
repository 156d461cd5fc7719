"""Rows that are totals of other rows. Summed with their parts, they would count every case twice."""

import re
from contextlib import suppress
from itertools import product

import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.names import fold
from bayes_curves.inputs.numbers import parse_counts
from bayes_curves.inputs.table import Table

_TOTALS = {"all", "total", "totals", "grandtotal", "world", "global", "overall", "sum", "allregions"}
_ALL_LEVELS = re.compile(
    r"0+\+|(all|both|total)\W*(ages?|age.?groups?|sexes|genders|races|persons)?|(ins)?gesamt|alle|to(us|dos)"
)


def is_total_name(name: str) -> bool:
    return fold(name) in _TOTALS


def is_total(cells: pd.Series) -> pd.Series:
    return cells.isin(list(filter(is_total_name, cells.unique())))


def without_total_rows(table: Table, time: str, notices: list[str]) -> Table:
    """Rows with a label in place of their time: a word like Total, or the last row's if they sum the others."""
    texts = table.cells[time]
    total = is_total(texts)
    shapes = {re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", text)) for text in texts.iloc[[0, -1]]}
    if len(shapes) > 1 and texts.iloc[-1] and _sum_the_others(table, footer := texts == texts.iloc[-1]):
        total |= footer
    if total.all() or not total.any():
        return table
    notices.append(f"Left out as totals of other rows: line {listing(texts.index[total])}.")
    return table.rows(~total)


def _sum_the_others(table: Table, rows: pd.Series) -> bool:
    for column, decimal in product(table.columns, ".,"):
        with suppress(InputError):  # a column of text, or the other decimal mark
            low, high = (pd.Series(each[:, 0], rows.index) for each in parse_counts(table, [column], decimal))
            if (low[~rows] > 0).sum() > 1 and low[~rows].sum() <= low[rows].sum() <= high[~rows].sum():
                return True
    return False


def without_total_regions(frame: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    total = is_total(frame["region"]) | frame.get("total", False)
    if total.all() or not total.any():
        return frame
    notices.append(f"Left out as totals of other rows: {listing(frame['region'][total].unique())}.")
    return frame[~total]


def without_double_counts(frame: pd.DataFrame, strata: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """Where a region has a total, that is kept: unlike its parts, it has the unknown and the suppressed."""
    for column in strata:
        levels = strata[column].loc[frame.index]
        if levels.nunique() < 2:
            continue
        named = [
            each for each in levels.unique() if is_total_name(each) or _ALL_LEVELS.fullmatch(each.casefold())
        ]
        if totals := named or _sum_of_the_others(frame, strata.loc[frame.index], column):
            total = levels.isin(totals)
            dates = [
                frame["date"].where(rows).groupby(frame["region"]).transform("nunique")
                for rows in (total, ~total)
            ]
            frame = frame[total == (dates[0] >= 0.9 * dates[1])]
            notices.append(
                f"Rows whose {column} is '{totals[0]}' are totals of the others, and were not added to them."
            )
    return frame


def _sum_of_the_others(frame: pd.DataFrame, strata: pd.DataFrame, column: str) -> list[str]:
    """The largest level, if its numbers are those of the others together, or a little more for the unknown."""
    level = frame["low"].groupby(strata[column], observed=True).sum().idxmax()
    own = strata[column] == level
    if strata[column][frame["region"].isin(frame["region"][own])].nunique() < 3:
        return []
    place = [frame[key] for key in ("region", "date", "version") if key in frame]
    beside = [strata[other] for other in strata if other != column and strata[other][own].nunique() > 1]
    cells = frame[["low", "high"]].mask(own).assign(total=frame["low"].where(own))
    sums = (
        cells.groupby([*place, *beside], observed=True, sort=False)
        .sum(min_count=1)
        .dropna()
        .query("total > 0")
    )
    exact = (sums["total"] >= sums["low"] - 1e-6) & (sums["total"] <= sums["high"] + 1e-6)
    above = (sums["total"] >= sums["low"]).mean() > 0.98 and sums["low"].sum() > 0.95 * sums["total"].sum()
    return [level] if (len(sums) > 2 and exact.mean() > 0.8) or (len(sums) >= 12 and above) else []
