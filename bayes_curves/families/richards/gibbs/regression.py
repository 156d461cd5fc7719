"""The regression of one curve parameter on the covariates, with its coefficients integrated out.

With design = U R (U orthonormal, k columns) and D = diag(τ²λ²), the projection u = Uᵀθ is
N(0, σ_l² M) with M = I + R D Rᵀ. The rest of θ does not depend on β. All cost is in k by k algebra.
"""

import math

import numpy as np

from bayes_curves.families.richards.gibbs.problem import Regression, State
from bayes_curves.sampling.kernels import linalg
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel
from bayes_curves.sampling.kernels.vector_math import copy_into, dot


@kernel
def theta_of(state: State, parameter: int) -> np.ndarray:
    if parameter == 0:
        return state.theta1
    return state.theta2 if parameter == 1 else state.theta3


@kernel
def prior_variances(state: State, parameter: int) -> np.ndarray:
    """τ²λ²."""
    out = np.empty(state.log_lambda.shape[1])
    for j in range(out.size):
        out[j] = math.exp(2 * (state.log_tau[parameter] + state.log_lambda[parameter, j]))
    return out


@summing_kernel
def weighted_gram(loadings: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The lower triangle of R D Rᵀ."""
    k, p = loadings.shape
    gram = np.zeros((k, k))
    weighted = np.empty(p)
    for a in range(k):
        for j in range(p):
            weighted[j] = loadings[a, j] * variances[j]
        for b in range(a + 1):
            total = 0.0
            for j in range(p):
                total += weighted[j] * loadings[b, j]
            gram[a, b] = total
    return gram


@kernel
def factor_of(loadings: np.ndarray, variances: np.ndarray) -> tuple[np.ndarray, bool]:
    """M's Cholesky factor, and whether rounding allowed it: scales beyond about 1e8 do not."""
    matrix = weighted_gram(loadings, variances)
    for a in range(len(matrix)):
        matrix[a, a] += 1.0
    return matrix, not math.isnan(linalg.cholesky(matrix))


@kernel
def all_factors(loadings: np.ndarray, state: State) -> np.ndarray:
    """By parameter. One that could not be made begins with NaN."""
    factors = np.empty((3, len(loadings), len(loadings)))
    for parameter in range(3):
        factor, ok = factor_of(loadings, prior_variances(state, parameter))
        copy_into(factors[parameter].ravel(), factor.ravel())
        if not ok:
            factors[parameter, 0, 0] = np.nan
    return factors


@kernel
def usable(factor: np.ndarray) -> bool:
    return factor.size == 0 or not math.isnan(factor[0, 0])


@kernel
def project(basis: np.ndarray, theta: np.ndarray) -> np.ndarray:
    u = np.zeros(basis.shape[1])
    for i in range(theta.size):
        for a in range(u.size):
            u[a] += basis[i, a] * theta[i]
    return u


@kernel
def draw_beta(
    rng: np.random.Generator, regression: Regression, state: State, parameter: int, factor: np.ndarray
) -> None:
    """β from its Gaussian conditional, by correcting a prior draw (Bhattacharya et al. 2016)."""
    loadings = regression.loadings
    beta = state.beta[parameter]
    variances = prior_variances(state, parameter)
    sd = math.exp(state.log_sigma2_theta[parameter] / 2)
    for j in range(beta.size):
        beta[j] = sd * math.sqrt(variances[j]) * rng.standard_normal()
    residual = project(regression.basis, theta_of(state, parameter))
    for a in range(residual.size):
        residual[a] -= dot(loadings[a], beta) + sd * rng.standard_normal()
    linalg.solve_lower(factor, residual)
    linalg.solve_upper(factor, residual)
    for a in range(residual.size):
        for j in range(beta.size):
            beta[j] += variances[j] * loadings[a, j] * residual[a]


@kernel
def draw_betas(rng: np.random.Generator, regression: Regression, state: State, factors: np.ndarray) -> float:
    """Returns the share of the three regressions that could be factored, and so were drawn."""
    drawn = 0
    for parameter in range(3):
        if usable(factors[parameter]):
            draw_beta(rng, regression, state, parameter, factors[parameter])
            drawn += 1
    return drawn / 3


@kernel
def draw_alpha(rng: np.random.Generator, regression: Regression, state: State, parameter: int) -> float:
    """α from its Gaussian conditional, which is free of β as the covariates are centred. Returns its sd."""
    theta = theta_of(state, parameter)
    variance = math.exp(state.log_sigma2_theta[parameter])
    mean = regression.alpha_prior[0, parameter]
    precision = 1 / regression.alpha_prior[1, parameter] ** 2
    sd = 1 / math.sqrt(theta.size / variance + precision)
    state.alpha[parameter] = (theta.sum() / variance + mean * precision) * sd**2 + sd * rng.standard_normal()
    return sd


@kernel
def log_half_cauchy(log_value: float, scale: float) -> float:
    """The half-Cauchy density of a variable's log."""
    return log_value - math.log1p(math.exp(2 * log_value) / scale**2)
