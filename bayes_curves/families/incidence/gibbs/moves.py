"""The moves of the `incidence` model. `noise` is the vector of the parameters named in NOISE."""

import math

import numpy as np

from bayes_curves.families.incidence.gibbs import path
from bayes_curves.families.incidence.gibbs.path import Guide, Local
from bayes_curves.families.incidence.gibbs.problem import Data, Problem, State, noise_of
from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.counts import move_weekday_effects
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.metropolis import Proposals, observe, propose, tune_walk
from bayes_curves.sampling.kernels.moves import accepts, log_beta_logit
from bayes_curves.sampling.kernels.vector_math import copy_into, dot

_SLICES, _REGION_MOVES, _NOISE_MOVES, _HELD_MOVES = 5, 4, 10, 40


@kernel
def local(state: State, noise: np.ndarray, r: int, log_sigma: float, log_dispersion: float) -> Local:
    rho = 1 / (1 + math.exp(-noise[-1]))
    return Local(
        state.theta2[r],
        state.xi[0],
        rho,
        math.exp(log_sigma),
        math.exp(noise[2]),
        math.exp(noise[3]),
        math.exp(noise[4]),
        math.exp(log_dispersion),
    )


@kernel
def _own_prior(data: Data, noise: np.ndarray, r: int, log_sigma: float, log_dispersion: float) -> float:
    dispersion = (log_dispersion - data.dispersion_prior[0, r]) / data.dispersion_prior[1, r]
    return -0.5 * (((log_sigma - noise[0]) * math.exp(-noise[1])) ** 2 + dispersion**2) - noise[1]


@kernel
def _noise_prior(prior: np.ndarray, noise: np.ndarray) -> float:
    total = log_beta_logit(noise[-1], prior[0, -1], prior[1, -1])
    for j in range(noise.size - 1):
        total -= 0.5 * ((noise[j] - prior[0, j]) / prior[1, j]) ** 2
    return total


@kernel
def slice_knots(
    rng: np.random.Generator, data: Data, state: State, noise: np.ndarray, guide: Guide, learning: float
) -> float:
    """Elliptical slices of all of a region's knots at once, around the guess. Returns the mean evaluations."""
    n, evaluations = state.log_rate.shape[1], 0
    stand_in, factor, work = np.empty((4, n)), np.empty((4, n)), np.empty((2, data.y.shape[1]))
    z, other, trial, moved = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    for r in range(len(data.y)):
        x, effects = state.log_rate[r], state.weekday_effect[r]
        p = local(state, noise, r, state.log_sigma[r], state.log_dispersion[r])
        current = path.log_joint(data, r, x, p, effects, work)
        if learning > 0:
            for w in range(n):
                guide.knots[r, w] += learning * (x[w] - guide.knots[r, w])
            path.log_joint(data, r, guide.knots[r], p, effects, work)
            copy_into(guide.expected[r], work[1])
        path.quadratic(data, guide, r, p.dispersion, stand_in)
        path.guess(data, r, p, stand_in, factor)
        banded.whiten(factor, x, z)
        for _ in range(_SLICES):
            level = current + 0.5 * dot(z, z) - rng.standard_exponential()
            for w in range(n):
                other[w] = rng.standard_normal()
            angle = 2 * math.pi * rng.random()
            low, high = angle - 2 * math.pi, angle
            for _ in range(100):
                cosine, sine = math.cos(angle), math.sin(angle)
                for w in range(n):
                    trial[w] = z[w] * cosine + other[w] * sine
                banded.colour(factor, trial, moved)
                proposed = path.log_joint(data, r, moved, p, effects, work)
                evaluations += 1
                if proposed + 0.5 * dot(trial, trial) > level:
                    copy_into(z, trial)
                    copy_into(x, moved)
                    current = proposed
                    break
                low, high = (angle, high) if angle < 0 else (low, angle)
                angle = low + (high - low) * rng.random()
    return evaluations / (_SLICES * len(data.y))


