"""Finding each region's rival fits, while tuning.

A sharp mode has so little volume that flattened replicas pass it by. Climbing from many starts finds it.
"""

import math

import numpy as np

from bayes_curves.families.field.gibbs.modes import (
    KEPT,
    Modes,
    density,
    distance,
    draw_student,
    log_masses,
    log_proposal,
)
from bayes_curves.families.field.gibbs.problem import SCALE
from bayes_curves.families.field.gibbs.region import Target
from bayes_curves.sampling.kernels import linalg
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.vector_math import copy_into

_EVALUATIONS = 3_000  # of the density, per region and wave, in one search
_DIFFERENCE = 0.01  # in the units of `_units`
_NEWTON_STEPS = 30
_LEAST_CURVATURE = 0.3
_RESHAPINGS = 3
_DRAWS = 50  # per coordinate, in one reshaping
_MEMORY = 0.3  # the old covariance's weight in the new
_NEGLIGIBLE = 1e-20


def find_modes(rng: np.random.Generator, target: Target, modes: Modes, replicas: np.ndarray) -> None:
    """Renew the region's modes: climb from its state, the old modes, its replicas, and random starts."""
    r, x, days = target.region, replicas[0], target.data.y.shape[1]
    old = [each[r, : modes.number[r]].copy() for each in modes[1:]]
    modes.number[r], masses = 0, np.full(KEPT, -np.inf)

    def keep(centre: np.ndarray, root: np.ndarray, log_det: float) -> None:
        mass, lightest = density(target, centre) - log_det, masses.argmin()
        if mass > masses[lightest] and not _is_known(modes, r, centre):
            masses[lightest], modes.number[r] = mass, max(modes.number[r], lightest + 1)
            for table, value in zip(modes[1:], (centre, root, log_det), strict=True):
                table[r, lightest] = value

    def climb(start: np.ndarray) -> int:
        top, root = start.copy(), np.zeros((x.size, x.size))
        found, steps = _climb(target, modes, top, root)
        if found:
            keep(top, root, np.log(root.diagonal()).sum())
        return steps * x.size * (x.size + 1)

    for start in (x, *old[0], *replicas[1:3]):
        climb(start)
    evaluations = _EVALUATIONS * target.data.waves
    while evaluations > 0:
        start, at = x.copy(), 4 * rng.integers(target.data.waves)
        start[at : at + 3] = (
            rng.uniform(-0.15, 1.05) * days,
            rng.uniform(0, np.log(days / 2)),
            rng.normal(1, 1.5),
        )
        evaluations -= climb(start)
    for mode in zip(*old, strict=True):  # one that has no top just now may have it again in another context
        keep(*mode)
    if modes.number[r] > 1:
        for _ in range(_RESHAPINGS):
            _reshape(rng, target, modes)


def _reshape(rng: np.random.Generator, target: Target, modes: Modes) -> None:
    """Give each Student-t the mean and covariance of its share of the density, by importance sampling.

    The curvature at its top says little of a broad mode. This is mixture population Monte Carlo.
    """
    r, masses = target.region, log_masses(target, modes)
    weights = np.exp(masses - masses.max())
    for m in np.flatnonzero(weights > _NEGLIGIBLE):
        points, log_ratios = _importance_draws(rng, target, modes, m, weights)
        if not np.isfinite(log_ratios.max()):
            continue
        shares = np.minimum(
            np.exp(log_ratios - log_ratios.max()), 0.3
        )  # one lucky draw must not decide alone
        seen = np.cov(points, rowvar=False, aweights=shares, ddof=0)
        inverse = np.linalg.inv(modes.root[r, m])
        root = np.linalg.inv(_MEMORY * inverse.T @ inverse + (1 - _MEMORY) * seen)
        if np.isfinite(log_det := linalg.cholesky(root)):
            modes.centre[r, m] = np.average(points, axis=0, weights=shares)
            modes.root[r, m], modes.log_det[r, m] = np.tril(root), log_det


@kernel
def _importance_draws(
    rng: np.random.Generator, target: Target, modes: Modes, m: int, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    size = modes.centre.shape[2]
    points, log_ratios = np.empty((_DRAWS * size, size)), np.empty(_DRAWS * size)
    for i in range(len(points)):
        draw_student(rng, modes, target.region, m, points[i])
        log_ratios[i] = density(target, points[i]) - log_proposal(modes, target.region, weights, points[i])
    return points, log_ratios


@kernel
def _units(waves: int, x: np.ndarray) -> np.ndarray:
    """Peak days are measured in their waves' widths."""
    units = np.ones(x.size)
    for w in range(waves):
        units[4 * w] = math.exp(x[4 * w + SCALE])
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
                up, down = down, density(target, near)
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
def _is_known(modes: Modes, r: int, x: np.ndarray) -> bool:
    nearest = np.inf
    for m in range(modes.number[r]):
        nearest = min(nearest, distance(modes, r, m, x))
    return nearest < x.size


@kernel
def _climb(target: Target, modes: Modes, x: np.ndarray, root: np.ndarray) -> tuple[bool, int]:
    """Damped Newton steps from `x`. Returns whether they end at a new mode, and their number."""
    slope, curvature, trial = np.empty(x.size), np.zeros(root.shape), np.empty(x.size)
    value, damping, units, steps = density(target, x), 1.0, np.ones(x.size), 0
    while steps < _NEWTON_STEPS:
        steps += 1
        units, gain = _units(target.data.waves, x), 0.0
        _differentiate(target, x, value, units, slope, curvature)
        for _ in range(8):
            damping = _factor(curvature, damping, root)
            if math.isnan(damping):
                return False, steps
            copy_into(trial, slope)
            linalg.solve_lower(root, trial)
            linalg.solve_upper(root, trial)
            longest = 0.5  # short steps keep to the basin that they start in
            for j in range(x.size):
                longest = max(longest, abs(trial[j]))
            for j in range(x.size):
                trial[j] = x[j] + 0.5 / longest * trial[j] * units[j]
            gain = density(target, trial) - value
            if gain > 0:
                copy_into(x, trial)
                value, damping = value + gain, max(damping / 5, _LEAST_CURVATURE)
                break
            damping *= 5
        if _is_known(modes, target.region, x):
            return False, steps
        if not gain > 0.02:
            break
    if math.isnan(_factor(curvature, _LEAST_CURVATURE, root)):
        return False, steps
    for i in range(x.size):
        for j in range(x.size):
            root[i, j] = root[i, j] / units[i] if j <= i else 0.0
    return True, steps
