"""exp and log without branches or library calls, so that loops over them compile to SIMD.

exp and the logs are accurate to a few units in the last place.
"""

import math
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from bayes_curves.sampling.kernels.jit import fused_kernel, kernel, summing_kernel

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding this leaves the nearest integer in the low bits
_E = tuple(1 / math.factorial(n) for n in range(14))
_L = tuple(2 / (2 * n + 1) for n in range(10))


@intrinsic
def _bits(context: Any, value: Any) -> Any:
    def emit(target: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], target.get_value_type(signature.return_type))

    return (numba.int64 if value == numba.float64 else numba.float64)(value), emit


@fused_kernel
def exp(x: float) -> float:
    """exp of x clipped to ±300, so that neither it nor its square is subnormal or infinite."""
    x = -300.0 if x < -300.0 else (300.0 if x > 300.0 else x)
    shifted = x * 1.4426950408889634 + _ROUNDER
    whole = shifted - _ROUNDER
    r = x - whole * _LN2_HIGH - whole * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = (_E[0] + r * _E[1]) + r2 * (_E[2] + r * _E[3])
    middle = (_E[4] + r * _E[5]) + r2 * (_E[6] + r * _E[7])
    high = (_E[8] + r * _E[9]) + r2 * (_E[10] + r * _E[11]) + r4 * _E[12]
    return (low + r4 * (middle + r4 * high)) * _bits((_bits(shifted) + 1023) << 52)


@fused_kernel
def _twice_atanh(s: float) -> float:
    q = s * s
    q2 = q * q
    q4 = q2 * q2
    low = (_L[0] + q * _L[1]) + q2 * (_L[2] + q * _L[3])
    high = (_L[4] + q * _L[5]) + q2 * (_L[6] + q * _L[7]) + q4 * (_L[8] + q * _L[9])
    return s * (low + q4 * high)


@fused_kernel
def log1p_unit(x: float) -> float:
    """log(1 + x) for 0 ≤ x ≤ 1."""
    upper = x > 0.41421356237309503
    s = (x - 1.0 if upper else x) / (x + 3.0 if upper else x + 2.0)
    return _twice_atanh(s) + (0.6931471805599453 if upper else 0.0)


@fused_kernel
def log(x: float) -> float:
    """log of a positive, finite, normal number."""
    # Shift so that the mantissa lies between √½ and √2.
    shifted = _bits(x) + (0x3FF0000000000000 - 0x3FE6A09E667F3BCD)
    mantissa = _bits((shifted & 0x000FFFFFFFFFFFFF) + 0x3FE6A09E667F3BCD)
    power = _bits(((shifted >> 52) & 0x7FF) | 0x4330000000000000) - (2.0**52 + 1023.0)
    return _twice_atanh((mantissa - 1.0) / (mantissa + 1.0)) + power * 0.6931471805599453


@summing_kernel
def dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@fused_kernel
def log_gamma(x: float) -> float:
    """log Γ(x) for 0 < x < 1e50, to about 1e-11: Stirling's series at x + 6."""
    shifted = x + 6.0
    r = 1.0 / shifted
    q = r * r
    series = r * (1 / 12 - q * (1 / 360 - q * (1 / 1260 - q * (1 / 1680 - q / 1188))))
    product = x * (x + 5.0) * ((x + 1.0) * (x + 4.0)) * ((x + 2.0) * (x + 3.0))
    return (shifted - 0.5) * log(shifted) - shifted + 0.9189385332046727 + series - log(product)


@kernel
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    """Compiles much faster than `target[:] = source`."""
    for j in range(source.size):
        target[j] = source[j]
