"""The likelihood with the field integrated out, by sparse elimination that runs across all days at once.

Most of a sweep's work on the field is this. It needs no pass over the regions afterwards, so it can take them
in the order of least degree, which on a map costs far less than the band of `gmrf`.
"""

import itertools
from typing import NamedTuple

import numpy as np

from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.kernels.jit import summing_kernel


class Fill(NamedTuple):
    """The precision's entries as rows of a table: the diagonals by region, their right-hand sides, the links."""

    order: np.ndarray  # step: the region that it eliminates
    first: np.ndarray  # step: its links are first[step]:first[step + 1]
    other: np.ndarray  # link: the region at its other end
    border: np.ndarray  # link: 1 if it is there before any elimination
    updated: np.ndarray  # the row that each pair of a step's links changes, in the order of use


def plan_fill(count: int, edges: np.ndarray) -> Fill:
    linked: dict[int, set[int]] = {r: set() for r in range(count)}
    for a, b in edges.tolist():
        linked[a].add(b)
        linked[b].add(a)
    borders = {r: set(others) for r, others in linked.items()}
    steps = {}
    while linked:
        r = min(linked, key=lambda each: len(linked[each]))
        steps[r] = sorted(linked.pop(r))
        for other in steps[r]:
            linked[other].update(steps[r])
            linked[other] -= {other, r}
    links = [(r, other) for r, others in steps.items() for other in others]
    row = {(r, r): r for r in steps} | {(min(link), max(link)): 2 * count + i for i, link in enumerate(links)}
    pairs = (pair for others in steps.values() for pair in itertools.combinations_with_replacement(others, 2))
    return Fill(
        order=np.array(list(steps), dtype=np.int64),
        first=np.array([0, *itertools.accumulate(map(len, steps.values()))], dtype=np.int64),
        other=np.array([other for _, other in links], dtype=np.int64),
        border=np.array([other in borders[r] for r, other in links], dtype=np.int64),
        updated=np.array([row[pair] for pair in pairs], dtype=np.int64),
    )


@summing_kernel
def log_marginal(
    fill: Fill,
    diagonal: np.ndarray,
    link: float,
    residual: np.ndarray,
    weight: np.ndarray,
    table: np.ndarray,
) -> float:
    """The residuals' log likelihood, less the log determinant of the field's precision.

    That precision has this `diagonal`, and `link` between neighbours. `table` is scratch space for the rows of `fill`.
    """
    count, days = residual.shape
    total = 0.0
    at = 0
    for r in range(count):
        for t in range(days):
            w = weight[r, t]
            table[r, t] = diagonal[r] + w
            table[count + r, t] = w * residual[r, t]
            total -= w * residual[r, t] ** 2
    for i in range(fill.border.size):
        for t in range(days):
            table[2 * count + i, t] = link * fill.border[i]
    variance = np.zeros(table.shape[1])
    ratio = np.zeros(table.shape[1])
    for step in range(count):
        r = fill.order[step]
        end = fill.first[step + 1]
        for t in range(days):
            variance[t] = 1 / table[r, t]
            w = weight[r, t]
            share = variance[t] * (w if w > 0.0 else 1.0)
            total += table[count + r, t] ** 2 * variance[t] + (
                vector_math.log(share) if share > 0.0 else np.nan
            )
        for i in range(fill.first[step], end):
            side = count + fill.other[i]
            for t in range(ratio.size):
                ratio[t] = table[2 * count + i, t] * variance[t]
            for t in range(ratio.size):
                table[side, t] -= ratio[t] * table[count + r, t]
            for j in range(2 * count + i, 2 * count + end):
                target = fill.updated[at]
                at = at + 1
                for t in range(ratio.size):
                    table[target, t] -= ratio[t] * table[j, t]
    return 0.5 * total
