"""The distribution of a count: negative binomial around the usual level, or now and then an outbreak's."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from bayes_curves.families.alerts.constants import Constants
from bayes_curves.families.alerts.gibbs.likelihood import score_counts


@dataclass(frozen=True, eq=False)
class Observed:
    """Arrays are region by period."""

    y: np.ndarray  # 0 where there is no report
    is_seen: np.ndarray
    log_exposure: np.ndarray  # of a long month, a report for several periods, or one that is incomplete
    power: float  # the size of the negative binomial grows with the usual level to this power
    log_outbreak: np.ndarray = field(default_factory=lambda: np.zeros(0))  # set by `with_outbreaks`

    def period(self, t: int) -> "Observed":
        return Observed(self.y[:, [t]], self.is_seen[:, [t]], self.log_exposure[:, [t]], self.power)


class Scores(NamedTuple):
    """Of each count, and 0 where there is none."""

    density: np.ndarray  # the log, up to a constant
    by_log_mean: np.ndarray  # its derivatives, each with the other held
    by_log_size: np.ndarray
    usual: np.ndarray  # the probability that it is no outbreak's


def scores(observed: Observed, log_level: np.ndarray, log_dispersion: np.ndarray) -> Scores:
    """The dispersion is by region."""
    assert observed.log_outbreak.shape == log_level.shape  # the kernel checks no bounds
    log_mean = log_level + observed.log_exposure
    log_size = log_dispersion[:, None] + observed.power * log_level
    found = np.empty((len(Scores._fields), *log_level.shape))
    given = (observed.y, observed.log_outbreak, log_mean, log_size)
    score_counts(*(each.ravel() for each in (*given, *found)))
    if not observed.is_seen.all():
        found *= observed.is_seen
    return Scores(*found)


def mean_and_size(
    observed: Observed, log_level: np.ndarray, log_dispersion: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    mean = np.exp(log_level + observed.log_exposure)
    return mean, np.exp(log_dispersion[:, None] + observed.power * log_level)


def information(mean: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of a usual count about its log mean, and roughly about its log size."""
    excess = mean / (mean + size)  # the share of the variance that is beyond a Poisson's
    about_mean = size * excess
    return about_mean, excess**2 * size / (2 * size + 1)


def outbreak_mean(mean: np.ndarray, size: np.ndarray, c: Constants) -> np.ndarray:
    return mean + c.outbreak_sds * np.sqrt(mean + mean**2 / size) + c.outbreak_cases


def outbreak_parts(mean: np.ndarray, c: Constants) -> list[tuple[float, np.ndarray, float]]:
    """An outbreak's count is itself a mixture of negative binomials: their weights, means and sizes."""
    return [(1 - c.vast_share, mean, c.outbreak_size), (c.vast_share, c.vast_factor * mean, 1.0)]


def with_outbreaks(
    observed: Observed, mean: np.ndarray, chance: float | np.ndarray, c: Constants
) -> Observed:
    """In each period, an outbreak has this mean and this prior chance."""
    y = observed.y
    parts = [
        np.log(weight)
        + special.gammaln(y + size)
        - special.gammaln(size)
        + y * np.log(own / (own + size))
        + size * np.log(size / (own + size))
        for weight, own, size in outbreak_parts(mean, c)
    ]
    return replace(observed, log_outbreak=np.logaddexp(*parts) + special.logit(chance))


def upper_tail(y: np.ndarray, mean: np.ndarray, size: float | np.ndarray) -> np.ndarray:
    """The probability that a negative binomial count is at least y."""
    return np.where(y > 0, special.betainc(np.maximum(y, 1), size, mean / (mean + size)), 1.0)
