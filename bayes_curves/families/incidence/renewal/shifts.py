"""Gibbs sampling of the shifts in log Rt and of the smooth curve's size, with everything else integrated out.

Many short chains run side by side, as the rows of arrays. The responses are in coordinates where they are
independent whatever the curve's size, so no move needs a factorisation.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bayes_curves.families.incidence.renewal.constants import Constants

SMOOTH_SDS = np.geomspace(0.02, 2.0, 11)


class Candidates(NamedTuple):
    shapes: np.ndarray  # candidate by day: each rises from 0 to 1
    log_odds: np.ndarray  # of each, against no shift, in one of the `most_shifts` slots


class State(NamedTuple):
    """By chain."""

    smooth_sd: np.ndarray
    shifts: np.ndarray  # their sum, by day
    residual: np.ndarray  # the responses less the shifts' effect
    precision: np.ndarray  # of the residual


def candidate_shifts(days: int, c: Constants) -> Candidates:
    shapes = []
    shares = []
    for length in c.shift_days:
        starts = np.arange(0, days - 1, 1 + length // 5)
        shapes.append(((np.arange(days) - starts[:, None]) / length).clip(0, 1))
        shares.append(np.full(starts.size, 1 / (starts.size * len(c.shift_days))))
    used = min(days / c.days_per_shift / c.most_shifts, 0.8)
    return Candidates(np.vstack(shapes), np.log(np.concatenate(shares) * used / (1 - used)))


def log_lognormal(values: np.ndarray, prior: tuple[float, float]) -> np.ndarray:
    """Up to a constant, on a grid that is even in logs."""
    median, log_sd = prior
    return -0.5 * (np.log(values / median) / log_sd) ** 2


def sweeps(
    responses: np.ndarray,
    effects: np.ndarray,
    smooth_variance: np.ndarray,
    candidates: Candidates,
    rng: np.random.Generator,
    c: Constants,
) -> Iterator[State]:
    """`responses` has a row for each chain, and `effects` one for each candidate of size 1.

    Without shifts, the responses have the variances 1 + smooth_sd² × `smooth_variance`.
    """
    chains = np.arange(len(responses))
    precisions = 1 / (1 + np.outer(SMOOTH_SDS**2, smooth_variance))
    log_sd_weights = log_lognormal(SMOOTH_SDS, c.smooth_sd) + 0.5 * np.log(precisions).sum(axis=1)
    size_variances = 1 / (precisions @ effects.T**2 + c.shift_sd**-2)
    log_shift_weights = candidates.log_odds + 0.5 * np.log(size_variances / c.shift_sd**2)
    # One more candidate stands for no shift: its size is always 0.
    effects = np.pad(effects, ((0, 1), (0, 0)))
    shapes = np.pad(candidates.shapes, ((0, 1), (0, 0)))
    size_variances = np.pad(size_variances, ((0, 0), (0, 1)))
    log_shift_weights = np.pad(log_shift_weights, ((0, 0), (0, 1)))

    chosen = np.zeros((c.most_shifts, chains.size), dtype=int)
    sizes = np.zeros((c.most_shifts, chains.size, 1))
    residual = responses.copy()
    while True:
        sd_index = _choose(log_sd_weights - 0.5 * residual**2 @ precisions.T, rng)
        precision = precisions[sd_index]
        variance = size_variances[sd_index]
        log_weights = log_shift_weights[sd_index]
        for slot in range(c.most_shifts):
            residual = residual + sizes[slot] * effects[chosen[slot]]
            score = (residual * precision) @ effects.T
            mean = score * variance
            chosen[slot] = _choose(log_weights + 0.5 * score * mean, rng)
            picked = (chains, chosen[slot])
            sizes[slot, :, 0] = rng.normal(mean[picked], np.sqrt(variance[picked]))
            residual = residual - sizes[slot] * effects[chosen[slot]]
        yield State(SMOOTH_SDS[sd_index], (sizes * shapes[chosen]).sum(axis=0), residual, precision)


def _choose(log_weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A column for each row."""
    relative = (log_weights - log_weights.max(axis=1, keepdims=True)).clip(
        min=-60
    )  # exp is slow to underflow
    totals = np.exp(relative).cumsum(axis=1)
    return (totals < totals[:, -1:] * rng.random((len(totals), 1))).sum(axis=1)
