"""Elliptical slice sampling of latent paths and their parameters, whitened by Laplace approximations.

The model has three levels: shared parameters; each region's own parameters, with a Gaussian prior given those; and
each region's path. Every level has a Gaussian approximation given the levels above it, under which it is whitened.
A level moves while the whitened levels below are held, so these follow it, nearly as if they were integrated out.
The approximations only choose the coordinates: every move is judged by the exact density.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.borrow import borrowed
from bayes_curves.sampling.kernels.curvature import Differences, differentiate
from bayes_curves.sampling.kernels.jit import fused_kernel, kernel
from bayes_curves.sampling.kernels.student_slice import Block, move_whitened
from bayes_curves.sampling.kernels.vector_math import log


class PathModel(NamedTuple):
    """A family's kernels. `data` and `series` are whatever named tuples suit it."""

    log_shared_prior: Callable[..., float]  # (data, shared)
    own_prior: Callable[..., None]  # (data, shared, region, mean, sd): sets the last two
    series: Callable[..., Any]  # (data, shared, region, own): all that the region's path depends on
    # (series, point, band): adds the path's prior, and the likelihood's quadratic around the path `point`
    add_gaussian: Callable[..., None]
    log_joint: Callable[..., float]  # (series, path): of the path and the reports, given all parameters


class Position(NamedTuple):
    shared: np.ndarray
    own: np.ndarray  # region by parameter
    paths: np.ndarray  # one after another


class Approximations(NamedTuple):
    """What is learnt while tuning."""

    shared: np.ndarray  # a factored band
    own: np.ndarray  # by region: the band of a Gaussian in place of the likelihood of its parameters
    paths: np.ndarray  # the points around which the likelihood of the reports is expanded


class Sweep(NamedTuple):
    offsets: np.ndarray  # region r's path is offsets[r]:offsets[r + 1]
    at: Position
    whitened: Position
    approximations: Approximations
    # Working space for one region.
    path_band: np.ndarray
    own_band: np.ndarray
    own_prior: np.ndarray  # mean and sd


class Plan(NamedTuple):
    """What a sweep is to do."""

    shared: Block
    own: Block
    vague: Block  # the last own parameters, for which no likelihood is learnt
    paths: Block
    shared_differences: Differences
    own_differences: Differences
    cycles: int


Everything = tuple[PathModel, Any, Sweep]  # with the family's data
Region = tuple[PathModel, Any, Sweep, int]


@fused_kernel
def _factor_path(model: PathModel, series: Any, point: np.ndarray, band: np.ndarray) -> float:
    band.fill(0.0)
    model.add_gaussian(series, point, band)
    return banded.factor(band)


@fused_kernel
def _factor_own(model: PathModel, data: Any, sweep: Sweep, r: int) -> float:
    mean, sd = sweep.own_prior[0], sweep.own_prior[1]
    model.own_prior(data, sweep.at.shared, r, mean, sd)
    informed = len(sweep.own_band)
    for k in range(informed):
        for column in range(informed + 1):
            sweep.own_band[k, column] = sweep.approximations.own[r, k, column]
        banded.add_normal(sweep.own_band, k, mean[k], 1 / sd[k] ** 2)
    log_det = banded.factor(sweep.own_band)
    for k in range(informed, mean.size):
        log_det -= log(sd[k])
    return log_det


@fused_kernel
def _log_own_prior(sweep: Sweep, r: int) -> float:
    """After `_factor_own` for this region."""
    total = 0.0
    for k in range(sweep.own_prior.shape[1]):
        mean, sd = sweep.own_prior[0, k], sweep.own_prior[1, k]
        total -= 0.5 * ((sweep.at.own[r, k] - mean) / sd) ** 2 + log(sd)
    return total


# Each of these sets some levels from their whitened values, and returns the log density of those values.


@kernel
def _unwhiten_path(args: tuple[PathModel, Any, np.ndarray, np.ndarray, np.ndarray]) -> float:
    model, series, band, z, path = args
    banded.unwhiten(band, z, path)
    return model.log_joint(series, path)


@fused_kernel
def _follow_own(region: Region) -> float:
    """The path, after a change to any parameter."""
    model, data, sweep, r = region
    first, stop = sweep.offsets[r], sweep.offsets[r + 1]
    series = model.series(data, sweep.at.shared, r, sweep.at.own[r])
    band = sweep.path_band[: stop - first]
    log_det = _factor_path(model, series, sweep.approximations.paths[first:stop], band)
    path = sweep.at.paths[first:stop]
    banded.unwhiten(band, sweep.whitened.paths[first:stop], path)
    return model.log_joint(series, path) - log_det


