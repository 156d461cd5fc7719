"""The conditionals of the `seasonal` model. A Student-t is a normal with a random weight; given those, all are exact."""

import math

import numpy as np

from bayes_curves.families.seasonal.constants import CONSTANTS
from bayes_curves.families.seasonal.gibbs.problem import Problem, State
from bayes_curves.sampling.kernels import linalg
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import copy_into, dot

DEGREES = CONSTANTS.degrees
SHOCK_DEGREES = CONSTANTS.shock_degrees
_TURNS = 3  # of the shocks and their weights, which mix slowest and need no pass over the observations


@kernel
def squared_residuals(problem: Problem, state: State, out: np.ndarray) -> None:
    """Each observation's squared residual, over its scale."""
    common = state.shock.copy()
    own = 0
    copy_into(out, problem.growth)
    for k, effect in enumerate(state.effect):
        if problem.is_own[k]:
            for i in range(out.size):
                out[i] -= effect * problem.own_drivers[own, i]
            own += 1
        else:
            for w in range(common.size):
                common[w] += effect * problem.shared_drivers[w, k - own]
    for i in range(out.size):
        out[i] = (out[i] - common[problem.week[i]]) ** 2 / problem.scale[i]


@kernel
def _chi_square(rng: np.random.Generator, degrees: float) -> float:
    """For a few whole degrees, this is quicker than a gamma draw."""
    total = rng.standard_normal() ** 2 if degrees % 2 else 0.0
    for _ in range(int(degrees) // 2):
        total += 2 * rng.standard_exponential()
    return total


@summing_kernel
def _total(values: np.ndarray) -> float:
    total = 0.0
    for i in range(values.size):
        total += values[i]
    return total


@kernel
def _sums(problem: Problem, precision: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For the drivers and then the growth: their weighted products, and their weighted sums by week.

    The sums have a last row, of the weights alone. Of the products, only the lower triangle is set.
    """
    size = problem.is_own.size
    weeks = problem.shock_scale.size
    own = np.flatnonzero(problem.is_own)
    gram = np.zeros((size + 1, size + 1))
    sums = np.zeros((size + 2, weeks))
    starts = problem.starts
    weighted = np.empty(precision.size)
    for w in range(weeks):
        sums[-1, w] = _total(precision[starts[w] : starts[w + 1]])
    for a in range(own.size + 1):
        k, values = (own[a], problem.own_drivers[a]) if a < own.size else (size, problem.growth)
        for i in range(values.size):
            weighted[i] = precision[i] * values[i]
        for b in range(min(a + 1, own.size)):
            gram[k, own[b]] = dot(weighted, problem.own_drivers[b])
        for w in range(weeks):
            sums[k, w] = _total(weighted[starts[w] : starts[w + 1]])
    column = np.empty(weeks)
    shared = 0
    for k in range(size):
        if not problem.is_own[k]:
            for w in range(weeks):
                column[w] = problem.shared_drivers[w, shared]
                sums[k, w] = sums[-1, w] * column[w]
            for other in range(size + 1):
                if other <= k or other == size or problem.is_own[other]:
                    gram[max(k, other), min(k, other)] = dot(column, sums[other])
            shared += 1
    return gram, sums


@kernel
def _draw_regression(
    rng: np.random.Generator, problem: Problem, state: State, gram: np.ndarray, sums: np.ndarray
) -> None:
    """The shocks' weights; the effects without the shocks, which compete with shared drivers; the shocks and their variance."""
    effect = state.effect
    shock = state.shock
    variance = math.exp(state.log_shock_variance[0])
    size = effect.size
    weeks = shock.size
    weight = np.empty(weeks)
    total = np.empty(weeks)
    row = np.empty(weeks)
    factor = np.empty((size, size))
    for w in range(weeks):
        scale = problem.shock_scale[w]
        weight[w] = _chi_square(rng, SHOCK_DEGREES + 1) / (SHOCK_DEGREES * scale + shock[w] ** 2 / variance)
        total[w] = sums[-1, w] + weight[w] / variance
    # The effects' precision and linear term, with the shocks integrated out.
    for k in range(size):
        for w in range(weeks):
            row[w] = sums[k, w] / total[w]
        for other in range(k + 1):
            factor[k, other] = gram[k, other] - dot(row, sums[other])
        prior_mean, prior_sd = problem.effect_prior[:, k]
        precision = 1 / prior_sd**2
        factor[k, k] += precision
        effect[k] = gram[size, k] - dot(row, sums[size]) + precision * prior_mean
    linalg.cholesky(factor)
    linalg.solve_lower(factor, effect)
    for k in range(size):
        effect[k] += rng.standard_normal()
    linalg.solve_upper(factor, effect)
    prior_shape, scale = problem.shock_prior
    for w in range(weeks):
        residual_sum = sums[size, w]
        for k in range(size):
            residual_sum -= effect[k] * sums[k, w]
        shock[w] = residual_sum / total[w] + rng.standard_normal() / math.sqrt(total[w])
        scale += weight[w] * shock[w] ** 2 / 2
    state.log_shock_variance[0] = math.log(scale / rng.standard_gamma(prior_shape + weeks / 2))


@kernel
def _draw_noise(
    rng: np.random.Generator,
    problem: Problem,
    state: State,
    weight: np.ndarray,
    squares: np.ndarray,
    pooling: float,
) -> None:
    """Each region's noise given its weights, and again with those scaled along (Yu and Meng 2011); then their level."""
    regions = state.log_noise.size
    count = np.zeros(regions)
    weight_sum = np.zeros(regions)
    square_sum = np.zeros(regions)
    for i, r in enumerate(problem.region):
        count[r] += 1
        weight_sum[r] += weight[i]
        square_sum[r] += weight[i] * squares[i]
    level = pooling * math.exp(state.log_noise_level[0])
    prior_shape, prior_scale = problem.level_prior
    rate = 1 / prior_scale
    for r in range(regions):
        noise = (level + square_sum[r] / 2) / rng.standard_gamma(pooling + count[r] / 2)
        shape = DEGREES * count[r] / 2 - pooling
        if shape > 0:
            proposal = noise * rng.standard_gamma(shape) / (DEGREES * weight_sum[r] / 2)
            if accepts(rng, level / noise - level / proposal):
                noise = proposal
        state.log_noise[r] = math.log(noise)
        rate += pooling / noise
    state.log_noise_level[0] = math.log(rng.standard_gamma(prior_shape + pooling * regions) / rate)


@kernel
def sweep(rng: np.random.Generator, problem: Problem, state: State, pooling: float) -> float:
    """Returns the observations' mean weight."""
    count = problem.growth.size
    noise = np.empty(state.log_noise.size)
    squares = np.empty(count)
    weight = np.empty(count)
    precision = np.empty(count)
    variance = np.empty(count)
    for r in range(noise.size):
        noise[r] = math.exp(state.log_noise[r])
    for i, r in enumerate(problem.region):
        weight[i] = _chi_square(rng, DEGREES + 1)
        variance[i] = noise[r]
    squared_residuals(problem, state, squares)
    for i in range(count):
        inverse = weight[i] / (DEGREES * variance[i] + squares[i])
        weight[i] = inverse * variance[i]
        precision[i] = inverse / problem.scale[i]
    gram, sums = _sums(problem, precision)
    for _ in range(_TURNS):
        _draw_regression(rng, problem, state, gram, sums)
    squared_residuals(problem, state, squares)
    _draw_noise(rng, problem, state, weight, squares, pooling)
    return _total(weight) / count
