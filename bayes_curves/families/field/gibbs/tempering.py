"""Moving one region by parallel tempering, so that it can cross between modes.

A spike can be a wave of its own or noise on a broad one, and small steps never get from one
reading to the other. So each region keeps replicas whose likelihood is flattened more and more,
and trades places with them. The replicas see the context that the region had when tuning ended:
their targets are then fixed, and every swap is an exact Metropolis move.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.field.gibbs.problem import BACKGROUND, SCALE, Data
from bayes_curves.families.field.gibbs.region import Context, Target, convert, evaluate, shift_origin
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.metropolis import Proposals, metropolis
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import copy_into

POWERS = np.array([1.0, 0.4, 0.15, 0.05, 0.015])
LEVELS = POWERS.size
CHARTS = 2
_MOVES, _REPLICA_MOVES = 4, 2  # per round; walks and independent draws in turn


class Tempering(NamedTuple):
    proposals: Proposals  # a block per region, level and chart
    replicas: np.ndarray  # region, level, coordinate; level 0 is the chain itself
    days: np.ndarray  # the replicas' contexts, by region
    prior: np.ndarray
    noise: np.ndarray
    rounds: np.ndarray  # region: rounds of moves and swaps in a sweep


@kernel
def _gain(level: int, new: tuple[float, float], old: np.ndarray) -> float:
    return POWERS[level] * (new[0] - old[0]) + new[1] - old[1]


@kernel
def _change_chart(data: Data, r: int, chart: int, x: np.ndarray, into: bool) -> float:
    """Take `x` into a chart or out of it, in place. Returns the log Jacobian of the way out.

    Chart 0 measures each peak from the cases' centre in the wave's own widths, so that one step
    size suits narrow and broad waves, and takes the root of the background. Chart 1 is for
    waves that the prior shapes: it has t0 and θ, or under the spatial prior the plain peak day.
    """
    if chart:
        if not (data.counts and data.joint):
            shift_origin(data, x, into)
        return 0.0
    volume = 0.0
    for w in range(data.waves):
        width, centre = math.exp(x[4 * w + SCALE]), data.centre[r, w]
        x[4 * w] = (x[4 * w] - centre) / width if into else centre + x[4 * w] * width
        volume += x[4 * w + SCALE]
    if data.counts:  # a wave can stand in for any small background: on the log scale, that is a long thin arm
        volume -= 0.5 * x[BACKGROUND] if into else math.log(x[BACKGROUND])
        x[BACKGROUND] = math.exp(0.5 * x[BACKGROUND]) if into else 2 * math.log(x[BACKGROUND])
    return volume


@kernel
def _flattened(point: np.ndarray, args: tuple[Target, int, int, np.ndarray, np.ndarray]) -> float:
    """A replica's density in a chart. Leaves the point out of the chart in `x`, and its `evaluate` in `score`."""
    target, level, chart, x, score = args
    copy_into(x, point)
    volume = _change_chart(target.data, target.region, chart, x, np.bool_(False))
    score[0], score[1] = evaluate(target, x)
    return POWERS[level] * score[0] + score[1] + volume


@kernel
def _move_replica(
    rng: np.random.Generator,
    target: Target,
    level: int,
    chart: int,
    tempering: Tempering,
    score: np.ndarray,
    tune: bool,
) -> int:
    r, proposals, accepted = target.region, tempering.proposals, 0
    x, slot = tempering.replicas[r, level], (r * LEVELS + level) * CHARTS + chart
    here, tried, tried_score = x.copy(), np.empty(x.size), np.empty(2)
    current = POWERS[level] * score[0] + score[1] + _change_chart(target.data, r, chart, here, np.bool_(True))
    args = (target, level, chart, tried, tried_score)
    for move in range(_REPLICA_MOVES if level else _MOVES):
        moved, current = metropolis(
            rng, _flattened, args, proposals, slot, move % 2 == 0, tune, here, current
        )
        if moved:
            copy_into(x, tried)
            copy_into(score, tried_score)
            accepted += 1
    return accepted


@kernel
def move_region(
    rng: np.random.Generator, target: Target, tempering: Tempering, learning: float
) -> tuple[float, float]:
    """Update the target's `block`, and leave its curve in its `work`. Returns the rates of accepted moves and swaps.

    `learning` is how far the replicas' context moves toward the present one: 1 at first, 0 after tuning.
    """
    data, r, context, block, work = target
    frozen, x = Context(tempering.days[r], tempering.prior[r], tempering.noise[r]), tempering.replicas[r]
    if learning > 0:
        _blend(frozen.days.ravel(), context.days.ravel(), learning)
        _blend(frozen.prior.ravel(), context.prior.ravel(), learning)
        _blend(frozen.noise, context.noise, learning)
    still, scores = (
        Target(data, r, frozen, block, work),
        np.empty((LEVELS, 2)),
    )  # each replica's log likelihood and log prior
    for level in range(LEVELS):
        if learning == 1 and level:
            copy_into(x[level], x[0])
        scores[level, 0], scores[level, 1] = evaluate(still if level else target, x[level])
    accepted, swapped = 0, 0
    for turn in range(tempering.rounds[r]):
        for level in range(LEVELS):
            for chart in range(CHARTS):
                if level == 0 or chart == (turn + level) % CHARTS:
                    seen = still if level else target
                    moved = _move_replica(rng, seen, level, chart, tempering, scores[level], learning > 0)
                    accepted += moved if level == 0 else 0
        for level in range(LEVELS - 2, -1, -1):
            down, up = (scores[level + 1, 0], scores[level + 1, 1]), (scores[level, 0], scores[level, 1])
            if level == 0:
                down = evaluate(target, x[1])
                up = evaluate(still, x[0])
            if accepts(rng, _gain(level, down, scores[level]) + _gain(level + 1, up, scores[level + 1])):
                for j in range(block.size):
                    x[level, j], x[level + 1, j] = x[level + 1, j], x[level, j]
                scores[level, 0], scores[level, 1] = down
                scores[level + 1, 0], scores[level + 1, 1] = up
                swapped += level == 0
    convert(data, block, x[0], np.bool_(True), work)
    return accepted / (CHARTS * _MOVES * tempering.rounds[r]), swapped / tempering.rounds[r]


@kernel
def _blend(target: np.ndarray, source: np.ndarray, share: float) -> None:
    for j in range(target.size):
        target[j] = (
            source[j] if share == 1 or math.isinf(source[j]) else target[j] + share * (source[j] - target[j])
        )
