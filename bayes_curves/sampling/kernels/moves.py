"""Markov kernels that know no model. Each takes its generator, and a density as `log_density(x, args)`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_curves.sampling.kernels.jit import kernel

Density = Callable[[float, Any], float]
MOST_SHRINKS = 100  # by then the bracket has closed on the current point, which is kept
_MOST_STEPS_OUT = 30


@kernel
def accepts(rng: np.random.Generator, log_ratio: float) -> bool:
    """The Metropolis decision. NaN rejects."""
    return log_ratio > -rng.standard_exponential()


@kernel
def log_inverse_gamma(rng: np.random.Generator, shape: float, scale: float) -> float:
    """The log of an inverse-gamma draw."""
    return math.log(max(scale, 1e-200) / rng.standard_gamma(shape))


@kernel
def log_beta_logit(logit: float, a: float, b: float) -> float:
    """The density of the logit of a Beta(a, b) variable."""
    return a * logit - (a + b) * math.log1p(math.exp(logit))


@kernel
def slice_move(
    rng: np.random.Generator, log_density: Density, args: Any, x: float, width: float
) -> tuple[float, int]:
    """Neal's (2003) slice sampler with stepping out. Returns the new point and the evaluations made."""
    level = log_density(x, args) - rng.standard_exponential()
    left = x - width * rng.random()
    right = left + width
    steps_left = int(_MOST_STEPS_OUT * rng.random())
    steps_right = _MOST_STEPS_OUT - 1 - steps_left
    evaluations = 3
    while steps_left > 0 and log_density(left, args) > level:
        left -= width
        steps_left -= 1
        evaluations += 1
    while steps_right > 0 and log_density(right, args) > level:
        right += width
        steps_right -= 1
        evaluations += 1
    chosen = x
    for _ in range(MOST_SHRINKS):
        proposal = left + (right - left) * rng.random()
        evaluations += 1
        if log_density(proposal, args) > level:
            chosen = proposal
            break
        if proposal < x:
            left = proposal
        else:
            right = proposal
    return chosen, evaluations


@kernel
def slice_reflection(
    rng: np.random.Generator, log_density: Density, args: Any, x: float, width: float
) -> tuple[float, bool]:
    """Go to the opposite side of the slice, which undoes more of a slow chain's memory than a fresh draw does.

    This is overrelaxation (Neal 2003). `width` should be under a standard deviation. Returns the new point, and
    whether it is new.
    """
    level = log_density(x, args) - rng.standard_exponential()
    origin = x - width * rng.random()
    left, right = 0, 1  # in widths from the origin
    while right - left < _MOST_STEPS_OUT and log_density(origin + left * width, args) > level:
        left -= 1
    while right - left < _MOST_STEPS_OUT and log_density(origin + right * width, args) > level:
        right += 1
    opposite = 2 * origin + (left + right) * width - x
    moved = right - left < _MOST_STEPS_OUT and log_density(opposite, args) > level
    return opposite if moved else x, moved


@kernel
def on_ellipse(angle: float, mean: Any, x: Any, other: Any) -> Any:
    """The ellipse around a Gaussian prior's mean through `x`. `other` is a draw from that prior, less its mean."""
    return mean + (x - mean) * math.cos(angle) + other * math.sin(angle)


@kernel
def elliptical_slice(
    rng: np.random.Generator, log_likelihood: Density, args: Any, current: float
) -> tuple[float, int]:
    """Murray, Adams and MacKay's (2010) sampler. Returns the angle chosen and the evaluations made.

    `log_likelihood` takes an angle on the caller's ellipse, and is `current` at the angle 0.
    The bracket must be placed at random: a fixed (−π, π] cut at the first proposal is biased.
    """
    level = current - rng.standard_exponential()
    angle = 2 * math.pi * rng.random()
    low, high = angle - 2 * math.pi, angle
    chosen = 0.0
    evaluations = 0
    for _ in range(MOST_SHRINKS):
        evaluations += 1
        if log_likelihood(angle, args) > level:
            chosen = angle
            break
        low, high = (angle, high) if angle < 0 else (low, angle)
        angle = low + (high - low) * rng.random()
    return chosen, evaluations
