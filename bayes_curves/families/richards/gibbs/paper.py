"""The nine steps of Lee, Lei and Mallick's sampler. Each returns its sampler statistic."""

import math

import numpy as np

from bayes_curves.families.richards.gibbs import regression as algebra
from bayes_curves.families.richards.gibbs.likelihood import (
    Region,
    least_squares,
    region_data,
    size_given_shape,
    squared_error,
)
from bayes_curves.families.richards.gibbs.problem import Problem, State
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.moves import (
    accepts,
    elliptical_slice,
    log_inverse_gamma,
    on_ellipse,
    slice_move,
)
from bayes_curves.sampling.kernels.vector_math import dot

_PROPOSAL_SD = (math.sqrt(0.0002), math.sqrt(0.05))  # the authors' choice for θ2 and θ3


@kernel
def noise_variance(state: State, i: int) -> float:
    return math.exp(state.log_sigma2[i if state.log_sigma2.size > 1 else 0])


@kernel
def theta_prior(problem: Problem, state: State, parameter: int, i: int) -> tuple[float, float]:
    """The mean and variance of one region's θ1, θ2 or θ3, given everything above it."""
    if not problem.pooled:
        return problem.series.theta_prior[0, parameter, i], problem.series.theta_prior[1, parameter, i] ** 2
    mean = state.alpha[parameter] + dot(problem.regression.design[i], state.beta[parameter])
    return mean, math.exp(state.log_sigma2_theta[parameter])


@kernel
def theta1(rng: np.random.Generator, problem: Problem, state: State) -> float:
    total_sd = 0.0
    fit = np.empty(3)
    for i in range(state.theta1.size):
        mean, variance = theta_prior(problem, state, np.int64(0), i)
        least_squares(region_data(problem.series, i), state.theta2[i], state.theta3[i], state.log_xi[i], fit)
        size, precision, _ = size_given_shape(fit, noise_variance(state, i), mean, variance)
        state.theta1[i] = size + rng.standard_normal() / math.sqrt(precision)
        total_sd += 1 / math.sqrt(precision)
    return total_sd / state.theta1.size


@kernel
def theta23(rng: np.random.Generator, problem: Problem, state: State) -> float:
    accepted = 0
    for i in range(state.theta1.size):
        region = region_data(problem.series, i)
        sigma2 = noise_variance(state, i)
        error = squared_error(region, state.theta1[i], state.theta2[i], state.theta3[i], state.log_xi[i])
        for parameter in range(1, 3):
            mean, variance = theta_prior(problem, state, parameter, i)
            theta = algebra.theta_of(state, parameter)
            old = theta[i]
            theta[i] += _PROPOSAL_SD[parameter - 1] * rng.standard_normal()
            proposed = squared_error(
                region, state.theta1[i], state.theta2[i], state.theta3[i], state.log_xi[i]
            )
            prior_change = ((old - mean) ** 2 - (theta[i] - mean) ** 2) / variance
            if accepts(rng, 0.5 * ((error - proposed) / sigma2 + prior_change)):
                error = proposed
                accepted += 1
            else:
                theta[i] = old
    return accepted / (2 * state.theta1.size)


@kernel
def _xi_likelihood(angle: float, args: tuple[Region, State, int, float, float]) -> float:
    region, state, i, mean, other = args
    log_xi = on_ellipse(angle, mean, state.log_xi[i], other)
    error = squared_error(region, state.theta1[i], state.theta2[i], state.theta3[i], log_xi)
    return -0.5 * error / noise_variance(state, i)


@kernel
def xi(rng: np.random.Generator, problem: Problem, state: State) -> float:
    total = 0
    prior = problem.series.xi_prior
    for i in range(state.theta1.size):
        mean = prior[0, i]
        other = prior[1, i] * rng.standard_normal()
        args = (region_data(problem.series, i), state, i, mean, other)
        angle, evaluations = elliptical_slice(rng, _xi_likelihood, args, _xi_likelihood(0.0, args))
        state.log_xi[i] = on_ellipse(angle, mean, state.log_xi[i], other)
        total += evaluations + 1
    return total / state.theta1.size


