"""One region's weeks: their exact density, and a Gaussian guess at the departures given the parameters.

The guess replaces the likelihood by a quadratic around log means that are learnt while tuning. Moves use
it to carry the departures along when a parameter changes, and are then judged by the exact density.
`p` holds the region's seven parameters, unconstrained.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.richards.counts.curve import FIRST_SD, MOMENTUM, PERSISTENCE, SLOWING
from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.vector_math import exp, log, log1p_unit, log_gamma


class Region(NamedTuple):
    y: np.ndarray
    days: np.ndarray
    t: np.ndarray
    guide: np.ndarray  # the log daily means around which the likelihood is expanded
    rate: np.ndarray  # their exponentials
    z: np.ndarray  # the departures, whitened by the guess
    tried: np.ndarray  # the departures that were last tried
    curve: np.ndarray  # the log daily cases of the parameters that were last tried
    band: np.ndarray  # their guess, factored


@kernel
def log_curve(p: np.ndarray, t: np.ndarray, out: np.ndarray) -> None:
    rate, power, decline = exp(p[1]), 1 + exp(-p[3]), 1 / (1 + exp(-p[4]))
    level, peak, log_xi = p[0] + p[1], p[2], p[3]
    for w in range(t.size):
        u = rate * (t[w] - peak)
        after = max(u, 0.0)
        fading = exp(-after / SLOWING)
        u += (1 - decline) * (SLOWING * (1 - fading) - after)
        softplus = max(log_xi - u, 0.0) + log1p_unit(exp(-abs(log_xi - u)))
        out[w] = level + log(decline + (1 - decline) * fading) - u - power * softplus


@kernel
def _shock(w: int, sigma: float) -> tuple[float, float, float]:
    """The shock of week w is d[w] + a·d[w − 1] + b·d[w − 2]. Gives a, b and its precision."""
    if w == 0:
        return 0.0, 0.0, 1 / FIRST_SD**2
    if w == 1:
        return -PERSISTENCE, 0.0, (1 - MOMENTUM**2) / sigma**2
    return -PERSISTENCE - MOMENTUM, PERSISTENCE * MOMENTUM, 1 / sigma**2


@kernel
def log_joint(region: Region, p: np.ndarray, d: np.ndarray) -> float:
    """Of the departures and the counts, around `region.curve`, but for the terms of `log_noise`."""
    y, days, curve, sigma, dispersion, total = region.y, region.days, region.curve, exp(p[5]), exp(p[6]), 0.0
    for w in range(d.size):
        a, b, precision = _shock(w, sigma)
        total -= 0.5 * precision * (d[w] + a * d[max(w - 1, 0)] + b * d[max(w - 2, 0)]) ** 2
    for w in range(d.size):
        size, log_rate = dispersion * days[w] / 7, curve[w] + d[w]
        term = y[w] * log_rate - (y[w] + size) * log(days[w] * exp(log_rate) + size)
        total += (term if log_rate < 200 else -np.inf) if days[w] > 0 else 0.0
    return total


@kernel
def log_noise(region: Region, p: np.ndarray) -> float:
    y, days, dispersion = region.y, region.days, exp(p[6])
    if not 1e-6 < dispersion < 1e8:
        return -np.inf
    total, single = -(y.size - 1) * p[5], dispersion * p[6] - math.lgamma(dispersion)
    for w in range(y.size):
        if days[w] > 0:
            size = dispersion * days[w] / 7
            total += log_gamma(y[w] + size) + (single if days[w] == 7 else size * log(size) - log_gamma(size))
    return total


@kernel
def guess(region: Region, p: np.ndarray) -> float:
    """Set the region's band, for its curve and these parameters. Returns log det L."""
    y, days, guide, rate, curve, band = (
        region.y,
        region.days,
        region.guide,
        region.rate,
        region.curve,
        region.band,
    )
    sigma, dispersion = exp(p[5]), exp(p[6])
    for w in range(y.size):
        mean = days[w] * rate[w]
        gain = dispersion / (dispersion + 7 * rate[w])
        a, b, precision = _shock(w, sigma)
        band[0, w], band[1, w], band[2, w] = gain * mean + precision, precision * a, precision * b
        band[3, w] = gain * (mean * (guide[w] - curve[w]) + y[w] - mean)
        band[0, max(w - 1, 0)] += precision * a * a
        band[1, max(w - 1, 0)] += precision * a * b
        band[0, max(w - 2, 0)] += precision * b * b
    return banded.factor(band)


@kernel
def whiten(region: Region, p: np.ndarray, d: np.ndarray) -> None:
    """Set the region's `z` from its departures."""
    guess(region, p)
    banded.whiten(region.band, d, region.z)


@kernel
def carried(region: Region, p: np.ndarray, new_curve: bool) -> float:
    """The departures that `z` stands for after a change to the curve or else to the noise, and `z`'s log density."""
    if new_curve:
        log_curve(p, region.t, region.curve)
    log_det = guess(region, p)
    banded.colour(region.band, region.z, region.tried)
    return log_joint(region, p, region.tried) - log_det + (0.0 if new_curve else log_noise(region, p))
