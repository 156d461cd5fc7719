"""Slice moves of the shared parameters, along lines that tuning finds.

The lines are straight in σa and σm themselves, not in their logs, because the data fix σa + σm·μ.
The regions may move with them, in their moving coordinates.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.field.gibbs.gmrf import Band, Graph
from bayes_curves.families.field.gibbs.problem import Data
from bayes_curves.families.field.gibbs.region import Work, convert, log_prior, new_work
from bayes_curves.families.field.gibbs.shared import LOG_TAU, shared_density
from bayes_curves.sampling.kernels.borrow import borrowed
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.moves import slice_move
from bayes_curves.sampling.kernels.vector_math import copy_into

_WIDTH = 3.5  # in standard deviations


class Directions(NamedTuple):
    axes: np.ndarray  # line, coordinate: the shared ones, then those of any regions that move with them
    position: np.ndarray  # coordinate: where the last move ended


def first_directions(data: Data, shared: np.ndarray, region_coordinates: int) -> Directions:
    scale = np.ones(shared.size)
    if not data.counts:
        scale[:LOG_TAU] = np.exp(shared[:LOG_TAU])
    axes = np.pad(np.diag(0.3 * scale), ((0, 0), (0, region_coordinates)))
    return Directions(axes, np.zeros(axes.shape[1]))


def fitted_directions(directions: Directions, positions: list[np.ndarray]) -> Directions:
    """One standard deviation along each Cholesky axis of the shared parameters, with the regression of the rest on them."""
    count = len(directions.axes)
    covariance = np.cov(positions, rowvar=False)
    if not (covariance.diagonal()[:count] > 0).all():
        return directions
    root = np.linalg.cholesky(covariance[:count, :count] * (1 + 1e-6 * np.eye(count)))
    return directions._replace(axes=np.ascontiguousarray(np.linalg.solve(root, covariance[:count])))


def in_turn(directions: Directions) -> list[Directions]:
    """All lines without the regions, which tight priors could hold fast; then those of σa and σm with them."""
    count = len(directions.axes)
    if directions.position.size == count:
        return [directions]
    return [
        Directions(directions.axes[:, :count].copy(), np.empty(count)),
        directions._replace(axes=directions.axes[:2]),
    ]


class Line(NamedTuple):
    data: Data
    graph: Graph
    blocks: np.ndarray
    shared: np.ndarray
    given: np.ndarray  # see `shared_density`
    prior: np.ndarray
    band: Band
    out: np.ndarray
    work: Work
    position: np.ndarray
    direction: np.ndarray


@kernel
def _along(distance: float, line: Line) -> float:
    """Put `blocks`, `shared` and `given` at this distance along the line, and return the density there."""
    data, graph, blocks, shared, given, prior, band, out, work, position, direction = line
    point = np.empty(position.size)
    total = 0.0
    size = blocks.shape[1]
    for j in range(point.size):
        point[j] = position[j] + distance * direction[j]
    for j in range(shared.size):
        is_sd = j < LOG_TAU and not data.counts
        if not is_sd:
            shared[j] = point[j]
        elif point[j] > 0:
            shared[j] = math.log(point[j])
            total -= shared[j]  # the Jacobian
        else:
            return -np.inf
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
    directions: Directions,
) -> float:
    """A slice move along each line. Returns the evaluations per move."""
    data = borrowed(data)
    graph = borrowed(graph)
    band = borrowed(band)
    out = np.empty((2, *data.y.shape))
    work = new_work(data)
    position = directions.position
    size = blocks.shape[1]
    for j in range(shared.size):
        position[j] = math.exp(shared[j]) if j < LOG_TAU and not data.counts else shared[j]
    for r in range((position.size - shared.size) // size):
        at = shared.size + r * size
        convert(data, blocks[r], position[at : at + size], np.bool_(False), work)
    evaluations = 0
    for i in range(len(directions.axes)):
        direction = directions.axes[i]
        line = Line(data, graph, blocks, shared, given, prior, band, out, work, position, direction)
        distance, made = slice_move(rng, _along, line, 0.0, _WIDTH)
        if distance == 0:  # otherwise the last point tried is the one chosen
            _along(0.0, line)
        for j in range(position.size):
            position[j] += distance * direction[j]
        evaluations += made
    return evaluations / len(directions.axes)
