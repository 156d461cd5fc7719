"""The log posterior that the graph is checked against. It takes its residuals from the sampler's own kernel."""

import numpy as np

from bayes_curves.families.seasonal.constants import CONSTANTS
from bayes_curves.families.seasonal.gibbs.moves import DEGREES, SHOCK_DEGREES, squared_residuals
from bayes_curves.families.seasonal.gibbs.problem import Problem, State


def _student(squares: np.ndarray, variance: np.ndarray, degrees: float) -> float:
    return -0.5 * np.sum(np.log(variance) + (degrees + 1) * np.log1p(squares / (degrees * variance)))


def log_density(problem: Problem, state: State) -> float:
    noise = np.exp(state.log_noise)
    level = np.exp(state.log_noise_level)
    variance = np.exp(state.log_shock_variance)
    effect_mean, effect_sd = problem.effect_prior
    level_shape, level_scale = problem.level_prior
    shock_shape, shock_scale = problem.shock_prior
    squares = np.empty(problem.growth.size)
    squared_residuals(problem, state, squares)

    total = _student(squares, noise[problem.region], DEGREES)
    total += _student(state.shock**2, variance * problem.shock_scale, SHOCK_DEGREES)
    total -= 0.5 * np.sum(((state.effect - effect_mean) / effect_sd) ** 2)
    total += CONSTANTS.pooling * np.sum(np.log(level / noise) - level / noise)
    total += np.sum(level_shape * np.log(level) - level / level_scale)
    return total - np.sum(shock_shape * np.log(variance) + shock_scale / variance)
