"""Moving one region by parallel tempering, so that it can cross between modes.

A spike can be a wave of its own or noise on a broad one, and small steps never get from one
reading to the other. So each region keeps replicas whose likelihood is flattened more and more,
and trades places with them. The replicas see the context that the region had when tuning ended:
their targets are then fixed, and every swap is an exact Metropolis move.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.field.gibbs.problem import BACKGROUND, PER_WAVE, SCALE, Data
from bayes_curves.families.field.gibbs.region import Context, Target, convert, evaluate, shift_origin
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.metropolis import Proposals, metropolis
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import copy_into

POWERS = np.array([1.0, 0.4, 0.15, 0.05, 0.015])  # of the likelihood, by level
LEVELS = POWERS.size
CHARTS = 2  # systems of coordinates that the moves use in turn: see `_change_chart`
_MOVES = 4  # per round; walks and independent draws in turn
_REPLICA_MOVES = 2


class Tempering(NamedTuple):
    proposals: Proposals  # a block per region, level and chart
    replicas: np.ndarray  # region, level, coordinate; level 0 is the chain itself
    days: np.ndarray  # the replicas' contexts, by region
    prior: np.ndarray
    noise: np.ndarray
    rounds: np.ndarray  # region: rounds of moves and swaps in a sweep


@kernel
def _log_ratio(level: int, new: tuple[float, float], old: np.ndarray) -> float:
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
    log_jacobian = 0.0
    for w in range(data.waves):
        width = math.exp(x[PER_WAVE * w + SCALE])
        centre = data.centre[r, w]
        x[PER_WAVE * w] = (x[PER_WAVE * w] - centre) / width if into else centre + x[PER_WAVE * w] * width
        log_jacobian += x[PER_WAVE * w + SCALE]
    if (
        data.counts
    ):  # a wave can take the place of any small background: on the log scale, that is a long thin arm
        log_jacobian -= 0.5 * x[BACKGROUND] if into else math.log(x[BACKGROUND])
        x[BACKGROUND] = math.exp(0.5 * x[BACKGROUND]) if into else 2 * math.log(x[BACKGROUND])
    return log_jacobian


@kernel
def _flattened(point: np.ndarray, args: tuple[Target, int, int, np.ndarray, np.ndarray]) -> float:
    """A replica's density in a chart. Leaves the point out of the chart in `x`, and its `evaluate` in `score`."""
    target, level, chart, x, score = args
    copy_into(x, point)
    log_jacobian = _change_chart(target.data, target.region, chart, x, np.bool_(False))
    score[0], score[1] = evaluate(target, x)
    return POWERS[level] * score[0] + score[1] + log_jacobian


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
    r = target.region
    proposals = tempering.proposals
    accepted = 0
    x = tempering.replicas[r, level]
    slot = (r * LEVELS + level) * CHARTS + chart
    here = x.copy()
    tried = np.empty(x.size)
    tried_score = np.empty(2)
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
    rng: np.random.Generator, target: Target, tempering: Tempering, context_rate: float
) -> tuple[float, float]:
    """Update the target's `block`, and leave its curve in its `work`. Returns the rates of accepted moves and swaps.

    `context_rate` is how far the replicas' context moves toward the present one: 1 at first, 0 after tuning.
    """
    data, r, context, block, work = target
    frozen = Context(tempering.days[r], tempering.prior[r], tempering.noise[r])
    x = tempering.replicas[r]
    if context_rate > 0:
        _blend(frozen.days.ravel(), context.days.ravel(), context_rate)
        _blend(frozen.prior.ravel(), context.prior.ravel(), context_rate)
        _blend(frozen.noise, context.noise, context_rate)
    frozen_target = Target(data, r, frozen, block, work)
    scores = np.empty((LEVELS, 2))  # each replica's log likelihood and log prior
    for level in range(LEVELS):
        if context_rate == 1 and level:
            copy_into(x[level], x[0])
        scores[level, 0], scores[level, 1] = evaluate(frozen_target if level else target, x[level])
    accepted = 0
    swapped = 0
    for turn in range(tempering.rounds[r]):
        for level in range(LEVELS):
            for chart in range(CHARTS):
                if level == 0 or chart == (turn + level) % CHARTS:
                    level_target = frozen_target if level else target
                    moved = _move_replica(
                        rng, level_target, level, chart, tempering, scores[level], context_rate > 0
                    )
                    if level == 0:
                        accepted += moved
        for level in range(LEVELS - 2, -1, -1):
            down = (scores[level + 1, 0], scores[level + 1, 1])
            up = (scores[level, 0], scores[level, 1])
            if level == 0:
                down = evaluate(target, x[1])
                up = evaluate(frozen_target, x[0])
            if accepts(
                rng, _log_ratio(level, down, scores[level]) + _log_ratio(level + 1, up, scores[level + 1])
            ):
                for j in range(block.size):
                    x[level, j], x[level + 1, j] = x[level + 1, j], x[level, j]
                scores[level, 0], scores[level, 1] = down
                scores[level + 1, 0], scores[level + 1, 1] = up
                if level == 0:
                    swapped += 1
    convert(data, block, x[0], np.bool_(True), work)
    return accepted / (CHARTS * _MOVES * tempering.rounds[r]), swapped / tempering.rounds[r]


@kernel
def _blend(target: np.ndarray, source: np.ndarray, share: float) -> None:
    for j in range(target.size):
        target[j] = (
            source[j] if share == 1 or math.isinf(source[j]) else target[j] + share * (source[j] - target[j])
        )
