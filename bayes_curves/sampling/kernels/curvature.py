"""The gradient and curvature of a log density, by finite differences."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayes_curves.sampling.kernels.jit import kernel


class Differences(NamedTuple):
    """A request for derivatives, and room for them. Both are empty if none are wanted."""

    steps: np.ndarray
    derivatives: np.ndarray


@kernel
def differentiate(
    log_density: Callable[[Any], float], args: Any, x: np.ndarray, steps: np.ndarray, out: np.ndarray
) -> None:
    """Write minus the Hessian into `out`, and the gradient into its last column.

    `log_density(args)` must read x. Its last call is at x as it was given.
    """
    rise = np.empty(x.size)
    centre = log_density(args)
    for i in range(x.size):
        old_i = x[i]
        x[i] = old_i - steps[i]
        fall = log_density(args) - centre
        x[i] = old_i + steps[i]
        rise[i] = log_density(args) - centre
        out[i, i] = -(rise[i] + fall) / steps[i] ** 2
        out[i, -1] = (rise[i] - fall) / (2 * steps[i])
        for j in range(i):
            old_j = x[j]
            x[j] = old_j + steps[j]
            both = log_density(args) - centre
            x[j] = old_j
            out[i, j] = (rise[i] + rise[j] - both) / (steps[i] * steps[j])
            out[j, i] = out[i, j]
        x[i] = old_i
    log_density(args)
