"""A Gaussian term in a weighted sum of neighbouring points of a path."""

import numpy as np

from bayes_curves.sampling.kernels.banded import LINEAR
from bayes_curves.sampling.kernels.jit import fused_kernel


@fused_kernel
def add_row(
    band: np.ndarray, last: int, row: np.ndarray, size: int, point: np.ndarray, slope: float, curvature: float
) -> None:
    """The sum is that of row[i]·x[last − i], for i below `size`. Its log density has these derivatives at `point`."""
    at_point = 0.0
    for i in range(size):
        at_point += row[i] * point[last - i]
    for i in range(size):
        band[last - i, LINEAR] += (slope + curvature * at_point) * row[i]
        for j in range(i, size):
            band[last - i, j - i] += curvature * row[i] * row[j]
