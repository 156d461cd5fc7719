"""The steps of the paper's sampler: one random walk in all parameters, in the coordinates of `region`."""

from typing import Any

import numpy as np

from bayes_curves.families.field.gibbs.gmrf import Band, Graph
from bayes_curves.families.field.gibbs.problem import Data
from bayes_curves.families.field.gibbs.region import Work, convert, new_work
from bayes_curves.families.field.gibbs.sweeps import total_density
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.metropolis import Proposals, metropolis
from bayes_curves.sampling.kernels.vector_math import copy_into


@kernel
def _unpack(data: Data, x: np.ndarray, blocks: np.ndarray, shared: np.ndarray, work: Work) -> None:
    """`x` holds each region's moving coordinates, and then the shared parameters."""
    size = blocks.shape[1]
    for r in range(len(blocks)):
        convert(data, blocks[r], x[r * size : (r + 1) * size], np.bool_(True), work)
    copy_into(shared, x[blocks.size :])


@kernel
def _density(x: np.ndarray, args: Any) -> float:
    data, graph, blocks, shared, weekday, shared_prior, band, work = args
    _unpack(data, x, blocks, shared, work)
    return total_density(data, graph, blocks, shared, weekday, shared_prior, band)


@kernel
def walk(
    rng: np.random.Generator,
    data: Data,
    graph: Graph,
    blocks: np.ndarray,
    shared: np.ndarray,
    weekday: np.ndarray,
    shared_prior: np.ndarray,
    band: Band,
    proposals: Proposals,
    tune: bool,
    steps: int,
) -> float:
    """Move `blocks` and `shared` in place, and return the share of the steps that were accepted."""
    work = new_work(data)
    size = blocks.shape[1]
    x = np.empty(blocks.size + shared.size)
    for r in range(len(blocks)):
        convert(data, blocks[r], x[r * size : (r + 1) * size], np.bool_(False), work)
    copy_into(x[blocks.size :], shared)
    args = (data, graph, blocks, shared, weekday, shared_prior, band, work)
    current = _density(x, args)
    accepted = 0
    for _ in range(steps):
        moved, current = metropolis(rng, _density, args, proposals, 0, True, tune, x, current)
        accepted += moved
    _unpack(data, x, blocks, shared, work)
    return accepted / steps
