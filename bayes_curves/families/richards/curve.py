"""The Richards curve, in logs, so that it holds from the Gompertz limit and far into both tails."""

from typing import Any

import numpy as np
import pytensor.tensor as pt


def softplus(x: Any) -> Any:
    """log(1 + exp(x)), for arrays and tensors. Several times quicker than `np.logaddexp`."""
    return x * (x > 0) + np.log1p(np.exp(-abs(x)))


def richards(t: Any, theta1: Any, theta2: Any, theta3: Any, xi: Any) -> Any:
    """θ1 · [1 + ξ·exp(−θ2·(t − θ3))]^(−1/ξ). Broadcasts over NumPy and xarray arrays."""
    return theta1 * np.exp(softplus(np.log(xi) - theta2 * (t - theta3)) / -xi)


def log_slope(u: Any, xi: Any) -> Any:
    """The log of the slope of f / θ1 in u = θ2·(t − θ3). For arrays and tensors."""
    return -u - (1 + 1 / xi) * softplus(np.log(xi) - u)


def log_share_graph(t: Any, theta2: Any, theta3: Any, xi: Any) -> Any:
    """log(f / θ1), as a PyTensor expression."""
    return -pt.softplus(pt.log(xi) - theta2 * (t - theta3)) / xi


def flat_time(theta2: Any, theta3: Any, xi: Any, gamma: Any) -> Any:
    """The time at which the curve reaches the share `gamma` of its final size."""
    power = -xi * np.log(gamma)
    return theta3 - (power + np.log(-np.expm1(-power)) - np.log(xi)) / theta2
