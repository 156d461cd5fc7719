"""The prior and the likelihood of a population model, for `LaplaceSlice`.

Given the parameters, the states of a linear model are exactly Gaussian. Ricker's growth is linearised.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.population.gibbs import paper
from bayes_curves.families.population.gibbs.problem import Problem, State
from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.laplace_slice import PathModel, Plan, Sweep, move_levels


class Population(NamedTuple):
    problem: Problem
    state: State


@kernel
def log_shared_prior(population: Population, shared: np.ndarray) -> float:
    """There is one series, so `log_joint` holds the priors too."""
    return 0.0


@kernel
def own_prior(population: Population, shared: np.ndarray, r: int, mean: np.ndarray, sd: np.ndarray) -> None:
    """There are no regions with parameters of their own."""


@kernel
def series(population: Population, shared: np.ndarray, r: int, own: np.ndarray) -> Population:
    """`shared` is b, log σ², and log τ² if all censuses have the same."""
    problem, state = population
    size = state.b.size
    log_tau2 = shared[size + 1 :] if shared.size > size + 1 else state.log_tau2
    return Population(problem, State(state.x, shared[:size], shared[size : size + 1], log_tau2))


@kernel
def add_gaussian(population: Population, point: np.ndarray, band: np.ndarray) -> None:
    problem, state = population
    for t in range(point.size):
        band[t, 0], band[t, banded.LINEAR] = paper.census_terms(problem, state, t)
    slopes = np.empty(problem.lags + 1)
    for t in range(problem.lags, point.size):
        # Near the point, the process error is Σ slopes[k]·x[t − k] − target.
        target = -paper.process_error(problem, point, state.b, t)
        for k in range(slopes.size):
            slopes[k] = paper.slope(problem, point, state.b, t, k)
            target += slopes[k] * point[t - k]
        precision = math.exp(-state.log_sigma2[0]) / problem.variance_factor[t]
        for k in range(slopes.size):
            band[t - k, banded.LINEAR] += precision * slopes[k] * target
            for earlier in range(k, slopes.size):
                band[t - k, earlier - k] += precision * slopes[k] * slopes[earlier]


@kernel
def log_joint(population: Population, path: np.ndarray) -> float:
    problem, state = population
    return paper.log_density(problem, State(path, state.b, state.log_sigma2, state.log_tau2))


@kernel
def move(rng: np.random.Generator, population: Population, sweep: Sweep, plan: Plan) -> None:
    model = PathModel(log_shared_prior, own_prior, series, add_gaussian, log_joint)
    move_levels(rng, model, population, sweep, plan)
