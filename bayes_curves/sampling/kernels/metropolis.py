"""Metropolis moves of many small blocks, with proposals that are learnt while tuning and then frozen.

A block is a few parameters that move together, such as one region's curve in one set of
coordinates. Its proposal is either a random walk or an independent Student-t draw, both shaped
by the mean and covariance that the block has shown.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import copy_into

DEGREES = 4.0  # of the Student-t proposals
_WALK_ACCEPTANCE = 0.25


class Proposals(NamedTuple):
    centre: np.ndarray  # block, dimension
    factor: np.ndarray  # block, dimension, dimension: the covariance's Cholesky factor
    log_step: np.ndarray  # block: the random walk's size, in units of `factor`
    seen: np.ndarray  # block: points seen since the last refit, and their running moments
    mean: np.ndarray
    squares: np.ndarray
    room: np.ndarray  # for a proposal


def new_proposals(sd: np.ndarray) -> Proposals:
    """Start from independent coordinates with these standard deviations (block by dimension)."""
    blocks, size = sd.shape
    factor = np.ascontiguousarray(sd[:, :, None] * np.eye(size))
    return Proposals(
        np.zeros(sd.shape),
        factor,
        np.zeros(blocks),
        np.zeros(blocks),
        np.zeros(sd.shape),
        factor * 0,
        np.zeros(size),
    )


def refit(proposals: Proposals, memory: float = 0.3) -> None:
    """Reshape each proposal to the points seen, then give those points the weight `memory`."""
    size = proposals.centre.shape[1]
    ready = (proposals.seen > 5 * size) & np.isfinite(proposals.squares).all(axis=(1, 2))
    old = proposals.factor[ready] * np.exp(proposals.log_step[ready])[:, None, None]
    # A little of the present walk keeps the covariance of a block that has not moved positive.
    covariance = (proposals.squares[ready] + old @ old.mT) / proposals.seen[ready][:, None, None]
    covariance *= 1 + 1e-10 * np.eye(size)
    covariance += 1e-100 * np.eye(size)
    proposals.factor[ready] = np.linalg.cholesky(covariance)
    proposals.centre[ready] = proposals.mean[ready]
    proposals.log_step[ready] = np.clip(proposals.log_step[ready], -2.0, 0.5)
    proposals.seen[ready] *= memory
    proposals.squares[ready] *= memory


@kernel
def observe(proposals: Proposals, block: int, x: np.ndarray) -> None:
    """Add a point to the block's running moments (Welford's update)."""
    mean = proposals.mean
    squares = proposals.squares
    proposals.seen[block] += 1
    share = 1 / proposals.seen[block]
    for i in range(x.size):
        for j in range(x.size):
            squares[block, i, j] += (1 - share) * (x[i] - mean[block, i]) * (x[j] - mean[block, j])
    for i in range(x.size):
        mean[block, i] += share * (x[i] - mean[block, i])


@kernel
def tune_walk(proposals: Proposals, block: int, accepted: bool) -> None:
    step = proposals.log_step[block] + 0.06 * (accepted - _WALK_ACCEPTANCE)
    proposals.log_step[block] = min(max(step, -20.0), 3.0)


@kernel
def student_scale(rng: np.random.Generator) -> float:
    """The factor that turns standard normals into a Student-t draw with four degrees of freedom."""
    return math.sqrt(2 / (rng.standard_exponential() + rng.standard_exponential()))


@kernel
def propose(
    rng: np.random.Generator, proposals: Proposals, block: int, walk: bool, x: np.ndarray, out: np.ndarray
) -> float:
    """Write a proposal from `x` into `out`, and return log q(x | out) − log q(out | x)."""
    centre = proposals.centre
    factor = proposals.factor
    size = x.size
    here = 0.0
    if walk:
        # Steps of varied length suit both the body of a distribution and its narrow ends.
        scale = math.exp(proposals.log_step[block] + 0.6 * rng.standard_normal())
    else:
        scale = student_scale(rng)
        for i in range(size):
            value = x[i] - centre[block, i]
            for j in range(i):
                value -= factor[block, i, j] * out[j]
            out[i] = value / factor[block, i, i]
            here += out[i] ** 2
    there = 0.0
    for i in range(size):
        out[i] = scale * rng.standard_normal()
        there += out[i] ** 2
    for i in range(size - 1, -1, -1):
        value = x[i] if walk else centre[block, i]
        for j in range(i + 1):
            value += factor[block, i, j] * out[j]
        out[i] = value
    return 0.0 if walk else 0.5 * (DEGREES + size) * math.log((DEGREES + there) / (DEGREES + here))


@kernel
def metropolis(
    rng: np.random.Generator,
    log_density: Callable[[np.ndarray, Any], float],
    args: Any,
    proposals: Proposals,
    block: int,
    walk: bool,
    tune: bool,
    x: np.ndarray,
    current: float,
) -> tuple[bool, float]:
    """Propose, accept or reject, and tune. Moves `x` in place; returns whether it moved, and its density."""
    proposal = proposals.room
    log_ratio = propose(rng, proposals, block, walk, x, proposal)
    proposed = log_density(proposal, args)
    moved = accepts(rng, log_ratio + proposed - current)
    if moved:
        copy_into(x, proposal)
    if tune and walk:
        tune_walk(proposals, block, moved)
        observe(proposals, block, x)
    return moved, proposed if moved else current