@kernel
def _carried(
    data: Data,
    r: int,
    p: Local,
    effects: np.ndarray,
    stand_in: np.ndarray,
    z: np.ndarray,
    x: np.ndarray,
    factor: np.ndarray,
    work: np.ndarray,
) -> float:
    """Set the knots `x` from `z` under these parameters, and return the log density of `z`."""
    log_det = path.guess(data, r, p, stand_in, factor)
    banded.colour(factor, z, x)
    return path.log_joint(data, r, x, p, effects, work) - log_det


@kernel
def move_own_noise(
    rng: np.random.Generator,
    data: Data,
    state: State,
    noise: np.ndarray,
    guide: Guide,
    proposals: Proposals,
    tune: bool,
) -> float:
    """Each region's process and report noise, carrying its knots along. Returns the acceptance rate."""
    n, accepted = state.log_rate.shape[1], 0
    stand_in, factor, work = np.empty((4, n)), np.empty((4, n)), np.empty((2, data.y.shape[1]))
    z, moved, own, proposal = np.empty(n), np.empty(n), np.empty(2), np.empty(2)
    for r in range(len(data.y)):
        x, effects = state.log_rate[r], state.weekday_effect[r]
        own[0], own[1] = state.log_sigma[r], state.log_dispersion[r]
        p = local(state, noise, r, own[0], own[1])
        path.quadratic(data, guide, r, p.dispersion, stand_in)
        current = _own_prior(data, noise, r, own[0], own[1]) - path.guess(data, r, p, stand_in, factor)
        current += path.log_joint(data, r, x, p, effects, work)
        banded.whiten(factor, x, z)
        for move in range(_REGION_MOVES):
            walk = move % 2 == 0
            log_ratio = propose(rng, proposals, r, walk, own, proposal)
            p = local(state, noise, r, proposal[0], proposal[1])
            path.quadratic(data, guide, r, p.dispersion, stand_in)
            proposed = _carried(data, r, p, effects, stand_in, z, moved, factor, work) + _own_prior(
                data, noise, r, proposal[0], proposal[1]
            )
            took = accepts(rng, log_ratio + proposed - current)
            if took:
                copy_into(own, proposal)
                copy_into(x, moved)
                current, accepted = proposed, accepted + 1
            if tune and walk:
                tune_walk(proposals, r, took)
                observe(proposals, r, own)
        state.log_sigma[r], state.log_dispersion[r] = own[0], own[1]
    return accepted / (_REGION_MOVES * len(data.y))


@kernel
def move_shared_noise(
    rng: np.random.Generator,
    data: Data,
    state: State,
    noise: np.ndarray,
    guide: Guide,
    proposals: Proposals,
    tune: bool,
) -> float:
    """The shared noise, carrying along every region's σ and knots. Returns the acceptance rate."""
    (regions, n), accepted, slot = state.log_rate.shape, 0, np.int64(0)
    stand_ins, factor, work = np.empty((regions, 4, n)), np.empty((4, n)), np.empty((2, data.y.shape[1]))
    z, moved, rank, proposal = (
        np.empty((regions, n)),
        np.empty((regions, n)),
        np.empty(regions),
        np.empty(noise.size),
    )
    current = _noise_prior(data.noise_prior, noise)
    for r in range(regions):
        p = local(state, noise, r, state.log_sigma[r], state.log_dispersion[r])
        rank[r] = (state.log_sigma[r] - noise[0]) * math.exp(-noise[1])
        path.quadratic(data, guide, r, p.dispersion, stand_ins[r])
        current += path.log_joint(data, r, state.log_rate[r], p, state.weekday_effect[r], work) - path.guess(
            data, r, p, stand_ins[r], factor
        )
        banded.whiten(factor, state.log_rate[r], z[r])
    for move in range(_NOISE_MOVES):
        walk = move % 2 == 0
        log_ratio = propose(rng, proposals, slot, walk, noise, proposal)
        proposed = _noise_prior(data.noise_prior, proposal)
        for r in range(regions):
            p = local(
                state, proposal, r, proposal[0] + math.exp(proposal[1]) * rank[r], state.log_dispersion[r]
            )
            proposed += _carried(
                data, r, p, state.weekday_effect[r], stand_ins[r], z[r], moved[r], factor, work
            )
        took = accepts(rng, log_ratio + proposed - current)
        if took:
            copy_into(noise, proposal)
            copy_into(state.log_rate.ravel(), moved.ravel())
            current, accepted = proposed, accepted + 1
        if tune and walk:
            tune_walk(proposals, slot, took)
            observe(proposals, slot, noise)
    for r in range(regions):
        state.log_sigma[r] = noise[0] + math.exp(noise[1]) * rank[r]
    return accepted / _NOISE_MOVES


