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
from bayes_curves.families.field.gibbs.problem import PER_WAVE, SCALE, SHAPE
from bayes_curves.families.field.gibbs.region import Target
from bayes_curves.sampling.kernels import linalg
from bayes_curves.sampling.kernels.borrow import borrowed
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
    r = target.region
    x = replicas[0]
    days = target.data.y.shape[1]
    old_centres = modes.centre[r, : modes.number[r]].copy()
    old_roots = modes.root[r].copy()
    old_log_dets = modes.log_det[r].copy()
    modes.number[r] = 0
    masses = np.full(KEPT, -np.inf)

    def keep(centre: np.ndarray, root: np.ndarray, log_det: float) -> None:
        mass = density(target, centre) - log_det
        lightest = masses.argmin()
        if mass > masses[lightest] and not _is_known(modes, r, centre):
            masses[lightest] = mass
            modes.number[r] = max(modes.number[r], lightest + 1)
            modes.centre[r, lightest] = centre
            modes.root[r, lightest] = root
            modes.log_det[r, lightest] = log_det

    def climb(start: np.ndarray) -> int:
        top = start.copy()
        root = np.zeros((x.size, x.size))
        found, steps = _climb(target, modes, top, root)
        if found:
            keep(top, root, np.log(root.diagonal()).sum())
        return steps * x.size * (x.size + 1)

    for start in (x, *old_centres, *replicas[1:3]):
        climb(start)
    evaluations = _EVALUATIONS * target.data.waves
    while evaluations > 0:
        start = x.copy()
        at = PER_WAVE * rng.integers(target.data.waves)
        start[at] = rng.uniform(-0.15, 1.05) * days
        start[at + SCALE] = rng.uniform(0, np.log(days / 2))
        start[at + SHAPE] = rng.normal(1, 1.5)
        evaluations -= climb(start)
    for m, centre in enumerate(
        old_centres
    ):  # one that has no top just now may have it again in another context
        keep(centre, old_roots[m], old_log_dets[m])
    if modes.number[r] > 1:
        for _ in range(_RESHAPINGS):
            _reshape(rng, target, modes)


def _reshape(rng: np.random.Generator, target: Target, modes: Modes) -> None:
    """Give each Student-t the mean and covariance of its share of the density, by importance sampling.

    The curvature at its top says little of a broad mode. This is mixture population Monte Carlo.
    """
    r = target.region
    masses = log_masses(target, modes)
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
            modes.root[r, m] = np.tril(root)
            modes.log_det[r, m] = log_det


@kernel
def _importance_draws(
    rng: np.random.Generator, target: Target, modes: Modes, m: int, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    target = borrowed(target)
    modes = borrowed(modes)
    size = modes.centre.shape[2]
    points = np.empty((_DRAWS * size, size))
    log_ratios = np.empty(_DRAWS * size)
    for i in range(len(points)):
        draw_student(rng, modes, target.region, m, points[i])
        log_ratios[i] = density(target, points[i]) - log_proposal(modes, target.region, weights, points[i])
    return points, log_ratios


@kernel
def _units(waves: int, x: np.ndarray) -> np.ndarray:
    """Peak days are measured in their waves' widths."""
    units = np.ones(x.size)
    for w in range(waves):
        units[PER_WAVE * w] = math.exp(x[PER_WAVE * w + SCALE])
    return units


@kernel
def _differentiate(
    target: Target, x: np.ndarray, value: float, units: np.ndarray, slope: np.ndarray, curvature: np.ndarray
) -> None:
    """Central differences. `curvature` gets the lower triangle of minus the Hessian."""
    near = x.copy()
    for i in range(x.size):
        for j in range(i, -1, -1):
            up = 0.0
            down = 0.0
            for sign in (1.0, -1.0):
                near[i] = x[i] + sign * _DIFFERENCE * units[i]
                near[j] = x[j] + sign * _DIFFERENCE * units[j]
                up = down
                down = density(target, near)
            near[i] = x[i]
            near[j] = x[j]
            bend = (2 * value - up - down) / _DIFFERENCE**2
            if i == j:
                slope[i] = (up - down) / (2 * _DIFFERENCE)
                curvature[i, i] = bend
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
    target = borrowed(target)
    modes = borrowed(modes)
    slope = np.empty(x.size)
    curvature = np.zeros(root.shape)
    trial = np.empty(x.size)
    value = density(target, x)
    damping = 1.0
    units = np.ones(x.size)
    steps = 0
    while steps < _NEWTON_STEPS:
        steps += 1
        units = _units(target.data.waves, x)
        gain = 0.0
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
                value = value + gain
                damping = max(damping / 5, _LEAST_CURVATURE)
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
