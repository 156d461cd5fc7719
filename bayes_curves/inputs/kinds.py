"""What kind of number a table holds: new cases, running totals, totals that restart, or rates."""

import re

import numpy as np
import pandas as pd

from bayes_curves.core.names import words
from bayes_curves.inputs.hints import Unclear
from bayes_curves.inputs.roles import vocabulary

SELDOM = 0.15  # the share of changes that are falls, up to which counts are taken for running totals
_NEW = r"\b(new(?! (york|mexico|jersey|hampshire|zealand|south))|novos|nuevos|nuovi|nouveaux|neue|daily|weekly|monthly|inc|inciden\w+)(cases)?\b"
_RUNNING = r"\b(cum|cumul\w*|kumul\w*|acumul\w*|ytd|to date)(cases)?\b"
_YOUNG = range(
    6, 22
)  # so many reports that never fall may be the new cases of an outbreak that is taking off


def share_of_falls(grid: np.ndarray) -> float:
    changes = np.concatenate([np.diff(row[~np.isnan(row)]) for row in grid])
    return float((changes < 0).sum() / max((changes != 0).sum(), 1))


def _sinks(grid: np.ndarray) -> bool:
    """Whether the typical series falls far below its peak, which noise and revisions do not make a total do."""
    peaks = np.fmax.accumulate(grid, axis=1)
    some = peaks[:, -1] > 0
    return bool(
        some.any() and np.median(np.nan_to_num(peaks - grid).max(axis=1)[some] / peaks[some, -1]) > 0.25
    )


def is_rate(measure: str) -> bool:
    return vocabulary.is_rate(measure)


def kind_by_name(measure: str, grid: np.ndarray, notices: list[str]) -> str | None:
    falls = share_of_falls(grid)
    said = words(measure)
    running = re.search(_RUNNING, said)
    total = re.search(r"\btotal(cases)?\b", said)
    if not running and re.search(_NEW, said) and not (total and falls <= SELDOM):
        if falls == 0:
            notices.append(f"'{measure}' never falls: if it is a running total, set --counts cumulative.")
        return "new"
    if total and not running and falls > SELDOM and _sinks(grid):
        notices.append(
            f"'{measure}' rises and falls, so it was read as new cases (--counts cumulative overrules this)."
        )
        return "new"
    if (running or total) and falls > 0.3:
        notices.append(f"'{measure}' often falls: if it is no running total, set --counts new.")
    return "cumulative" if running or total else None


def require_telling_rise(grid: np.ndarray, name: str) -> None:
    """Of numbers that were taken for running totals only because they seldom fall."""
    values = grid[~np.isnan(grid)]
    if len(grid) == 1 and values.size in _YOUNG and values[0] <= 20 and values[-1] > values[0]:
        raise Unclear(
            f"{name}: {values.size} counts that rise from {values[0]:g} to {values[-1]:g} could be running totals, "
            "or the new cases of a young outbreak: set --counts cumulative or --counts new."
        )


def kind_by_falls(grid: np.ndarray, name: str, notices: list[str]) -> str:
    falls = share_of_falls(grid)
    if SELDOM < falls < 0.25 and not _sinks(grid):
        question = (
            f"{name}: {falls:.0%} of the changes are falls, so these could be running totals or new cases"
        )
        raise Unclear(f"{question}: set --counts cumulative or --counts new.")
    kind, other, how = ("cumulative", "new", "seldom") if falls <= SELDOM else ("new", "cumulative", "often")
    notices.append(f"The counts {how} fall, so they were read as {kind} (--counts {other} overrules this).")
    return kind


def restarts(grid: np.ndarray, dates: pd.DatetimeIndex, measure: str, notices: list[str]) -> tuple[int, ...]:
    """The days on which most running totals fall by half and stay down: at New Year, or a year apart."""
    days = np.flatnonzero(~np.isnan(grid).all(axis=0))
    totals = pd.DataFrame(grid[:, days].T).ffill().to_numpy().T
    before, after = totals[:, :-1], np.hstack([totals, totals[:, -1:]])[:, 2:]
    fallen = ((totals[:, 1:] < 0.5 * before) & (after < before)).sum(axis=0) > 0.5 * (before > 0).sum(axis=0)
    found = days[1:][fallen]
    earlier = days[:-1][fallen]
    new_year = (dates[found] + pd.Timedelta(days=3)).year > (dates[earlier] - pd.Timedelta(days=7)).year
    yearly = found.size > 1 and (abs(np.diff(found) - 365) < 35).all()
    found = found[new_year | yearly | bool(re.search(r"ytd|to date|season", words(measure)))]
    if found.size:
        notices.append(
            f"The totals start again each year, first on {dates[found[0]].date()}, and were carried on."
        )
    return tuple(found.tolist())


def sentinels(values: pd.Series) -> pd.Series:
    """Where a code like -99 stands for a missing value. Real downward revisions come in all sizes."""
    negative = values[values < 0]

    def stands_alone(code: int) -> bool:
        others = negative[negative != code]
        least = 2 if code == -9 or len(others) else 1
        return len(negative) - len(others) >= least and not others.between(3 * code, code / 3).any()

    return values.isin(list(filter(stands_alone, (-9, -77, -88, -99, -888, -999, -9999, -99999))))
