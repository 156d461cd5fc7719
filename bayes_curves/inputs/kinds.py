"""What kind of number a table holds: new cases, running totals, totals that restart, or rates."""

import re

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.core.names import words
from bayes_curves.inputs.roles.vocabulary import is_rate as is_rate

SELDOM = 0.15  # the share of changes that are falls, up to which counts are taken for running totals
_NEW = r"\b(new(?! (york|mexico|jersey|hampshire|zealand|south))|novos|nuevos|nuovi|nouveaux|neue|daily|weekly|monthly|inc|inciden\w+)(cases)?\b"
_RUNNING = r"\b(cum|cumul\w*|kumul\w*|acumul\w*|ytd|to date)(cases)?\b"
_LONG = 50  # reports, from which the steps show what kind of noise they have
_USUAL_NOISE = 0.05  # by how much real counts differ from one report to the next, however large they are


def share_of_falls(grid: np.ndarray) -> float:
    changes = np.concatenate([np.diff(row[~np.isnan(row)]) for row in grid])
    return float((changes < 0).sum() / max((changes != 0).sum(), 1))


def _sinks(grid: np.ndarray, slack: int = 0) -> bool:
    """Whether the typical series falls far below its peak, which noise and revisions do not make a total do."""
    peaks = np.fmax.accumulate(grid, axis=1)
    some = peaks[:, -1] > 0
    deepest = np.nan_to_num(peaks - grid).max(axis=1)[some] - slack
    return bool(some.any() and np.median(deepest / peaks[some, -1]) > 0.25)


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


def kind_by_numbers(grid: np.ndarray) -> str | None:
    """None where both are plausible: the new cases of a growing outbreak seldom fall either."""
    largest = grid[np.argsort(np.nansum(grid, axis=1))[-200:]]
    are_counts = not (largest % 1 > 0).any()
    falls = share_of_falls(grid)
    if are_counts and _stands_still(largest) and not _sinks(grid, slack=1):
        return "cumulative"
    if falls > SELDOM:
        return "new" if falls >= 0.25 or _sinks(grid) else None
    series = [row[row > 0] for row in largest if (row > 0).sum() > 2]
    if not series:
        return None
    growing, noisy = _grows_exponentially(series), _has_noisy_steps(series)
    if growing and not noisy:
        return None
    residuals = [_around_trend(row[-24:], min(row.size, 24) // 3) for row in series]
    freedom = sum(each.size - each.size // 3 - 1 for each in residuals)
    variance = (np.concatenate(residuals) ** 2).sum() / freedom
    may_be_calm = growing or (are_counts and 0.5 < variance < 2 and max(map(len, series)) < 2 * _LONG)
    if _lacks_falls(series, are_counts, 0 if may_be_calm else _USUAL_NOISE):
        return "cumulative"
    chance = (variance * np.exp(1 - variance)) ** (freedom / 2)  # Chernoff's bound on chi-squared
    too_smooth = are_counts and variance < 0.4 and chance < 0.002 and not growing
    return "cumulative" if noisy and (too_smooth or (falls < 0.04 and _keeps_its_noise(series))) else None


def _stands_still(grid: np.ndarray) -> bool:
    """Whether numbers above zero repeat far more often than new cases can, which is 37% of the time."""
    days = np.flatnonzero(~np.isnan(grid).all(axis=0))
    wait = np.diff(days).min(initial=grid.shape[1])
    some = grid[:, :-wait] > 0
    repeats = (grid[:, wait:] == grid[:, :-wait])[some]
    return bool(repeats.sum() > 0.37 * repeats.size + 2 * np.sqrt(repeats.size))


def _keeps_its_noise(series: list[np.ndarray]) -> bool:
    """The next step takes back a new count's noise, so steps have a correlation of -1/2. A total's have little.

    A high one marks a trend that wanders, and a rise that stays steep may hide any noise.
    """
    long = [row for row in series if row.size >= _LONG and row[-1] < 1.05**20 * row[-21]]
    steps = [_around_trend(np.diff(row).clip(0), 6) for row in long]
    correlations = [each[1:] @ each[:-1] / (each @ each + 1) for each in steps]
    return bool(correlations and -0.3 < np.median(correlations) < 0.6)


def _grows_exponentially(series: list[np.ndarray]) -> bool:
    """Whether the second half grows at anything like the first half's rate. A running total's rate dies away."""
    early, late = np.sum([np.diff(np.log(row[[0, len(row) // 2, -1]])) for row in series], axis=0)
    return bool(late > 0.6 * early and late > 0.01 * sum(len(row) / 2 for row in series))


def _lacks_falls(series: list[np.ndarray], are_counts: bool, least_noise: float) -> bool:
    """Where they rise by less than their noise, new cases fall at a quarter to a half of their steps."""
    expected = falls = 0.0
    for row in series:
        steps = np.diff(row)
        noise = np.sqrt(2 * row[1:] * are_counts + (least_noise * row[1:]) ** 2)
        before, after = (np.clip(np.arange(steps.size) + reach, 0, steps.size) for reach in (-2, 3))
        rise = np.maximum(row[after] - row[before], 0) / (after - before) / noise
        is_slow = (rise < 0.8) & (row[1:] > 2 * are_counts)
        expected += (0.5 - 0.37 * rise[is_slow]).sum()  # the normal distribution's tail, nearly
        falls += (steps[is_slow] < 0).sum()
    return falls < expected / 3 - 1.2


def _around_trend(counts: np.ndarray, degree: int) -> np.ndarray:
    """Residuals, on the scale on which those of Poisson counts have a variance of 1."""
    roots, steps = 2 * np.sqrt(counts), np.arange(counts.size)
    return roots - np.polynomial.Chebyshev.fit(steps, roots, degree)(steps)


def _has_noisy_steps(series: list[np.ndarray]) -> bool:
    """As the counts that a total adds up have. A curve without any noise could be either kind."""
    bends = [np.diff(row, 2) ** 2 / np.maximum(row[2:] - row[:-2], 1) for row in series]
    return bool(np.concatenate(bends).mean() > 0.25)


def guess_kind(known: np.ndarray, whole: np.ndarray, usual: str | None, name: str, notices: list[str]) -> str:
    """Of the numbers `known` at a cut-off. Only where those do not tell has the `whole` table a say."""
    kind = kind_by_numbers(known) or usual or kind_by_numbers(whole)
    is_trifle = (~np.isnan(whole)).sum(axis=1).max() <= 2 or not np.nanmax(whole) > 0  # no model takes it
    if kind is None and not is_trifle:
        raise InputError(
            f"{name}: the counts seldom fall, so they could be running totals, or the new cases of a young "
            "outbreak: set --counts cumulative or --counts new."
        )
    kind, other, how = ("new", "cumulative", "often") if kind == "new" else ("cumulative", "new", "seldom")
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
