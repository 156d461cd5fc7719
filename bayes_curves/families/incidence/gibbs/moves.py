"""The moves of the `incidence` model. `noise` is the vector of the parameters named in NOISE."""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.incidence.gibbs import path
from bayes_curves.families.incidence.gibbs.path import Guide, Local
from bayes_curves.families.incidence.gibbs.problem import NOISE, Data, Problem, State, drift_of, noise_of
from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.counts import dispersion_terms, weekday_factors
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.metropolis import Proposals, metropolis
from bayes_curves.sampling.kernels.moves import elliptical_slice, log_beta_logit
from bayes_curves.sampling.kernels.vector_math import copy_into, dot

_REGION_MOVES, _NOISE_MOVES, _HELD_MOVES = 6, 12, 20
_SLICES, _MOST_SLICES = 1.8, 16  # for each evaluation that a region's slices take, and at most
_DEGREES = (
    8.0  # slices take the guess as a Student-t (Nishihara et al. 2014), lest a chain stick in a long tail
)
_MEDIAN, _LOG_SD, _FAST, _THIN, _YOUNG, _RHO = range(len(NOISE))


@kernel
def local(drift: np.ndarray, noise: np.ndarray, r: int, log_sigma: float, log_dispersion: float) -> Local:
    rho = 1 / (1 + math.exp(-noise[_RHO]))
    return Local(
        drift[r],
        rho,
        math.exp(log_sigma),
        math.exp(noise[_FAST]),
        math.exp(noise[_THIN]),
        math.exp(noise[_YOUNG]),
        math.exp(log_dispersion),
    )


@kernel
def _sigma_prior(noise: np.ndarray, log_sigma: float) -> float:
    return -0.5 * ((log_sigma - noise[_MEDIAN]) * math.exp(-noise[_LOG_SD])) ** 2 - noise[_LOG_SD]


@kernel
def _own_terms(data: Data, noise: np.ndarray, r: int, log_sigma: float, log_dispersion: float) -> float:
    """The priors of a region's two noise parameters, and the part of its likelihood that is free of the knots."""
    dispersion = (log_dispersion - data.dispersion_prior[0, r]) / data.dispersion_prior[1, r]
    total = _sigma_prior(noise, log_sigma) - 0.5 * dispersion**2
    return total + dispersion_terms(data.y[r], data.span[r], math.exp(log_dispersion))


@kernel
def _noise_prior(prior: np.ndarray, noise: np.ndarray) -> float:
    total = log_beta_logit(noise[_RHO], prior[0, -1], prior[1, -1])
    for j in range(noise.size - 1):
        total -= 0.5 * ((noise[j] - prior[0, j]) / prior[1, j]) ** 2
    return total


class Room(NamedTuple):
    """By region, but for the last two."""

    z: np.ndarray  # the knots, whitened by the guess
    tried: np.ndarray  # the knots that were last tried
    weekdays: np.ndarray  # each day's factor
    rank: np.ndarray  # log σ, standardised
    factor: np.ndarray
    work: np.ndarray


class Sweep(NamedTuple):
    data: Data
    state: State
    noise: np.ndarray
    guide: Guide
    room: Room
    drift: np.ndarray


def new_room(data: Data) -> Room:
    (regions, days), n = data.y.shape, data.thin.shape[1] + 1
    return Room(*map(np.empty, ((regions, n), (regions, n), (regions, days), regions, (4, n), days)))


@kernel
def _whiten(sweep: Sweep, r: int) -> float:
    """Set the region's `z` from its knots, and return the log density of `z`."""
    data, state, noise, _, room, drift = sweep
    x, p = state.log_rate[r], local(drift, noise, r, state.log_sigma[r], state.log_dispersion[r])
    log_det = path.guess(data, r, p, sweep.guide.stand_in[r], room.factor)
    banded.whiten(room.factor, x, room.z[r])
    return path.log_joint(data, r, x, p, room.weekdays[r], room.work) - log_det


@kernel
def _carried(sweep: Sweep, r: int, p: Local) -> float:
    """The reverse: the knots that `z` stands for under these parameters, and the log density of `z`."""
    data, room = sweep.data, sweep.room
    log_det = path.guess(data, r, p, sweep.guide.stand_in[r], room.factor)
    banded.colour(room.factor, room.z[r], room.tried[r])
    return path.log_joint(data, r, room.tried[r], p, room.weekdays[r], room.work) - log_det


