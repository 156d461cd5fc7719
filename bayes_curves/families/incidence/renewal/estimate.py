"""Draws of one region's daily log Rt. The model is in docs/reproduction-number.md."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import linalg

from bayes_curves.families.incidence.renewal.constants import CONSTANTS, Constants
from bayes_curves.families.incidence.renewal.linear import Linear, Reports, linearise
from bayes_curves.families.incidence.renewal.shifts import State, candidate_shifts, log_lognormal, sweeps

CHAINS = 100
_TRIAL_CHAINS = 12
_BURN_IN = 4
_KEPT_SWEEPS = 5
_NOISE_SDS = np.geomspace(0.015, 2.0, 12)


def draw_log_numbers(
    reports: Reports,
    days: int,
    generation: np.ndarray,
    rng: np.random.Generator,
    *,
    delay: np.ndarray | None = None,
    to_come: np.ndarray | None = None,
    c: Constants = CONSTANTS,
) -> np.ndarray:
    """Draw by day of infection. The last is day `days - 1`, and the first `delay.size - 1` before day 0.

    `generation` has the probabilities of 1, 2 ... days, and `delay` those of 0, 1 ... days from infection to report.
    `to_come` has, for each of the `CHAINS`, a draw of how far each final count will be from `reports.counts`.
    """
    linear = linearise(reports, days, generation, np.ones(1) if delay is None else delay, c)
    smooth = _smooth_factor(linear.design.shape[1], c)
    responses = np.tile(linear.response, (CHAINS, 1))

    # Shifts would pass for noise, so the noise is judged again once a trial has found them.
    noise = _noise_variance(reports, linear, c.smooth_sd[0] * smooth, linear.response, c)
    trial = _Posterior(linear, smooth, noise, c)
    state = next(islice(trial.sweeps(responses[:_TRIAL_CHAINS], rng), _BURN_IN, None))
    unexplained = linear.response - linear.design @ state.shifts.mean(axis=0)
    noise = _noise_variance(reports, linear, np.median(state.smooth_sd) * smooth, unexplained, c)

    if to_come is not None:
        responses += to_come / linear.mean
    posterior = _Posterior(linear, smooth, noise, c)
    states = islice(posterior.sweeps(responses, rng), _BURN_IN, _BURN_IN + _KEPT_SWEEPS)
    return np.vstack([posterior.draw(each, rng) for each in states])


def _smooth_factor(days: int, c: Constants) -> np.ndarray:
    """Of a Matérn 3/2 covariance with variance 1."""
    apart = np.sqrt(3) * np.arange(days) / c.smooth_days
    return np.linalg.cholesky(linalg.toeplitz((1 + apart) * np.exp(-apart)))


def _steady_covariance(linear: Linear, c: Constants) -> np.ndarray:
    """Of the responses, if Rt never changed and reports had no noise."""
    by_level = c.level_sd * linear.design.sum(axis=1)
    return linear.nuisance @ linear.nuisance.T + np.outer(by_level, by_level)


def _noise_variance(
    reports: Reports, linear: Linear, smooth: np.ndarray, response: np.ndarray, c: Constants
) -> np.ndarray:
    """Of each report: negative binomial with the likeliest dispersion, and more for an outlier."""
    by_smooth = linear.design @ smooth
    signal = _steady_covariance(linear, c) + by_smooth @ by_smooth.T
    variances = 1 / linear.mean + _NOISE_SDS[:, None] ** 2 / reports.span
    factors = [linalg.cholesky(signal + np.diag(each), lower=True) for each in variances]
    log_likelihoods = [
        -np.log(each.diagonal()).sum()
        - 0.5 * (linalg.solve_triangular(each, response, lower=True) ** 2).sum()
        for each in factors
    ]
    best = np.argmax(log_likelihoods + log_lognormal(_NOISE_SDS, c.noise_sd))
    precision = linalg.cho_solve((factors[best], True), np.eye(response.size))
    left_out_squares = (precision @ response) ** 2 / precision.diagonal()
    return variances[best] * np.maximum(left_out_squares / c.outlier_sds**2, 1)


class _Posterior:
    """The linear model, in coordinates where the responses are independent for any size of the smooth curve."""

    def __init__(self, linear: Linear, smooth: np.ndarray, noise: np.ndarray, c: Constants) -> None:
        by_smooth = linear.design @ smooth
        steady = _steady_covariance(linear, c) + np.diag(noise)
        variance, self.rotation = linalg.eigh(by_smooth @ by_smooth.T, steady)
        self.smooth_variance = variance.clip(min=0)
        self.design = self.rotation.T @ linear.design
        self.smooth = smooth
        self.c = c
        others = linear.nuisance @ linear.nuisance.T + np.diag(noise)
        self.others_factor = self.rotation.T @ np.linalg.cholesky(others)

    def sweeps(self, responses: np.ndarray, rng: np.random.Generator) -> Iterator[State]:
        candidates = candidate_shifts(len(self.smooth), self.c)
        effects = candidates.shapes @ self.design.T
        return sweeps(responses @ self.rotation, effects, self.smooth_variance, candidates, rng, self.c)

    def draw(self, state: State, rng: np.random.Generator) -> np.ndarray:
        """Log Rt, given the shifts: a draw from the prior is moved toward the responses (Matheron's rule)."""
        sd = state.smooth_sd[:, None]
        level = self.c.level_sd * rng.standard_normal(sd.shape)
        prior = level + sd * rng.standard_normal(state.shifts.shape) @ self.smooth.T
        simulated = prior @ self.design.T + rng.standard_normal(state.residual.shape) @ self.others_factor.T
        pull = ((state.residual - simulated) * state.precision) @ self.design
        level_change = self.c.level_sd**2 * pull.sum(axis=1, keepdims=True)
        return state.shifts + prior + level_change + sd**2 * pull @ self.smooth @ self.smooth.T
