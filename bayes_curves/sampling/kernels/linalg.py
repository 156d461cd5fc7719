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
            weight = factor[i, k]
            earlier = rows[k]
            for j in range(k + 1):
                row[j] -= weight * earlier[j]
        for j in range(i + 1):
            row[j] /= factor[i, i]
        for k in range(i + 1):
            weight = row[k]
            target = out[k]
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
        scaled = weight * x[i]
        row = a[i]
        for j in range(x.size):
            row[j] += scaled * x[j]


@summing_kernel
def solve_lower_columns(factor: np.ndarray, x: np.ndarray) -> None:
    """x ← L⁻¹x, for a matrix x."""
    for i in range(len(x)):
        row = x[i]
        for k in range(i):
            weight = factor[i, k]
            earlier = x[k]
            for j in range(row.size):
                row[j] -= weight * earlier[j]
        inverse = 1.0 / factor[i, i]
        for j in range(row.size):
            row[j] *= inverse


@summing_kernel
def tridiagonalise(a: np.ndarray, x: np.ndarray, out: np.ndarray) -> None:
    """Rotate a symmetric `a`, which is used up, to QᵀaQ with three diagonals, by Householder's reflections.

    The rows of `out` get the diagonal, the entries left of it, and Qᵀx.
    """
    beside = out[1]
    rotated = out[2]
    q = out[0]
    for i in range(x.size):
        rotated[i] = x[i]
        beside[i] = 0.0
    for n in range(x.size - 1, 0, -1):
        v = a[n]
        squares = 0.0
        for j in range(n):
            squares += v[j] ** 2
        if squares < 1e-200:
            continue
        beside[n] = -math.copysign(math.sqrt(squares), v[n - 1])
        weight = 1.0 / (squares - beside[n] * v[n - 1])
        v[n - 1] -= beside[n]
        along = 0.0
        vq = 0.0
        for i in range(n):
            total = 0.0
            for j in range(n):
                total += a[i, j] * v[j]
            q[i] = weight * total
        for i in range(n):
            along += v[i] * rotated[i]
            vq += v[i] * q[i]
        for i in range(n):
            rotated[i] -= weight * along * v[i]
            q[i] -= 0.5 * weight * vq * v[i]
        for i in range(n):
            row = a[i]
            v_i = v[i]
            q_i = q[i]
            for j in range(n):
                row[j] -= v_i * q[j] + q_i * v[j]
    for i in range(x.size):
        out[0, i] = a[i, i]
