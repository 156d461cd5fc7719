"""One region's knots: their prior, the likelihood, and a Gaussian guess at both together.

The guess replaces the likelihood by a quadratic around a path learnt while tuning. It is only a
guide: moves use it to carry the knots along when a parameter changes, or as the ellipse of a
slice, and are then judged by the exact density.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.incidence.drift import FIRST_SD, WEEK
from bayes_curves.families.incidence.gibbs.problem import Data
from bayes_curves.sampling.kernels import banded, vector_math
from bayes_curves.sampling.kernels.counts import mean_terms
from bayes_curves.sampling.kernels.jit import fused_kernel, kernel, summing_kernel


class Guide(NamedTuple):
    """By region."""

    knots: np.ndarray
    log_dispersion: np.ndarray
    stand_in: (
        np.ndarray
    )  # for the likelihood around those: a precision's three diagonals, and the linear term
    evaluations: np.ndarray  # in a slice: the more, the worse the guess


class Local(NamedTuple):
    """What a region's knots depend on."""

    drift: np.ndarray
    rho: float
    sigma: float
    fast: float
    thin: float
    young: float
    dispersion: float


@fused_kernel
def _variance(data: Data, r: int, w: int, p: Local) -> float:
    thin, growth = data.thin[r, w], data.growth[r, w]
    return p.sigma**2 + (p.fast * growth) ** 2 + p.thin**2 * thin + p.young**2 * data.young[r, w]


@fused_kernel
def shock_terms(data: Data, r: int, w: int, p: Local) -> tuple[float, float, float, float]:
    """The shock into knot w + 1 is x[w + 1] + a·x[w] + b·x[w − 1] − c. Gives a to c, and its normal's variance."""
    rho = p.rho * data.lasting[r, w - 1]
    a, b = data.thin[r, w] - 1 - rho, rho * (1 - data.thin[r, w - 1])
    return a, b, p.drift[w] - rho * p.drift[w - 1], _variance(data, r, w, p)


@kernel
def first_shock_terms(data: Data, r: int, p: Local) -> tuple[float, float, float, float]:
    """The same for w = 0. Kept apart, so that loops over the rest vectorise."""
    return data.thin[r, 0] - 1, 0.0, p.drift[0], _variance(data, r, np.int64(0), p) + FIRST_SD[1] ** 2


@fused_kernel
def shock_misfit(shock: float, variance: float, headroom: float) -> float:
    """−2 times its log density."""
    upward = max(shock, 0.0) / headroom
    return (shock * (1 + upward / 2)) ** 2 / variance + vector_math.log(variance / (1 + upward) ** 2)


@summing_kernel
def log_process(data: Data, r: int, x: np.ndarray, p: Local) -> float:
    a, _, c, variance = first_shock_terms(data, r, p)
    total = ((x[0] - data.anchor[r, 0]) / FIRST_SD[0]) ** 2
    total += shock_misfit(x[1] + a * x[0] - c, variance, data.headroom[r, 0])
    for w in range(x.size - 2):
        a, b, c, variance = shock_terms(data, r, w + 1, p)
        total += shock_misfit(x[w + 2] + a * x[w + 1] + b * x[w] - c, variance, data.headroom[r, w + 1])
    return -0.5 * total


@kernel
def log_joint(
    data: Data, r: int, x: np.ndarray, p: Local, factors: np.ndarray, expected: np.ndarray
) -> float:
    """Of the knots and the reports, but for the `dispersion_terms`. Leaves the reports' means in `expected`."""
    for w in range(x.size - 1):
        level, slope = x[w], x[w + 1] - x[w]
        for day in range(WEEK + 1):
            expected[np.uint64(WEEK * w + day)] = level + slope * (day / WEEK)
    for t in range(expected.size):
        expected[t] = factors[t] * vector_math.exp(expected[t])
    reports = mean_terms(data.y[r], data.width[r], data.span[r], expected, p.dispersion)
    return reports + log_process(data, r, x, p)


@kernel
def set_stand_in(data: Data, guide: Guide, r: int, expected: np.ndarray) -> None:
    """From the reports' means on the guide's path."""
    out, dispersion = guide.stand_in[r], math.exp(guide.log_dispersion[r])
    out[:] = 0.0
    for t in range(data.y.shape[1]):
        span = data.span[r, t]
        if span > 0:
            position = (t - (span - 1) / 2) / WEEK
            w = min(int(position), out.shape[1] - 2)
            share, mean, size = position - w, expected[t], dispersion * span
            gain = size / (mean + size)
            # Few cases leave a long tail below. A guess that is too wide costs little, one too narrow much.
            weight = gain * mean * (mean + 0.25) / (mean + 0.5)
            at = (1 - share) * guide.knots[r, w] + share * guide.knots[r, w + 1]
            pull = weight * at + gain * (data.y[r, t] - mean)
            out[0, w] += weight * (1 - share) ** 2
            out[0, w + 1] += weight * share**2
            out[1, w + 1] += weight * share * (1 - share)
            out[3, w] += pull * (1 - share)
            out[3, w + 1] += pull * share


@kernel
def guess(data: Data, r: int, p: Local, stand_in: np.ndarray, out: np.ndarray) -> float:
    """Factor the guess into `out`, as a banded Gaussian. Returns log det L."""
    n = out.shape[1]
    for row in range(4):
        for w in range(n):
            out[row, w] = stand_in[row, w]
    out[0, 0] += 1 / FIRST_SD[0] ** 2
    out[3, 0] += data.anchor[r, 0] / FIRST_SD[0] ** 2
    for w in range(n - 1):
        a, b, c, variance = shock_terms(data, r, w, p) if w else first_shock_terms(data, r, p)
        weight, target, back = 1 / variance, c, max(w - 1, 0)
        out[0, w + 1] += weight
        out[0, w] += weight * a * a
        out[0, back] += weight * b * b
        out[1, w + 1] += weight * a
        out[1, w] += weight * a * b
        out[2, w + 1] += weight * b
        out[3, w + 1] += weight * target
        out[3, w] += weight * a * target
        out[3, back] += weight * b * target
    return banded.factor(out)
