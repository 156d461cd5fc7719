"""The likelihood of reported counts."""

import math

import numpy as np

from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel
from bayes_curves.sampling.kernels.vector_math import dot


@kernel
def _has_gaps(span: np.ndarray) -> bool:
    found = 0
    for t in range(span.size):  # with no early exit, so that it vectorises
        found += span[t] > 1.0
    return found > 0


@kernel
def _log_within(low: float, width: int, mean: float, size: float) -> float:
    """The log of the probability of a count from `low` to `low` + `width`, over that of `low`."""
    total, term = 0.0, 0.0
    for k in range(width):
        term += math.log((low + k + size) / (low + k + 1) * mean / (mean + size))
        total = max(total, term) + math.log1p(math.exp(-abs(total - term)))
    return total


@summing_kernel
def dispersion_terms(y: np.ndarray, span: np.ndarray, dispersion: float) -> float:
    """The part of `negative_binomial` that does not depend on the expected counts."""
    if not 1e-9 < dispersion < 1e9:
        return -np.inf
    total, single = 0.0, dispersion * math.log(dispersion) - math.lgamma(dispersion)
    for t in range(y.size if _has_gaps(span) else 0):
        if span[t] > 1.0:
            size = dispersion * span[t]
            total += size * math.log(size) - math.lgamma(size) - single
    for t in range(y.size):
        size = dispersion * span[t]
        total += single + vector_math.log_gamma(y[t] + size) if span[t] > 0.0 else 0.0
    return total


@summing_kernel
def mean_terms(
    y: np.ndarray, width: np.ndarray, span: np.ndarray, expected: np.ndarray, dispersion: float
) -> float:
    """The rest of it, which is all that a move needs if it holds the dispersion."""
    for t in range(y.size if _has_gaps(span) else 0):
        if span[t] > 1.0:
            for earlier in range(t + 1 - int(span[t]), t):
                expected[t] += expected[earlier]
    total = 0.0
    for t in range(y.size):
        size, mean = dispersion * span[t], expected[t]
        term = y[t] * vector_math.log(mean) - (y[t] + size) * vector_math.log(mean + size)
        total += (term if 0.0 < mean < 1e100 else -np.inf) if span[t] > 0.0 else 0.0
    for t in range(y.size if dot(width, width) else 0):
        if width[t]:
            total += _log_within(y[t], int(width[t]), expected[t], dispersion * span[t])
    return total


@kernel
def negative_binomial(
    y: np.ndarray, width: np.ndarray, span: np.ndarray, expected: np.ndarray, dispersion: float
) -> float:
    """The log likelihood, less Σ log y!, of reports that cover `span` days each (0: no report).

    A report over n days has the sum of their expected counts, which is left in `expected`, and n
    times the dispersion. A suppressed count lies between y and y + `width`.
    """
    total = dispersion_terms(y, span, dispersion)
    return total + mean_terms(y, width, span, expected, dispersion) if total > -np.inf else total


@kernel
def weekday_factors(effects: np.ndarray, weekday: np.ndarray, out: np.ndarray) -> None:
    """Each day's factor: exp(effect), scaled so that a week's average 1."""
    factors, total = np.empty(7), 0.0
    for day in range(7):
        factors[day] = math.exp(effects[day])
        total += factors[day]
    scale = 7 / total
    for t in range(out.size):
        out[t] = scale * factors[weekday[t]]
