"""One region's density given all the rest, which reaches it only through its `Context`.

Regions move in (peak day, log width, log(k − 2), log cases in the window) per wave. The data fix
these far more separately than the model's own parameters, and the change has Jacobian 1.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.field.gibbs.problem import (
    BACKGROUND,
    DISPERSION,
    OWN_SIGMA_A,
    OWN_SIGMA_M,
    PER_WAVE,
    SCALE,
    SHAPE,
    SIZE,
    Data,
)
from bayes_curves.families.field.gibbs.wave import new_scratch, wave
from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.kernels.counts import negative_binomial
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel
from bayes_curves.sampling.kernels.vector_math import copy_into

_LEAST_SHARE = 3e-4  # keeps the coordinates regular for a wave that lies outside the window


class Context(NamedTuple):
    days: np.ndarray  # rates: the field's mean and variance by day; counts: the weekday factors in row 0
    prior: np.ndarray  # (mean, sd) by column; under a spatial prior, the peak day's in place of t0's
    noise: np.ndarray  # σa and σm, where they are shared


class Work(NamedTuple):
    mean: np.ndarray  # cases per head by day
    shape: np.ndarray
    scratch: np.ndarray


class Target(NamedTuple):
    """One region's density, with the arrays to compute it."""

    data: Data
    region: int
    context: Context
    block: np.ndarray
    work: Work


@kernel
def new_work(data: Data) -> Work:
    days = data.y.shape[1]
    return Work(np.empty(days), np.empty(days), new_scratch(data.incubation, days))


@kernel
def new_context(data: Data) -> Context:
    return Context(np.zeros((2, data.y.shape[1])), np.empty((2, data.prior.shape[2])), np.zeros(2))


@kernel
def peak_day(block: np.ndarray, w: int) -> float:
    return block[PER_WAVE * w] + (1 + math.exp(block[PER_WAVE * w + SHAPE])) * math.exp(
        block[PER_WAVE * w + SCALE]
    )


@summing_kernel
def _log_share(shape: np.ndarray) -> float:
    total = _LEAST_SHARE
    for t in range(shape.size):
        total += shape[t]
    return math.log(total)


@kernel
def shift_origin(data: Data, x: np.ndarray, to_t0: bool) -> None:
    """Change each wave's (peak day, log width) to (t0, log θ) in place, or back."""
    for at in range(0, PER_WAVE * data.waves, PER_WAVE):
        k = 2 + math.exp(x[at + SHAPE])
        if to_t0:
            x[at + SCALE] -= 0.5 * math.log(k)
            x[at] -= (k - 1) * math.exp(x[at + SCALE])
        else:
            x[at] += (k - 1) * math.exp(x[at + SCALE])
            x[at + SCALE] += 0.5 * math.log(k)


@kernel
def convert(data: Data, block: np.ndarray, x: np.ndarray, from_x: bool, work: Work) -> None:
    """Fill `block` from the moving coordinates `x`, or `x` from `block`, and compute `work.mean`."""
    source, target = (x, block) if from_x else (block, x)
    mean = work.mean
    shape = work.shape
    for j in range(x.size):
        target[j] = source[j]
    shift_origin(data, target, from_x)
    for w in range(data.waves):
        at = PER_WAVE * w
        wave(
            block[at],
            2 + math.exp(block[at + SHAPE]),
            math.exp(block[at + SCALE]),
            data.incubation,
            shape,
            work.scratch,
        )
        target[at + SIZE] += -_log_share(shape) if from_x else _log_share(shape)
        size = math.exp(block[at + SIZE])
        for t in range(mean.size):
            mean[t] = size * shape[t] + (mean[t] if w else 0.0)


@kernel
def log_prior(data: Data, block: np.ndarray, prior: np.ndarray) -> float:
    total = 0.0
    for j in range(block.size):
        on_peak = data.counts and data.joint and j % PER_WAVE == 0 and j < PER_WAVE * data.waves
        value = peak_day(block, j // PER_WAVE) if on_peak else block[j]
        total -= 0.5 * ((value - prior[0, j]) / prior[1, j]) ** 2
    for w in range(1, data.waves):
        overlap = peak_day(block, w - 1) - peak_day(block, w)
        total -= max(overlap, 0.0) + math.log1p(math.exp(-abs(overlap)))
    return total


@summing_kernel
def _gaussian(
    y: np.ndarray,
    span: np.ndarray,
    mean: np.ndarray,
    field: np.ndarray,
    additive: float,
    relative: float,
    floor: float,
) -> float:
    total = 0.0
    for t in range(y.size):
        variance = (additive + relative * mean[t]) ** 2 + floor + field[1, t]
        term = (y[t] - mean[t] - field[0, t]) ** 2 / variance + vector_math.log(variance)
        total += term if span[t] > 0.0 else 0.0
    return -0.5 * total


@kernel
def log_likelihood(data: Data, r: int, block: np.ndarray, context: Context, work: Work) -> float:
    """Given `work.mean`."""
    if data.counts:
        expected = work.shape
        background = math.exp(block[BACKGROUND])
        people = data.population[r]
        mean = work.mean
        for t in range(expected.size):
            expected[t] = (people * mean[t] + background) * context.days[0, t]
        return negative_binomial(
            data.y[r], data.width[r], data.span[r], expected, math.exp(block[DISPERSION])
        )
    if data.joint:
        additive, relative = context.noise
    else:
        additive = math.exp(block[OWN_SIGMA_A])
        relative = math.exp(block[OWN_SIGMA_M])
    return _gaussian(data.y[r], data.span[r], work.mean, context.days, additive, relative, data.floor[r])


@kernel
def evaluate(target: Target, x: np.ndarray) -> tuple[float, float]:
    """The log likelihood and log prior at the moving coordinates `x`."""
    data, r, context, block, work = target
    convert(data, block, x, np.bool_(True), work)
    return log_likelihood(data, r, block, context, work), log_prior(data, block, context.prior)


@kernel
def all_means(data: Data, blocks: np.ndarray) -> np.ndarray:
    work = new_work(data)
    x = np.empty(blocks.shape[1])
    means = np.empty(data.y.shape)
    for r in range(len(blocks)):
        convert(data, blocks[r], x, np.bool_(False), work)
        copy_into(means[r], work.mean)
    return means