@kernel
def _given_knots(data: Data, state: State, noise: np.ndarray) -> float:
    total = _noise_prior(data.noise_prior, noise)
    for r in range(len(data.y)):
        total += path.log_process(data, r, state.log_rate[r], local(state, noise, r, state.log_sigma[r], 0.0))
        total += _own_prior(data, noise, r, state.log_sigma[r], state.log_dispersion[r])
    return total


@kernel
def move_held_noise(
    rng: np.random.Generator, data: Data, state: State, noise: np.ndarray, proposals: Proposals, tune: bool
) -> float:
    """The shared noise once more, with the knots and each σ held: this mixes where the data fix those."""
    current, proposal, accepted, slot = _given_knots(data, state, noise), np.empty(noise.size), 0, np.int64(1)
    for _ in range(_HELD_MOVES):
        propose(rng, proposals, slot, np.bool_(True), noise, proposal)
        proposed = _given_knots(data, state, proposal)
        took = accepts(rng, proposed - current)
        if took:
            copy_into(noise, proposal)
            current, accepted = proposed, accepted + 1
        if tune:
            tune_walk(proposals, slot, took)
            observe(proposals, slot, noise)
    return accepted / _HELD_MOVES


@kernel
def move_weekdays(rng: np.random.Generator, data: Data, state: State) -> float:
    daily, accepted, prior = np.empty(data.y.shape[1]), 0.0, data.weekday_prior
    for r in range(len(data.y)):
        path.daily_rates(state.log_rate[r], daily)
        reports, dispersion = (data.y[r], data.span[r], data.weekday), math.exp(state.log_dispersion[r])
        accepted += move_weekday_effects(
            rng, reports, daily, dispersion, state.weekday_effect[r], prior[0, r], prior[1, r]
        )
    return accepted / len(data.y)


@kernel
def drift_sums(data: Data, state: State, noise: np.ndarray) -> np.ndarray:
    """By region, G such that the knots' log density is −½ vᵀGv with v = (1, ξ, θ2)."""
    sums = np.zeros((len(data.y), 3, 3))
    for r in range(len(data.y)):
        x, p = state.log_rate[r], local(state, noise, r, state.log_sigma[r], 0.0)
        for w in range(x.size - 1):
            a, b, c, d, e, variance = path.shock_terms(data, r, w, p)
            row = (x[w + 1] + a * x[w] + b * x[max(w - 1, 0)] - c - d, -d, e)
            for i in range(3):
                for j in range(3):
                    sums[r, i, j] += row[i] * row[j] / variance
    return sums


@kernel
def _density(data: Data, state: State, noise: np.ndarray) -> float:
    total, work = _noise_prior(data.noise_prior, noise), np.empty((2, data.y.shape[1]))
    for r in range(len(data.y)):
        p = local(state, noise, r, state.log_sigma[r], state.log_dispersion[r])
        total += path.log_joint(data, r, state.log_rate[r], p, state.weekday_effect[r], work)
        total += _own_prior(data, noise, r, state.log_sigma[r], state.log_dispersion[r])
    return total


def log_density(problem: Problem, state: State) -> float:
    coefficients = np.concatenate([state.alpha, state.beta, state.xi])
    normals = (
        (coefficients, *problem.linear_prior),
        (state.log_theta2_sd, *problem.spread_prior),
        (state.weekday_effect, *problem.data.weekday_prior),
        (state.theta2, problem.design @ coefficients[:-1], np.exp(state.log_theta2_sd)),
    )
    squares = sum(np.sum(((value - mean) / sd) ** 2) for value, mean, sd in normals)
    return (
        _density(problem.data, state, noise_of(state))
        - 0.5 * squares
        - state.theta2.size * state.log_theta2_sd[0]
    )
