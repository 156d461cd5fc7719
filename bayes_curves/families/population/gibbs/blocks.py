"""Moving all states at once, and the parameters with the states carried along.

Given the parameters, the states of a linear model are Gaussian with a banded precision, so both
moves are the same as integrating them out. Ricker's growth is linearised around a path learnt
while tuning, and the exact density then judges the move.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.population.gibbs.paper import log_density, own_terms, slope, surprise
from bayes_curves.families.population.gibbs.problem import Problem, State
from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.metropolis import Proposals, metropolis
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import copy_into, dot

_MOVES = 24


@kernel
def gaussian_states(problem: Problem, state: State, guide: np.ndarray, band: np.ndarray) -> float:
    """Factor the states' Gaussian into `band`, and return log det L."""
    lags, row = problem.lags, np.empty(problem.lags + 1)
    band[:] = 0.0
    for t in range(guide.size):
        band[0, t], band[-1, t] = own_terms(problem, state, t)
    for t in range(lags, guide.size):
        target = -surprise(problem, guide, state.b, t)
        weight = math.exp(-state.log_sigma2[0]) / problem.stretch[t]
        for k in range(lags + 1):
            row[k] = slope(problem, guide, state.b, t, k)
            target += row[k] * guide[t - k]
        for k in range(lags + 1):
            band[-1, t - k] += weight * row[k] * target
            for earlier in range(k, lags + 1):
                band[earlier - k, t - k] += weight * row[k] * row[earlier]
    return banded.factor(band)


@kernel
def _set(state: State, parameters: np.ndarray) -> None:
    """From (b, log σ², and log τ² if there is just one)."""
    copy_into(state.b, parameters[: state.b.size])
    state.log_sigma2[0] = parameters[state.b.size]
    if state.log_tau2.size == 1:
        state.log_tau2[0] = parameters[-1]


class Trial(NamedTuple):
    """Room to try other parameters, with the states that `z` then stands for."""

    problem: Problem
    state: State
    guide: np.ndarray
    band: np.ndarray
    z: np.ndarray


@kernel
def _carried(parameters: np.ndarray, trial: Trial) -> float:
    _set(trial.state, parameters)
    log_det = gaussian_states(trial.problem, trial.state, trial.guide, trial.band)
    banded.colour(trial.band, trial.z, trial.state.x)
    return log_density(trial.problem, trial.state) - log_det


@kernel
def move_blocks(
    rng: np.random.Generator,
    problem: Problem,
    state: State,
    parameters: np.ndarray,
    guide: np.ndarray,
    proposals: Proposals,
    tune: bool,
) -> tuple[float, float]:
    """Returns the acceptance rates of the parameters' moves and of the states'."""
    n, slot, taken, renewed = guide.size, np.int64(0), 0, 0
    band, z, fresh = np.empty((problem.lags + 2, n)), np.empty(n), np.empty(n)
    tried = State(np.empty(n), state.b.copy(), state.log_sigma2.copy(), state.log_tau2.copy())
    trial = Trial(problem, tried, guide, band.copy(), z)
    log_det = gaussian_states(problem, state, guide, band)
    banded.whiten(band, state.x, z)
    current = log_density(problem, state) - log_det
    for move in range(_MOVES):
        walk = move % 2 == 0
        moved, current = metropolis(rng, _carried, trial, proposals, slot, walk, tune, parameters, current)
        if moved:
            copy_into(state.x, tried.x)
            copy_into(band.ravel(), trial.band.ravel())
            log_det, taken = log_density(problem, tried) - current, taken + 1
        _set(tried, parameters)
        # Crank-Nicolson steps, from wholly new states (always accepted in a linear model) to small ones.
        share = 1.0 if move % 3 == 2 else 0.4 ** (2 - move % 3)
        for t in range(n):
            fresh[t] = math.sqrt(1 - share * share) * z[t] + share * rng.standard_normal()
        banded.colour(band, fresh, tried.x)
        proposed = log_density(problem, tried) - log_det
        if accepts(rng, proposed - current + 0.5 * (dot(fresh, fresh) - dot(z, z))):
            copy_into(z, fresh)
            copy_into(state.x, tried.x)
            current, renewed = proposed, renewed + 1
    _set(state, parameters)
    return taken / _MOVES, renewed / _MOVES
