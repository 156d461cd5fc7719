"""A Gaussian given by a banded precision Q and a linear term h: its density is exp(−½xᵀQx + hᵀx).

One array holds both, with a row for each element of x: band[t, d] = Q[t, t − d], and band[t, LINEAR] = h[t].
"""

import math

import numpy as np

from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.kernels.jit import fused_kernel, kernel

LINEAR = -1


def new_band(size: int, bandwidth: int) -> np.ndarray:
    return np.zeros((size, bandwidth + 2))


def from_dense(precision: np.ndarray, linear: np.ndarray) -> np.ndarray:
    """For any number of leading axes."""
    size = linear.shape[-1]
    band = np.zeros((*linear.shape, size + 1))
    row, column = np.tril_indices(size)
    band[..., row, row - column] = precision[..., row, column]
    band[..., LINEAR] = linear
    return band


@fused_kernel
def add_normal(band: np.ndarray, t: int, mean: float, precision: float) -> None:
    """Multiply by the density of x[t] ~ Normal(mean, 1 / precision)."""
    band[t, 0] += precision
    band[t, LINEAR] += precision * mean


@fused_kernel
def add_autoregression(
    band: np.ndarray, t: int, intercept: float, slopes: tuple[float, float], precision: float
) -> None:
    """The same, with the mean intercept + slopes[0]·x[t − 1] + slopes[1]·x[t − 2]. At t = 1 the last must be 0."""
    on_last, on_earlier = slopes
    earlier = max(t - 2, 0)
    band[t, 0] += precision
    band[t, 1] -= precision * on_last
    band[t, 2] -= precision * on_earlier
    band[t - 1, 0] += precision * on_last**2
    band[t - 1, 1] += precision * on_last * on_earlier
    band[earlier, 0] += precision * on_earlier**2
    band[t, LINEAR] += precision * intercept
    band[t - 1, LINEAR] -= precision * intercept * on_last
    band[earlier, LINEAR] -= precision * intercept * on_earlier


@kernel
def factor(band: np.ndarray) -> float:
    """In place: Q becomes L, with Q = LLᵀ, and h becomes L⁻¹h. Returns log det L, NaN if there is none.

    The diagonal is stored as its reciprocal, since every later use divides by it.
    """
    bandwidth = band.shape[1] - 2
    log_det = 0.0
    for t in range(len(band)):
        reach = min(bandwidth, t)
        diagonal = band[t, 0]
        linear = band[t, LINEAR]
        for d in range(reach, 0, -1):
            entry = band[t, d]
            for e in range(d + 1, reach + 1):
                entry -= band[t, e] * band[t - d, e - d]
            entry *= band[t - d, 0]
            band[t, d] = entry
            diagonal -= entry * entry
            linear -= entry * band[t - d, LINEAR]
        if not 0 < diagonal < 1e300:
            return np.nan
        band[t, 0] = 1 / math.sqrt(diagonal)
        band[t, LINEAR] = linear * band[t, 0]
        log_det += vector_math.log(diagonal) / 2
    return log_det


@kernel
def whiten(band: np.ndarray, x: np.ndarray, z: np.ndarray) -> None:
    """After `factor`: set z, which is standard normal if x follows the Gaussian."""
    for t in range(x.size):
        value = x[t] / band[t, 0] - band[t, LINEAR]
        for d in range(1, min(band.shape[1] - 1, x.size - t)):
            value += band[t + d, d] * x[t + d]
        z[t] = value


@kernel
def unwhiten(band: np.ndarray, z: np.ndarray, x: np.ndarray) -> None:
    """The inverse of `whiten`: set x."""
    for t in range(x.size - 1, -1, -1):
        value = z[t] + band[t, LINEAR]
        for d in range(1, min(band.shape[1] - 1, x.size - t)):
            value -= band[t + d, d] * x[t + d]
        x[t] = value * band[t, 0]
