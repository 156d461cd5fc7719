"""Generation times and delays in whole days, and the link between growth and the reproduction number."""

import numpy as np
from scipy import special

_GROWTH_RATES = np.sinh(np.linspace(-5, 5, 801)) / 25  # a day: from -3 to 3, and finest near 0


def gamma_days(mean: float, sd: float, first: int) -> np.ndarray:
    """A gamma distribution, rounded to whole days from `first` on."""
    shape = (mean / sd) ** 2
    scale = sd**2 / mean
    last = max(special.gammaincinv(shape, 0.999) * scale, first)
    edges = np.arange(first, last + 1) + 0.5
    weights = np.diff(special.gammainc(shape, edges / scale), prepend=0)
    return weights / weights.sum()


def generation_weights(mean: float, sd: float) -> np.ndarray:
    """For 1, 2, 3 ... days."""
    return gamma_days(mean, sd, first=1)


def mean_days(generation: np.ndarray) -> float:
    return float(generation @ np.arange(1, generation.size + 1))


def _steady_log_numbers(generation: np.ndarray) -> np.ndarray:
    """At each of `_GROWTH_RATES`, by the Euler-Lotka equation."""
    exponents = -np.outer(_GROWTH_RATES, np.arange(1, generation.size + 1))
    return -special.logsumexp(exponents, b=generation, axis=1)


def growth_rate(log_number: np.ndarray, generation: np.ndarray) -> np.ndarray:
    """The daily growth that this reproduction number would keep up."""
    return np.interp(log_number, _steady_log_numbers(generation), _GROWTH_RATES)


def with_uncertain_mean(
    log_number: np.ndarray, generation: np.ndarray, mean_sd: float, rng: np.random.Generator
) -> np.ndarray:
    """Each draw (a row) keeps its growth, and takes generation times that are stretched by a factor of its own."""
    log_sd = np.sqrt(np.log1p((mean_sd / mean_days(generation)) ** 2))
    stretch = rng.lognormal(-(log_sd**2) / 2, log_sd, (len(log_number), 1))
    rate = stretch * growth_rate(log_number, generation)
    return np.interp(rate, _GROWTH_RATES, _steady_log_numbers(generation))
