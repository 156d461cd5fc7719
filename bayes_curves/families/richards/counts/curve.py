"""A Richards curve whose clock slows down after the peak, and the process by which a wave departs from it."""

from typing import Any

import numpy as np

from bayes_curves.families.richards.curve import softplus

PARAMETERS = ("theta1", "theta2", "theta3")
SHAPES = ("xi", "decline_odds", "sigma", "dispersion")
SHAPE_SD = np.array([0.5, 0.5, 0.3, 1.4])  # between regions, of their logs
SLOWING = 0.5  # how soon after the peak the clock slows, in units of 1/θ2
PERSISTENCE, MOMENTUM, FIRST_SD = 0.9, 0.6, 0.55  # of the departures, from week to week


def clock(t: Any, theta2: Any, theta3: Any, odds: Any) -> tuple[Any, Any]:
    """θ2·(t − θ3) up to the peak, and its speed, which then falls from 1 to odds/(1 + odds). For arrays and tensors."""
    u, decline = theta2 * (t - theta3), odds / (1 + odds)
    after = u * (u > 0)
    fading = np.exp(-after / SLOWING)
    return u + (1 - decline) * (SLOWING * (1 - fading) - after), decline + (1 - decline) * fading


def log_daily(t: Any, theta1: Any, theta2: Any, theta3: Any, xi: Any, odds: Any) -> Any:
    """The log of the curve's slope: its new cases a day."""
    u, speed = clock(t, theta2, theta3, odds)
    return np.log(theta1 * theta2 * speed) - u - (1 + 1 / xi) * softplus(np.log(xi) - u)


def total(t: Any, theta1: Any, theta2: Any, theta3: Any, xi: Any, odds: Any) -> Any:
    return theta1 * np.exp(-softplus(np.log(xi) - clock(t, theta2, theta3, odds)[0]) / xi)


def expected_departure(last: Any, before: Any) -> Any:
    return PERSISTENCE * last + MOMENTUM * (last - PERSISTENCE * before)


def next_departure(age: np.ndarray, last: Any, before: Any, sigma: Any) -> tuple[Any, Any]:
    """Its mean and sd, `age` weeks after the onset. In the second week, the momentum so far is unknown."""
    first, second, later = age == 0, age == 1, age > 1
    mean = second * PERSISTENCE * last + later * expected_departure(last, before)
    return mean, first * FIRST_SD + sigma * (second / np.sqrt(1 - MOMENTUM**2) + later)
