"""The regularised horseshoe of one parameter's regression, given the regions' values.

All is in units of the sd between regions, and projected on the covariates: u = loadings @ b + standard normal noise.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.richards.gibbs.regression import factor_of, log_half_cauchy
from bayes_curves.sampling.kernels import linalg
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.moves import slice_move
from bayes_curves.sampling.kernels.vector_math import dot


class Horseshoe(NamedTuple):
    u: np.ndarray
    loadings: np.ndarray
    b: np.ndarray
    log_lambda: np.ndarray
    lambda_scale: np.ndarray
    tau_scale: float
    slab_sd: float


@kernel
def _variance(log_scale: float, slab_sd: float) -> float:
    """Of a coefficient with this log(τλ)."""
    return 1 / (math.exp(-2 * log_scale) + 1 / slab_sd**2)


@kernel
def _variances(horseshoe: Horseshoe, log_tau: float) -> np.ndarray:
    variances = np.empty(horseshoe.b.size)
    for j in range(variances.size):
        variances[j] = _variance(log_tau + horseshoe.log_lambda[j], horseshoe.slab_sd)
    return variances


@kernel
def _lambda_density(log_lambda: float, args: tuple[float, float, float, float, float]) -> float:
    """With its own coefficient integrated out."""
    log_tau, slab_sd, information, score, scale = args
    variance = _variance(log_tau + log_lambda, slab_sd)
    gain = 1 + variance * information
    return log_half_cauchy(log_lambda, scale) + 0.5 * (variance * score**2 / gain - math.log(gain))


@kernel
def _move_lambdas(rng: np.random.Generator, horseshoe: Horseshoe, log_tau: float) -> None:
    """Each with its coefficient, given the other coefficients."""
    loadings = horseshoe.loadings
    b = horseshoe.b
    residual = np.empty(len(loadings))
    for i in range(residual.size):
        residual[i] = horseshoe.u[i] - dot(loadings[i], b)
    for j in range(b.size):
        information = 0.0
        score = 0.0
        for i in range(residual.size):
            residual[i] += loadings[i, j] * b[j]
            information += loadings[i, j] ** 2
            score += loadings[i, j] * residual[i]
        args = (log_tau, horseshoe.slab_sd, information, score, horseshoe.lambda_scale[j])
        horseshoe.log_lambda[j], _ = slice_move(rng, _lambda_density, args, horseshoe.log_lambda[j], 4.0)
        precision = information + 1 / _variance(log_tau + horseshoe.log_lambda[j], horseshoe.slab_sd)
        b[j] = score / precision + rng.standard_normal() / math.sqrt(precision)
        for i in range(residual.size):
            residual[i] -= loadings[i, j] * b[j]


@kernel
def _tau_density(log_tau: float, horseshoe: Horseshoe) -> float:
    """With all coefficients integrated out."""
    factor, is_positive = factor_of(horseshoe.loadings, _variances(horseshoe, log_tau))
    if not is_positive:
        return -np.inf
    whitened = horseshoe.u.copy()
    linalg.solve_lower(factor, whitened)
    total = log_half_cauchy(log_tau, horseshoe.tau_scale) - dot(whitened, whitened) / 2
    for i in range(whitened.size):
        total -= math.log(factor[i, i])
    return total


@kernel
def _draw_coefficients(rng: np.random.Generator, horseshoe: Horseshoe, log_tau: float) -> None:
    """A draw from the prior, corrected by the data (Bhattacharya, Chakraborty and Mallick 2016)."""
    loadings = horseshoe.loadings
    b = horseshoe.b
    variances = _variances(horseshoe, log_tau)
    for j in range(b.size):
        b[j] = math.sqrt(variances[j]) * rng.standard_normal()
    gap = np.empty(len(loadings))
    for i in range(gap.size):
        gap[i] = horseshoe.u[i] - dot(loadings[i], b) - rng.standard_normal()
    factor, _ = factor_of(loadings, variances)
    linalg.solve_lower(factor, gap)
    linalg.solve_upper(factor, gap)
    for i in range(gap.size):
        for j in range(b.size):
            b[j] += variances[j] * loadings[i, j] * gap[i]


@kernel
def move_horseshoe(rng: np.random.Generator, horseshoe: Horseshoe, log_tau: float) -> tuple[float, int]:
    """Moves λ and the coefficients in place. Returns the new log τ, and the evaluations that it took."""
    _move_lambdas(rng, horseshoe, log_tau)
    log_tau, evaluations = slice_move(rng, _tau_density, horseshoe, log_tau, 4.0)
    _draw_coefficients(rng, horseshoe, log_tau)
    return log_tau, evaluations
