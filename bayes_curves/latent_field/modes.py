"""Finding each region's rival fits while tuning, and jumping between them.

A sharp mode has so little volume that flattened replicas pass it by. Climbing from many starts
finds it, and its curvature makes a proposal that lands inside it.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.latent_field.problem import Data
from bayes_curves.latent_field.region import Context, Work, evaluate
from bayes_curves.sampling import linalg
from bayes_curves.sampling.jit import kernel
from bayes_curves.sampling.kernels import accepts
from bayes_curves.sampling.vector_math import copy_into

_KEPT = 8
_DIFFERENCE = 0.01  # in the units of `_units`
_NEWTON_STEPS = 30
_LEAST_CURVATURE = 0.3
_SOFTENING = 0.25  # of the modes' log masses: a minor mode must be proposed often enough to be weighed
_DEGREES = 4.0


class Modes(NamedTuple):
    count: np.ndarray  # region
    centre: np.ndarray  # region, mode, coordinate
    root: np.ndarray  # region, mode: the Cholesky factor of the curvature
    log_det: np.ndarray  # region, mode: of that factor


class Target(NamedTuple):
    """One region's density, with room to compute it."""

    data: Data
    region: int
    context: Context
    block: np.ndarray
    work: Work


def new_modes(regions: int, size: int) -> Modes:
    shapes = (size,), (size, size), ()
    return Modes(np.zeros(regions, np.int64), *(np.zeros((regions, _KEPT, *shape)) for shape in shapes))


@kernel
def _density(target: Target, x: np.ndarray) -> float:
    likelihood, prior = evaluate(target.data, target.region, x, target.context, target.block, target.work)
    return likelihood + prior if math.isfinite(likelihood + prior) else -np.inf


@kernel
def _units(waves: int, x: np.ndarray) -> np.ndarray:
    """Peak days are measured in their waves' widths."""
    units = np.ones(x.size)
    for w in range(waves):
        units[4 * w] = math.exp(x[4 * w + 1])
    return units


@kernel
def _differentiate(
    target: Target, x: np.ndarray, value: float, units: np.ndarray, slope: np.ndarray, curvature: np.ndarray
) -> None:
    """Central differences. `curvature` gets the lower triangle of minus the Hessian."""
    near = x.copy()
    for i in range(x.size):
        for j in range(i, -1, -1):
            up, down = 0.0, 0.0
            for sign in (1.0, -1.0):
                near[i] = x[i] + sign * _DIFFERENCE * units[i]
                near[j] = x[j] + sign * _DIFFERENCE * units[j]
                up, down = down, _density(target, near)
            near[i], near[j] = x[i], x[j]
            bend = (2 * value - up - down) / _DIFFERENCE**2
            if i == j:
                slope[i], curvature[i, i] = (up - down) / (2 * _DIFFERENCE), bend
            else:
                curvature[i, j] = (bend - curvature[i, i] - curvature[j, j]) / 2


@kernel
def _factor(curvature: np.ndarray, damping: float, root: np.ndarray) -> float:
    """Factor curvature + damping · I into `root`, damping more if need be. Returns the damping, or NaN."""
    for _ in range(30):
        for i in range(len(root)):
            copy_into(root[i], curvature[i])
            root[i, i] += damping
        if math.isfinite(linalg.cholesky(root)):
            return damping
        damping *= 3
    return np.nan


@kernel
def _distance(modes: Modes, r: int, m: int, x: np.ndarray) -> float:
    """The squared Mahalanobis distance from a mode."""
    total = 0.0
    for j in range(x.size):
        along = 0.0
        for i in range(j, x.size):
            along += modes.root[r, m, i, j] * (x[i] - modes.centre[r, m, i])
        total += along**2
    return total


@kernel
def _is_known(modes: Modes, r: int, x: np.ndarray) -> bool:
    nearest = np.inf
    for m in range(modes.count[r]):
        nearest = min(nearest, _distance(modes, r, m, x))
    return nearest < x.size


@kernel
def _climb(target: Target, modes: Modes, x: np.ndarray, root: np.ndarray) -> tuple[float, int]:
    """Damped Newton steps from `x`. Returns the density at a new mode, or −∞, and the steps taken."""
    slope, curvature, trial = np.empty(x.size), np.zeros(root.shape), np.empty(x.size)
    value, damping, units, steps = _density(target, x), 1.0, np.ones(x.size), 0
    while steps < _NEWTON_STEPS:
        steps += 1
        units, gain = _units(target.data.waves, x), 0.0
        _differentiate(target, x, value, units, slope, curvature)
        for _ in range(8):
            damping = _factor(curvature, damping, root)
            if math.isnan(damping):
                return -np.inf, steps
            copy_into(trial, slope)
            linalg.solve_lower(root, trial)
            linalg.solve_upper(root, trial)
            longest = 0.5  # short steps keep to the basin that they start in
            for j in range(x.size):
                longest = max(longest, abs(trial[j]))
            for j in range(x.size):
                trial[j] = x[j] + 0.5 / longest * trial[j] * units[j]
            gain = _density(target, trial) - value
            if gain > 0:
                copy_into(x, trial)
                value, damping = value + gain, max(damping / 5, _LEAST_CURVATURE)
                break
            damping *= 5
        if _is_known(modes, target.region, x):
            return -np.inf, steps
        if not gain > 0.02:
            break
    if math.isnan(_factor(curvature, _LEAST_CURVATURE, root)):
        return -np.inf, steps
    for i in range(x.size):
        for j in range(i + 1):
            root[i, j] /= units[i]
    return value, steps


