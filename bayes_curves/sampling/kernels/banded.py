"""A Gaussian given by a banded precision Q and a linear term h: its density is exp(−½xᵀQx + hᵀx).

One array holds both: band[d, t] = Q[t, t − d], zero where d > t, and band[−1] = h.
"""

import math

import numpy as np

from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.kernels.jit import kernel


@kernel
def factor(band: np.ndarray) -> float:
    """In place: Q becomes L, with Q = LLᵀ, and h becomes L⁻¹h. Returns log det L, NaN if there is none."""
    width, log_det = len(band) - 2, 0.0
    for t in range(band.shape[1]):
        reach = min(width, t)
        for d in range(reach, 0, -1):
            for e in range(d + 1, reach + 1):
                band[d, t] -= band[e, t] * band[e - d, t - d]
            band[d, t] /= band[0, t - d]
            band[0, t] -= band[d, t] ** 2
            band[width + 1, t] -= band[d, t] * band[width + 1, t - d]
        if not 0 < band[0, t] < 1e300:
            return np.nan
        band[0, t] = math.sqrt(band[0, t])
        band[width + 1, t] /= band[0, t]
        log_det += vector_math.log(band[0, t])
    return log_det


@kernel
def whiten(band: np.ndarray, x: np.ndarray, z: np.ndarray) -> None:
    """After `factor`: z is standard normal if x follows the Gaussian."""
    last = len(band) - 1
    for t in range(x.size):
        z[t] = -band[last, t]
        for d in range(min(last, x.size - t)):
            z[t] += band[d, t + d] * x[t + d]


@kernel
def colour(band: np.ndarray, z: np.ndarray, x: np.ndarray) -> None:
    """The inverse of `whiten`."""
    last = len(band) - 1
    for t in range(x.size - 1, -1, -1):
        value = z[t] + band[last, t]
        for d in range(1, min(last, x.size - t)):
            value -= band[d, t + d] * x[t + d]
        x[t] = value * (1 / band[0, t])  # so that the next value need not wait for a division
