"""The moves of the count model. Each holds a curve's level at its anchor in place of its size.

The data fix that level whether or not the wave has turned. The change of coordinates has Jacobian 1.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.richards.counts.gibbs.problem import Data
from bayes_curves.families.richards.counts.gibbs.region import (
    Region,
    carried,
    log_curve,
    log_joint,
    log_noise,
    whiten,
)
from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.metropolis import Proposals, metropolis
from bayes_curves.sampling.kernels.moves import elliptical_slice
from bayes_curves.sampling.kernels.vector_math import copy_into, dot

NOISE = 5  # where the noise parameters begin, after the curve's
_SLICES = 2


class Sweep(NamedTuple):
    data: Data
    own: np.ndarray  # region, parameter
    prior: np.ndarray  # its (mean, sd)
    departure: np.ndarray
    room: np.ndarray  # a row by week for each of the guide, rate, z, tried and curve of `Region`
    bands: np.ndarray
    tried: np.ndarray  # like `own`
    loadings: (
        np.ndarray
    )  # with β integrated out, θ's prior precision is (I − UUᵀ)/σ²: U for each of the three


@kernel
def _region(sweep: Sweep, r: int) -> Region:
    data, room, a, b = sweep.data, sweep.room, sweep.data.offsets[r], sweep.data.offsets[r + 1]
    band = sweep.bands[4 * a : 4 * b].reshape(4, b - a)
    return Region(
        data.y[a:b],
        data.days[a:b],
        data.t[a:b],
        room[0, a:b],
        room[1, a:b],
        room[2, a:b],
        room[3, a:b],
        room[4, a:b],
        band,
    )


@kernel
def _level(p: np.ndarray, anchor: np.ndarray, scratch: np.ndarray) -> float:
    log_curve(p, anchor, scratch)
    return scratch[0]


@kernel
def _log_normals(x: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> float:
    total = 0.0
    for k in range(x.size):
        total -= 0.5 * ((x[k] - mean[k]) / sd[k]) ** 2
    return total


@kernel
def _at_angle(angle: float, args: tuple[Region, np.ndarray, np.ndarray]) -> float:
    """The departures' density over the guess's. `ellipse` holds the other axis, and gets the point and that ratio."""
    region, p, ellipse = args
    cosine, sine = math.cos(angle), math.sin(angle)
    for w in range(region.z.size):
        ellipse[1, w] = region.z[w] * cosine + ellipse[0, w] * sine
    banded.colour(region.band, ellipse[1], region.tried)
    ellipse[2, 0] = log_joint(region, p, region.tried) + 0.5 * dot(ellipse[1], ellipse[1])
    return ellipse[2, 0]


@kernel
def _own_density(
    x: np.ndarray, args: tuple[Region, np.ndarray, int, np.ndarray, np.ndarray, np.ndarray, np.ndarray]
) -> float:
    """With `x` in place of some of the `held` coordinates, from `first` on. Leaves the parameters in `p`."""
    region, held, first, p, anchor, mean, sd = args
    copy_into(p, held)
    copy_into(p[first:], x)
    if first < NOISE:
        p[0] = 2 * p[0] - _level(p, anchor, region.curve)
    return carried(region, p, first < NOISE) + _log_normals(p, mean, sd)


@kernel
def slice_departures(rng: np.random.Generator, sweep: Sweep, chosen: np.ndarray, learning: float) -> float:
    """Elliptical slices around the guess. Sets each region's `z`, and returns the mean evaluations."""
    offsets, evaluations = sweep.data.offsets, 0
    for r in chosen:
        region, p = _region(sweep, r), sweep.own[r]
        d, ellipse = sweep.departure[offsets[r] : offsets[r + 1]], np.zeros((3, region.y.size))
        log_curve(p, region.t, region.curve)
        for w in range(d.size):
            # Where a count is large, the guess must be sharp at the count itself, or it fails as the noise falls.
            aim = (
                math.log(region.y[w] / region.days[w])
                if region.y[w] > 9
                else min(region.curve[w] + d[w], 30.0)
            )
            region.guide[w] += learning * (aim - region.guide[w])
            region.rate[w] = math.exp(region.guide[w])
        whiten(region, p, d)
        current = _at_angle(0.0, (region, p, ellipse))
        for _ in range(_SLICES):
            for w in range(d.size):
                ellipse[0, w] = rng.standard_normal()
            angle, made = elliptical_slice(rng, _at_angle, (region, p, ellipse), current)
            if angle:
                copy_into(region.z, ellipse[1])
                copy_into(d, region.tried)
                current = ellipse[2, 0]
            evaluations += made
    return evaluations / (_SLICES * chosen.size)


@kernel
def _add_residuals(sweep: Sweep, r: int, sign: float, sums: np.ndarray) -> None:
    for k in range(3):
        for j in range(sums.shape[1]):
            sums[k, j] += sign * sweep.loadings[k, r, j] * (sweep.own[r, k] - sweep.prior[0, r, k])


