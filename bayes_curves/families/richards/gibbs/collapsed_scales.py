"""Moving λ and τ with β and σ_l² integrated out, which frees them from the horseshoe's funnel."""

import math

import numpy as np

from bayes_curves.families.richards.gibbs import regression as algebra
from bayes_curves.families.richards.gibbs.problem import Regression, State
from bayes_curves.sampling.kernels import linalg
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.moves import log_inverse_gamma, slice_move, slice_reflection
from bayes_curves.sampling.kernels.vector_math import dot

_LEAST_REMAINDER = 1e-4  # below this, removing a covariate from M⁻¹ by a rank-one change loses digits


@kernel
def move_scales(
    rng: np.random.Generator, regression: Regression, state: State, parameter: int, factor: np.ndarray
) -> float:
    """Update λ and τ, keeping M's `factor` in step, and redraw σ_l² but not β. Returns τ's acceptance rate."""
    theta = algebra.theta_of(state, parameter)
    prior = regression.variance_prior
    u = algebra.project(regression.basis, theta)
    # σ_l² ~ InverseGamma(shape, (rest + uᵀM⁻¹u) / 2)
    shape = prior[0, parameter] + theta.size / 2
    rest = 2 * prior[1, parameter]
    for i in range(theta.size):
        rest += (theta[i] - state.alpha[parameter] - dot(regression.basis[i], u)) ** 2
    if algebra.usable(factor):
        _move_lambdas(rng, regression, state, parameter, u, shape, rest, factor)
    _move_along_ridge(rng, regression, state, parameter)
    return _move_tau(rng, regression, state, parameter, u, shape, rest, factor)


@kernel
def _lambda_density(log_lambda: float, args: tuple[float, float, float, float, float, float]) -> float:
    tau2, a, b, squares, shape, prior_scale = args
    lambda2 = math.exp(2 * log_lambda)
    gain = 1 + tau2 * lambda2 * a
    prior = 1 + lambda2 / prior_scale**2
    explained = tau2 * lambda2 * b * b / gain
    return log_lambda - 0.5 * math.log(gain * prior * prior) - shape * math.log(squares - explained)


@kernel
def _invert(loadings: np.ndarray, variances: np.ndarray, out: np.ndarray) -> bool:
    factor, ok = algebra.factor_of(loadings, variances)
    if ok:
        linalg.invert(factor, out)
    return ok


@kernel
def _move_lambdas(
    rng: np.random.Generator,
    regression: Regression,
    state: State,
    parameter: int,
    u: np.ndarray,
    shape: float,
    rest: float,
    factor: np.ndarray,
) -> None:
    """One λ changes M by rank one, so its conditional costs two products with M⁻¹ and then scalars.

    With c the covariate's column of loadings: g = M⁻¹c, w = M⁻¹u, a = cᵀg and b = uᵀg.
    """
    loadings = regression.loadings
    variances = algebra.prior_variances(state, parameter)
    k = u.size
    inverse = np.empty((k, k))
    column = np.empty(k)
    g = np.empty(k)
    w = np.empty(k)
    linalg.invert(factor, inverse)
    linalg.multiply(inverse, u, w)
    squares = rest + dot(u, w)
    tau2 = math.exp(2 * state.log_tau[parameter])
    for j in range(variances.size):
        for row in range(k):
            column[row] = loadings[row, j]
        linalg.multiply(inverse, column, g)
        if 1 - variances[j] * dot(column, g) < _LEAST_REMAINDER:
            variances[j] = 0.0
            if not _invert(loadings, variances, inverse):
                return
            linalg.multiply(inverse, column, g)
            linalg.multiply(inverse, u, w)
            squares = rest + dot(u, w)
        a = dot(column, g)
        b = dot(g, u)
        old = variances[j]
        remainder = 1 - old * a
        # As they would be if λ_j were 0.
        a_without = a / remainder
        b_without = b / remainder
        squares_without = squares + old * b * b / remainder
        args = (tau2, a_without, b_without, squares_without, shape, regression.lambda_scale[parameter, j])
        value, _ = slice_move(rng, _lambda_density, args, state.log_lambda[parameter, j], 4.0)
        state.log_lambda[parameter, j] = value
        variances[j] = tau2 * math.exp(2 * value)
        weight = (variances[j] - old) / (1 + (variances[j] - old) * a)
        linalg.add_outer(inverse, -weight, g)
        squares -= weight * b * b


