"""The prior and the likelihood of `nowcast`, for `LaplaceSlice`."""

from typing import NamedTuple

import numpy as np

from bayes_curves.families.nowcast.constants import CONSTANTS
from bayes_curves.families.nowcast.gibbs.problem import DelayData
from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.jit import fused_kernel, kernel, summing_kernel
from bayes_curves.sampling.kernels.laplace_slice import (
    PathModel,
    Plan,
    Position,
    Sweep,
    log_posterior,
    move_levels,
)
from bayes_curves.sampling.kernels.vector_math import exp, log, log_gamma

_MOST_SHAPE = 1e12  # beyond it, rounding in the differences of log gammas could pass for evidence
_SCALARS = 4  # of the shared parameters; the changes of the common pace follow


class Shared(NamedTuple):
    log_pace_sd: float
    log_profile_sd: float
    log_precision_median: float
    precision_slope: float
    common_change: np.ndarray


class Cells(NamedTuple):
    """One region's, under given parameters."""

    y: np.ndarray
    known: np.ndarray
    block: np.ndarray
    log_odds: np.ndarray  # but for the region's pace
    size: np.ndarray
    odds: np.ndarray  # working space
    pace_sd: float


@fused_kernel
def _named(x: np.ndarray) -> Shared:
    return Shared(x[0], x[1], x[2], x[3], x[_SCALARS:])


@kernel
def log_shared_prior(data: DelayData, shared: np.ndarray) -> float:
    total = 0.0
    for k in range(shared.size):
        total -= 0.5 * ((shared[k] - data.shared_prior[0, k]) / data.shared_prior[1, k]) ** 2
    return total


@fused_kernel
def own_prior(data: DelayData, shared: np.ndarray, r: int, mean: np.ndarray, sd: np.ndarray) -> None:
    """The profile's groups, and then the log precision."""
    s = _named(shared)
    for group in range(mean.size - 1):
        mean[group], sd[group] = 0.0, exp(s.log_profile_sd)
    mean[-1], sd[-1] = s.log_precision_median, CONSTANTS.precision_sd_between


@fused_kernel
def series(data: DelayData, shared: np.ndarray, r: int, own: np.ndarray) -> Cells:
    s = _named(shared)
    profile = own[:-1]
    log_precision = own[-1]
    common = 0.0
    for block in range(data.common.size):
        common = CONSTANTS.common_kept * common + s.common_change[block]
        data.common[block] = common
    for i in range(data.offsets[r], data.offsets[r + 1]):
        data.log_odds[i] = data.usual[i] + profile[data.group[i]] + data.common[data.block[i]]
        data.size[i] = exp(log_precision + s.precision_slope * (data.group[i] - (profile.size - 1) / 2))
    at = slice(data.offsets[r], data.offsets[r + 1])
    return Cells(
        data.y[at],
        data.known[at],
        data.block[at],
        data.log_odds[at],
        data.size[at],
        data.odds[at],
        exp(s.log_pace_sd),
    )


@fused_kernel
def _set_odds(cells: Cells, pace: np.ndarray) -> None:
    for i in range(cells.y.size):
        cells.odds[i] = cells.log_odds[i] + pace[cells.block[i]]
    for i in range(cells.y.size):
        cells.odds[i] = exp(min(max(cells.odds[i], -30.0), 30.0))


@fused_kernel
def add_gaussian(cells: Cells, point: np.ndarray, band: np.ndarray) -> None:
    precision = 1 / cells.pace_sd**2
    banded.add_normal(band, 0, 0.0, (1 - CONSTANTS.pace_kept**2) * precision)
    for block in range(1, point.size):
        banded.add_autoregression(band, block, 0.0, (CONSTANTS.pace_kept, 0.0), precision)
    _set_odds(cells, point)
    for i in range(cells.y.size):
        hazard = cells.odds[i] / (1 + cells.odds[i])
        binomial = cells.known[i] * hazard * (1 - hazard)
        kept = cells.size[i] / (cells.size[i] + binomial)  # of the binomial's information
        block = cells.block[i]
        band[block, 0] += kept * binomial
        band[block, banded.LINEAR] += kept * (binomial * point[block] + cells.y[i] - cells.known[i] * hazard)


@summing_kernel
def _log_beta_binomials(y: np.ndarray, known: np.ndarray, size: np.ndarray, odds: np.ndarray) -> float:
    """But for the binomial coefficients."""
    total = 0.0
    for i in range(y.size):
        alpha = size[i] * (1 + odds[i])
        beta = alpha / odds[i]
        total += log_gamma(alpha + y[i]) - log_gamma(alpha) if alpha + beta < _MOST_SHAPE else -np.inf
        total += log_gamma(beta + known[i] - y[i]) - log_gamma(beta)
        total -= log_gamma(alpha + beta + known[i]) - log_gamma(alpha + beta)
    return total


@fused_kernel
def log_joint(cells: Cells, pace: np.ndarray) -> float:
    squares = (1 - CONSTANTS.pace_kept**2) * pace[0] ** 2
    for block in range(1, pace.size):
        squares += (pace[block] - CONSTANTS.pace_kept * pace[block - 1]) ** 2
    _set_odds(cells, pace)
    reports = _log_beta_binomials(cells.y, cells.known, cells.size, cells.odds)
    return reports - 0.5 * squares / cells.pace_sd**2 - pace.size * log(cells.pace_sd)


@kernel
def _model() -> PathModel:
    return PathModel(log_shared_prior, own_prior, series, add_gaussian, log_joint)


@kernel
def move(rng: np.random.Generator, data: DelayData, sweep: Sweep, plan: Plan) -> None:
    move_levels(rng, _model(), data, sweep, plan)


@kernel
def log_density(data: DelayData, offsets: np.ndarray, at: Position) -> float:
    return log_posterior(_model(), data, offsets, at)
