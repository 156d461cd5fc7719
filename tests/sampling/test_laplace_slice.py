"""The step for latent paths by itself, on random walks seen with noise, where the Kalman smoother is exact.

This is also the example of docs/architecture.md: all that a family writes to use the step.
"""

from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest
from scipy import special, stats
from support import ROOT, Z_LIMIT

from bayes_curves.results.diagnostics import mcse_mean
from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.laplace_slice import PathModel, move_levels
from bayes_curves.sampling.laplace_slice import LaplaceSlice, Layout, Levels


# example begins
class Walks(NamedTuple):
    y: np.ndarray  # region by time, seen with noise of sd 1
    between: float  # the sd of log σ between regions


class Walk(NamedTuple):
    y: np.ndarray
    sigma: float


class State(NamedTuple):
    centre: np.ndarray
    log_sigma: np.ndarray
    x: np.ndarray


@kernel
def log_shared_prior(data, shared):
    return -0.5 * shared[0] ** 2


@kernel
def own_prior(data, shared, region, mean, sd):
    mean[0] = shared[0]
    sd[0] = data.between


@kernel
def series(data, shared, region, own):
    return Walk(data.y[region], np.exp(own[0]))


@kernel
def add_gaussian(walk, point, band):
    banded.add_normal(band, 0, 0.0, 1.0)
    for t in range(1, point.size):
        banded.add_autoregression(band, t, 0.0, (1.0, 0.0), walk.sigma**-2)
    for t in range(point.size):
        banded.add_normal(band, t, walk.y[t], 0.6)  # 1 would be exact, but any approximation will do


@kernel
def log_joint(walk, x):
    total = -0.5 * x[0] ** 2 - (x.size - 1) * np.log(walk.sigma)
    for t in range(1, x.size):
        total -= 0.5 * ((x[t] - x[t - 1]) / walk.sigma) ** 2
    for t in range(x.size):
        total -= 0.5 * (walk.y[t] - x[t]) ** 2
    return total


@kernel
def move(rng, data, sweep, plan):
    move_levels(
        rng, PathModel(log_shared_prior, own_prior, series, add_gaussian, log_joint), data, sweep, plan
    )


class WalkSlice(LaplaceSlice):
    name = "walk_slice"
    moves = ("centre", "sigma", "x")
    kernel = move


def problem_of(data, vague=0):
    regions, times = data.y.shape
    levels = Levels(shared=("centre",), own=("log_sigma",), path="x", vague=vague)
    layout = Layout(levels, times * np.arange(regions + 1), np.ones(1), np.full((regions, 1), data.between))
    return SimpleNamespace(data=data, layout=layout)


# example ends

RNG = np.random.default_rng(0)
DATA = Walks(RNG.normal(0, [[0.3], [1.0], [3.0]], (3, 12)).cumsum(axis=1) + RNG.normal(size=(3, 12)), 0.7)


def kalman(y, sigma):
    """The log likelihood, and the smoothed means and variances."""
    mean, variance, log_likelihood = 0.0, 1.0, 0.0
    means, variances = [], []
    for each in y:
        log_likelihood += stats.norm.logpdf(each, mean, np.sqrt(variance + 1))
        gain = variance / (variance + 1)
        means.append(mean + gain * (each - mean))
        variances.append((1 - gain) * variance)
        mean, variance = means[-1], variances[-1] + sigma**2
    for t in range(len(y) - 2, -1, -1):
        predicted = variances[t] + sigma**2
        gain = variances[t] / predicted
        means[t] = means[t] + gain * (means[t + 1] - means[t])
        variances[t] = variances[t] + gain**2 * (variances[t + 1] - predicted)
    return log_likelihood, np.array(np.broadcast_arrays(*means)), np.array(np.broadcast_arrays(*variances))


def exact_moments():
    """The first and second moments of the state, with the parameters integrated on a grid."""
    grid = np.linspace(-6, 5, 441)
    smoothed = [kalman(y, np.exp(grid)) for y in DATA.y]
    # By region, centre and log σ.
    joint = np.array([each[0] + stats.norm.logpdf(grid, grid[:, None], DATA.between) for each in smoothed])
    centre = special.softmax(stats.norm.logpdf(grid) + special.logsumexp(joint, axis=2).sum(axis=0))
    own = centre @ special.softmax(joint, axis=2)
    first = [means @ weights for (_, means, _), weights in zip(smoothed, own, strict=True)]
    second = [
        (means**2 + variances) @ weights for (_, means, variances), weights in zip(smoothed, own, strict=True)
    ]
    return np.concatenate(
        [centre @ grid, own @ grid, first, centre @ grid**2, own @ grid**2, second], axis=None
    )


def largest_z(data, vague):
    step = WalkSlice.__new__(WalkSlice)
    step.problem = problem_of(data, vague)
    step.start_chain(np.random.default_rng(1))
    state = State(np.zeros(1), np.zeros(3), data.y.copy())
    draws = []
    for step.sweeps in range(8_100):
        step.tune = step.sweeps < 100
        step.move(state)
        draws.append(np.concatenate(state, axis=None))
    draws = np.array(draws[100:]).T
    moments = np.concatenate([draws, draws**2])
    return np.abs((moments.mean(axis=1) - exact_moments()) / mcse_mean(moments[:, None])).max()


@pytest.mark.parametrize("vague", [0, 1])
def test_it_agrees_with_the_kalman_smoother(vague):
    assert largest_z(DATA, vague) < Z_LIMIT


def test_the_check_catches_a_wrong_prior():
    assert largest_z(DATA._replace(between=0.6), 0) > Z_LIMIT


def test_the_docs_show_this_example():
    example = (
        Path(__file__).read_text("utf-8").split("# example begins\n")[1].split("\n\n\n# example ends")[0]
    )
    assert example in (ROOT / "docs" / "architecture.md").read_text("utf-8")
