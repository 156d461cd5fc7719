"""Testing each period against its prediction, with the weight of the evidence from those before.

A period's p-value is its count's upper tail probability, divided by a weight that depends only on earlier periods.
Without an outbreak the weights average at most 1, so they move false alerts around and add none.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from bayes_curves.families.alerts.constants import Constants
from bayes_curves.families.alerts.mixture import upper_tail

_LEVEL_NODES = 7
_SIZE_NODES = 3
_MOST_COUNT = 1e15


@dataclass(frozen=True, eq=False)
class Prediction:
    """A usual count in each region: a mixture of negative binomials along the last axis."""

    mean: np.ndarray
    size: np.ndarray
    weight: np.ndarray

    @property
    def expected(self) -> np.ndarray:
        return self.mean @ self.weight

    def at_least(self, y: np.ndarray) -> np.ndarray:
        return upper_tail(y[:, None], self.mean, self.size) @ self.weight

    def tail(self, y: np.ndarray) -> np.ndarray:
        """The mid-p value: counts are whole, and the plain tail would leave much of the false-alarm rate unspent."""
        return (self.at_least(y) + self.at_least(y + 1)) / 2

    def highest_above(self, level: float | np.ndarray) -> np.ndarray:
        """The highest count whose `tail` is above the level, or else 0."""
        low = np.zeros(len(self.mean))
        high = np.ceil(2 * self.expected + 2)
        while (is_short := (self.tail(high) > level) & (high < _MOST_COUNT)).any():
            low = np.where(is_short, high, low)
            high = np.where(is_short, 2 * high, high)
        while (high - low > 1).any():
            middle = (low + high) // 2
            is_above = self.tail(middle) > level
            low = np.where(is_above, middle, low)
            high = np.where(is_above | (middle == low), high, middle)
        return low


class Moments(NamedTuple):
    mean: np.ndarray
    variance: np.ndarray


def predict_counts(log_mean: Moments, log_size: Moments) -> Prediction:
    """Both are normal, and are integrated out by Gauss–Hermite quadrature."""
    level_nodes, level_weights = hermegauss(_LEVEL_NODES)
    size_nodes, size_weights = hermegauss(_SIZE_NODES)
    mean = np.exp(
        log_mean.mean[:, None] + np.outer(np.sqrt(log_mean.variance), level_nodes.repeat(_SIZE_NODES))
    )
    size = np.exp(
        log_size.mean[:, None] + np.outer(np.sqrt(log_size.variance), np.tile(size_nodes, _LEVEL_NODES))
    )
    weight = np.outer(level_weights, size_weights).ravel()
    return Prediction(mean, size, weight / weight.sum())


def p_values(tail: np.ndarray, weight: np.ndarray, c: Constants) -> np.ndarray:
    weighted = np.minimum(tail / weight, 1.0)
    return np.where(tail > c.most_tail, np.maximum(tail, weighted), weighted)


def next_weight(weight: np.ndarray, at_least: np.ndarray, above: np.ndarray, c: Constants) -> np.ndarray:
    """From the probabilities of a count at least as high as this period's, and of a higher one.

    A tail probability u is evidence in proportion to 1 / (u + floor)². This averages it over the u between those two,
    and scales it so that usual counts give 1 on average.
    """
    floor = c.tail_floor
    evidence = floor * (1 + floor) / ((at_least + floor) * (above + floor))
    return np.minimum(1 - c.carried + c.carried * weight * evidence, c.most_weight)
