"""Each count is a usual one, which is negative binomial, or else part of an outbreak."""

import numpy as np

from bayes_curves.sampling.kernels.jit import fused_kernel, kernel
from bayes_curves.sampling.kernels.vector_math import exp, log, log1p_unit, log_gamma

_MOST_LOG_SIZE = 22.0  # beyond it, rounding in the differences of log gammas could pass for evidence


@fused_kernel
def digamma(x: float) -> float:
    """The derivative of log Γ(x), to about 1e-5, which is enough for a proposal."""
    shifted = x + 3.0
    r = 1.0 / shifted
    steps = (3 * x * (x + 2.0) + 2.0) / (x * (x + 1.0) * (x + 2.0))  # 1/x + 1/(x + 1) + 1/(x + 2)
    return log(shifted) - r * (0.5 + r * (1 / 12 - r * r / 120)) - steps


@kernel
def score_counts(
    y: np.ndarray,
    log_outbreak: np.ndarray,
    log_mean: np.ndarray,
    log_size: np.ndarray,
    density: np.ndarray,
    by_log_mean: np.ndarray,
    by_log_size: np.ndarray,
    usual: np.ndarray,
) -> None:
    """Sets the last four: log(y! · probability), its two derivatives, and the probability that y is a usual count.

    `log_outbreak` is log(y! · probability) of y in an outbreak, plus the prior log odds of one.
    """
    for i in range(y.size):
        mean = exp(log_mean[i])
        size = exp(log_size[i])
        log_sum = log(mean + size)
        density[i] = y[i] * (log_mean[i] - log_sum) + size * (log_size[i] - log_sum)
        by_log_mean[i] = size * (y[i] - mean) / (mean + size)
        by_log_size[i] = size * (log_size[i] - log_sum) - by_log_mean[i]
    # Several short loops, since the compiler vectorises none that reads and writes many arrays.
    for i in range(y.size):
        size = exp(log_size[i])
        gammas = log_gamma(y[i] + size) - log_gamma(size)
        density[i] += gammas if abs(log_size[i]) < _MOST_LOG_SIZE else np.nan
        by_log_size[i] += size * (digamma(y[i] + size) - digamma(size))
    for i in range(y.size):
        gap = density[i] - log_outbreak[i]
        odds = exp(-abs(gap))
        usual[i] = (1.0 if gap > 0 else odds) / (1 + odds)
        density[i] += max(-gap, 0.0) + log1p_unit(odds)
    for i in range(y.size):
        by_log_mean[i] *= usual[i]
        by_log_size[i] *= usual[i]
