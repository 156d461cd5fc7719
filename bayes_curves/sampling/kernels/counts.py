"""The likelihood of reported counts."""

import math

import numpy as np

from bayes_curves.sampling.kernels import vector_math
from bayes_curves.sampling.kernels.jit import kernel, summing_kernel
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import dot

Reports = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # by day: count, width, days covered, weekday


@kernel
def _log_within(low: float, width: int, mean: float, size: float) -> float:
    """The log of the probability of a count from `low` to `low` + `width`, over that of `low`."""
    total, term = 0.0, 0.0
    for k in range(width):
        term += math.log((low + k + size) / (low + k + 1) * mean / (mean + size))
        total = max(total, term) + math.log1p(math.exp(-abs(total - term)))
    return total


@summing_kernel
def negative_binomial(
    y: np.ndarray, width: np.ndarray, span: np.ndarray, expected: np.ndarray, dispersion: float
) -> float:
    """The log likelihood, less Σ log y!, of reports that cover `span` days each (0: no report).

    A report over n days has the sum of their expected counts, which is left in `expected`, and n
    times the dispersion. A suppressed count lies between y and y + `width`.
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
    for t in range(y.size if dot(width, width) else 0):
        if width[t]:
            total += _log_within(y[t], int(width[t]), expected[t], dispersion * span[t])
    return total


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


@kernel
def with_weekdays(
    reports: Reports, daily: np.ndarray, dispersion: float, effects: np.ndarray, expected: np.ndarray
) -> float:
    """The log likelihood, given the daily means before weekday effects."""
    y, width, span, weekday = reports
    weekday_factors(effects, weekday, expected)
    for t in range(daily.size):
        expected[t] *= daily[t]
    return negative_binomial(y, width, span, expected, dispersion)


@kernel
def _move_week(
    rng: np.random.Generator,
    reports: Reports,
    daily: np.ndarray,
    dispersion: float,
    effects: np.ndarray,
    mean: np.ndarray,
    sd: np.ndarray,
) -> float:
    """Metropolis moves of one region's seven effects, under normal priors. Returns the acceptance rate."""
    expected, accepted, information = np.empty(daily.size), 0, 0.0
    for t in range(daily.size):
        information += 1 / (1 / daily[t] + 1 / dispersion) / 7 if reports[2][t] == 1 else 0.0
    current = with_weekdays(reports, daily, dispersion, effects, expected)
    for move in range(21):
        day = move % 7
        old = effects[day]
        effects[day] += 2.4 / math.sqrt(information + 1 / sd[day] ** 2) * rng.standard_normal()
        proposed = with_weekdays(reports, daily, dispersion, effects, expected)
        change = ((old - mean[day]) ** 2 - (effects[day] - mean[day]) ** 2) / sd[day] ** 2
        if accepts(rng, proposed - current + 0.5 * change):
            current = proposed
            accepted += 1
        else:
            effects[day] = old
    # The likelihood is blind to a common shift, so that comes from the prior.
    precision, pull = 0.0, 0.0
    for day in range(7):
        precision, pull = precision + 1 / sd[day] ** 2, pull + (mean[day] - effects[day]) / sd[day] ** 2
    shift = pull / precision + rng.standard_normal() / math.sqrt(precision)
    for day in range(7):
        effects[day] += shift
    return accepted / 21


@kernel
def move_weekday_effects(
    rng: np.random.Generator,
    reports: Reports,
    daily: np.ndarray,
    dispersion: np.ndarray,
    effects: np.ndarray,
    prior: np.ndarray,
) -> float:
    """The same for every region. Here all but the weekdays have a leading axis of regions."""
    (y, width, span, weekday), accepted = reports, 0.0
    for r in range(len(y)):
        own = (y[r], width[r], span[r], weekday)
        accepted += _move_week(rng, own, daily[r], dispersion[r], effects[r], prior[0, r], prior[1, r])
    return accepted / len(y)
