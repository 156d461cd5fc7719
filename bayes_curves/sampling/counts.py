"""The likelihood of reported counts."""

import math

import numpy as np

from bayes_curves.sampling import vector_math
from bayes_curves.sampling.jit import kernel, summing_kernel


@summing_kernel
def negative_binomial(y: np.ndarray, span: np.ndarray, expected: np.ndarray, dispersion: float) -> float:
    """The log likelihood, less Σ log y!, of reports that cover `span` days each (0: no report).

    A report over n days has the sum of their expected counts, which is left in `expected`, and n
    times the dispersion.
    """
    if not 1e-9 < dispersion < 1e9:
        return -np.inf
    total, single = 0.0, dispersion * math.log(dispersion) - math.lgamma(dispersion)
    for t in range(y.size):
        if span[t] > 1.0:
            for earlier in range(t + 1 - int(span[t]), t):
                expected[t] += expected[earlier]
            size = dispersion * span[t]
            total += size * math.log(size) - math.lgamma(size) - single
    for t in range(y.size):
        size = dispersion * span[t]
        total += single + vector_math.log_gamma(y[t] + size) if span[t] > 0.0 else 0.0
    for t in range(y.size):
        size, mean = dispersion * span[t], expected[t]
        term = y[t] * vector_math.log(mean) - (y[t] + size) * vector_math.log(mean + size)
        total += (term if 0.0 < mean < 1e100 else -np.inf) if span[t] > 0.0 else 0.0
    return total


@kernel
def weekday_factors(effects: np.ndarray, weekday: np.ndarray, out: np.ndarray) -> None:
    """Each day's factor: exp(effect), scaled so that a week's average 1."""
    factors = np.exp(effects)
    scale = 7 / factors.sum()
    for t in range(out.size):
        out[t] = scale * factors[weekday[t]]
