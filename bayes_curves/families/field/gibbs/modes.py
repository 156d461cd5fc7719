"""A region's rival fits, each with a Student-t around it, and jumps between them."""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.field.gibbs.region import Target, evaluate
from bayes_curves.sampling.kernels import linalg
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.metropolis import DEGREES, student_scale
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import copy_into

KEPT = 8  # modes per region
_SOFTENING = 0.25  # of the modes' log masses: a minor mode must be proposed often enough to be weighed
_TRIES = 6  # jumps proposed in a sweep


class Modes(NamedTuple):
    number: np.ndarray  # region: how many modes it has
    centre: np.ndarray  # region, mode, coordinate
    root: np.ndarray  # region, mode: the Cholesky factor of the precision
    log_det: np.ndarray  # region, mode: of that factor


def new_modes(regions: int, size: int) -> Modes:
    return Modes(
        number=np.zeros(regions, np.int64),
        centre=np.zeros((regions, KEPT, size)),
        root=np.zeros((regions, KEPT, size, size)),
        log_det=np.zeros((regions, KEPT)),
    )


@kernel
def density(target: Target, x: np.ndarray) -> float:
    likelihood, prior = evaluate(target, x)
    return likelihood + prior if math.isfinite(likelihood + prior) else -np.inf


@kernel
def distance(modes: Modes, r: int, m: int, x: np.ndarray) -> float:
    """The squared Mahalanobis distance from a mode."""
    total = 0.0
    for j in range(x.size):
        along = 0.0
        for i in range(j, x.size):
            along += modes.root[r, m, i, j] * (x[i] - modes.centre[r, m, i])
        total += along**2
    return total


@kernel
def log_masses(target: Target, modes: Modes) -> np.ndarray:
    """Laplace's approximation, in the present context."""
    r = target.region
    masses = np.full(KEPT, -np.inf)
    for m in range(modes.number[r]):
        masses[m] = density(target, modes.centre[r, m]) - modes.log_det[r, m]
    return masses


@kernel
def log_student(modes: Modes, r: int, m: int, x: np.ndarray) -> float:
    """The density of the Student-t around a mode, less a constant."""
    return modes.log_det[r, m] - 0.5 * (DEGREES + x.size) * math.log1p(distance(modes, r, m, x) / DEGREES)


@kernel
def draw_student(rng: np.random.Generator, modes: Modes, r: int, m: int, out: np.ndarray) -> None:
    scale = student_scale(rng)
    for j in range(out.size):
        out[j] = scale * rng.standard_normal()
    linalg.solve_upper(modes.root[r, m], out)
    for j in range(out.size):
        out[j] += modes.centre[r, m, j]


@kernel
def log_proposal(modes: Modes, r: int, weights: np.ndarray, x: np.ndarray) -> float:
    total = 0.0
    for m in range(modes.number[r]):
        total += weights[m] * math.exp(log_student(modes, r, m, x))
    return math.log(total)


@kernel
def jump(rng: np.random.Generator, target: Target, modes: Modes, x: np.ndarray) -> None:
    """Metropolis moves to independent draws from a Student-t at each mode.

    The mixture's weights follow the context, never `x`.
    """
    r = target.region
    if modes.number[r] < 2:
        return
    weights = log_masses(target, modes)
    proposal = np.empty(x.size)
    total = 0.0
    heaviest = weights[np.argmax(weights)]
    for m in range(weights.size):
        weights[m] = math.exp(_SOFTENING * (weights[m] - heaviest))
        total += weights[m]
    current = density(target, x) - log_proposal(modes, r, weights, x)
    for _ in range(_TRIES):
        m = 0
        rest = total * rng.random()
        while m < modes.number[r] - 1 and rest > weights[m]:
            rest -= weights[m]
            m += 1
        draw_student(rng, modes, r, m, proposal)
        proposed = density(target, proposal) - log_proposal(modes, r, weights, proposal)
        if accepts(rng, proposed - current):
            copy_into(x, proposal)
            current = proposed
