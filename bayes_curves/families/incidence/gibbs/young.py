"""Slice sampling of `sigma_young`, given the knots.

Where few regions are young, its likelihood is flat toward zero. That gives it a long tail, which the Gaussian
approximation of the shared parameters misses.
"""

from typing import NamedTuple

import numpy as np

from bayes_curves.families.incidence.gibbs.density import YOUNG, normal_behind, series
from bayes_curves.families.incidence.gibbs.problem import IncidenceData
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel
from bayes_curves.sampling.kernels.laplace_slice import Position
from bayes_curves.sampling.kernels.moves import slice_move
from bayes_curves.sampling.kernels.vector_math import exp, log


class _Shocks(NamedTuple):
    normal: np.ndarray  # these three are by region and knot, flattened
    youth: np.ndarray
    other_variance: np.ndarray
    prior_mean: float
    prior_sd: float


@summing_kernel
def _log_density(log_sigma: float, shocks: _Shocks) -> float:
    young = exp(2 * log_sigma)
    misfit = ((log_sigma - shocks.prior_mean) / shocks.prior_sd) ** 2
    for i in range(shocks.normal.size):
        variance = shocks.other_variance[i] + young * shocks.youth[i]
        misfit += shocks.normal[i] ** 2 / variance + log(variance)
    return -misfit / 2


@kernel
def move_young(rng: np.random.Generator, data: IncidenceData, at: Position) -> tuple[float, int]:
    """Returns the new log of `sigma_young`, and the evaluations made."""
    regions, weeks = data.weeks.youth.shape
    normal = np.empty(regions * weeks)
    other_variance = np.empty(regions * weeks)
    current = at.shared[YOUNG]
    for r in range(regions):
        trend = series(data, at.shared, r, at.own[r])
        path = at.paths[r * (weeks + 1) : (r + 1) * (weeks + 1)]
        for w in range(weeks):
            normal[r * weeks + w], _ = normal_behind(trend, path, w + 1)
            other_variance[r * weeks + w] = trend.variance[w + 1] - exp(2 * current) * data.weeks.youth[r, w]
    prior = data.shared_prior
    shocks = _Shocks(normal, data.weeks.youth.ravel(), other_variance, prior[0, YOUNG], prior[1, YOUNG])
    return slice_move(rng, _log_density, shocks, current, 2 * shocks.prior_sd)
