"""Hamiltonian Monte Carlo of a path that has a banded Gaussian approximation (split as by Shahbaba et al. 2014).

In whitened coordinates the Gaussian's part of the motion is an exact rotation, and only the rest needs steps.
Elliptical slices are the same without that rest, and creep where a long path is a little off in many places.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.jit import fused_kernel, kernel
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import copy_into, dot


@fused_kernel
def _whiten_gradient(band: np.ndarray, gradient: np.ndarray) -> None:
    """In place: from the gradient in the path to that in its whitened values."""
    for t in range(gradient.size):
        value = gradient[t]
        for d in range(1, min(band.shape[1] - 2, t) + 1):
            value -= band[t, d] * gradient[t - d]
        gradient[t] = value * band[t, 0]


@kernel
def move_path(
    rng: np.random.Generator,
    log_density: Callable[[Any, np.ndarray], float],
    set_gradient: Callable[[Any, np.ndarray, np.ndarray], None],
    series: Any,
    band: np.ndarray,
    path: np.ndarray,
    steps: int,
) -> bool:
    """About a quarter turn in so many steps, in place. `band` is factored. The gradient need not be exact."""
    space = np.empty((4, path.size))
    z, momentum, gradient, tried = space[0], space[1], space[2], space[3]
    banded.whiten(band, path, z)
    for t in range(path.size):
        momentum[t] = rng.standard_normal()
    before = log_density(series, path) - dot(momentum, momentum) / 2
    angle = (1.3 + 0.8 * rng.random()) / steps
    cosine, sine = math.cos(angle / 2), math.sin(angle / 2)
    for half in range(2 * steps):
        for t in range(path.size):
            z[t], momentum[t] = cosine * z[t] + sine * momentum[t], cosine * momentum[t] - sine * z[t]
        if half % 2 == 0:
            banded.unwhiten(band, z, tried)
            set_gradient(series, tried, gradient)
            _whiten_gradient(band, gradient)
            for t in range(path.size):
                momentum[t] += angle * (gradient[t] + z[t])
    banded.unwhiten(band, z, tried)
    is_accepted = accepts(rng, log_density(series, tried) - dot(momentum, momentum) / 2 - before)
    if is_accepted:
        copy_into(path, tried)
    return is_accepted