@kernel
def _ridge_density(shift: float, args: tuple[float, float, np.ndarray, np.ndarray]) -> float:
    log_tau, tau_scale, log_lambda, lambda_scale = args
    total = algebra.log_half_cauchy(log_tau + shift, tau_scale)
    for j in range(log_lambda.size):
        total += algebra.log_half_cauchy(log_lambda[j] - shift, lambda_scale[j])
    return total


@kernel
def _move_along_ridge(rng: np.random.Generator, regression: Regression, state: State, parameter: int) -> None:
    """Raise τ and lower every λ by one factor; only their priors notice."""
    log_lambda = state.log_lambda[parameter]
    args = (
        state.log_tau[parameter],
        regression.tau_scale[parameter],
        log_lambda,
        regression.lambda_scale[parameter],
    )
    shift, _ = slice_move(rng, _ridge_density, args, 0.0, 4 / math.sqrt(log_lambda.size))
    state.log_tau[parameter] += shift
    for j in range(log_lambda.size):
        log_lambda[j] -= shift


@kernel
def _tau_density(shift: float, args: tuple[np.ndarray, float, float, float, float]) -> float:
    """Of log τ + `shift`. M has been rotated to three diagonals, so factoring it is one short loop."""
    bands, log_tau, scale, shape, squares = args
    gain = math.exp(2 * shift)
    inverse = 0.0
    whitened = 0.0
    log_det = 0.0
    product = 1.0
    for i in range(bands.shape[1]):
        beside = gain * bands[1, i]
        whitened = bands[2, i] - beside * inverse * whitened
        pivot = 1 + gain * bands[0, i] - beside * beside * inverse
        if not pivot > 0:
            return np.nan
        inverse = 1 / pivot
        product = product * pivot
        squares += whitened * whitened * inverse
        if product > 1e100:
            log_det = log_det + math.log(product)
            product = 1.0
    log_det += math.log(product)
    return algebra.log_half_cauchy(log_tau + shift, scale) - 0.5 * log_det - shape * math.log(squares)


@kernel
def _move_tau(
    rng: np.random.Generator,
    regression: Regression,
    state: State,
    parameter: int,
    u: np.ndarray,
    shape: float,
    rest: float,
    factor: np.ndarray,
) -> float:
    gram = algebra.weighted_gram(regression.loadings, algebra.prior_variances(state, parameter))
    moved = False
    shift = -1.0  # the way back from scales so large that M has no factor
    if algebra.usable(factor):
        bands = np.empty((3, u.size))  # the diagonal, the one beside it, and u rotated alike
        for a in range(u.size):
            for b in range(a + 1):
                factor[a, b] = factor[b, a] = gram[a, b]
        linalg.tridiagonalise(factor, u, bands)
        args = (bands, state.log_tau[parameter], regression.tau_scale[parameter], shape, rest)
        shift, moved = slice_reflection(rng, _tau_density, args, 0.0, 0.5)
    state.log_tau[parameter] += shift
    gain = math.exp(2 * shift)
    for a in range(u.size):
        for b in range(a + 1):
            factor[a, b] = gain * gram[a, b]
        factor[a, a] += 1.0
    if math.isnan(linalg.cholesky(factor)):
        factor[0, 0] = np.nan
    else:
        linalg.solve_lower(factor, u)
        state.log_sigma2_theta[parameter] = log_inverse_gamma(rng, shape, (rest + dot(u, u)) / 2)
    return 1.0 if moved else 0.0