@kernel
def move_own(
    rng: np.random.Generator,
    sweep: Sweep,
    proposals: Proposals,
    tune: bool,
    first: int,
    chosen: np.ndarray,
    tries: int,
    walks: bool,
) -> float:
    """Some of each region's parameters, from `first` on. Returns the acceptance rate."""
    data, held, prior, accepted = sweep.data, np.empty(7), np.empty((2, 7)), 0
    sums = np.zeros((3, sweep.loadings.shape[2]))
    for r in range(len(sweep.own)):
        _add_residuals(sweep, r, 1.0, sums)
    for r in chosen:
        region, p, anchor = _region(sweep, r), sweep.own[r], data.anchor[r : r + 1]
        _add_residuals(sweep, r, -1.0, sums)
        copy_into(prior[0], sweep.prior[0, r])
        copy_into(prior[1], sweep.prior[1, r])
        for k in range(3):  # given the other regions
            rest = 1 - dot(sweep.loadings[k, r], sweep.loadings[k, r])
            prior[0, k] += dot(sweep.loadings[k, r], sums[k]) / rest
            prior[1, k] /= math.sqrt(rest)
        copy_into(held, p)
        if first < NOISE:
            held[0] = _level(p, anchor, region.curve)
        else:
            log_curve(p, region.t, region.curve)
        x, args = (
            held[first : first + proposals.centre.shape[1]],
            (region, held, first, sweep.tried[r], anchor, prior[0], prior[1]),
        )
        current = _own_density(x, args)
        for move in range(tries):
            walk = walks and move % 2 == 0
            moved, current = metropolis(rng, _own_density, args, proposals, r, walk, tune, x, current)
            if moved:
                copy_into(p, sweep.tried[r])
                copy_into(sweep.departure[data.offsets[r] : data.offsets[r + 1]], region.tried)
                accepted += 1
        _add_residuals(sweep, r, 1.0, sums)
    return accepted / (tries * chosen.size)


@kernel
def _shifted(x: np.ndarray, args: tuple[Sweep, np.ndarray, np.ndarray, np.ndarray, np.ndarray, int]) -> float:
    """With some centres at x, from `first` on, and every region moved along. The sizes' centre follows their mean."""
    sweep, alpha, alpha_prior, levels, new, first = args
    copy_into(new, alpha)
    copy_into(new[first:], x)
    total, shift, regions = 0.0, 0.0, len(sweep.own)
    for r in range(regions):
        region, p = _region(sweep, r), sweep.tried[r]
        copy_into(p, sweep.own[r])
        for k in range(1, 7):
            p[k] += new[k] - alpha[k]
        if first < NOISE:
            p[0] += levels[r] - _level(p, sweep.data.anchor[r : r + 1], region.curve)
        total += carried(region, p, first < NOISE)
        shift += (p[0] - sweep.own[r, 0]) / regions
    for r in range(regions):
        total -= 0.5 * ((sweep.tried[r, 0] - shift - sweep.prior[0, r, 0]) / sweep.prior[1, r, 0]) ** 2
    new[0] += shift
    return total + _log_normals(new, alpha_prior[0], alpha_prior[1])


@kernel
def move_centres(
    rng: np.random.Generator,
    sweep: Sweep,
    proposals: Proposals,
    tune: bool,
    first: int,
    alpha: np.ndarray,
    prior: np.ndarray,
) -> float:
    """Shift the centres and all regions together, which mixes where the data say little of each region."""
    data, levels, x, accepted = (
        sweep.data,
        np.empty(len(sweep.own)),
        alpha[first : first + proposals.centre.shape[1]].copy(),
        0,
    )
    for r in range(len(sweep.own)):
        levels[r] = _level(sweep.own[r], data.anchor[r : r + 1], sweep.tried[r])
        region = _region(sweep, r)
        log_curve(sweep.own[r], region.t, region.curve)
    args, slot = (sweep, alpha, prior, levels, np.empty(7), first), np.int64(0)
    current = _shifted(x, args)
    for move in range(x.size**2):
        moved, current = metropolis(rng, _shifted, args, proposals, slot, move % 4 > 0, tune, x, current)
        accepted += moved
    if accepted:
        _shifted(x, args)
        copy_into(alpha, args[4])
        copy_into(sweep.own.ravel(), sweep.tried.ravel())
        copy_into(sweep.departure, sweep.room[3])
    return accepted / x.size**2


@kernel
def log_regions(sweep: Sweep) -> float:
    total, offsets = 0.0, sweep.data.offsets
    for r in range(len(sweep.own)):
        region, p = _region(sweep, r), sweep.own[r]
        log_curve(p, region.t, region.curve)
        total += log_joint(region, p, sweep.departure[offsets[r] : offsets[r + 1]]) + log_noise(region, p)
    return total
