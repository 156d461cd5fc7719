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

SPLIT = 5.0  # the age in days at which the logistic window passes from the nodes to the grid
SHARPNESS = 2.0  # that window's slope, per day
ONSET_DAYS = 10.0  # the ages that the nodes cover
PHASES = 256  # fractions of a day at which the incubation period is tabulated
_TAIL = 4.75  # normal quantile at which the incubation period is cut off: one case in a million
TINY = 1e-12


class Incubation(NamedTuple):
    median: float
    log_sd: float
    # table[p + 1, j]: the share of infections whose symptoms start on the day that ends
    # j + p / PHASES days later, for p from −1 to PHASES + 1
    table: np.ndarray
    parts: int  # grid points per day
    ages: np.ndarray  # of the Gauss nodes, in days
    log_ages: np.ndarray
    weights: np.ndarray


def incubation(median: float, log_sd: float) -> Incubation:
    lags = np.arange(math.ceil(median * math.exp(_TAIL * log_sd)) + 2)
    delay = lags + np.arange(-1, PHASES + 2)[:, None] / PHASES
    table = _onset_share(delay, median, log_sd, np.log, np.maximum, special.erf)
    sd_days = median * log_sd
    if sd_days > 1.7:
        parts = 1
    elif sd_days > 0.9:
        parts = 2
    else:
        parts = 4
    roots, weights = np.polynomial.legendre.leggauss(20 * parts)
    ages = ONSET_DAYS * (roots + 1) / 2
    weights *= ONSET_DAYS / 2 * special.expit(SHARPNESS * (SPLIT - ages))
    return Incubation(
        median=float(median),
        log_sd=float(log_sd),
        table=table,
        parts=parts,
        ages=ages,
        log_ages=np.log(ages),
        weights=weights,
    )


def _onset_share(delay: Any, median: float, log_sd: float, log: Any, maximum: Any, erf: Any) -> Any:
    def cdf(days: Any) -> Any:
        return 0.5 * erf(log(maximum(days, TINY) / median) / (log_sd * math.sqrt(2)))

    return cdf(delay) - cdf(delay - 1)


def wave_graph(t0: Any, k: Any, theta: Any, period: Incubation, days: int) -> Any:
    """The share of a wave that falls ill on each day (a new last axis), as a PyTensor expression."""
    t0 = t0[..., None]
    k = k[..., None]
    theta = theta[..., None]

    def density(age: Any) -> Any:
        return pt.exp((k - 1) * pt.log(age) - age / theta - k * pt.log(theta) - pt.gammaln(k))

    lags = period.table.shape[1]
    grid = np.arange(1 - lags * period.parts, days * period.parts) / period.parts
    age = pt.maximum(grid - t0, TINY)
    lag = np.arange(days) - grid[:, None]
    share = _onset_share(lag, period.median, period.log_sd, np.log, np.maximum, special.erf)
    convolution = share * (lag < lags) / period.parts
    smooth = (density(age) * pt.sigmoid(SHARPNESS * (age - SPLIT))) @ convolution
    delay = np.arange(days) - (t0 + period.ages)[..., None]
    share = _onset_share(delay, period.median, period.log_sd, pt.log, pt.maximum, pt.erf) * (delay < lags)
    return smooth + ((density(period.ages) * period.weights)[..., None] * share).sum(axis=-2)