@kernel
def _follow_own_once(region: Region) -> float:
    """Not inlined, for a caller that names it many times."""
    return _follow_own(region)


@kernel
def _unwhiten_own(region: Region) -> float:
    _, _, sweep, r = region
    informed = len(sweep.own_band)
    z = sweep.whitened.own[r]
    own = sweep.at.own[r]
    banded.unwhiten(sweep.own_band, z[:informed], own[:informed])
    for k in range(informed, own.size):
        own[k] = sweep.own_prior[0, k] + sweep.own_prior[1, k] * z[k]
    return _log_own_prior(sweep, r) + _follow_own(region)


@kernel
def _follow_shared(everything: Everything) -> float:
    """All regions, after a change to the shared parameters."""
    model, data, sweep = everything
    total = model.log_shared_prior(data, sweep.at.shared)
    for r in range(len(sweep.at.own)):
        total -= _factor_own(model, data, sweep, r)
        total += _unwhiten_own((model, data, sweep, r))
    return total


@kernel
def _unwhiten_shared(everything: Everything) -> float:
    _, _, sweep = everything
    banded.unwhiten(sweep.approximations.shared, sweep.whitened.shared, sweep.at.shared)
    return _follow_shared(everything)


@kernel
def _move_region(rng: np.random.Generator, region: Region, plan: Plan, is_last: bool) -> float:
    """Whiten the region, and move its path and then its parameters. Returns its term in `_follow_shared`."""
    model, data, sweep, r = region
    first, stop = sweep.offsets[r], sweep.offsets[r + 1]
    path = sweep.at.paths[first:stop]
    z = sweep.whitened.paths[first:stop]
    series = model.series(data, sweep.at.shared, r, sweep.at.own[r])
    band = sweep.path_band[: stop - first]
    path_log_det = _factor_path(model, series, sweep.approximations.paths[first:stop], band)
    own_log_det = _factor_own(model, data, sweep, r)
    current = model.log_joint(series, path)
    if not math.isfinite(current + path_log_det + own_log_det):
        return np.nan  # no move leads to such a point, so none need leave it

    banded.whiten(band, path, z)
    current = move_whitened(rng, _unwhiten_path, (model, series, band, z, path), z, current, plan.paths, r)

    informed = len(sweep.own_band)
    z = sweep.whitened.own[r]
    own = sweep.at.own[r]
    banded.whiten(sweep.own_band, own[:informed], z[:informed])
    for k in range(informed, own.size):
        z[k] = (own[k] - sweep.own_prior[0, k]) / sweep.own_prior[1, k]
    current += _log_own_prior(sweep, r) - path_log_det
    current = move_whitened(rng, _unwhiten_own, region, z[:informed], current, plan.own, r)
    current = move_whitened(rng, _unwhiten_own, region, z[informed:], current, plan.vague, r)

    steps, derivatives = plan.own_differences
    if is_last and steps.size:
        differentiate(_follow_own_once, region, own[:informed], steps[r], derivatives[r])
    return current - own_log_det


@kernel
def move_levels(rng: np.random.Generator, model: PathModel, data: Any, sweep: Sweep, plan: Plan) -> None:
    """One sweep. Each of its cycles goes from the paths up."""
    data = borrowed(data)
    sweep = borrowed(sweep)
    everything = (model, data, sweep)
    for cycle in range(1, plan.cycles + 1):
        current = model.log_shared_prior(data, sweep.at.shared)
        for r in range(len(sweep.at.own)):
            current += _move_region(rng, (model, data, sweep, r), plan, cycle == plan.cycles)
        if not math.isfinite(current):
            return
        banded.whiten(sweep.approximations.shared, sweep.at.shared, sweep.whitened.shared)
        move_whitened(rng, _unwhiten_shared, everything, sweep.whitened.shared, current, plan.shared, 0)
    steps, derivatives = plan.shared_differences
    if steps.size:
        differentiate(_follow_shared, everything, sweep.at.shared, steps, derivatives)


@kernel
def log_posterior(model: PathModel, data: Any, offsets: np.ndarray, at: Position) -> float:
    """What the sweeps target, up to a constant."""
    total = model.log_shared_prior(data, at.shared)
    mean = np.empty(at.own.shape[1])
    sd = np.empty(at.own.shape[1])
    for r in range(len(at.own)):
        model.own_prior(data, at.shared, r, mean, sd)
        for k in range(mean.size):
            total -= 0.5 * ((at.own[r, k] - mean[k]) / sd[k]) ** 2 + math.log(sd[k])
        series = model.series(data, at.shared, r, at.own[r])
        total += model.log_joint(series, at.paths[offsets[r] : offsets[r + 1]])
    return total
