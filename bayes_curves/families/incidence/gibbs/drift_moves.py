"""Moving the drift, and the errors' persistence ρ, with the knots held."""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.incidence.drift import WEEK
from bayes_curves.sampling.kernels import linalg, vector_math
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel
from bayes_curves.sampling.kernels.metropolis import Proposals, metropolis
from bayes_curves.sampling.kernels.moves import log_beta_logit, slice_move

_TURNS, _SHARED_MOVES = 5, 14  # the spread and the θ2 hold each other, and only turns loosen that
LOG_SD, RHO = -2, -1  # their places in the shared parameters, after α, β, ξ and the effects


class Shocks(NamedTuple):
    """Arrays run over each region's weeks in turn. An error is `base` + 7·θ2 − Σ coefficient·`design`."""

    base: np.ndarray
    design: np.ndarray  # a row for ξ and each effect
    lasting: np.ndarray  # a shock is an error, less ρ times this share of the error before
    precision: np.ndarray
    headroom: np.ndarray


class Drift(NamedTuple):
    shocks: Shocks
    covariates: np.ndarray  # region by (1, covariates)
    prior: np.ndarray  # (mean, sd) of the shared parameters; for ρ, the beta distribution's (a, b)
    theta2: np.ndarray
    rank: np.ndarray  # θ2, standardised
    errors: np.ndarray  # a zero, and then the errors under the parameters that were last tried


@summing_kernel
def _log_shocks(drift: Drift, first: int, stop: int, rho: float, shift: float) -> float:
    """Of the weeks from `first` to `stop` − 1, with `shift` added to their errors."""
    shocks, errors, total = drift.shocks, drift.errors[first:], 0.0
    lasting, precision, headroom = shocks.lasting[first:], shocks.precision[first:], shocks.headroom[first:]
    for w in range(stop - first):
        shock = errors[w + 1] + shift - rho * lasting[w] * (errors[w] + shift)
        upward = max(shock, 0.0) / headroom[w]
        total += vector_math.log(1 + upward) - 0.5 * precision[w] * (shock * (1 + upward / 2)) ** 2
    return total


@kernel
def _shared_density(x: np.ndarray, drift: Drift) -> float:
    shocks, errors, (regions, width) = drift.shocks, drift.errors[1:], drift.covariates.shape
    total = log_beta_logit(x[RHO], drift.prior[0, RHO], drift.prior[1, RHO])
    for j in range(x.size - 1):
        total -= 0.5 * ((x[j] - drift.prior[0, j]) / drift.prior[1, j]) ** 2
    weeks, sd = errors.size // regions, math.exp(x[LOG_SD])
    for r in range(regions):
        drift.theta2[r] = vector_math.dot(drift.covariates[r], x) + sd * drift.rank[r]
        errors[r * weeks : (r + 1) * weeks] = WEEK * drift.theta2[r]
    for i in range(errors.size):
        errors[i] += shocks.base[i]
    for k in range(len(shocks.design)):
        column, coefficient = shocks.design[k], x[width + k]
        for i in range(errors.size):
            errors[i] -= coefficient * column[i]
    return total + _log_shocks(drift, np.int64(0), errors.size, 1 / (1 + math.exp(-x[RHO])), 0.0)


@kernel
def _own_density(theta2: float, args: tuple[Drift, int, float, float, float]) -> float:
    drift, r, mean, sd, rho = args
    weeks, shift = drift.shocks.base.size // drift.rank.size, WEEK * (theta2 - drift.theta2[r])
    return _log_shocks(drift, r * weeks, (r + 1) * weeks, rho, shift) - 0.5 * ((theta2 - mean) / sd) ** 2


@kernel
def _spread_density(log_sd: float, args: tuple[int, float, float, float]) -> float:
    regions, squares, mean, sd = args
    return -regions * log_sd - (squares * math.exp(-2 * log_sd) + ((log_sd - mean) / sd) ** 2) / 2


@kernel
def _move_centre(rng: np.random.Generator, drift: Drift, x: np.ndarray) -> None:
    """α and β from their Gaussian conditional given each θ2, and then the spread."""
    covariates, prior, (regions, width) = drift.covariates, drift.prior, drift.covariates.shape
    precision, centre, pooling = np.zeros((width, width)), np.empty(width), math.exp(-2 * x[LOG_SD])
    for j in range(width):
        precision[j, j], centre[j] = 1 / prior[1, j] ** 2, prior[0, j] / prior[1, j] ** 2
    for r in range(regions):
        linalg.add_outer(precision, pooling, covariates[r])
        for j in range(width):
            centre[j] += pooling * drift.theta2[r] * covariates[r, j]
    if not math.isnan(linalg.cholesky(precision)):
        linalg.solve_lower(precision, centre)
        for j in range(width):
            centre[j] += rng.standard_normal()
        linalg.solve_upper(precision, centre)
        vector_math.copy_into(x, centre)
    squares = 0.0
    for r in range(regions):
        squares += (drift.theta2[r] - vector_math.dot(covariates[r], x)) ** 2
    args = (regions, squares, prior[0, LOG_SD], prior[1, LOG_SD])
    x[LOG_SD] = slice_move(rng, _spread_density, args, x[LOG_SD], prior[1, LOG_SD])[0]


@kernel
def move_drift(
    rng: np.random.Generator, drift: Drift, x: np.ndarray, proposals: Proposals, tune: bool
) -> float:
    """In turns: the shared parameters `x`, carrying each θ2 along; each θ2; and their centre and spread.

    Returns the acceptance rate of the first.
    """
    accepted, slot = 0, np.int64(0)
    for _ in range(_TURNS):
        for r in range(drift.rank.size):
            drift.rank[r] = (drift.theta2[r] - vector_math.dot(drift.covariates[r], x)) * math.exp(-x[LOG_SD])
        current = _shared_density(x, drift)
        for move in range(_SHARED_MOVES):
            walk = move % 2 == 0
            moved, current = metropolis(rng, _shared_density, drift, proposals, slot, walk, tune, x, current)
            accepted += moved
        _shared_density(x, drift)
        sd, rho = math.exp(x[LOG_SD]), 1 / (1 + math.exp(-x[RHO]))
        for r in range(drift.rank.size):
            args = (drift, r, vector_math.dot(drift.covariates[r], x), sd, rho)
            drift.theta2[r] = slice_move(rng, _own_density, args, drift.theta2[r], 3 * sd)[0]
        _move_centre(rng, drift, x)
    return accepted / (_TURNS * _SHARED_MOVES)
