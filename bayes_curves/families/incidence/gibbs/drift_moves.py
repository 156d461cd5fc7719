"""Moving the drift with the knots held. The shocks are linear in it, but their density is not Gaussian."""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel
from bayes_curves.sampling.kernels.metropolis import Proposals, metropolis
from bayes_curves.sampling.kernels.moves import slice_move

_SHARED_MOVES = 80


class Shocks(NamedTuple):
    """Arrays end in region and week. A shock is `base` + `slope`·θ2 − Σ coefficient·`design`."""

    base: np.ndarray
    slope: np.ndarray
    design: np.ndarray  # for ξ and each effect
    precision: np.ndarray
    headroom: np.ndarray


class Drift(NamedTuple):
    shocks: Shocks
    covariates: np.ndarray  # region by (1, covariates)
    prior: np.ndarray  # (mean, sd) of α, β, ξ, the effects and log theta2_sd
    theta2: np.ndarray
    rank: np.ndarray  # θ2, standardised
    rest: np.ndarray  # the shocks but for θ2, under the coefficients that were last tried


@summing_kernel
def _log_shocks(
    rest: np.ndarray, slope: np.ndarray, theta2: float, precision: np.ndarray, headroom: np.ndarray
) -> float:
    total = 0.0
    for w in range(rest.size):
        shock = rest[w] + slope[w] * theta2
        upward = max(shock, 0.0) / headroom[w]
        total += vector_math.log(1 + upward) - 0.5 * precision[w] * (shock * (1 + upward / 2)) ** 2
    return total


@kernel
def _shared_density(x: np.ndarray, drift: Drift) -> float:
    shocks, width, total = drift.shocks, drift.covariates.shape[1], 0.0
    for j in range(x.size):
        total -= 0.5 * ((x[j] - drift.prior[0, j]) / drift.prior[1, j]) ** 2
    rest = drift.rest.ravel()
    vector_math.copy_into(rest, shocks.base.ravel())
    for k in range(len(shocks.design)):
        column, coefficient = shocks.design[k].ravel(), x[width + k]
        for i in range(rest.size):
            rest[i] -= coefficient * column[i]
    for r in range(drift.rank.size):
        drift.theta2[r] = vector_math.dot(drift.covariates[r], x) + math.exp(x[-1]) * drift.rank[r]
        total += _log_shocks(
            drift.rest[r], shocks.slope[r], drift.theta2[r], shocks.precision[r], shocks.headroom[r]
        )
    return total


@kernel
def _own_density(theta2: float, args: tuple[Drift, int, float, float]) -> float:
    (shocks, _, _, _, _, rest), r, mean, sd = args
    prior = -0.5 * ((theta2 - mean) / sd) ** 2
    return prior + _log_shocks(rest[r], shocks.slope[r], theta2, shocks.precision[r], shocks.headroom[r])


@kernel
def move_drift(
    rng: np.random.Generator, drift: Drift, x: np.ndarray, proposals: Proposals, tune: bool
) -> float:
    """The shared parameters `x`, carrying each θ2 along, and then each θ2. Returns the acceptance rate."""
    current, accepted, slot = _shared_density(x, drift), 0, np.int64(0)
    for move in range(_SHARED_MOVES):
        moved, current = metropolis(
            rng, _shared_density, drift, proposals, slot, move % 2 == 0, tune, x, current
        )
        accepted += moved
    _shared_density(x, drift)
    for r in range(drift.rank.size):
        args = (drift, r, vector_math.dot(drift.covariates[r], x), math.exp(x[-1]))
        drift.theta2[r] = slice_move(rng, _own_density, args, drift.theta2[r], 3 * math.exp(x[-1]))[0]
    return accepted / _SHARED_MOVES
