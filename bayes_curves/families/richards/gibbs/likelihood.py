"""One region's curve against its data: the innermost loops of every sweep."""

import math

import numpy as np

from bayes_curves.families.richards.gibbs.problem import Series
from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel
from bayes_curves.sampling.kernels.vector_math import dot

Region = tuple[np.ndarray, np.ndarray, np.ndarray]  # times, totals, and working space for the curve
BEST_SIZE, CURVE_SQUARES, RESIDUAL_SQUARES = range(3)  # the places in a least-squares fit


@kernel
def region_data(series: Series, i: int) -> Region:
    first = series.offsets[i]
    stop = series.offsets[i + 1]
    return series.t[first:stop], series.y[first:stop], np.empty(stop - first)


@kernel
def unit_curve(t: np.ndarray, theta2: float, theta3: float, log_xi: float, out: np.ndarray) -> None:
    """The curve with θ1 = 1. Three short loops keep the processor busier than one long one."""
    inverse_xi = math.exp(-log_xi)
    for j in range(t.size):
        out[j] = vector_math.exp(-abs(log_xi - theta2 * (t[j] - theta3)))
    for j in range(t.size):
        z = log_xi - theta2 * (t[j] - theta3)
        out[j] = -inverse_xi * ((z if z > 0.0 else 0.0) + vector_math.log1p_unit(out[j]))
    for j in range(t.size):
        out[j] = vector_math.exp(out[j])


@summing_kernel
def _squared_error(y: np.ndarray, theta1: float, shape: np.ndarray) -> float:
    total = 0.0
    for j in range(y.size):
        total += (y[j] - theta1 * shape[j]) ** 2
    return total


@kernel
def squared_error(region: Region, theta1: float, theta2: float, theta3: float, log_xi: float) -> float:
    t, y, shape = region
    unit_curve(t, theta2, theta3, log_xi, shape)
    return _squared_error(y, theta1, shape)


@kernel
def least_squares(region: Region, theta2: float, theta3: float, log_xi: float, fit: np.ndarray) -> None:
    """Writes all that the data say of a shape: the best θ1, the unit curve's sum of squares, the error left."""
    t, y, shape = region
    unit_curve(t, theta2, theta3, log_xi, shape)
    fit[CURVE_SQUARES] = dot(shape, shape)
    fit[BEST_SIZE] = dot(shape, y) / fit[CURVE_SQUARES] if y.size else 0.0
    fit[RESIDUAL_SQUARES] = _squared_error(y, fit[BEST_SIZE], shape)


@kernel
def size_given_shape(
    fit: np.ndarray, sigma2: float, mean: float, variance: float
) -> tuple[float, float, float]:
    """Under θ1 ~ N(mean, variance): θ1's conditional mean and precision, and the log marginal likelihood."""
    best = fit[BEST_SIZE]
    weight = fit[CURVE_SQUARES] / sigma2
    precision = weight + 1 / variance
    size = (weight * best + mean / variance) / precision
    misfit = fit[RESIDUAL_SQUARES] / sigma2 + weight * (size - best) ** 2 + (size - mean) ** 2 / variance
    return size, precision, -0.5 * (misfit + math.log(precision))
