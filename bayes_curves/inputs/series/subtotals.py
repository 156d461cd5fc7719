"""Regions that are the sum of some of the others, known by their numbers in any language."""

import numpy as np

from bayes_curves.core.messages import listing
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.hints import Unclear

_MOST_REGIONS = 250  # totals are among the largest regions
_MOST_TOTALS = 25
_MOST_DAYS = 300
_LEAST_VALUES = 6  # so many different sums do not agree by chance


def find_sums(grid: np.ndarray) -> dict[int, list[int]]:
    """Of a grid of regions by days, each row that is a sum, with its parts. No part is itself a sum."""
    rows = np.argsort(np.nansum(grid, axis=1), kind="stable")[-_MOST_REGIONS:]
    filled = np.nan_to_num(grid[rows])
    filled = filled[:, np.argsort(filled.sum(axis=0))[-_MOST_DAYS:]]
    found: dict[int, list[int]] = {}
    for place in range(max(len(rows) - _MOST_TOTALS, 2), len(rows)):
        total = filled[place, filled[place] > 0]
        smaller = filled[:place, filled[place] > 0]
        if np.unique(total).size < _LEAST_VALUES:
            continue
        may_be_part = ((smaller <= total).mean(axis=1) >= 0.95) & smaller.any(axis=1)
        candidates = np.flatnonzero(may_be_part & ~np.isin(rows[:place], list(found)))
        if parts := _parts(total, smaller[candidates]):
            found[int(rows[place])] = sorted(rows[candidates[parts]].tolist())
    return found


def _parts(total: np.ndarray, candidates: np.ndarray) -> list[int]:
    if len(candidates) < 2 or candidates.sum() < 0.95 * total.sum():
        return []
    from scipy.optimize import nnls  # slow to load, and seldom needed

    try:
        parts = np.flatnonzero(nnls(candidates.T, total)[0] > 0.5)
    except RuntimeError:  # it did not converge, as it would have on an exact sum
        return []
    exact = np.abs(candidates[parts].sum(axis=0) - total) < 1e-6
    # Multiples of one curve add up by design, as in made-up data.
    return parts.tolist() if exact.mean() >= 0.9 and np.linalg.matrix_rank(candidates[parts]) > 1 else []


def require_no_subtotals(cases: Cases, *, across: bool) -> None:
    """One total of all the regions is kept apart from them. Any other would count its cases twice."""
    if len(cases.regions) < 4 or cases.rates:
        return
    grid = cases.reported[:, cases.first :]
    sums = find_sums(np.diff(grid) if cases.counts == "cumulative" else grid)
    leaves = {row for row in np.flatnonzero(np.nansum(grid, axis=1) > 0) if row not in sums}
    names = [cases.label(region) for region in cases.regions]
    partial = [
        row for row, parts in sums.items() if leaves - set(parts) and cases.regions[row] != cases.total
    ]
    if not partial:
        return
    said = [
        f"{names[row]} is the sum of {listing((names[i] for i in parts), 5)}" for row, parts in sums.items()
    ]
    if across:
        outside = leaves.difference(*sums.values())
        if outside:
            raise outside_the_total(cases.source, said[-1], [names[row] for row in sorted(outside)])
    unwanted = ",".join(cases.regions[row] for row in partial)
    raise Unclear(
        f"{cases.source}: {'; '.join(said[:4])}. Fitted beside its parts, a total counts their cases twice: "
        "leave it out with --exclude, or choose with --regions.",
        "exclude",
        [unwanted],
    )


def outside_the_total(source: str, said: str, outside: list[str]) -> Unclear:
    return Unclear(
        f"{source}: {said}, which leaves out {listing(outside)}. Those columns may hold something else, such as "
        "deaths: leave them out with --exclude. If they are regions, leave out the total."
    )
