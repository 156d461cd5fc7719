"""One wave: a gamma infection rate, convolved with the lognormal incubation period.

The gamma density has a kink at t0, which a fixed grid integrates badly and not smoothly in t0.
So a logistic window splits it. The first days go to Gauss nodes that move with t0. The rest is
smooth, and the trapezoid rule on whole days is exact for it to many digits. A short incubation
period gets a finer grid and more nodes.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt
from scipy import special

from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel

_SPLIT, _SHARPNESS, _ONSET_DAYS = 5.0, 2.0, 10.0
_PHASES = 256
_TAIL = 4.75  # normal quantile at which the incubation period is cut off: one case in a million
_TINY = 1e-12


class Incubation(NamedTuple):
    median: float
    log_sd: float
    # table[p + 1, j]: the share of infections whose symptoms start on the day that ends
    # j + p / _PHASES days later, for p from −1 to _PHASES + 1
    table: np.ndarray
    parts: int  # grid points per day
    nodes: np.ndarray  # ages in days, their logs, and their weights


def incubation(median: float, log_sd: float) -> Incubation:
    lags = np.arange(math.ceil(median * math.exp(_TAIL * log_sd)) + 2)
    delay = lags + np.arange(-1, _PHASES + 2)[:, None] / _PHASES
    table = _onset_share(delay, median, log_sd, np.log, np.maximum, special.erf)
    spread = median * log_sd
    parts = 1 if spread > 1.7 else 2 if spread > 0.9 else 4
    roots, weights = np.polynomial.legendre.leggauss(20 * parts)
    ages = _ONSET_DAYS * (roots + 1) / 2
    weights *= _ONSET_DAYS / 2 * special.expit(_SHARPNESS * (_SPLIT - ages))
    return Incubation(float(median), float(log_sd), table, parts, np.array([ages, np.log(ages), weights]))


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
    grid = np.arange(1 - lags * period.parts, days * period.parts) / period.parts
    age, lag = pt.maximum(grid - t0, _TINY), np.arange(days) - grid[:, None]
    share = _onset_share(lag, period.median, period.log_sd, np.log, np.maximum, special.erf)
    convolution, (nodes, _, weights) = share * (lag < lags) / period.parts, period.nodes
    smooth = (density(age) * pt.sigmoid(_SHARPNESS * (age - _SPLIT))) @ convolution
    delay = np.arange(days) - (t0 + nodes)[..., None]
    share = _onset_share(delay, period.median, period.log_sd, pt.log, pt.maximum, pt.erf) * (delay < lags)
    return smooth + ((density(nodes) * weights)[..., None] * share).sum(axis=-2)


@kernel
def wave(t0: float, k: float, theta: float, period: Incubation, out: np.ndarray, work: np.ndarray) -> None:
    """The same as `wave_graph`, into `out`. `work` comes from `room`."""
    table, nodes, days = period.table, period.nodes, out.size
    lags, rate, constant = table.shape[1], 1 / theta, -k * math.log(theta) - math.lgamma(k)
    out[:] = 0.0 if abs(t0) < 1e6 else np.nan
    if not abs(t0) < 1e6:
        return
    size, log_weight = days + lags - 1, constant - math.log(period.parts)
    for part in range(period.parts):
        first_age = 1 - lags - t0 - part / period.parts
        for j in range(size):
            age = first_age + j if first_age + j > _TINY else _TINY
            work[j] = (k - 1) * vector_math.log(age) - age * rate + log_weight
        for j in range(size):
            work[j] = vector_math.exp(work[j])
        low = min(max(int(-first_age), 0), size)
        windowed = work[low : min(max(int(20 - first_age), 0), size)]
        for j in range(windowed.size):
            windowed[j] /= 1 + vector_math.exp(_SHARPNESS * (_SPLIT - first_age - low - j))
        _convolve(work, table[1 + part * _PHASES // period.parts], out)
    if -lags - _ONSET_DAYS < t0 < days:
        for q in range(nodes.shape[1]):
            work[q] = nodes[2, q] * vector_math.exp((k - 1) * nodes[1, q] - nodes[0, q] * rate + constant)
        for q in range(nodes.shape[1]):
            _add_onsets(t0 + nodes[0, q], work[q], table, out)


@kernel
def room(period: Incubation, days: int) -> np.ndarray:
    return np.empty(days + period.table.shape[1] + period.nodes.shape[1])


@summing_kernel
def _convolve(rate: np.ndarray, shares: np.ndarray, out: np.ndarray) -> None:
    lags = shares.size
    # Four lags at a time, to load and store `out` less often.
    for lag in range(lags - 1, -1, -4):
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
            for rest in range(lag + 1):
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
def waves(t0: np.ndarray, k: np.ndarray, theta: np.ndarray, period: Incubation, days: int) -> np.ndarray:
    out, work = np.empty((t0.size, days)), room(period, days)
    for i in range(t0.size):
        wave(t0[i], k[i], theta[i], period, out[i], work)
    return out
