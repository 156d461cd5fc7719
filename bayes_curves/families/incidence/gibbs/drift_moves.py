"""Moving the drift, and the errors' persistence ρ, with the knots held."""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.incidence.drift import WEEK
from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel
from bayes_curves.sampling.kernels.metropolis import Proposals, metropolis
from bayes_curves.sampling.kernels.moves import log_beta_logit, slice_move

_SHARED_MOVES = 80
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
def move_drift(
    rng: np.random.Generator,
    drift: Drift,
    x: np.ndarray,
    proposals: Proposals,
    tune: bool,
) -> float:
    """The shared parameters `x`, carrying each θ2 along, and then each θ2. Returns the acceptance rate."""
    current, accepted, slot = _shared_density(x, drift), 0, np.int64(0)
    for move in range(_SHARED_MOVES):
        moved, current = metropolis(
            rng, _shared_density, drift, proposals, slot, move % 2 == 0, tune, x, current
        )
        accepted += moved
    _shared_density(x, drift)
    sd, rho = math.exp(x[LOG_SD]), 1 / (1 + math.exp(-x[RHO]))
    for r in range(drift.rank.size):
        args = (drift, r, vector_math.dot(drift.covariates[r], x), sd, rho)
        drift.theta2[r] = slice_move(rng, _own_density, args, drift.theta2[r], 3 * sd)[0]
    return accepted / _SHARED_MOVES
