"""How an epidemic's growth goes on. The graph's density, its prior draws, the forecast and the kernels all call this.

The log of the infections a day is a quadratic spline with a knot every half week. Growth is its change in a week.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

KNOTS_A_WEEK = 2
LAGS = 4  # the knots before it on which a knot's growth depends
LEAST_LOG_RATE = -5.5  # a case or two a year, which come from outside. A path is pulled back up to it
_MOST_LOG_RATE = 20.0  # of a simulated path: more than there are people


class Dynamics(NamedTuple):
    """A graph holds these as data, so `pm.set_data` and `pm.do` change them. models/incidence.md says how they were chosen."""

    persistence: Any = 0.92  # the share of slow growth that lasts half a week
    saturation: Any = 0.6  # how much less lasts of fast growth
    memory: Any = 0.42  # the weight of each earlier half week's growth, against the next one's
    drift: Any = -0.01
    level_rate: Any = 0.08  # at which the usual level follows a knot
    depletion: Any = 0.042  # the growth that is lost where the level stands e times above the usual one,
    young_depletion: Any = 0.1  # and how much more in a new outbreak, which may soon run out of people
    young_cases: Any = 12.0  # a week, at the usual level: below them, an outbreak is new
    fast_sd: Any = 0.3  # of a shock, as a share of the growth
    small_sd: Any = 0.9  # of a shock in a small outbreak, which starts and stops in jumps
    few_cases: Any = 12.0  # a week, below which an outbreak is small
    tail_degrees: Any = 7.0  # of the Student-t shocks
    common_persistence: Any = 0.9  # of the push on growth that all regions share
    common_sd: Any = 0.028  # of that push's change
    most_depleted: Any = 0.32  # the most growth that is lost so; a region near it is taking off


def recent_growth(last: Any, second: Any, third: Any, fourth: Any, d: Dynamics) -> Any:
    """From the four knots before."""
    weighted = last - second + d.memory * (second - third + d.memory * (third - fourth))
    return KNOTS_A_WEEK * weighted / (1 + d.memory + d.memory**2)


def next_growth(growth: Any, level: Any, usual_level: Any, push: Any, d: Dynamics) -> tuple[Any, Any]:
    """Its mean, and what is added to its shock's squared scale. For numbers, arrays and tensors."""
    small = 1 / (1 + 7 * np.exp(level) / d.few_cases)
    young = 1 / (1 + 7 * np.exp(usual_level) / d.young_cases)
    lasting = d.persistence * growth / (1 + d.saturation * growth * (growth > 0))
    depleted = (d.depletion + d.young_depletion * young) * (level - usual_level)
    # A region that is taking off feels little of any push. Else the take-offs of many regions at once would pass for
    # a common push that goes on for weeks.
    felt = 1 / (1 + (depleted / d.most_depleted) ** 2)
    imported = (LEAST_LOG_RATE - level) * (level < LEAST_LOG_RATE) / 3
    mean = lasting + d.drift - depleted * felt**0.5 + imported + push * felt
    return mean, (d.fast_sd * growth) ** 2 + d.small_sd**2 * small


def shocks(log_rate: Any, knots: int, push: Any, sigma: Any, d: Dynamics) -> tuple[Any, Any]:
    """Of each knot but the first: its growth less the expected, and the scale of that. For arrays and tensors."""
    step = np.arange(knots - 1)
    before = [log_rate[..., (step - lag).clip(min=0)] for lag in range(LAGS)]
    since = step - step[:, None]
    # The usual level is a running mean that begins at the first knot.
    weights = (since >= 0) * d.level_rate * (1 - d.level_rate) ** since.clip(min=0)
    usual = log_rate[..., :1] + (before[0] - log_rate[..., :1]) @ weights
    mean, variance = next_growth(recent_growth(*before, d), before[0], usual, push, d)  # type: ignore[call-arg]
    growth = KNOTS_A_WEEK * (log_rate[..., 1:] - before[0])
    return growth - mean, (sigma**2 + variance + first_variance(step)) ** 0.5


def first_variance(step: Any) -> Any:
    """The growth before the first knot is unknown."""
    return 0.25 * (step < KNOTS_A_WEEK)


def run_on(
    log_rate: np.ndarray,
    pushes: Sequence[np.ndarray],
    sigma: np.ndarray,
    d: Dynamics,
    rng: np.random.Generator,
) -> np.ndarray:
    """These knots, which are the last axis, and one more for each push on growth."""
    knots = list(np.moveaxis(log_rate, -1, 0))
    usual = knots[0]
    for level in knots[:-1]:
        usual = usual + d.level_rate * (level - usual)
    for push in pushes:
        step = len(knots) - 1
        usual = usual + d.level_rate * (knots[-1] - usual)
        before = (knots[max(step - lag, 0)] for lag in range(LAGS))
        mean, variance = next_growth(recent_growth(*before, d), knots[-1], usual, push, d)  # type: ignore[call-arg]
        shock = np.sqrt(sigma**2 + variance + first_variance(step)) * rng.standard_t(
            d.tail_degrees, mean.shape
        )
        knots.append((knots[-1] + (mean + shock) / KNOTS_A_WEEK).clip(max=_MOST_LOG_RATE))
    return np.stack(knots, axis=-1)


def common_shocks(push: Any, steps: int, d: Dynamics) -> Any:
    """Each is standard normal. For arrays and tensors."""
    step = np.arange(steps)
    return (push - (step > 0) * d.common_persistence * push[step - 1]) / common_sds(steps, d)


def common_sds(steps: int, d: Dynamics) -> Any:
    """Of each change in the common push. The first is that of the push itself, in the long run."""
    return d.common_sd / (1 - d.common_persistence**2 * (np.arange(steps) == 0)) ** 0.5


def run_common_on(last: np.ndarray, sds: np.ndarray, d: Dynamics, rng: np.random.Generator) -> np.ndarray:
    """The pushes after the `last`, along a new first axis."""
    pushes = []
    for sd in sds:
        last = d.common_persistence * last + sd * rng.standard_normal(np.shape(last))
        pushes.append(last)
    return np.array(pushes)
