"""The count model's prior and likelihood, for `LaplaceSlice`.

The path that it moves is the log of the cases a day, curve + departure, which the reports fix whatever the curve.
"""

from typing import NamedTuple

import numpy as np

from bayes_curves.families.richards.counts.constants import CONSTANTS, PARAMETERS
from bayes_curves.families.richards.counts.gibbs.problem import WaveData
from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.counts import dispersion_terms, mean_terms, score_and_information
from bayes_curves.sampling.kernels.jit import fused_kernel, kernel
from bayes_curves.sampling.kernels.laplace_slice import (
    PathModel,
    Plan,
    Position,
    Sweep,
    log_posterior,
    move_levels,
)
from bayes_curves.sampling.kernels.vector_math import exp, log, log1p_unit

_REGRESSED = len(PARAMETERS)
_LARGE_COUNT = (
    10  # its likelihood is expanded around the count itself, or it would be missed as the noise falls
)


class Wave(NamedTuple):
    """One region, under given parameters."""

    y: np.ndarray
    width: np.ndarray
    span: np.ndarray
    curve: np.ndarray
    expected: np.ndarray
    sigma: float
    dispersion: float
    log_constant: float  # the terms of `log_joint` that are free of the path


@kernel
def log_shared_prior(data: WaveData, shared: np.ndarray) -> float:
    centres = data.centre_prior.shape[1]
    total = 0.0
    for k in range(centres):
        total -= 0.5 * ((shared[k] - data.centre_prior[0, k]) / data.centre_prior[1, k]) ** 2
    for k in range(shared.size - centres):
        log_variance = shared[centres + k]
        total -= data.variance_prior[0, k] * log_variance + data.variance_prior[1, k] * exp(-log_variance)
    return total


@fused_kernel
def own_prior(data: WaveData, shared: np.ndarray, r: int, mean: np.ndarray, sd: np.ndarray) -> None:
    for k in range(mean.size):
        mean[k] = data.own_prior[0, r, k]
        sd[k] = data.own_prior[1, r, k]
    if shared.size:
        for k in range(mean.size):
            mean[k] += shared[k]
        for k in range(_REGRESSED):
            sd[k] = exp(shared[mean.size + k] / 2)
            mean[k] += sd[k] * data.covariate_effect[k, r]


@kernel
def _log_curve(own: np.ndarray, t: np.ndarray, out: np.ndarray) -> None:
    """As `curve.log_daily`."""
    log_size, log_pace, peak, log_xi, log_odds, _, _ = own
    slowing = CONSTANTS.slowing
    pace = exp(log_pace)
    power = 1 + exp(-log_xi)
    decline = 1 / (1 + exp(-log_odds))
    for w in range(t.size):
        u = pace * (t[w] - peak)
        after = max(u, 0.0)
        fading = exp(-after / slowing)
        u += (1 - decline) * (slowing * (1 - fading) - after)
        softplus = max(log_xi - u, 0.0) + log1p_unit(exp(-abs(log_xi - u)))
        out[w] = log_size + log_pace + log(decline + (1 - decline) * fading) - u - power * softplus


@kernel
def set_curves(data: WaveData, own: np.ndarray) -> None:
    for r in range(len(own)):
        first, stop = data.offsets[r], data.offsets[r + 1]
        _log_curve(own[r], data.t[first:stop], data.curve[first:stop])


@fused_kernel
def series(data: WaveData, shared: np.ndarray, r: int, own: np.ndarray) -> Wave:
    weeks = slice(data.offsets[r], data.offsets[r + 1])
    _, _, _, _, _, log_sigma, log_dispersion = own
    y = data.y[weeks]
    span = data.span[weeks]
    curve = data.curve[weeks]
    _log_curve(own, data.t[weeks], curve)
    dispersion = exp(log_dispersion)
    log_constant = dispersion_terms(y, span, dispersion) - (y.size - 1) * log_sigma
    return Wave(
        y, data.width[weeks], span, curve, data.expected[weeks], exp(log_sigma), dispersion, log_constant
    )


@fused_kernel
def _step(wave: Wave, w: int) -> tuple[float, tuple[float, float], float]:
    """The prior of week w > 0 given the two before it: its intercept, slopes and precision."""
    persistence = CONSTANTS.persistence
    momentum = CONSTANTS.momentum
    if w == 1:
        slopes = (persistence, 0.0)
        precision = (1 - momentum**2) / wave.sigma**2
    else:
        slopes = (persistence + momentum, -persistence * momentum)
        precision = 1 / wave.sigma**2
    intercept = wave.curve[w] - slopes[0] * wave.curve[w - 1] - slopes[1] * wave.curve[max(w - 2, 0)]
    return intercept, slopes, precision


@fused_kernel
def add_gaussian(wave: Wave, point: np.ndarray, band: np.ndarray) -> None:
    banded.add_normal(band, 0, wave.curve[0], 1 / CONSTANTS.first_sd**2)
    for w in range(1, point.size):
        intercept, slopes, precision = _step(wave, w)
        banded.add_autoregression(band, w, intercept, slopes, precision)
    for w in range(point.size):
        if wave.span[w] > 0:
            days = 7 * wave.span[w]
            is_large = wave.y[w] >= _LARGE_COUNT
            mean = wave.y[w] if is_large else days * exp(point[w])
            around = log(mean / days) if is_large else point[w]
            size = wave.dispersion * wave.span[w]
            score, information = score_and_information(wave.y[w], wave.width[w], mean, size)
            band[w, 0] += information
            band[w, banded.LINEAR] += information * around + score


@fused_kernel
def log_joint(wave: Wave, path: np.ndarray) -> float:
    squares = ((path[0] - wave.curve[0]) / CONSTANTS.first_sd) ** 2
    for w in range(1, path.size):
        intercept, slopes, precision = _step(wave, w)
        mean = intercept + slopes[0] * path[w - 1] + slopes[1] * path[max(w - 2, 0)]
        squares += precision * (path[w] - mean) ** 2
    for w in range(path.size):
        wave.expected[w] = 7 * wave.span[w] * exp(path[w])
    reports = mean_terms(wave.y, wave.width, wave.span, wave.expected, wave.dispersion)
    return wave.log_constant - squares / 2 + reports


@kernel
def _model() -> PathModel:
    return PathModel(log_shared_prior, own_prior, series, add_gaussian, log_joint)


@kernel
def move(rng: np.random.Generator, data: WaveData, sweep: Sweep, plan: Plan) -> None:
    move_levels(rng, _model(), data, sweep, plan)


@kernel
def log_density(data: WaveData, at: Position) -> float:
    return log_posterior(_model(), data, data.offsets, at)
