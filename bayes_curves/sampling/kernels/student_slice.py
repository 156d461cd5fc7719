"""Generalised elliptical slice sampling (Nishihara, Murray and Adams 2014) of a vector that is nearly standard normal.

The reference distribution is a Student-t. Under a Gaussian one, a chain that reaches a long tail stays there.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.moves import MOST_SHRINKS, accepts
from bayes_curves.sampling.kernels.vector_math import copy_into, dot, log

DEGREES = 6.0
_WALK = 2.2  # in sds, which is best for one dimension


@kernel
def _log_reference(z: np.ndarray) -> float:
    return -0.5 * (DEGREES + z.size) * log(DEGREES + dot(z, z))


class Block(NamedTuple):
    """How to move each of several vectors, such as one in each region."""

    slices: np.ndarray
    walks: np.ndarray
    evaluations: np.ndarray  # that the last slices took
    direction: np.ndarray  # of the walks: where the vector varies most, with the length of one sd


@kernel
def _slices(
    rng: np.random.Generator,
    log_density: Callable[[Any], float],
    args: Any,
    z: np.ndarray,
    current: float,
    slices: int,
) -> tuple[float, int]:
    """Returns the new log density, and the evaluations made."""
    start = np.empty(z.size)
    axis = np.empty(z.size)
    evaluations = 0
    for _ in range(slices):
        copy_into(start, z)
        scale = math.sqrt((DEGREES + dot(z, z)) / (2 * rng.standard_gamma((DEGREES + z.size) / 2)))
        for i in range(z.size):
            axis[i] = scale * rng.standard_normal()
        level = current - _log_reference(z) - rng.standard_exponential()
        angle = 2 * math.pi * rng.random()
        low = angle - 2 * math.pi
        high = angle
        for shrinks in range(MOST_SHRINKS + 1):
            if shrinks == MOST_SHRINKS:
                angle = 0.0
            cosine = math.cos(angle)
            sine = math.sin(angle)
            for i in range(z.size):
                z[i] = start[i] * cosine + axis[i] * sine
            current = log_density(args)
            evaluations += 1
            if current - _log_reference(z) > level:
                break
            if angle < 0:
                low = angle
            else:
                high = angle
            angle = low + (high - low) * rng.random()
    return current, evaluations


@kernel
def _walks(
    rng: np.random.Generator,
    log_density: Callable[[Any], float],
    args: Any,
    z: np.ndarray,
    current: float,
    direction: np.ndarray,
    tries: int,
) -> float:
    """Random-walk Metropolis along one direction, in which slices alone would creep. Returns the new log density."""
    for _ in range(tries):
        length = _WALK * rng.standard_normal()
        for i in range(z.size):
            z[i] += length * direction[i]
        proposed = log_density(args)
        if accepts(rng, proposed - current):
            current = proposed
        else:
            for i in range(z.size):
                z[i] -= length * direction[i]
    return current


@kernel
def move_whitened(
    rng: np.random.Generator,
    log_density: Callable[[Any], float],
    args: Any,
    z: np.ndarray,
    current: float,
    block: Block,
    row: int,
) -> float:
    """Move z in place, and return its new log density.

    `log_density(args)` must read z, and is `current` at the start. Its last call is at the point chosen, so
    whatever it leaves behind belongs to that point.
    """
    if not block.slices[row]:
        return current
    current = _walks(rng, log_density, args, z, current, block.direction[row], block.walks[row])
    current, block.evaluations[row] = _slices(rng, log_density, args, z, current, block.slices[row])
    return current
