"""One wave: a gamma infection rate, convolved with the lognormal incubation period.

The gamma density has a kink at t0, which a fixed grid integrates badly and not smoothly in t0.
So a logistic window splits it. The first days go to Gauss nodes that move with t0. The rest is
smooth, and the trapezoid rule on whole days is exact for it to many digits.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt
from scipy import special

from bayes_curves.sampling import vector_math
from bayes_curves.sampling.jit import kernel, summing_kernel

_SPLIT, _SHARPNESS, _ONSET_DAYS = 5.0, 2.0, 10.0
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(20)
NODES = _ONSET_DAYS * (_ROOTS + 1) / 2
LOG_NODES = np.log(NODES)
NODE_WEIGHTS = _ONSET_DAYS * _WEIGHTS / 2 * special.expit(_SHARPNESS * (_SPLIT - NODES))
_PHASES = 256
_TAIL = 4.75  # normal quantile at which the incubation period is cut off: one case in a million
_TINY = 1e-12


class Incubation(NamedTuple):
    median: float
    log_sd: float
    # table[p + 1, j]: the share of infections whose symptoms start on the day that ends
    # j + p / _PHASES days later, for p from −1 to _PHASES + 1
    table: np.ndarray


def incubation(median: float, log_sd: float) -> Incubation:
    lags = np.arange(math.ceil(median * math.exp(_TAIL * log_sd)) + 2)
    delay = lags + np.arange(-1, _PHASES + 2)[:, None] / _PHASES
    table = _onset_share(delay, median, log_sd, np.log, np.maximum, special.erf)
    return Incubation(float(median), float(log_sd), table)


def _onset_share(delay: Any, median: float, log_sd: float, log: Any, maximum: Any, erf: Any) -> Any:
    def cdf(days: Any) -> Any:
        return 0.5 * erf(log(maximum(days, _TINY) / median) / (log_sd * math.sqrt(2)))

    return cdf(delay) - cdf(delay - 1)


def wave_graph(t0: Any, k: Any, theta: Any, period: Incubation, days: int) -> Any:
    """The share of a wave that falls ill on each day (a new last axis), as a PyTensor expression."""
    t0, k, theta = t0[..., None], k[..., None], theta[..., None]

    def density(age: Any) -> Any:
        return pt.exp((k - 1) * pt.log(age) - age / theta - k * pt.log(theta) - pt.gammaln(k))

    lags = period.table.shape[1]
    grid = np.arange(1 - lags, days)
    age = pt.maximum(grid - t0, _TINY)
    lag = np.arange(days) - grid[:, None]
    convolution = np.where((lag >= 0) & (lag < lags), period.table[1][lag.clip(0, lags - 1)], 0.0)
    smooth = (density(age) * pt.sigmoid(_SHARPNESS * (age - _SPLIT))) @ convolution
    delay = np.arange(days) - (t0 + NODES)[..., None]
    share = _onset_share(delay, period.median, period.log_sd, pt.log, pt.maximum, pt.erf) * (delay < lags)
    return smooth + ((density(NODES) * NODE_WEIGHTS)[..., None] * share).sum(axis=-2)


@kernel
def wave(t0: float, k: float, theta: float, table: np.ndarray, out: np.ndarray, work: np.ndarray) -> None:
    """The same as `wave_graph`. `work` needs room for the days and the lags."""
    lags, days = table.shape[1], out.size
    size, rate, constant = days + lags - 1, 1 / theta, -k * math.log(theta) - math.lgamma(k)
    first_age = 1 - lags - t0
    for j in range(size):
        age = first_age + j if first_age + j > _TINY else _TINY
        work[j] = (k - 1) * vector_math.log(age) - age * rate + constant
    for j in range(size):
        work[j] = vector_math.exp(work[j])
    if not abs(t0) < 1e6:
        out[:] = np.nan
        return
    low = min(max(int(-first_age), 0), size)
    windowed = work[low : min(max(int(20 - first_age), 0), size)]
    for j in range(windowed.size):
        windowed[j] /= 1 + vector_math.exp(_SHARPNESS * (_SPLIT - first_age - low - j))
    _convolve(work, table[1], out)
    if -lags - _ONSET_DAYS < t0 < days:
        for q in range(NODES.size):
            work[q] = NODE_WEIGHTS[q] * vector_math.exp((k - 1) * LOG_NODES[q] - NODES[q] * rate + constant)
        for q in range(NODES.size):
            _add_onsets(t0 + NODES[q], work[q], table, out)


@summing_kernel
def _convolve(rate: np.ndarray, shares: np.ndarray, out: np.ndarray) -> None:
    lags = shares.size
    for i in range(out.size):
        out[i] = 0.0
    # Four lags at a time, to load and store `out` less often. Lag 0 has no share.
    for lag in range(lags - 1, 0, -4):
        at = lags - 1 - lag
        if lag >= 3:
            a, b, c, d = shares[lag], shares[lag - 1], shares[lag - 2], shares[lag - 3]
            for i in range(out.size):
                j = np.uint64(at + i)
                out[i] += (
                    a * rate[j]
                    + b * rate[j + np.uint64(1)]
                    + c * rate[j + np.uint64(2)]
                    + d * rate[j + np.uint64(3)]
                )
        else:
            for rest in range(lag):
                for i in range(out.size):
                    out[i] += shares[lag - rest] * rate[np.uint64(at + rest + i)]


@summing_kernel
def _add_onsets(time: float, amount: float, table: np.ndarray, out: np.ndarray) -> None:
    """Add the onsets of infections at `time`, by quadratic interpolation in the table."""
    day = math.ceil(time)
    position = (day - time) * _PHASES
    phase = int(position + 0.5)
    s = position - phase
    below, at, above = amount * s * (s - 1) / 2, amount * (1 - s * s), amount * s * (s + 1) / 2
    for lag in range(max(-day, 0), min(table.shape[1], out.size - day)):
        j = np.uint64(lag)
        out[np.uint64(day + lag)] += (
            below * table[phase, j] + at * table[phase + 1, j] + above * table[phase + 2, j]
        )


@kernel
def waves(t0: np.ndarray, k: np.ndarray, theta: np.ndarray, table: np.ndarray, days: int) -> np.ndarray:
    out, work = np.empty((t0.size, days)), np.empty(days + table.shape[1] + NODES.size)
    for i in range(t0.size):
        wave(t0[i], k[i], theta[i], table, out[i], work)
    return out
