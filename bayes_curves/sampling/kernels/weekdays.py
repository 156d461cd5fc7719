"""Moving weekday effects. The likelihood is blind to a common shift of the seven, so only their contrasts are tried."""

import math

import numpy as np

from bayes_curves.sampling.kernels.counts import mean_terms, sum_over_spans, weekday_factors
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import copy_into

Reports = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # by day: count, width, days covered, weekday
_KEPT = (0.0, 0.0, 0.5, 0.5, 0.8, 0.9)  # of the way from the guess's mean: from a fresh draw to a short step
_MOST_SCORINGS = 15
_MEAN, _SD = range(2)  # the rows of a prior, and of a guess


@kernel
def _guess(
    reports: Reports, daily: np.ndarray, dispersion: float, mean: np.ndarray, sd: np.ndarray
) -> np.ndarray:
    """Roughly the effects' conditional mode and sds, by Fisher scoring on the reports of single days."""
    y, _, span, weekday = reports
    guess = np.empty((2, 7))
    effects = guess[_MEAN]
    copy_into(effects, mean)
    factors = np.empty(daily.size)
    score = np.empty(7)
    information = np.empty(7)
    for _ in range(_MOST_SCORINGS):
        weekday_factors(effects, weekday, factors)
        score.fill(0.0)
        information.fill(0.0)
        total_score = 0.0
        for t in range(daily.size):
            if span[t] == 1.0:
                expected = daily[t] * factors[t]
                gain = dispersion / (expected + dispersion)
                score[weekday[t]] += gain * (y[t] - expected)
                total_score += gain * (y[t] - expected)
                information[weekday[t]] += gain * expected
        total_factor = 0.0
        for day in range(7):
            total_factor += math.exp(effects[day])
        longest = 0.0
        for day in range(7):
            # A week's total is fixed, so what one day gains, the others lose.
            slope = score[day] - total_score * math.exp(effects[day]) / total_factor
            slope -= (effects[day] - mean[day]) / sd[day] ** 2
            guess[_SD, day] = 1 / math.sqrt(information[day] + 1 / sd[day] ** 2)
            longest = max(longest, abs(slope) * guess[_SD, day])
            effects[day] += min(max(slope * guess[_SD, day] ** 2, -1.0), 1.0)
        shift, _, _ = _best_shift(effects, mean, sd)
        for day in range(7):
            effects[day] += shift
        if longest < 1:
            break
    return guess


@kernel
def _best_shift(effects: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> tuple[float, float, float]:
    """Under independent normals: a common shift's mean and precision, and the contrasts' log density."""
    precision = 0.0
    pull = 0.0
    squares = 0.0
    for day in range(7):
        weight = 1 / sd[day] ** 2
        gap = mean[day] - effects[day]
        precision += weight
        pull += weight * gap
        squares += weight * gap**2
    return pull / precision, precision, -0.5 * (squares - pull**2 / precision)


@kernel
def _log_prior_over_guess(effects: np.ndarray, mean: np.ndarray, sd: np.ndarray, guess: np.ndarray) -> float:
    """Of the contrasts."""
    _, _, log_prior = _best_shift(effects, mean, sd)
    _, _, log_guess = _best_shift(effects, guess[_MEAN], guess[_SD])
    return log_prior - log_guess


@kernel
def _log_likelihood(
    reports: Reports, daily: np.ndarray, dispersion: float, effects: np.ndarray, expected: np.ndarray
) -> float:
    """`expected` is working space."""
    y, width, span, weekday = reports
    weekday_factors(effects, weekday, expected)
    for t in range(daily.size):
        expected[t] *= daily[t]
    sum_over_spans(span, expected)
    return mean_terms(y, width, span, expected, dispersion)


@kernel
def _move_week(
    rng: np.random.Generator,
    reports: Reports,
    daily: np.ndarray,
    dispersion: float,
    effects: np.ndarray,
    mean: np.ndarray,
    sd: np.ndarray,
    is_starting: bool,
) -> float:
    """Metropolis moves whose proposals leave the guess invariant. Returns the acceptance rate."""
    guess = _guess(reports, daily, dispersion, mean, sd)
    if is_starting:
        copy_into(effects, guess[_MEAN])
    tried = np.empty(7)
    expected = np.empty(daily.size)
    current = _log_likelihood(reports, daily, dispersion, effects, expected)
    current += _log_prior_over_guess(effects, mean, sd, guess)
    accepted = 0
    for kept in _KEPT:
        for day in range(7):
            noise = math.sqrt(1 - kept**2) * guess[_SD, day] * rng.standard_normal()
            tried[day] = guess[_MEAN, day] + kept * (effects[day] - guess[_MEAN, day]) + noise
        proposed = _log_likelihood(reports, daily, dispersion, tried, expected)
        proposed += _log_prior_over_guess(tried, mean, sd, guess)
        if accepts(rng, proposed - current):
            copy_into(effects, tried)
            current = proposed
            accepted += 1
    shift, precision, _ = _best_shift(effects, mean, sd)
    shift += rng.standard_normal() / math.sqrt(precision)
    for day in range(7):
        effects[day] += shift
    return accepted / len(_KEPT)


@kernel
def move_weekday_effects(
    rng: np.random.Generator,
    reports: Reports,
    daily: np.ndarray,
    dispersion: np.ndarray,
    effects: np.ndarray,
    prior: np.ndarray,
    is_starting: bool,
) -> float:
    """The same for every region. Here all but the weekdays have a leading axis of regions."""
    y, width, span, weekday = reports
    accepted = 0.0
    for r in range(len(y)):
        own = (y[r], width[r], span[r], weekday)
        accepted += _move_week(
            rng, own, daily[r], dispersion[r], effects[r], prior[_MEAN, r], prior[_SD, r], is_starting
        )
    return accepted / len(y)
