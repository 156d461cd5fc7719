"""Regions that are not what they seem: a sum of the others, one under two names, or one that was split."""

import unicodedata
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_curves.core.messages import listing
from bayes_curves.core.names import words
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.series.subtotals import find_sums

_LEAST_MOVED = 20  # among many regions, a smaller first count meets a revision elsewhere by chance


def plain_spelling(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())


def one_spelling(frame: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """Names that differ only in case, spacing, letter width or a last full stop are one, spelt the commonest way."""
    first: dict[str, str] = {}
    spelling = {
        name: first.setdefault(plain_spelling(name), name)
        for name in frame["region"].value_counts(sort=False).sort_values(ascending=False, kind="stable").index
    }
    merged = [f"'{name}' as '{kept}'" for name, kept in spelling.items() if name != kept]
    if not merged:
        return frame
    notices.append(f"Read {listing(merged)}.")
    return frame.assign(region=frame["region"].map(spelling))


def examine_regions(cases: Cases, end: pd.Timestamp | None) -> Cases:
    """From the days up to `end` alone, as later ones must not reach a fit."""
    days = np.flatnonzero(
        ~np.isnan(cases.reported).all(axis=0) & (cases.all_dates <= (end or cases.all_dates[-1]))
    )
    if len(cases.regions) < 2 or days.size < 3:
        return cases
    grid = cases.reported[:, days]
    running = cases.counts == "cumulative"
    notices = []
    breaks = []
    total, subtotals = _totals(np.diff(grid) if running else grid, cases)
    if total:
        notices.append(
            f"{cases.label(total)} is the sum of the other regions. It is kept, but not pooled as one of them."
        )
    if subtotals:
        sums = [
            f"{cases.label(name)} ({listing(map(cases.label, parts), 3)})"
            for name, parts in subtotals.items()
        ]
        notices.append(f"These are sums of other regions, and are kept but not pooled: {listing(sums)}.")
    for old, new in _renamed(grid, cases.regions, running):
        notices.append(
            f"'{old}' ends where '{new}' begins, and the two look like one region: if so, give them one name."
        )
    for day, giver, takers in _transfers(grid) if running else ():
        breaks += [(cases.regions[each], int(days[day])) for each in (giver, *takers)]
        move = f"from {cases.regions[giver]} to {listing(cases.regions[each] for each in takers)}"
        notices.append(
            f"Cases moved {move} on {cases.all_dates[days[day]].date()}, so neither jump was taken as new cases."
        )
    return replace(
        cases,
        total=total,
        subtotals=subtotals,
        breaks=tuple(breaks),
        reading_notices=(*cases.reading_notices, *notices),
    )


def _totals(new: np.ndarray, cases: Cases) -> tuple[str | None, dict[str, tuple[str, ...]]]:
    """The region that is the sum of all the others, and those that are sums of some."""
    sums = {} if len(new) < 4 or cases.rates else find_sums(new)
    largest = int(np.nansum(new, axis=1).argmax())
    rows = [row for row in range(len(new)) if row == largest or row not in sums]
    leaves = {row for row in rows if row != largest and np.nansum(new[row]) > 0}
    is_whole = leaves <= set(sums[largest]) if largest in sums else _is_sum_of_the_rest(new[rows])
    names = cases.regions
    return names[largest] if is_whole else None, {
        names[row]: tuple(names[part] for part in sums[row])
        for row in sorted(sums)
        if not (is_whole and row == largest)
    }


def _is_sum_of_the_rest(new: np.ndarray) -> bool:
    row = int(np.nansum(new, axis=1).argmax())
    own = new[row][new[row] > 0]
    rest = np.nansum(new, axis=0)[new[row] > 0] - own
    # Many regions may leave a little to places that the table lacks. With few, that could be chance.
    close = np.abs(own - rest) <= (0.05 * own if len(new) > 5 else 1e-9)
    return bool(len(new) > 2 and own.size > 2 and close.mean() >= 0.8)


def _renamed(grid: np.ndarray, regions: tuple[str, ...], running: bool) -> list[tuple[str, str]]:
    known = ~np.isnan(grid)
    first = known.argmax(axis=1)
    last = grid.shape[1] - 1 - known[:, ::-1].argmax(axis=1)
    pairs = []
    for old in np.flatnonzero(last < grid.shape[1] - 1):
        heirs = np.flatnonzero(first == last[old] + 1)
        for new in heirs:
            alike = set(words(regions[old]).split()) == set(words(regions[new]).split())
            goes_on = not running or 1 <= grid[new, first[new]] / max(grid[old, last[old]], 1) < 1.5
            if alike or (goes_on and heirs.size == 1 == (last == last[old]).sum()):
                pairs.append((regions[old], regions[new]))
    return pairs


def _transfers(totals: np.ndarray) -> list[tuple[int, int, list[int]]]:
    """Days on which one total falls by about what others start with, or falls to zero as another jumps."""
    changes = np.diff(np.nan_to_num(pd.DataFrame(totals.T).ffill().to_numpy().T))
    found = []
    begun = np.logical_or.accumulate(totals > 0, axis=1)
    for giver, day in np.argwhere((changes < -0.1 * totals[:, :-1]) & (changes < 0)):
        usual = np.median(changes[:, max(day - 5, 0) : day], axis=1) if day else np.zeros(len(totals))
        excess = changes[:, day] - usual
        lost = -excess[giver]
        may_take = ~begun[:, day] if totals[giver, day + 1] else excess > 3 * usual
        takers = np.flatnonzero(may_take & (excess > max(0.1 * lost, _LEAST_MOVED)))
        if 0.6 * lost < excess[takers].sum() < 1.6 * lost:
            found.append((int(day) + 1, int(giver), takers.tolist()))
    return found