@kernel
def sigma2(rng: np.random.Generator, problem: Problem, state: State) -> float:
    series = problem.series
    groups = state.log_sigma2.size
    errors = np.zeros(groups)
    counts = np.zeros(groups)
    for i in range(state.theta1.size):
        region = region_data(series, i)
        group = i if groups > 1 else 0
        errors[group] += squared_error(
            region, state.theta1[i], state.theta2[i], state.theta3[i], state.log_xi[i]
        )
        counts[group] += region[0].size
    for group in range(groups):
        shape = series.noise_prior[0, group]
        scale = series.noise_prior[1, group]
        state.log_sigma2[group] = log_inverse_gamma(rng, shape + counts[group] / 2, scale + errors[group] / 2)
    return math.sqrt(errors.sum() / counts.sum())


@kernel
def alpha(rng: np.random.Generator, problem: Problem, state: State) -> float:
    """Returns the mean move, in conditional sds."""
    moved = 0.0
    for parameter in range(3):
        old = state.alpha[parameter]
        sd = algebra.draw_alpha(rng, problem.regression, state, parameter)
        moved += abs(state.alpha[parameter] - old) / sd
    return moved / 3


@kernel
def beta(rng: np.random.Generator, problem: Problem, state: State) -> float:
    return algebra.draw_betas(
        rng, problem.regression, state, algebra.all_factors(problem.regression.loadings, state)
    )


@kernel
def _scale_density(log_scale: float, args: tuple[float, float, float]) -> float:
    """The log of a scale with a half-Cauchy prior, given `count` normals with this sum of squares."""
    count, squares, prior_scale = args
    likelihood = -count * log_scale - 0.5 * squares * math.exp(-2 * log_scale)
    return likelihood + algebra.log_half_cauchy(log_scale, prior_scale)


@kernel
def local_scales(rng: np.random.Generator, problem: Problem, state: State) -> float:
    total = 0
    for parameter in range(3):
        variance = math.exp(state.log_sigma2_theta[parameter] + 2 * state.log_tau[parameter])
        values = state.log_lambda[parameter]
        for j in range(values.size):
            args = (
                1.0,
                state.beta[parameter, j] ** 2 / variance,
                problem.regression.lambda_scale[parameter, j],
            )
            values[j], evaluations = slice_move(rng, _scale_density, args, values[j], 2.5)
            total += evaluations
    return total / state.beta.size


@kernel
def _shrunk_squares(state: State, parameter: int) -> float:
    """Σ (β / λ)²."""
    total = 0.0
    for j in range(state.beta.shape[1]):
        total += (state.beta[parameter, j] * math.exp(-state.log_lambda[parameter, j])) ** 2
    return total


@kernel
def global_scales(rng: np.random.Generator, problem: Problem, state: State) -> float:
    total = 0
    for parameter in range(3):
        squares = _shrunk_squares(state, parameter) * math.exp(-state.log_sigma2_theta[parameter])
        args = (float(state.beta.shape[1]), squares, problem.regression.tau_scale[parameter])
        state.log_tau[parameter], evaluations = slice_move(
            rng, _scale_density, args, state.log_tau[parameter], 1.0
        )
        total += evaluations
    return total / 3


@kernel
def between_variances(rng: np.random.Generator, problem: Problem, state: State) -> float:
    """σ_l². Returns the mean move of its log."""
    moved = 0.0
    prior = problem.regression.variance_prior
    for parameter in range(3):
        theta = algebra.theta_of(state, parameter)
        squares = _shrunk_squares(state, parameter) * math.exp(-2 * state.log_tau[parameter])
        for i in range(theta.size):
            squares += (theta[i] - theta_prior(problem, state, parameter, i)[0]) ** 2
        shape = prior[0, parameter] + (theta.size + state.beta.shape[1]) / 2
        new = log_inverse_gamma(rng, shape, prior[1, parameter] + squares / 2)
        moved += abs(new - state.log_sigma2_theta[parameter])
        state.log_sigma2_theta[parameter] = new
    return moved / 3


@kernel
def step(rng: np.random.Generator, problem: Problem, state: State, number: int) -> float:
    """One way in for all nine, since each way in from Python costs half a second of compiling."""
    if number == 1:
        return theta1(rng, problem, state)
    if number == 2:
        return theta23(rng, problem, state)
    if number == 3:
        return xi(rng, problem, state)
    if number == 4:
        return sigma2(rng, problem, state)
    if number == 5:
        return alpha(rng, problem, state)
    if number == 6:
        return beta(rng, problem, state)
    if number == 7:
        return local_scales(rng, problem, state)
    if number == 8:
        return global_scales(rng, problem, state)
    return between_variances(rng, problem, state)
