"""The conditionals of the `seasonal` model. A Student-t is a normal with a random weight; given those, all are exact."""

import math

import numpy as np

from bayes_curves.families.seasonal.gibbs.problem import Problem, State
from bayes_curves.families.seasonal.tracking import DEGREES, SHOCK_DEGREES
from bayes_curves.sampling.kernels import linalg
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.vector_math import copy_into, dot

_TURNS = 3  # of the shocks and their weights, which mix slowest and need no pass over the observations


@kernel
def _squares(problem: Problem, state: State, out: np.ndarray) -> None:
    """Each observation's squared residual, over its scale."""
    common, own = state.shock.copy(), 0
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
def _weight(rng: np.random.Generator, square: float, degrees: float) -> float:
    return 2 * rng.standard_gamma((degrees + 1) / 2) / (degrees + square)


@kernel
def _sums(problem: Problem, precision: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For the drivers and then the growth: their weighted products, and their weighted sums by week.

    The sums have a last row, of the weights alone. Of the products, only the lower triangle is set.
    """
    size, weeks, own = problem.is_own.size, problem.shock_scale.size, np.flatnonzero(problem.is_own)
    gram, sums = np.zeros((size + 1, size + 1)), np.zeros((size + 2, weeks))
    starts, weighted = np.zeros(weeks + 1, dtype=np.int64), np.empty(precision.size)
    for week in problem.week:
        starts[week + 1] += 1
    for w in range(weeks):
        starts[w + 1] += starts[w]
        sums[-1, w] = precision[starts[w] : starts[w + 1]].sum()
    for a in range(own.size + 1):
        k, values = (own[a], problem.own_drivers[a]) if a < own.size else (size, problem.growth)
        for i in range(values.size):
            weighted[i] = precision[i] * values[i]
        for b in range(min(a + 1, own.size)):
            gram[k, own[b]] = dot(weighted, problem.own_drivers[b])
        for w in range(weeks):
            sums[k, w] = dot(precision[starts[w] : starts[w + 1]], values[starts[w] : starts[w + 1]])
    column, shared = np.empty(weeks), 0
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
    effect, shock, variance = state.effect, state.shock, math.exp(state.log_shock_variance[0])
    size, weeks = effect.size, shock.size
    weight, total, row, factor = np.empty(weeks), np.empty(weeks), np.empty(weeks), np.empty((size, size))
    for w in range(weeks):
        scale = problem.shock_scale[w]
        weight[w] = _weight(rng, shock[w] ** 2 / (variance * scale), SHOCK_DEGREES) / scale
        total[w] = sums[-1, w] + weight[w] / variance
    for k in range(size):
        for w in range(weeks):
            row[w] = sums[k, w] / total[w]
        for other in range(k + 1):
            factor[k, other] = gram[k, other] - dot(row, sums[other])
        precision = 1 / problem.effect_prior[1, k] ** 2
        factor[k, k] += precision
        effect[k] = gram[size, k] - dot(row, sums[size]) + precision * problem.effect_prior[0, k]
    linalg.cholesky(factor)
    linalg.solve_lower(factor, effect)
    for k in range(size):
        effect[k] += rng.standard_normal()
    linalg.solve_upper(factor, effect)
    scale = problem.shock_prior[1]
    for w in range(weeks):
        pull = sums[size, w]
        for k in range(size):
            pull -= effect[k] * sums[k, w]
        shock[w] = pull / total[w] + rng.standard_normal() / math.sqrt(total[w])
        scale += weight[w] * shock[w] ** 2 / 2
    state.log_shock_variance[0] = math.log(scale / rng.standard_gamma(problem.shock_prior[0] + weeks / 2))


@kernel
def sweep(rng: np.random.Generator, problem: Problem, state: State, pooling: float) -> float:
    """Returns the observations' mean weight."""
    count, regions = problem.growth.size, state.log_noise.size
    squares, weight, precision = np.empty(count), np.empty(count), np.empty(count)
    inverse, shape, scale = np.empty(regions), np.empty(regions), np.empty(regions)
    for r in range(regions):
        inverse[r] = math.exp(-state.log_noise[r])
        shape[r], scale[r] = pooling, pooling * math.exp(state.log_noise_level[0])
    _squares(problem, state, squares)
    for i, r in enumerate(problem.region):
        weight[i] = _weight(rng, squares[i] * inverse[r], DEGREES)
        precision[i] = weight[i] * inverse[r] / problem.scale[i]
    gram, sums = _sums(problem, precision)
    for _ in range(_TURNS):
        _draw_regression(rng, problem, state, gram, sums)
    _squares(problem, state, squares)
    for i, r in enumerate(problem.region):
        shape[r], scale[r] = shape[r] + 0.5, scale[r] + weight[i] * squares[i] / 2
    rate = 1 / problem.level_prior[1]
    for r in range(regions):
        noise = scale[r] / rng.standard_gamma(shape[r])
        state.log_noise[r], rate = math.log(noise), rate + pooling / noise
    state.log_noise_level[0] = math.log(rng.standard_gamma(problem.level_prior[0] + pooling * regions) / rate)
    return weight.sum() / count
