"""The appendix's Gibbs sampler, and the density that it targets. Each step returns its statistic."""

import math

import numpy as np

from bayes_curves.families.population.gibbs.problem import Problem, State
from bayes_curves.sampling.kernels import linalg
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.moves import accepts, log_inverse_gamma


@kernel
def feature(problem: Problem, x: np.ndarray, t: int, j: int) -> float:
    """What coefficient j multiplies in the growth into time t."""
    if j == 0:
        return 1.0
    return math.exp(x[t - 1]) if problem.ricker else x[t - j]


@kernel
def process_error(problem: Problem, x: np.ndarray, b: np.ndarray, t: int) -> float:
    """x[t] less its expected value."""
    growth = 0.0
    for j in range(b.size):
        growth += b[j] * feature(problem, x, t, j)
    return x[t] - x[t - 1] - problem.interval[t] * growth


@kernel
def slope(problem: Problem, x: np.ndarray, b: np.ndarray, t: int, k: int) -> float:
    """The derivative of `process_error` at t by x[t − k]."""
    if k == 0:
        return 1.0
    effect = 0.0
    if k < b.size:
        effect = b[k] * math.exp(x[t - 1]) if problem.ricker else b[k]
    through_growth = -problem.interval[t] * effect
    return through_growth - 1 if k == 1 else through_growth


@kernel
def census_terms(problem: Problem, state: State, t: int) -> tuple[float, float]:
    """The precision and linear term that x[t] gets from its census, and from the prior if it is a first state."""
    precision = math.exp(-state.log_tau2[problem.tau2_index[t]]) if problem.tau2_index[t] >= 0 else 0.0
    first = 1 / problem.first_prior[1] ** 2 if t < problem.lags else 0.0
    return precision + first, precision * problem.y[t] + first * problem.first_prior[0]


@kernel
def log_density(problem: Problem, state: State) -> float:
    x = state.x
    sigma2 = math.exp(state.log_sigma2[0])
    total = 0.0
    precision = np.exp(-state.log_tau2)
    for t in range(x.size):
        if t < problem.lags:
            total += ((x[t] - problem.first_prior[0]) / problem.first_prior[1]) ** 2
        else:
            total += (
                process_error(problem, x, state.b, t) ** 2 / (sigma2 * problem.variance_factor[t])
                + state.log_sigma2[0]
            )
        if problem.tau2_index[t] >= 0:
            total += (problem.y[t] - x[t]) ** 2 * precision[problem.tau2_index[t]] + state.log_tau2[
                problem.tau2_index[t]
            ]
    for j in range(state.b.size):
        total += ((state.b[j] - problem.b_prior[0, j]) / problem.b_prior[1, j]) ** 2
    total += 2 * (problem.sigma2_prior[0, 0] * state.log_sigma2[0] + problem.sigma2_prior[1, 0] / sigma2)
    for j in range(precision.size):
        total += 2 * (problem.tau2_prior[0, j] * state.log_tau2[j] + problem.tau2_prior[1, j] * precision[j])
    return -0.5 * total


@kernel
def states(rng: np.random.Generator, problem: Problem, state: State) -> float:
    """One state at a time, from its Gaussian terms. Ricker's nonlinear term goes into a Metropolis test."""
    x = state.x
    b = state.b
    sigma2 = math.exp(state.log_sigma2[0])
    accepted = 0
    linear_lags = 0 if problem.ricker else problem.lags
    for t in range(x.size):
        precision, linear = census_terms(problem, state, t)
        for later in range(max(t, problem.lags), min(t + 1 + linear_lags, x.size)):
            derivative = slope(problem, x, b, later, later - t)
            weight = 1 / (sigma2 * problem.variance_factor[later])
            precision += weight * derivative * derivative
            linear += weight * derivative * (derivative * x[t] - process_error(problem, x, b, later))
        nonlinear = problem.ricker and t + 1 < x.size
        old = x[t]
        before = process_error(problem, x, b, t + 1) ** 2 if nonlinear else 0.0
        x[t] = linear / precision + rng.standard_normal() / math.sqrt(precision)
        if nonlinear:
            after = process_error(problem, x, b, t + 1) ** 2
            if not accepts(rng, 0.5 * (before - after) / (sigma2 * problem.variance_factor[t + 1])):
                x[t] = old
                continue
        accepted += 1
    return accepted / x.size


@kernel
def coefficients(rng: np.random.Generator, problem: Problem, state: State) -> float:
    """b, jointly. Returns the move of b0."""
    x = state.x
    size = state.b.size
    old = state.b[0]
    precision = np.zeros((size, size))
    linear = np.empty(size)
    row = np.empty(size)
    for j in range(size):
        precision[j, j] = 1 / problem.b_prior[1, j] ** 2
        linear[j] = precision[j, j] * problem.b_prior[0, j]
    for t in range(problem.lags, x.size):
        weight = math.exp(-state.log_sigma2[0]) / problem.variance_factor[t]
        for j in range(size):
            row[j] = problem.interval[t] * feature(problem, x, t, j)
            linear[j] += weight * row[j] * (x[t] - x[t - 1])
        linalg.add_outer(precision, weight, row)
    if not math.isnan(linalg.cholesky(precision)):
        linalg.solve_lower(precision, linear)
        for j in range(size):
            state.b[j] = linear[j] + rng.standard_normal()
        linalg.solve_upper(precision, state.b)
    return abs(state.b[0] - old)


@kernel
def process_variance(rng: np.random.Generator, problem: Problem, state: State) -> float:
    """Returns the root mean square of the process errors."""
    squares = 0.0
    count = state.x.size - problem.lags
    for t in range(problem.lags, state.x.size):
        squares += process_error(problem, state.x, state.b, t) ** 2 / problem.variance_factor[t]
    state.log_sigma2[0] = log_inverse_gamma(
        rng, problem.sigma2_prior[0, 0] + count / 2, problem.sigma2_prior[1, 0] + squares / 2
    )
    return math.sqrt(squares / count)


@kernel
def census_variance(rng: np.random.Generator, problem: Problem, state: State) -> float:
    """One τ², or one per census. Returns the root mean square of the census errors."""
    posterior = problem.tau2_prior.copy()
    squares = 0.0
    count = 0
    for t in range(state.x.size):
        if problem.tau2_index[t] >= 0:
            error = (problem.y[t] - state.x[t]) ** 2
            posterior[0, problem.tau2_index[t]] += 0.5
            posterior[1, problem.tau2_index[t]] += error / 2
            squares = squares + error
            count = count + 1
    for j in range(state.log_tau2.size):
        state.log_tau2[j] = log_inverse_gamma(rng, posterior[0, j], posterior[1, j])
    return math.sqrt(squares / count)
