"""Dense algebra for small matrices. At these sizes plain loops match BLAS, and start no threads."""

import math

import numpy as np

from bayes_curves.sampling.kernels.jit import summing_kernel


@summing_kernel
def cholesky(a: np.ndarray) -> float:
    """Overwrite the lower triangle with its factor L. Returns log det L, NaN if there is none."""
    log_det = 0.0
    for j in range(len(a)):
        inverse = 1.0
        for i in range(j, len(a)):
            total = 0.0
            for k in range(j):
                total += a[i, k] * a[j, k]
            if i == j:
                if not a[j, j] > total:
                    return np.nan
                a[j, j] = math.sqrt(a[j, j] - total)
                inverse = 1.0 / a[j, j]
                log_det += math.log(a[j, j])
            else:
                a[i, j] = (a[i, j] - total) * inverse
    return log_det


@summing_kernel
def solve_lower(factor: np.ndarray, x: np.ndarray) -> None:
    """x ← L⁻¹x."""
    for i in range(x.size):
        total = 0.0
        for k in range(i):
            total += factor[i, k] * x[k]
        x[i] = (x[i] - total) / factor[i, i]


@summing_kernel
def solve_upper(factor: np.ndarray, x: np.ndarray) -> None:
    """x ← L⁻ᵀx."""
    for i in range(x.size - 1, -1, -1):
        value = x[i] / factor[i, i]
        x[i] = value
        for k in range(i):
            x[k] -= factor[i, k] * value


@summing_kernel
def invert(factor: np.ndarray, out: np.ndarray) -> None:
    """out ← (LLᵀ)⁻¹."""
    n = len(factor)
    rows = np.zeros((n, n))  # L⁻¹
    out[:] = 0.0
    for i in range(n):
        row = rows[i]
        row[i] = 1.0
        for k in range(i):
            weight, earlier = factor[i, k], rows[k]
            for j in range(k + 1):
                row[j] -= weight * earlier[j]
        for j in range(i + 1):
            row[j] /= factor[i, i]
        for k in range(i + 1):
            weight, target = row[k], out[k]
            for j in range(n):
                target[j] += weight * row[j]


@summing_kernel
def multiply(a: np.ndarray, x: np.ndarray, out: np.ndarray) -> None:
    """out ← a x."""
    for i in range(len(a)):
        total = 0.0
        for j in range(x.size):
            total += a[i, j] * x[j]
        out[i] = total


@summing_kernel
def add_outer(a: np.ndarray, weight: float, x: np.ndarray) -> None:
    """a ← a + weight · x xᵀ."""
    for i in range(x.size):
        scaled, row = weight * x[i], a[i]
        for j in range(x.size):
            row[j] += scaled * x[j]
