"""Empirical Bayes: the priors' sds, the power of the dispersion and the share of outbreaks, learnt before sampling.

Each round takes a Newton step toward the posterior's mode, and then revises them by fixed-point rules.
"""

from dataclasses import dataclass, replace

import numpy as np

from bayes_curves.families.alerts.constants import Constants
from bayes_curves.families.alerts.laplace import (
    Evaluation,
    Gaussian,
    Posterior,
    approximate,
    evaluate,
    newton_step,
)
from bayes_curves.families.alerts.mixture import (
    Observed,
    information,
    mean_and_size,
    outbreak_mean,
    with_outbreaks,
)
from bayes_curves.families.alerts.terms import Coefficients, Design, log_dispersion

_ROUNDS = 25
_SETTLING_ROUNDS = 4  # in which only the coefficients move


@dataclass(frozen=True, eq=False)
class Scales:
    prior_mean: Coefficients
    prior_sd: Coefficients
    power: float
    outbreak_share: float
    outbreak_mean: np.ndarray  # region by period
    mode: Coefficients


def learn_scales(design: Design, y: np.ndarray, log_exposure: np.ndarray, c: Constants) -> Scales:
    """`y` is region by period, and NaN where there is no report."""
    is_seen = ~np.isnan(y)
    observed = Observed(np.nan_to_num(y), is_seen, log_exposure, c.power[0])
    guess = _first_sds(design, len(y))
    prior_mean = _prior_mean(guess, y, log_exposure, c)
    sd = guess
    share = c.outbreak_share[0]
    # Noise that starts too wide keeps an unfitted season from being taken for outbreaks.
    at = Coefficients(prior_mean.own.copy(), 0 * prior_mean.shared)
    at.own[:, -1] = -observed.power * at.own[:, 0]
    for round_ in range(_ROUNDS):
        means = outbreak_mean(*mean_and_size(observed, design.log_mean(at), log_dispersion(at)), c)
        posterior = Posterior(design, with_outbreaks(observed, means, share, c), prior_mean, sd)
        point = evaluate(posterior, at)
        gaussian = approximate(posterior, point)
        point = newton_step(posterior, point, gaussian)
        at = point.at
        if round_ >= _SETTLING_ROUNDS:
            sd = _revised_sds(design, gaussian, at, sd, guess, c)
            share = _revised_share(point, is_seen, c)
            power, at = _revised_power(observed, point, c)
            observed = replace(observed, power=power)
    return Scales(prior_mean, sd, observed.power, share, means, at)


def _first_sds(design: Design, regions: int) -> Coefficients:
    sds = {term.name: np.tile(term.sd, regions if term.is_own else 1) for term in design.terms}
    return design.gather(sds, regions)


def _prior_mean(like: Coefficients, y: np.ndarray, log_exposure: np.ndarray, c: Constants) -> Coefficients:
    mean = Coefficients(np.zeros_like(like.own), np.zeros_like(like.shared))
    rates = y / np.exp(log_exposure)
    # Without the highest counts, which may be an outbreak's.
    trimmed = np.minimum(rates, np.nanquantile(rates, 0.9, axis=1, keepdims=True) + 1)
    mean.own[:, 0] = np.log((np.nansum(trimmed, axis=1) + 0.5) / (~np.isnan(y)).sum(axis=1))
    mean.shared[-1] = c.log_dispersion[0]
    return mean


def _revised_sds(
    design: Design, gaussian: Gaussian, at: Coefficients, sd: Coefficients, guess: Coefficients, c: Constants
) -> Coefficients:
    """MacKay's (1992) rule: the sum of squares over the number of coefficients that the data have measured."""
    variance = gaussian.variances()
    revised = Coefficients(sd.own.copy(), sd.shared.copy())
    places = design.places()
    for term in design.terms:
        if term.learnt is None:
            continue
        level = "own" if term.is_own else "shared"
        value, left, old, first, new = (
            getattr(each, level)[..., places[term.name]] for each in (at, variance, sd, guess, revised)
        )
        for group in np.unique(term.learnt):
            chosen = np.s_[..., term.learnt == group]
            squares = (value[chosen] ** 2).sum() + c.guess_weight * first[chosen].mean() ** 2
            measured = (1 - left[chosen] / old[chosen] ** 2).sum() + c.guess_weight
            new[chosen] = np.sqrt(squares / measured)
    return revised


def _revised_share(point: Evaluation, is_seen: np.ndarray, c: Constants) -> float:
    guess, weight = c.outbreak_share
    outbreaks = is_seen.sum() - point.scores.usual.sum()
    return float(min((outbreaks + guess * weight) / (is_seen.sum() + weight), c.most_outbreak_share))


def _revised_power(observed: Observed, point: Evaluation, c: Constants) -> tuple[float, Coefficients]:
    """A Newton step, by how the noise changes within regions. Each region keeps its size at its typical level."""
    _, weight = information(*mean_and_size(observed, point.log_level, log_dispersion(point.at)))
    weight = weight * point.scores.usual + 1e-12
    typical = np.average(point.log_level, axis=1, weights=weight)
    centred = point.log_level - typical[:, None]
    mean, sd = c.power
    gradient = (point.scores.by_log_size * centred).sum() - (observed.power - mean) / sd**2
    power = float(np.clip(observed.power + gradient / ((weight * centred**2).sum() + sd**-2), 0, 1))
    at = Coefficients(point.at.own.copy(), point.at.shared.copy())
    change = (observed.power - power) * typical
    at.shared[-1] += change.mean()
    at.own[:, -1] += change - change.mean()
    return power, at
