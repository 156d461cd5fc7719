"""The arithmetic of an ensemble, on plain arrays whose first axis is the draw."""

from collections.abc import Sequence

import numpy as np

from bayes_curves.results.diagnostics import sorted_quantiles


def average_quantiles(
    draws: Sequence[np.ndarray],
    weights: Sequence[float],
    levels: Sequence[float] | np.ndarray,
    offset: float | np.ndarray = 1.0,
) -> np.ndarray:
    """The weighted mean of the members' quantiles of log(offset + value), as values, by level.

    A mixture of the draws would keep the tail of the widest member. Members may differ in their number of
    draws, and `offset` is broadcast against one draw.
    """
    logs = []
    for member in draws:
        ordered = np.sort(np.moveaxis(np.log(member.clip(min=0) + offset), 0, -1))
        logs.append(np.moveaxis(sorted_quantiles(ordered, levels), -1, 0))
    return (np.exp(np.average(logs, axis=0, weights=weights)) - offset).clip(min=0)


def with_ranks_of(ordered: np.ndarray, paths: Sequence[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """Rearrange sorted values so that they rise and fall together as these members' paths do.

    The members have as many paths between them as there are values. This is ensemble copula coupling.
    """
    # A path is ranked within its own member, or else the lower member would supply all the low paths.
    levels = np.concatenate([(_ranks(member, rng) + 0.5) / len(member) for member in paths])
    return np.take_along_axis(ordered, _ranks(levels, rng), axis=0)


def _ranks(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Ties are broken at random: their order in the array would tie all regions and weeks together."""
    return np.lexsort((rng.random(values.shape), values), axis=0).argsort(axis=0)


def share_among_days(totals: np.ndarray, daily: np.ndarray, starts: np.ndarray, whole: bool) -> np.ndarray:
    """Share each period's total among its days as `daily` does. Periods begin at `starts` on the last axis."""
    parts = []
    for period, days in enumerate(np.split(daily.clip(min=0), starts[1:], axis=-1)):
        # A path without cases in this period takes the mean path's shares, or failing that even ones.
        usual = days.mean(axis=0)
        usual = np.where(usual.any(axis=-1, keepdims=True), usual, 1.0)
        running = np.where(days.any(axis=-1, keepdims=True), days, usual).cumsum(axis=-1)
        running = totals[..., [period]] * (running / running[..., -1:])
        parts.append(np.diff(running.round() if whole else running, prepend=0))
    return np.concatenate(parts, axis=-1)
