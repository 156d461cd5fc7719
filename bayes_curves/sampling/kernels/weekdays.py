"""Moving weekday effects. The likelihood is blind to a common shift of the seven, so only their contrasts are tried."""

import math

import numpy as np

from bayes_curves.sampling.kernels.counts import mean_terms, sum_over_spans, weekday_factors
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import copy_into

Reports = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]  # by day: count, width, days covered, weekday
_KEPT = (0.0, 0.0, 0.5, 0.5, 0.8, 0.9)  # of the way from the guess's mean: from a fresh draw to a short step


@kernel
def _guess(
    reports: Reports, daily: np.ndarray, dispersion: float, mean: np.ndarray, sd: np.ndarray
) -> np.ndarray:
    """Roughly the effects' conditional means and sds, from each weekday's reports taken as one count."""
    (y, _, span, weekday), sums, guess = reports, np.zeros((3, 7)), np.empty((2, 7))
    for t in range(daily.size):
        if span[t] == 1.0:
            gain = dispersion / (daily[t] + dispersion)
            sums[0, weekday[t]] += gain * y[t]
            sums[1, weekday[t]] += gain * daily[t]
            sums[2, weekday[t]] += gain * dispersion
    for day in range(7):
        seen, expected, slack = sums[0, day], sums[1, day], sums[2, day]
        effect, precision = mean[day], 1.0
        for _ in range(5):  # Fisher scoring
            factor = math.exp(effect)
            gain = (expected + slack) / (expected * factor + slack + 1e-300)
            precision = gain * expected * factor + 1 / sd[day] ** 2
            score = gain * (seen - expected * factor) - (effect - mean[day]) / sd[day] ** 2
            effect += min(max(score / precision, -1.0), 1.0)
        guess[0, day], guess[1, day] = effect, 1 / math.sqrt(precision)
    return guess


@kernel
def _best_shift(effects: np.ndarray, mean: np.ndarray, sd: np.ndarray) -> tuple[float, float, float]:
    """Under independent normals: a common shift's mean and precision, and the contrasts' log density."""
    precision, pull, squares = 0.0, 0.0, 0.0
    for day in range(7):
        weight, gap = 1 / sd[day] ** 2, mean[day] - effects[day]
        precision, pull, squares = precision + weight, pull + weight * gap, squares + weight * gap**2
    return pull / precision, precision, -0.5 * (squares - pull**2 / precision)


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
    y, width, span, weekday = reports
    guess, tried, expected = (
        _guess(reports, daily, dispersion, mean, sd),
        effects.copy(),
        np.empty(daily.size),
    )
    current, accepted = 0.0, 0
    for move in range(-1, len(_KEPT)):  # the first only evaluates the present effects
        for day in range(7 if move >= 0 else 0):
            noise = math.sqrt(1 - _KEPT[move] ** 2) * guess[1, day] * rng.standard_normal()
            tried[day] = guess[0, day] + _KEPT[move] * (effects[day] - guess[0, day]) + noise
        weekday_factors(tried, weekday, expected)
        for t in range(daily.size):
            expected[t] *= daily[t]
        sum_over_spans(span, expected)
        proposed = mean_terms(y, width, span, expected, dispersion)
        proposed += _best_shift(tried, mean, sd)[2] - _best_shift(tried, guess[0], guess[1])[2]
        if move < 0 or accepts(rng, proposed - current):
            copy_into(effects, tried)
            current, accepted = proposed, accepted + (move >= 0)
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
    (y, width, span, weekday), accepted = reports, 0.0
    for r in range(len(y)):
        own = (y[r], width[r], span[r], weekday)
        accepted += _move_week(rng, own, daily[r], dispersion[r], effects[r], prior[0, r], prior[1, r])
    return accepted / len(y)
