"""Slice moves of the shared parameters, along lines that tuning finds.

The lines are straight in σa and σm themselves, not in their logs, because the data fix σa + σm·μ.
They may carry the regions along, in their moving coordinates.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bayes_curves.families.field.gibbs.gmrf import Band, Graph
from bayes_curves.families.field.gibbs.problem import Data
from bayes_curves.families.field.gibbs.region import convert, log_prior, new_work
from bayes_curves.families.field.gibbs.shared import shared_density
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.moves import slice_move
from bayes_curves.sampling.kernels.vector_math import copy_into

_WIDTH = 3.5  # in standard deviations


class Lines(NamedTuple):
    directions: np.ndarray  # line, coordinate: the shared ones, then those of any regions that are carried
    position: np.ndarray  # coordinate: where the last move ended


def first_lines(data: Data, shared: np.ndarray, carried: int) -> Lines:
    scale = np.ones(shared.size)
    if not data.counts:
        scale[:2] = np.exp(shared[:2])
    directions = np.pad(np.diag(0.3 * scale), ((0, 0), (0, carried)))
    return Lines(directions, np.zeros(directions.shape[1]))


def fitted_lines(lines: Lines, positions: list[np.ndarray]) -> Lines:
    """One standard deviation along each Cholesky axis of the shared parameters, with what the rest does meanwhile."""
    count, covariance = len(lines.directions), np.cov(positions, rowvar=False)
    if not (covariance.diagonal()[:count] > 0).all():
        return lines
    root = np.linalg.cholesky(covariance[:count, :count] * (1 + 1e-6 * np.eye(count)))
    return lines._replace(directions=np.ascontiguousarray(np.linalg.solve(root, covariance[:count])))


def in_turn(lines: Lines) -> list[Lines]:
    """All lines without the regions, which tight priors could hold fast; then those of σa and σm with them."""
    count = len(lines.directions)
    if lines.position.size == count:
        return [lines]
    return [
        Lines(lines.directions[:, :count].copy(), np.empty(count)),
        lines._replace(directions=lines.directions[:2]),
    ]


@kernel
def _along(distance: float, line: tuple[Any, ...]) -> float:
    """Put `blocks`, `shared` and `given` at this distance along the line, and return the density there."""
    data, graph, blocks, shared, given, prior, band, out, work, position, direction = line
    point, total, size = np.empty(position.size), 0.0, blocks.shape[1]
    for j in range(point.size):
        point[j] = position[j] + distance * direction[j]
    for j in range(shared.size):
        plain = j < 2 and not data.counts
        if plain and not point[j] > 0:
            return -np.inf
        shared[j] = math.log(point[j]) if plain else point[j]
        total -= shared[j] if plain else 0.0
    for r in range((point.size - shared.size) // size):
        at = shared.size + r * size
        convert(data, blocks[r], point[at : at + size], np.bool_(True), work)
        copy_into(given[r], work.mean)
        total += log_prior(data, blocks[r], data.prior[:, r].copy())
    return total + shared_density(data, graph, given, shared, prior, band, out)


@kernel
def move_shared(
    rng: np.random.Generator,
    data: Data,
    graph: Graph,
    blocks: np.ndarray,
    shared: np.ndarray,
    given: np.ndarray,
    prior: np.ndarray,
    band: Band,
    lines: Lines,
) -> float:
    """A slice move along each line. Returns the evaluations per move."""
    out, work, position, size = np.empty((2, *data.y.shape)), new_work(data), lines.position, blocks.shape[1]
    for j in range(shared.size):
        position[j] = math.exp(shared[j]) if j < 2 and not data.counts else shared[j]
    for r in range((position.size - shared.size) // size):
        at = shared.size + r * size
        convert(data, blocks[r], position[at : at + size], np.bool_(False), work)
    evaluations = 0
    for i in range(len(lines.directions)):
        direction = lines.directions[i]
        line = (data, graph, blocks, shared, given, prior, band, out, work, position, direction)
        distance, made = slice_move(rng, _along, line, 0.0, _WIDTH)
        if distance == 0:  # otherwise the last point tried is the one chosen
            _along(0.0, line)
        for j in range(position.size):
            position[j] += distance * direction[j]
        evaluations += made
    return evaluations / len(lines.directions)
