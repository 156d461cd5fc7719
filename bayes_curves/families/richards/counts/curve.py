"""A Richards curve whose clock slows down after the peak, and the process by which a wave departs from it.

All of these work on arrays and on tensors.
"""

from typing import Any, NamedTuple

import numpy as np

from bayes_curves.families.richards.counts.constants import Constants
from bayes_curves.families.richards.curve import log_slope, softplus


class Curve(NamedTuple):
    theta1: Any
    theta2: Any
    theta3: Any
    xi: Any
    decline_odds: Any


def clock(t: Any, curve: Curve, constants: Constants) -> tuple[Any, Any]:
    """θ2·(t − θ3) up to the peak, and its speed, which then falls from 1 to odds/(1 + odds)."""
    u = curve.theta2 * (t - curve.theta3)
    decline = curve.decline_odds / (1 + curve.decline_odds)
    after = u * (u > 0)
    fading = np.exp(-after / constants.slowing)
    slowed = u + (1 - decline) * (constants.slowing * (1 - fading) - after)
    return slowed, decline + (1 - decline) * fading


def log_daily(t: Any, curve: Curve, constants: Constants) -> Any:
    """The log of the curve's slope: its new cases a day."""
    u, speed = clock(t, curve, constants)
    return np.log(curve.theta1 * curve.theta2 * speed) + log_slope(u, curve.xi)


def total(t: Any, curve: Curve, constants: Constants) -> Any:
    u, _ = clock(t, curve, constants)
    return curve.theta1 * np.exp(-softplus(np.log(curve.xi) - u) / curve.xi)


def expected_departure(last: Any, before: Any, constants: Constants) -> Any:
    return constants.persistence * last + constants.momentum * (last - constants.persistence * before)


def next_departure(
    age: np.ndarray, last: Any, before: Any, sigma: Any, constants: Constants
) -> tuple[Any, Any]:
    """Its mean and sd, `age` weeks after the onset. In the second week, the momentum so far is unknown."""
    is_first = age == 0
    is_second = age == 1
    is_later = age > 1
    mean = is_second * constants.persistence * last + is_later * expected_departure(last, before, constants)
    sd = is_first * constants.first_sd + sigma * (is_second / np.sqrt(1 - constants.momentum**2) + is_later)
    return mean, sd
