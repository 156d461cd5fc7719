"""Residuals as normal scores: if the model is right, each is a draw from the standard normal."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from bayes_curves.core.compat import Result, group

POSTERIOR_DRAWS = 16  # that give a set of residuals each
REPLICATES = 200
_MOST_SCORE = 3.5  # so that one wild report cannot outweigh all others


class CannotJudgeError(Exception):
    """No residuals can be had. The message says why."""


@dataclass(frozen=True, eq=False)
class Residuals:
    """In the order of region, then time."""

    name: str  # "reports", "innovations" of the latent path, or the name of a user's path
    scores: np.ndarray  # by posterior draw and residual
    region: np.ndarray  # as an index
    time: np.ndarray
    # The same scores for data drawn from the model. None if they would be independent standard normals.
    replicated: np.ndarray | None = None
    lag: int = 1  # how far apart two residuals must be for the model to make them independent
    shared: bool = False  # one series for all regions, so a fault in it is not any one region's


def some_draws(result: Result, count: int = POSTERIOR_DRAWS) -> xr.Dataset:
    """Evenly spaced over all chains, as one chain."""
    posterior = group(result, "posterior")
    total = posterior.sizes["chain"] * posterior.sizes["draw"]
    chosen = np.linspace(0, total - 1, min(count, total)).astype(int)
    chain, draw = np.divmod(chosen, posterior.sizes["draw"])
    unlabelled = posterior.drop_vars(["chain", "draw"], errors="ignore")
    picked = unlabelled.isel(chain=xr.Variable("picked", chain), draw=xr.Variable("picked", draw))
    return picked.rename(picked="draw").expand_dims(chain=[0]).assign_coords(draw=np.arange(chosen.size))


def clipped(scores: np.ndarray) -> np.ndarray:
    return scores.clip(-_MOST_SCORE, _MOST_SCORE)


def rank_scores(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each value's rank in its column, as a normal score. Ties, which counts have many of, fall at random.

    A column that holds NaN has no ranks, and gives NaN.
    """
    rows, columns = values.shape
    shuffled = rng.permuted(np.tile(np.arange(rows), (columns, 1)), axis=1)
    ascending = np.argsort(np.take_along_axis(values.T, shuffled, axis=1), axis=1)
    order = np.take_along_axis(shuffled, ascending, axis=1)
    scores = np.empty(order.shape)
    np.put_along_axis(scores, order, special.ndtri((np.arange(rows) + 0.5) / rows), axis=1)
    scores[np.isnan(values).any(axis=0)] = np.nan
    return scores.T


def from_replicates(
    observed: np.ndarray,
    replicates: np.ndarray,
    region: np.ndarray,
    time: np.ndarray,
    rng: np.random.Generator,
    lag: int = 1,
) -> Residuals:
    """Each report's rank among its replicates, which must not reuse a latent value that was fitted to it."""
    chosen = np.linspace(0, len(replicates) - 1, min(len(replicates), REPLICATES)).astype(int)
    scores = rank_scores(np.vstack([observed, replicates[chosen]]), rng)
    return Residuals("reports", scores[:1], region, time, scores[1:], lag)


def count_scores(below: np.ndarray, up_to: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Randomised quantile residuals, from the probabilities of a smaller count and of one no larger."""
    return special.ndtri(below + rng.random(below.shape) * (up_to - below))


def negative_binomial_scores(
    y: np.ndarray, mean: np.ndarray, size: np.ndarray, rng: np.random.Generator, width: Any = 0
) -> np.ndarray:
    """A suppressed count lies between `y` and `y + width`."""
    chance = size / (size + mean)
    below = np.where(y > 0, special.betainc(size, np.maximum(y, 1), chance), 0.0)
    return count_scores(below, special.betainc(size, y + width + 1, chance), rng)


def binomial_scores(y: np.ndarray, trials: np.ndarray, chance: Any, rng: np.random.Generator) -> np.ndarray:
    trials = trials.astype(np.int64)
    below = np.where(y > 0, special.bdtr(np.maximum(y - 1, 0), trials, chance), 0.0)
    return count_scores(below, special.bdtr(y, trials, chance), rng)


def to_group(sets: Sequence[Residuals]) -> xr.Dataset:
    """What a result keeps of them, for its pictures."""
    variables = {}
    for each in sets:
        place = f"{each.name}_index"
        coords = {f"{each.name}_region": (place, each.region), f"{each.name}_time": (place, each.time)}
        scores = clipped(each.scores).astype(np.float32)
        variables[each.name] = xr.DataArray(scores, coords, (f"{each.name}_draw", place))
    return xr.Dataset(variables)


def from_group(stored: xr.Dataset) -> list[Residuals]:
    return [
        Residuals(
            str(name),
            scores.to_numpy(),
            stored[f"{name}_region"].to_numpy(),
            stored[f"{name}_time"].to_numpy(),
        )
        for name, scores in stored.items()
    ]
