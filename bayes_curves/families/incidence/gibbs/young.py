"""Slice sampling of `sigma_young` and `sigma_thin`, given the knots.

A young region has few cases, so either scale can explain its shocks, and only the sum of their squares is well known.
That makes a bent ridge with long tails, which the Gaussian approximation of the shared parameters misses.
"""

from typing import NamedTuple

import numpy as np

from bayes_curves.families.incidence.gibbs.density import THIN, YOUNG, normal_behind, series
from bayes_curves.families.incidence.gibbs.problem import IncidenceData
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel
from bayes_curves.sampling.kernels.laplace_slice import Position
from bayes_curves.sampling.kernels.moves import slice_move
from bayes_curves.sampling.kernels.vector_math import exp, log

_WIDTH = 2.0  # of a slice's first bracket, on logs


class _Shocks(NamedTuple):
    normal: np.ndarray  # these four are by region and knot, flattened
    scarcity: np.ndarray
    youth: np.ndarray
    other_variance: np.ndarray
    prior: np.ndarray  # of all shared parameters


@summing_kernel
def _log_density(log_thin: float, log_young: float, shocks: _Shocks) -> float:
    thin = exp(2 * log_thin)
    young = exp(2 * log_young)
    misfit = ((log_thin - shocks.prior[0, THIN]) / shocks.prior[1, THIN]) ** 2
    misfit += ((log_young - shocks.prior[0, YOUNG]) / shocks.prior[1, YOUNG]) ** 2
    for i in range(shocks.normal.size):
        variance = shocks.other_variance[i] + thin * shocks.scarcity[i] + young * shocks.youth[i]
        misfit += shocks.normal[i] ** 2 / variance + log(variance)
    return -misfit / 2


@kernel
def _of_young(log_young: float, args: tuple[float, _Shocks]) -> float:
    log_thin, shocks = args
    return _log_density(log_thin, log_young, shocks)


@kernel
def _log_thin(log_ratio: float, squares: float) -> float:
    """From log(young / thin), and the sum of their squares. The Jacobian is constant."""
    return log(squares / (1 + exp(2 * log_ratio))) / 2


@kernel
def _of_ratio(log_ratio: float, args: tuple[float, _Shocks]) -> float:
    squares, shocks = args
    log_thin = _log_thin(log_ratio, squares)
    return _log_density(log_thin, log_thin + log_ratio, shocks)


@kernel
def _shocks(data: IncidenceData, at: Position) -> _Shocks:
    regions, weeks = data.weeks.youth.shape
    normal = np.empty(regions * weeks)
    other_variance = np.empty(regions * weeks)
    thin = exp(2 * at.shared[THIN])
    young = exp(2 * at.shared[YOUNG])
    for r in range(regions):
        trend = series(data, at.shared, r, at.own[r])
        path = at.paths[r * (weeks + 1) : (r + 1) * (weeks + 1)]
        for w in range(weeks):
            normal[r * weeks + w], _ = normal_behind(trend, path, w + 1)
            moved = thin * data.weeks.scarcity[r, w] + young * data.weeks.youth[r, w]
            other_variance[r * weeks + w] = trend.variance[w + 1] - moved
    scarcity = data.weeks.scarcity.ravel()
    return _Shocks(normal, scarcity, data.weeks.youth.ravel(), other_variance, data.shared_prior)


@kernel
def move_young(rng: np.random.Generator, data: IncidenceData, at: Position) -> tuple[float, float, int]:
    """Along the ridge, and then `sigma_young` alone. Returns the logs of thin and young, and the evaluations made."""
    shocks = _shocks(data, at)
    squares = exp(2 * at.shared[THIN]) + exp(2 * at.shared[YOUNG])
    log_ratio, first = slice_move(
        rng, _of_ratio, (squares, shocks), at.shared[YOUNG] - at.shared[THIN], _WIDTH
    )
    log_thin = _log_thin(log_ratio, squares)
    log_young, second = slice_move(rng, _of_young, (log_thin, shocks), log_thin + log_ratio, _WIDTH)
    return log_thin, log_young, first + second
