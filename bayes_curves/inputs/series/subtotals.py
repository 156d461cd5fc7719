"""Regions that are the sum of some of the others, known by their numbers in any language."""

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs.series.totals import is_total_name

_MOST_REGIONS = 250  # totals are among the largest regions
_FIRST_TRIED = 60  # of more regions, the smaller are tried only if one of these is the sum of some
_MOST_DAYS = 300


def find_sums(grid: np.ndarray) -> dict[int, list[int]]:
    """Of a grid of regions by days, each row that is a sum, with its parts. No part is itself a sum."""
    rows = np.argsort(np.nansum(grid, axis=1), kind="stable")[-_MOST_REGIONS:]
    filled = np.nan_to_num(grid[rows])
    filled = filled[:, np.argsort(filled.sum(axis=0))[-_MOST_DAYS:]]
    is_copy = pd.DataFrame(filled).duplicated().to_numpy()
    own = filled[~is_copy]
    found = _sums_from(own, len(own) - _FIRST_TRIED)
    if len(own) > _FIRST_TRIED and any(len(parts) < len(own) - 1 for parts in found.values()):
        found = _sums_from(own, 0)
    names = rows[~is_copy].tolist()
    sums = {names[row]: sorted(names[part] for part in parts) for row, parts in found.items()}
    for copy in np.flatnonzero(is_copy) if sums else ():  # as a greater region that has one canton
        if _is_telling(filled[copy]):
            original = names[(own == filled[copy]).all(axis=1).argmax()]
            sums[int(rows[copy])] = sums.get(original, [original])
    return sums


def _sums_from(grid: np.ndarray, first: int) -> dict[int, list[int]]:
    """The rows rise in size."""
    found: dict[int, list[int]] = {}
    for row in range(max(first, 2), len(grid)):
        total = grid[row]
        if not _is_telling(total):
            continue
        may_be_part = ((grid[:row] <= total).mean(axis=1) >= 0.95) & grid[:row].any(axis=1)
        candidates = np.setdiff1d(np.flatnonzero(may_be_part), list(found))
        if parts := _parts(total, grid[candidates]):
            found[row] = candidates[parts].tolist()
    return found


def _is_telling(total: np.ndarray) -> bool:
    """Whether it has so many different numbers, or so many small ones, that no sum agrees by chance."""
    values = np.unique(total[total > 0]).size
    return values >= 6 or (values >= 3 and (total > 0).sum() >= 15)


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
    return (
        parts.tolist()
        if exact[total > 0].mean() >= 0.9 and np.linalg.matrix_rank(candidates[parts]) > 1
        else []
    )


def require_whole_total(frame: pd.DataFrame, name: str) -> None:
    """Where each column is taken for a region, one that their total leaves out may be something else."""
    grid = frame.pivot(index="region", columns="line", values="low")
    sums = find_sums(grid.to_numpy())
    for row, parts in sums.items():
        outside = [
            each for i, each in enumerate(grid.index) if i not in (*sums, *parts) and grid.iloc[i].any()
        ]
        if outside and (is_total_name(grid.index[row]) or (len(sums) == 1 and len(outside) < len(parts))):
            raise InputError(
                f"{name}: {grid.index[row]} is the sum of {listing(grid.index[parts], 5)}, which leaves out "
                f"{listing(outside)}. Those columns may hold something else, such as deaths: leave them out "
                "with --exclude. If they are regions, leave out the total."
            )
