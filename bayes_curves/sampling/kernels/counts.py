"""The likelihood of reported counts."""

import math

import numpy as np

from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.kernels.jit import fused_kernel, kernel, summing_kernel
from bayes_curves.sampling.kernels.vector_math import dot


@kernel
def _has_spans(span: np.ndarray) -> bool:
    """Whether any report covers more or less than one unit of time."""
    found = 0
    for t in range(span.size):  # with no early exit, so that it vectorises
        found += (span[t] > 0.0) & (span[t] != 1.0)
    return found > 0


@kernel
def sum_over_spans(span: np.ndarray, expected: np.ndarray) -> None:
    """In place: the expected count of each report of several days becomes the sum over them."""
    if not _has_spans(span):
        return
    for t in range(span.size):
        for earlier in range(t + 1 - int(span[t]), t):
            expected[t] += expected[earlier]


@kernel
def _log_within(low: float, width: int, mean: float, size: float) -> float:
    """The log of the probability of a count from `low` to `low` + `width`, over that of `low`."""
    total = 0.0
    term = 0.0
    for k in range(width):
        term += math.log((low + k + size) / (low + k + 1) * mean / (mean + size))
        total = max(total, term) + math.log1p(math.exp(-abs(total - term)))
    return total


@summing_kernel
def dispersion_terms(y: np.ndarray, span: np.ndarray, dispersion: float) -> float:
    """The part of `negative_binomial` that does not depend on the expected counts."""
    if not 1e-9 < dispersion < 1e9:
        return -np.inf
    total = 0.0
    single = dispersion * math.log(dispersion) - math.lgamma(dispersion)
    if _has_spans(span):
        for t in range(y.size):
            if span[t] > 0.0 and span[t] != 1.0:
                size = dispersion * span[t]
                total += size * vector_math.log(size) - vector_math.log_gamma(size) - single
    for t in range(y.size):
        size = dispersion * span[t]
        total += single + vector_math.log_gamma(y[t] + size) if span[t] > 0.0 else 0.0
    return total


@summing_kernel
def mean_terms(
    y: np.ndarray, width: np.ndarray, span: np.ndarray, expected: np.ndarray, dispersion: float
) -> float:
    """The rest of it, given each report's whole expected count."""
    total = 0.0
    for t in range(y.size):
        size = dispersion * span[t]
        mean = expected[t]
        term = y[t] * vector_math.log(mean) - (y[t] + size) * vector_math.log(mean + size)
        total += (term if 0.0 < mean < 1e100 else -np.inf) if span[t] > 0.0 else 0.0
    if dot(width, width):
        for t in range(y.size):
            if width[t]:
                total += _log_within(y[t], int(width[t]), expected[t], dispersion * span[t])
    return total


@fused_kernel
def score_and_information(y: float, width: float, mean: float, size: float) -> tuple[float, float]:
    """Of one report, about the log of its mean. A suppressed count is taken as a vaguer one, mid-way up its bounds."""
    variance = mean + mean**2 / size + width**2 / 12
    return (y + width / 2 - mean) * mean / variance, mean**2 / variance


@kernel
def negative_binomial(
    y: np.ndarray, width: np.ndarray, span: np.ndarray, expected: np.ndarray, dispersion: float
) -> float:
    """The log likelihood, less Σ log y!, of reports that cover `span` days each (0: no report).

    A report over n days has the sum of their expected counts, which is left in `expected`, and n
    times the dispersion. A suppressed count lies between y and y + `width`.
    """
    sum_over_spans(span, expected)
    total = dispersion_terms(y, span, dispersion)
    return total + mean_terms(y, width, span, expected, dispersion) if total > -np.inf else total


@kernel
def weekday_factors(effects: np.ndarray, weekday: np.ndarray, out: np.ndarray) -> None:
    """Each day's factor: exp(effect), scaled so that a week's average 1."""
    factors = np.empty(7)
    total = 0.0
    for day in range(7):
        factors[day] = math.exp(effects[day])
        total += factors[day]
    scale = 7 / total
    for t in range(out.size):
        out[t] = scale * factors[weekday[t]]