@kernel
def _log_masses(target: Target, modes: Modes) -> np.ndarray:
    """Laplace's approximation, in the present context."""
    r, masses = target.region, np.full(_KEPT, -np.inf)
    for m in range(modes.count[r]):
        masses[m] = _density(target, modes.centre[r, m]) - modes.log_det[r, m]
    return masses


@kernel
def _add_mode(target: Target, modes: Modes, x: np.ndarray, masses: np.ndarray) -> int:
    """Climb from `x`, and keep the mode if it is new and among the heaviest. Returns the steps taken."""
    r, root, log_det = target.region, np.zeros((x.size, x.size)), 0.0
    value, steps = _climb(target, modes, x, root)
    lightest = np.argmin(masses)
    if value > -np.inf:
        for j in range(x.size):
            log_det += math.log(root[j, j])
        if value - log_det > masses[lightest]:
            masses[lightest], modes.log_det[r, lightest] = value - log_det, log_det
            copy_into(modes.centre[r, lightest], x)
            copy_into(modes.root[r, lightest].ravel(), root.ravel())
            modes.count[r] = max(modes.count[r], lightest + 1)
    return steps


@kernel
def search(rng: np.random.Generator, target: Target, modes: Modes, x: np.ndarray, evaluations: int) -> None:
    """Climb again from the known modes and from `x`, then from `x` with one wave redrawn, within the budget."""
    r, days, masses = target.region, target.data.y.shape[1], np.full(_KEPT, -np.inf)
    known = modes.centre[r, : modes.count[r]].copy()
    modes.count[r] = 0
    _add_mode(target, modes, x.copy(), masses)
    for m in range(len(known)):
        _add_mode(target, modes, known[m], masses)
    while evaluations > 0:
        start, at = x.copy(), 4 * int(rng.random() * target.data.waves)
        start[at] = (1.2 * rng.random() - 0.15) * days
        start[at + 1] = rng.random() * math.log(days / 2)
        start[at + 2] = 1 + 1.5 * rng.standard_normal()
        evaluations -= _add_mode(target, modes, start, masses) * x.size * (x.size + 1)


@kernel
def _log_proposal(modes: Modes, r: int, weights: np.ndarray, x: np.ndarray) -> float:
    total = 0.0
    for m in range(modes.count[r]):
        spread = math.log1p(_distance(modes, r, m, x) / _DEGREES)
        total += weights[m] * math.exp(modes.log_det[r, m] - 0.5 * (_DEGREES + x.size) * spread)
    return math.log(total)


@kernel
def jump(rng: np.random.Generator, target: Target, modes: Modes, x: np.ndarray, tries: int) -> int:
    """Metropolis moves to independent draws from a Student-t at each mode. Returns how many were accepted.

    The mixture's weights follow the context, never `x`.
    """
    r, accepted = target.region, 0
    if modes.count[r] < 2:
        return 0
    weights, proposal, total = _log_masses(target, modes), np.empty(x.size), 0.0
    heaviest = weights[np.argmax(weights)]
    for m in range(weights.size):
        weights[m] = math.exp(_SOFTENING * (weights[m] - heaviest))
        total += weights[m]
    current = _density(target, x) - _log_proposal(modes, r, weights, x)
    for _ in range(tries):
        m, rest = 0, total * rng.random()
        while m < modes.count[r] - 1 and rest > weights[m]:
            m, rest = m + 1, rest - weights[m]
        scale = math.sqrt(2 / (rng.standard_exponential() + rng.standard_exponential()))  # 4 degrees
        for j in range(x.size):
            proposal[j] = scale * rng.standard_normal()
        linalg.solve_upper(modes.root[r, m], proposal)
        for j in range(x.size):
            proposal[j] += modes.centre[r, m, j]
        proposed = _density(target, proposal) - _log_proposal(modes, r, weights, proposal)
        if accepts(rng, proposed - current):
            copy_into(x, proposal)
            current, accepted = proposed, accepted + 1
    return accepted
