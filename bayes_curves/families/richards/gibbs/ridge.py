"""Moving one region's whole curve along its ridge, with θ1 integrated out.

While a region is still rising, its data fix little but the growth rate r = d log f / dt and its
decay c = θ2 − ξr near the last days. In (log r, log c, log ξ) the ridge is therefore straight.
Where the prior says more than the data, the model's own (θ2, θ3, log ξ) are the better
coordinates. The moves take turns among both, as random walks and as independent draws.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.richards.gibbs.likelihood import (
    Region,
    least_squares,
    region_data,
    size_given_shape,
)
from bayes_curves.families.richards.gibbs.problem import Series, State
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.metropolis import Proposals, metropolis, observe, tune_walk
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import copy_into

CHARTS = 2  # systems of coordinates for a curve
_OWN, _GROWTH = range(CHARTS)
MOVES = 2 * CHARTS + 1  # a walk and an independent draw per chart, and a draw from the prior
_THETA2, _THETA3, _LOG_XI = range(3)  # the places in a curve
_LOG_RATE, _LOG_DECAY = range(2)  # those of the first two in the growth chart
MEAN, VARIANCE = range(2)  # the rows of a prior


class Tuning(NamedTuple):
    proposals: Proposals  # a block per region and chart
    repeats: np.ndarray  # turn, region, move: how often it is tried
    jumps: np.ndarray  # region, move: summed squared jumps, in posterior sds, while tuning
    tries: np.ndarray


@kernel
def to_chart(chart: int, anchor: float, curve: np.ndarray, out: np.ndarray) -> None:
    """From (θ2, θ3, log ξ). The change has Jacobian 1, and gives NaN unless θ2 > 0."""
    copy_into(out, curve)
    if chart == _GROWTH:
        lag = curve[_THETA2] * (anchor - curve[_THETA3])
        out[_LOG_RATE] = (
            math.log(curve[_THETA2])
            - max(lag, curve[_LOG_XI])
            - math.log1p(math.exp(-abs(lag - curve[_LOG_XI])))
        )
        out[_LOG_DECAY] = out[_LOG_RATE] + lag


@kernel
def from_chart(chart: int, anchor: float, x: np.ndarray, curve: np.ndarray) -> None:
    copy_into(curve, x)
    if chart == _GROWTH:
        curve[_THETA2] = math.exp(x[_LOG_DECAY]) + math.exp(x[_LOG_RATE] + x[_LOG_XI])
        curve[_THETA3] = anchor - (x[_LOG_DECAY] - x[_LOG_RATE]) / curve[_THETA2]


@kernel
def _log_prior(curve: np.ndarray, prior: np.ndarray) -> float:
    total = 0.0
    for j in range(3):
        total -= 0.5 * (curve[j] - prior[MEAN, j + 1]) ** 2 / prior[VARIANCE, j + 1]
    return total


class Target(NamedTuple):
    """One region's density in one chart. Each evaluation leaves its curve in `candidate`."""

    region: Region
    chart: int
    anchor: float
    sigma2: float
    prior: np.ndarray  # the means and variances of θ1, θ2, θ3 and log ξ
    candidate: np.ndarray
    fit: np.ndarray  # and here that curve's least squares


@kernel
def _density(x: np.ndarray, target: Target) -> float:
    curve = target.candidate
    prior = target.prior
    from_chart(target.chart, target.anchor, x, curve)
    least_squares(target.region, curve[_THETA2], curve[_THETA3], curve[_LOG_XI], target.fit)
    _, _, log_likelihood = size_given_shape(target.fit, target.sigma2, prior[MEAN, 0], prior[VARIANCE, 0])
    return log_likelihood + _log_prior(curve, prior)


@kernel
def _from_prior(
    rng: np.random.Generator, target: Target, x: np.ndarray, current: float
) -> tuple[bool, float]:
    proposal = np.empty(3)
    prior = target.prior
    for j in range(3):
        proposal[j] = prior[MEAN, j + 1] + math.sqrt(prior[VARIANCE, j + 1]) * rng.standard_normal()
    proposed = _density(proposal, target)
    moved = accepts(rng, proposed - current + _log_prior(x, prior) - _log_prior(proposal, prior))
    if moved:
        copy_into(x, proposal)
    return moved, proposed if moved else current


@kernel
def move_region(
    rng: np.random.Generator,
    series: Series,
    state: State,
    tuning: Tuning,
    tune: bool,
    turn: int,
    i: int,
    sigma2: float,
    prior: np.ndarray,
    fit: np.ndarray,
) -> int:
    """Returns the moves accepted. `fit` is the curve's least squares, which is kept in step."""
    region = region_data(series, i)
    anchor = series.anchor[i]
    proposals = tuning.proposals
    curve = np.empty(3)
    candidate = np.empty(3)
    x = np.empty(3)
    curve[_THETA2] = state.theta2[i]
    curve[_THETA3] = state.theta3[i]
    curve[_LOG_XI] = state.log_xi[i]
    candidate_fit = np.empty(3)
    accepted = 0
    _, _, log_likelihood = size_given_shape(fit, sigma2, prior[MEAN, 0], prior[VARIANCE, 0])
    current = log_likelihood + _log_prior(curve, prior)
    for move in range(MOVES):
        if not tuning.repeats[turn, i, move]:
            continue
        chart = move // 2 % CHARTS
        walk = move % 2 == 0
        from_prior = move == MOVES - 1
        block = CHARTS * i + chart
        target = Target(region, chart, anchor, sigma2, prior, candidate, candidate_fit)
        to_chart(chart, anchor, curve, x)
        if math.isnan(x[_LOG_RATE]):
            continue
        for _ in range(tuning.repeats[turn, i, move]):
            if from_prior:
                moved, current = _from_prior(rng, target, x, current)
            else:  # tuned below, where every chart learns from every move
                moved, current = metropolis(rng, _density, target, proposals, block, walk, False, x, current)
            if tune:
                _note_jump(tuning, i, move, curve, candidate if moved else curve)
                if walk and not from_prior:
                    tune_walk(proposals, block, moved)
            if moved:
                copy_into(curve, candidate)
                copy_into(fit, candidate_fit)
                accepted += 1
        if tune:
            for each in range(CHARTS):
                to_chart(each, anchor, curve, x)
                if not math.isnan(x[_LOG_RATE]):
                    observe(proposals, CHARTS * i + each, x)
    size, precision, _ = size_given_shape(fit, sigma2, prior[MEAN, 0], prior[VARIANCE, 0])
    state.theta1[i] = size + rng.standard_normal() / math.sqrt(precision)
    state.theta2[i] = curve[_THETA2]
    state.theta3[i] = curve[_THETA3]
    state.log_xi[i] = curve[_LOG_XI]
    return accepted


@kernel
def _note_jump(tuning: Tuning, i: int, move: int, old: np.ndarray, new: np.ndarray) -> None:
    factor = tuning.proposals.factor
    tuning.tries[i, move] += 1
    for j in range(3):
        variance = 0.0
        for k in range(j + 1):
            variance += factor[CHARTS * i + _OWN, j, k] ** 2
        tuning.jumps[i, move] += min((new[j] - old[j]) ** 2 / variance, 4.0) / 3
