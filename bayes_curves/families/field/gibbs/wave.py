"""The wave of `curve`, compiled."""

import math

import numpy as np

from bayes_curves.families.field.curve import ONSET_DAYS, PHASES, SHARPNESS, SPLIT, TINY, Incubation
from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel


@kernel
def wave(t0: float, k: float, theta: float, period: Incubation, out: np.ndarray, work: np.ndarray) -> None:
    """The same as `wave_graph`, into `out`. `work` comes from `new_scratch`."""
    table = period.table
    days = out.size
    lags = table.shape[1]
    rate = 1 / theta
    constant = -k * math.log(theta) - math.lgamma(k)
    if not abs(t0) < 1e6:
        out[:] = np.nan
        return
    out[:] = 0.0
    size = days + lags - 1
    log_weight = constant - math.log(period.parts)
    for part in range(period.parts):
        first_age = 1 - lags - t0 - part / period.parts
        for j in range(size):
            age = first_age + j if first_age + j > TINY else TINY
            work[j] = (k - 1) * vector_math.log(age) - age * rate + log_weight
        for j in range(size):
            work[j] = vector_math.exp(work[j])
        low = min(max(int(-first_age), 0), size)
        windowed = work[low : min(max(int(20 - first_age), 0), size)]
        for j in range(windowed.size):
            windowed[j] /= 1 + vector_math.exp(SHARPNESS * (SPLIT - first_age - low - j))
        _convolve(work, table[1 + part * PHASES // period.parts], out)
    if -lags - ONSET_DAYS < t0 < days:
        for q in range(period.ages.size):
            work[q] = period.weights[q] * vector_math.exp(
                (k - 1) * period.log_ages[q] - period.ages[q] * rate + constant
            )
        for q in range(period.ages.size):
            _add_onsets(t0 + period.ages[q], work[q], table, out)


@kernel
def new_scratch(period: Incubation, days: int) -> np.ndarray:
    return np.empty(days + period.table.shape[1] + period.ages.size)


@summing_kernel
def _convolve(rate: np.ndarray, shares: np.ndarray, out: np.ndarray) -> None:
    lags = shares.size
    # Four lags at a time, to load and store `out` less often.
    for lag in range(lags - 1, -1, -4):
        at = lags - 1 - lag
        if lag >= 3:
            a = shares[lag]
            b = shares[lag - 1]
            c = shares[lag - 2]
            d = shares[lag - 3]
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
    position = (day - time) * PHASES
    phase = int(position + 0.5)
    s = position - phase
    below = amount * s * (s - 1) / 2
    at = amount * (1 - s * s)
    above = amount * s * (s + 1) / 2
    for lag in range(max(-day, 0), min(table.shape[1], out.size - day)):
        j = np.uint64(lag)
        out[np.uint64(day + lag)] += (
            below * table[phase, j] + at * table[phase + 1, j] + above * table[phase + 2, j]
        )


@kernel
def waves(t0: np.ndarray, k: np.ndarray, theta: np.ndarray, period: Incubation, days: int) -> np.ndarray:
    out = np.empty((t0.size, days))
    work = new_scratch(period, days)
    for i in range(t0.size):
        wave(t0[i], k[i], theta[i], period, out[i], work)
    return out
