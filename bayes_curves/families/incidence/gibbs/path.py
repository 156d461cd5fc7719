"""One region's knots: their prior, the likelihood, and a Gaussian guess at both together.

The guess replaces the likelihood by a quadratic around a path learnt while tuning. It is only a
guide: moves use it to carry the knots along when a parameter changes, or as the ellipse of a
slice, and are then judged by the exact density.
"""

from typing import NamedTuple

import numpy as np

from bayes_curves.families.incidence.drift import FIRST_SD, WEEK
from bayes_curves.families.incidence.gibbs.problem import Data
from bayes_curves.sampling.kernels import banded, vector_math
from bayes_curves.sampling.kernels.counts import with_weekdays
from bayes_curves.sampling.kernels.jit import kernel


class Guide(NamedTuple):
    knots: np.ndarray  # region, knot
    expected: np.ndarray  # region, day: the reports' means on that path


class Local(NamedTuple):
    """What a region's knots depend on."""

    drift: np.ndarray
    rho: float
    sigma: float
    fast: float
    thin: float
    young: float
    dispersion: float


@kernel
def shock_terms(data: Data, r: int, w: int, p: Local) -> tuple[float, float, float, float]:
    """The shock into knot w + 1 is x[w + 1] + a·x[w] + b·x[w − 1] − c. Gives a to c, and its normal's variance."""
    thin, growth = data.thin[r, w], data.growth[r, w]
    variance = p.sigma**2 + (p.fast * growth) ** 2 + p.thin**2 * thin + p.young**2 * data.young[r, w]
    if w == 0:
        return thin - 1, 0.0, p.drift[0], variance + FIRST_SD[1] ** 2
    rho = p.rho * data.lasting[r, w - 1]
    return thin - 1 - rho, rho * (1 - data.thin[r, w - 1]), p.drift[w] - rho * p.drift[w - 1], variance


@kernel
def shock_misfit(shock: float, variance: float, headroom: float) -> float:
    """−2 times its log density."""
    upward = max(shock, 0.0) / headroom
    return (shock * (1 + upward / 2)) ** 2 / variance + vector_math.log(variance / (1 + upward) ** 2)


@kernel
def log_process(data: Data, r: int, x: np.ndarray, p: Local) -> float:
    total = ((x[0] - data.anchor[r, 0]) / FIRST_SD[0]) ** 2
    for w in range(x.size - 1):
        a, b, c, variance = shock_terms(data, r, w, p)
        total += shock_misfit(x[w + 1] + a * x[w] + b * x[max(w - 1, 0)] - c, variance, data.headroom[r, w])
    return -0.5 * total


@kernel
def daily_rates(x: np.ndarray, out: np.ndarray) -> None:
    for w in range(x.size - 1):
        for day in range(WEEK + 1):
            out[WEEK * w + day] = x[w] + (x[w + 1] - x[w]) * (day / WEEK)
    for t in range(out.size):
        out[t] = vector_math.exp(out[t])


@kernel
def log_joint(data: Data, r: int, x: np.ndarray, p: Local, effects: np.ndarray, work: np.ndarray) -> float:
    """Of the knots and the reports. Leaves the reports' means in work[1]."""
    daily_rates(x, work[0])
    reports = (data.y[r], data.width[r], data.span[r], data.weekday)
    return with_weekdays(reports, work[0], p.dispersion, effects, work[1]) + log_process(data, r, x, p)


@kernel
def quadratic(data: Data, guide: Guide, r: int, dispersion: float, out: np.ndarray) -> None:
    """The likelihood's stand-in: a precision's diagonals in out[:3], and the linear term in out[3]."""
    out[:] = 0.0
    for t in range(data.y.shape[1]):
        span = data.span[r, t]
        if span > 0:
            position = (t - (span - 1) / 2) / WEEK
            w = min(int(position), out.shape[1] - 2)
            share, mean, size = position - w, guide.expected[r, t], dispersion * span
            gain = size / (mean + size)
            weight, at = gain * mean, (1 - share) * guide.knots[r, w] + share * guide.knots[r, w + 1]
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
        a, b, c, variance = shock_terms(data, r, w, p)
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