@kernel
def _at_angle(angle: float, args: tuple[Sweep, int, Local, np.ndarray]) -> float:
    """The knots' density over the guess's. `ellipse` holds the other axis, and gets the point and that ratio."""
    sweep, r, p, ellipse = args
    room, cosine, sine = sweep.room, math.cos(angle), math.sin(angle)
    for w in range(ellipse.shape[1]):
        ellipse[1, w] = room.z[r, w] * cosine + ellipse[0, w] * sine
    banded.colour(room.factor, ellipse[1], room.tried[r])
    density = path.log_joint(sweep.data, r, room.tried[r], p, room.weekdays[r], room.work)
    ellipse[2, 0] = density + 0.5 * (_DEGREES + ellipse.shape[1]) * math.log(
        _DEGREES + dot(ellipse[1], ellipse[1])
    )
    return ellipse[2, 0]


@kernel
def _slice_knots(rng: np.random.Generator, sweep: Sweep, learning: float) -> float:
    """Elliptical slices of all of a region's knots at once, around the guess. Returns the mean evaluations."""
    data, state, noise, guide, room, drift = sweep
    ellipse, total = np.zeros((3, room.z.shape[1])), 0.0
    for r in range(len(data.y)):
        x, p = state.log_rate[r], local(drift, noise, r, state.log_sigma[r], state.log_dispersion[r])
        if learning > 0:
            for w in range(x.size):
                guide.knots[r, w] += learning * (x[w] - guide.knots[r, w])
            guide.log_dispersion[r] += learning * (state.log_dispersion[r] - guide.log_dispersion[r])
            path.log_joint(data, r, guide.knots[r], p, room.weekdays[r], room.work)
            path.set_stand_in(data, guide, r, room.work)
        _whiten(sweep, r)
        args = (sweep, r, p, ellipse)
        current = _at_angle(0.0, args)
        slices, evaluations = min(round(_SLICES * guide.evaluations[r]), _MOST_SLICES), 0
        for _ in range(slices):
            scale = math.sqrt(
                (_DEGREES + dot(room.z[r], room.z[r])) / (2 * rng.standard_gamma((_DEGREES + x.size) / 2))
            )
            for w in range(x.size):
                ellipse[0, w] = scale * rng.standard_normal()
            angle, made = elliptical_slice(rng, _at_angle, args, current)
            if angle:
                copy_into(room.z[r], ellipse[1])
                copy_into(x, room.tried[r])
                current = ellipse[2, 0]
            evaluations += made
        guide.evaluations[r] += learning * (evaluations / slices - guide.evaluations[r])
        total += evaluations / slices
    return total / len(data.y)


@kernel
def _own_density(own: np.ndarray, args: tuple[Sweep, int]) -> float:
    (data, _, noise, _, _, drift), r = args
    log_sigma, log_dispersion = own
    p = local(drift, noise, r, log_sigma, log_dispersion)
    return _carried(args[0], r, p) + _own_terms(data, noise, r, log_sigma, log_dispersion)


@kernel
def _move_own_noise(rng: np.random.Generator, sweep: Sweep, proposals: Proposals, tune: bool) -> float:
    """Each region's process and report noise, carrying its knots along. Returns the acceptance rate."""
    state, own, accepted = sweep.state, np.empty(2), 0
    for r in range(len(state.log_rate)):
        own[0], own[1] = state.log_sigma[r], state.log_dispersion[r]
        current = _whiten(sweep, r) + _own_terms(sweep.data, sweep.noise, r, own[0], own[1])
        args = (sweep, r)
        for move in range(_REGION_MOVES):
            walk = move % 2 == 0
            moved, current = metropolis(rng, _own_density, args, proposals, r, walk, tune, own, current)
            if moved:
                copy_into(state.log_rate[r], sweep.room.tried[r])
                accepted += 1
        state.log_sigma[r], state.log_dispersion[r] = own
    return accepted / (_REGION_MOVES * len(state.log_rate))


