"""Moving weekday effects. The likelihood is blind to a common shift of the seven, so only their contrasts are tried."""

import math

import numpy as np

from bayes_curves.sampling.kernels.counts import mean_terms, sum_over_spans, weekday_factors
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import copy_into

Reports = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # by day: count, width, days covered, weekday
_KEPT = (0.0, 0.0, 0.5, 0.5, 0.8, 0.9)  # of the way from the guess's mean: from a fresh draw to a short step
_MEAN, _SD = range(2)  # the rows of a prior, and of a guess


@kernel
def _guess(
    reports: Reports, daily: np.ndarray, dispersion: float, mean: np.ndarray, sd: np.ndarray
) -> np.ndarray:
    """Roughly the effects' conditional means and sds, from each weekday's reports taken as one count."""
    y, _, span, weekday = reports
    seen = np.zeros(7)
    expected = np.zeros(7)
    slack = np.zeros(7)
    guess = np.empty((2, 7))
    for t in range(daily.size):
        if span[t] == 1.0:
            gain = dispersion / (daily[t] + dispersion)
            seen[weekday[t]] += gain * y[t]
            expected[weekday[t]] += gain * daily[t]
            slack[weekday[t]] += gain * dispersion
    for day in range(7):
        effect = mean[day]
        precision = 1.0
        for _ in range(5):  # Fisher scoring
            factor = math.exp(effect)
            gain = (expected[day] + slack[day]) / (expected[day] * factor + slack[day] + 1e-300)
            precision = gain * expected[day] * factor + 1 / sd[day] ** 2
            score = gain * (seen[day] - expected[day] * factor) - (effect - mean[day]) / sd[day] ** 2
            effect += min(max(score / precision, -1.0), 1.0)
        guess[_MEAN, day] = effect
        guess[_SD, day] = 1 / math.sqrt(precision)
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
) -> float:
    """Metropolis moves whose proposals leave the guess invariant. Returns the acceptance rate."""
    guess = _guess(reports, daily, dispersion, mean, sd)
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
) -> float:
    """The same for every region. Here all but the weekdays have a leading axis of regions."""
    y, width, span, weekday = reports
    accepted = 0.0
    for r in range(len(y)):
        own = (y[r], width[r], span[r], weekday)
        accepted += _move_week(rng, own, daily[r], dispersion[r], effects[r], prior[_MEAN, r], prior[_SD, r])
    return accepted / len(y)
