"""Moving one region by parallel tempering, so that it can cross between modes.

A spike can be a wave of its own or noise on a broad one, and small steps never get from one
reading to the other. So each region keeps replicas whose likelihood is flattened more and more,
and trades places with them. The replicas see the context that the region had when tuning ended:
their targets are then fixed, and every swap is an exact Metropolis move.
"""

from typing import NamedTuple

import numpy as np

from bayes_curves.latent_field.problem import Data
from bayes_curves.latent_field.region import Context, Work, convert, copy_into, log_likelihood, log_prior
from bayes_curves.sampling.jit import kernel
from bayes_curves.sampling.kernels import accepts
from bayes_curves.sampling.proposals import Proposals, observe, propose, tune_walk

POWERS = np.array([1.0, 0.4, 0.15, 0.05, 0.015])
LEVELS = POWERS.size
_MOVES, _REPLICA_MOVES = 6, 2  # per round; walks and independent draws in turn


class Ladders(NamedTuple):
    proposals: Proposals  # a block per region and level
    replicas: np.ndarray  # region, level, coordinate; level 0 is the chain itself
    days: np.ndarray  # the replicas' contexts, by region
    prior: np.ndarray
    noise: np.ndarray
    rounds: np.ndarray  # region: rounds of moves and swaps in a sweep
    hot_rounds: np.ndarray  # region: in how many of them the replicas take part


@kernel
def _evaluate(
    data: Data, r: int, x: np.ndarray, context: Context, block: np.ndarray, work: Work
) -> tuple[float, float]:
    convert(data, block, x, np.bool_(True), work)
    return log_likelihood(data, r, block, context, work), log_prior(data, block, context.prior)


@kernel
def move_region(
    rng: np.random.Generator,
    data: Data,
    r: int,
    block: np.ndarray,
    context: Context,
    ladders: Ladders,
    work: Work,
    learning: float,
) -> tuple[float, float]:
    """Update `block`, and leave its curve in `work.mean`. Returns the rates of accepted moves and swaps.

    `learning` is how far the replicas' context moves toward the present one: 1 at first, 0 after tuning.
    """
    frozen, x = Context(ladders.days[r], ladders.prior[r], ladders.noise[r]), ladders.replicas[r]
    convert(data, block, x[0], np.bool_(False), work)
    if learning > 0:
        _blend(frozen.days.ravel(), context.days.ravel(), learning)
        _blend(frozen.prior.ravel(), context.prior.ravel(), learning)
        _blend(frozen.noise, context.noise, learning)
    likelihood, prior, proposal = np.empty(LEVELS), np.empty(LEVELS), np.empty(block.size)
    for level in range(LEVELS):
        if learning == 1 and level:
            copy_into(x[level], x[0])
        likelihood[level], prior[level] = _evaluate(
            data, r, x[level], frozen if level else context, block, work
        )
    accepted, swapped = 0, 0
    for turn in range(ladders.rounds[r]):
        hot = turn < ladders.hot_rounds[r]
        for level in range(LEVELS if hot else 1):
            slot = r * LEVELS + level
            for move in range(_REPLICA_MOVES if level else _MOVES):
                walk = move % 2 == 0
                log_ratio = propose(rng, ladders.proposals, slot, walk, x[level], proposal)
                new = _evaluate(data, r, proposal, frozen if level else context, block, work)
                moved = accepts(
                    rng, log_ratio + POWERS[level] * (new[0] - likelihood[level]) + new[1] - prior[level]
                )
                if moved:
                    copy_into(x[level], proposal)
                    likelihood[level], prior[level] = new
                    accepted += level == 0
                if learning > 0 and walk:
                    tune_walk(ladders.proposals, slot, moved)
                    observe(ladders.proposals, slot, x[level])
        for level in range(LEVELS - 2 if hot else -1, -1, -1):
            down, up = (likelihood[level + 1], prior[level + 1]), (likelihood[level], prior[level])
            if level == 0:
                down, up = (
                    _evaluate(data, r, x[1], context, block, work),
                    _evaluate(data, r, x[0], frozen, block, work),
                )
            gain = POWERS[level] * (down[0] - likelihood[level]) + down[1] - prior[level]
            if accepts(
                rng, gain + POWERS[level + 1] * (up[0] - likelihood[level + 1]) + up[1] - prior[level + 1]
            ):
                for j in range(block.size):
                    x[level, j], x[level + 1, j] = x[level + 1, j], x[level, j]
                likelihood[level], prior[level] = down
                likelihood[level + 1], prior[level + 1] = up
                swapped += level == 0
    convert(data, block, x[0], np.bool_(True), work)
    return accepted / (_MOVES * ladders.rounds[r]), swapped / ladders.hot_rounds[r]


@kernel
def _blend(target: np.ndarray, source: np.ndarray, share: float) -> None:
    for j in range(target.size):
        target[j] = source[j] if share == 1 else target[j] + share * (source[j] - target[j])