@kernel
def _shared_density(noise: np.ndarray, sweep: Sweep) -> float:
    state, total = sweep.state, _noise_prior(sweep.data.noise_prior, noise)
    for r in range(len(state.log_rate)):
        log_sigma = noise[_MEDIAN] + math.exp(noise[_LOG_SD]) * sweep.room.rank[r]
        total += _carried(sweep, r, local(sweep.drift, noise, r, log_sigma, state.log_dispersion[r]))
    return total


@kernel
def _move_shared_noise(rng: np.random.Generator, sweep: Sweep, proposals: Proposals, tune: bool) -> float:
    """The shared noise, carrying along every region's σ and knots. Returns the acceptance rate."""
    data, state, noise, _, room, _ = sweep
    current, accepted, slot = _noise_prior(data.noise_prior, noise), 0, np.int64(0)
    for r in range(len(data.y)):
        room.rank[r] = (state.log_sigma[r] - noise[_MEDIAN]) * math.exp(-noise[_LOG_SD])
        current += _whiten(sweep, r)
    for move in range(_NOISE_MOVES):
        walk = move % 2 == 0
        moved, current = metropolis(rng, _shared_density, sweep, proposals, slot, walk, tune, noise, current)
        if moved:
            copy_into(state.log_rate.ravel(), room.tried.ravel())
            accepted += 1
    for r in range(len(data.y)):
        state.log_sigma[r] = noise[_MEDIAN] + math.exp(noise[_LOG_SD]) * room.rank[r]
    return accepted / _NOISE_MOVES


@kernel
def _given_knots(noise: np.ndarray, sweep: Sweep) -> float:
    data, state = sweep.data, sweep.state
    total = _noise_prior(data.noise_prior, noise)
    for r in range(len(data.y)):
        p = local(sweep.drift, noise, r, state.log_sigma[r], 0.0)
        total += path.log_process(data, r, state.log_rate[r], p) + _sigma_prior(noise, state.log_sigma[r])
    return total


@kernel
def _move_held_noise(rng: np.random.Generator, sweep: Sweep, proposals: Proposals, tune: bool) -> float:
    """The shared noise once more, with the knots and each σ held: this mixes where the data fix those."""
    noise, accepted, slot, walk = sweep.noise, 0, np.int64(1), np.bool_(True)
    current = _given_knots(noise, sweep)
    for _ in range(_HELD_MOVES):
        moved, current = metropolis(rng, _given_knots, sweep, proposals, slot, walk, tune, noise, current)
        accepted += moved
    return accepted / _HELD_MOVES


@kernel
def knots_and_noise(
    rng: np.random.Generator, sweep: Sweep, own: Proposals, shared: Proposals, tune: bool, learning: float
) -> tuple[float, float, float, float]:
    for r in range(len(sweep.data.y)):
        weekday_factors(sweep.state.weekday_effect[r], sweep.data.weekday, sweep.room.weekdays[r])
    return (
        _slice_knots(rng, sweep, learning),
        _move_own_noise(rng, sweep, own, tune),
        _move_shared_noise(rng, sweep, shared, tune),
        _move_held_noise(rng, sweep, shared, tune),
    )


@kernel
def _density(data: Data, state: State, noise: np.ndarray, drift: np.ndarray) -> float:
    total, work = _noise_prior(data.noise_prior, noise), np.empty((2, data.y.shape[1]))
    for r in range(len(data.y)):
        p = local(drift, noise, r, state.log_sigma[r], state.log_dispersion[r])
        weekday_factors(state.weekday_effect[r], data.weekday, work[0])
        total += path.log_joint(data, r, state.log_rate[r], p, work[0], work[1])
        total += _own_terms(data, noise, r, state.log_sigma[r], state.log_dispersion[r])
    return total


def log_density(problem: Problem, state: State) -> float:
    coefficients = np.concatenate([state.alpha, state.beta, state.xi, state.effect])
    normals = (
        (coefficients, *problem.linear_prior),
        (state.log_theta2_sd, *problem.spread_prior),
        (state.weekday_effect, *problem.weekday_prior),
        (state.theta2, problem.design @ coefficients[: 1 + state.beta.size], np.exp(state.log_theta2_sd)),
    )
    squares = sum(np.sum(((value - mean) / sd) ** 2) for value, mean, sd in normals)
    return (
        _density(problem.data, state, noise_of(state), drift_of(problem.data, state))
        - 0.5 * squares
        - state.theta2.size * state.log_theta2_sd[0]
    )
