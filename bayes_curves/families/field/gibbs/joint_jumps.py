"""Jumps of one region that take the field along.

Where the field must explain what a narrow wave leaves out, that one region's fit shifts τ and the
size of every other wave. Then neither moves while the other stands still. A joint jump goes between
such a pair of modes, and makes the shifts that go with it.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_curves.families.field.gibbs import gmrf, modes as local
from bayes_curves.families.field.gibbs.gmrf import Band, Graph
from bayes_curves.families.field.gibbs.modes import Modes
from bayes_curves.families.field.gibbs.problem import (
    SIZE,
    Data,
    Problem,
)
from bayes_curves.families.field.gibbs.region import all_means, convert, log_likelihood, log_prior, new_work
from bayes_curves.families.field.gibbs.shared import LOG_TAU, residuals, shared_density
from bayes_curves.families.field.gibbs.sweeps import begin_pass, fill_context, targets, total_density
from bayes_curves.sampling.kernels.jit import inner_kernel, kernel
from bayes_curves.sampling.kernels.moves import accepts
from bayes_curves.sampling.kernels.vector_math import copy_into

_STEP = 0.02  # of the differences, in log τ and log N
_LEAST_MASS = -30.0  # the log of a rival's over the favourite's, while the rest stands still
_LEAST_PROMISE = -15.0
_LEAST_GAIN = 1.5  # in log mass: where the rest's shifts add less, a plain jump does as well
_CANDIDATES, _MOST_JUMPS = 6, 3
_PASSES = 4
_TRIES = 5  # per pair and sweep
_NONE = np.zeros((0, 7))  # rates have no weekday effects


class JointJumps(NamedTuple):
    regions: np.ndarray  # pair
    ends: Modes  # with a pair in place of a region: its two modes
    shifts: np.ndarray  # pair: from the first mode to the second, of each region's log N and then of log τ


class JointJump(NamedTuple):
    promise: float  # a guess at the log odds of its rarer end, were the rest to follow in full
    ends: tuple[np.ndarray, ...]  # centres, roots and log determinants
    shifts: np.ndarray


def best_jumps(by_region: dict[int, JointJump]) -> JointJumps | None:
    regions = sorted(by_region, key=lambda r: -by_region[r].promise)[:_MOST_JUMPS]
    if not regions:
        return None
    _, ends, shifts = zip(*(by_region[r] for r in regions), strict=True)
    tables = (np.array(table) for table in zip(*ends, strict=True))
    return JointJumps(np.array(regions, np.int64), Modes(np.full(len(regions), 2), *tables), np.array(shifts))


@inner_kernel
def _newton(values: np.ndarray) -> float:
    """The step to the top of the parabola through a function's values at −_STEP, 0 and _STEP."""
    bend = 2 * values[1] - values[0] - values[2]
    return min(max(_STEP * (values[2] - values[0]) / (2 * bend), -0.3), 0.3) if bend > 0 else 0.0


@inner_kernel
def _scale(data: Data, block: np.ndarray, mean: np.ndarray, shift: float) -> None:
    for w in range(data.waves):
        block[4 * w + SIZE] += shift
    factor = math.exp(shift)
    for t in range(mean.size):
        mean[t] *= factor


@kernel
def _settle(
    data: Data, graph: Graph, blocks: np.ndarray, shared: np.ndarray, prior: np.ndarray, band: Band, held: int
) -> None:
    """Move τ, and the sizes of all regions but one, toward their best values."""
    means, work, values = all_means(data, blocks), new_work(data), np.empty(3)
    context, noise = begin_pass(data, graph, blocks, shared, band)
    for p in range(len(blocks)):
        fill_context(data, graph, p, blocks, shared, np.zeros((0, 7)), band, noise, context)
        r = graph.order[p]
        for i in range(3):
            block = blocks[r].copy()
            copy_into(work.mean, means[r])
            _scale(data, block, work.mean, (i - 1) * _STEP)
            values[i] = log_likelihood(data, r, block, context, work) + log_prior(data, block, context.prior)
        _scale(data, blocks[r], means[r], 0.0 if r == held else _newton(values))
        residuals(data, r, means[r], shared, noise)
        gmrf.leave(graph, band, p, noise[0, r], noise[1, r], context.days)
    for i in range(3):
        nudged = shared.copy()
        nudged[LOG_TAU] += (i - 1) * _STEP
        values[i] = shared_density(data, graph, means, nudged, prior, band, noise)
    shared[LOG_TAU] += _newton(values)


def find_jumps(
    problem: Problem, blocks: np.ndarray, shared: np.ndarray, band: Band, modes: Modes
) -> dict[int, JointJump]:
    """The likeliest rivals of a region's heaviest mode, among those that the rest would make room for."""
    data, graph, prior = problem.data, problem.graph, problem.shared_prior

    def settled(r: int, m: int) -> tuple[float, np.ndarray]:
        moved, noise = blocks.copy(), shared.copy()
        convert(data, moved[r], modes.centre[r, m], np.bool_(True), new_work(data))
        for _ in range(_PASSES):
            _settle(data, graph, moved, noise, prior, band, r)
        density = total_density(data, graph, moved, noise, _NONE, prior, band)
        return density - modes.log_det[r, m], np.append(moved[:, SIZE], noise[LOG_TAU])

    def weigh(shift: float) -> np.ndarray:
        nudged = shared + shift * np.eye(shared.size)[LOG_TAU]
        return np.array(
            [local.log_masses(each, modes) for each in targets(problem, blocks, nudged, _NONE, band)]
        )

    masses = np.stack([weigh(0.0), weigh(_STEP)])
    favourite = masses[0].argmax(axis=1)
    with np.errstate(invalid="ignore"):  # the unused places hold −∞
        gap, nudged_gap = masses - np.take_along_axis(masses, favourite[None, :, None], axis=2)
        # Settling is costly, so try only the modes that τ sways most.
        sway = np.where(gap > _LEAST_MASS, abs(nudged_gap - gap), 0.0)
    found: dict[int, JointJump] = {}
    for r, m in zip(*np.unravel_index(np.argsort(-sway, axis=None)[:_CANDIDATES], sway.shape), strict=True):
        if sway[r, m] > 0:
            (first, here), (second, there) = settled(r, favourite[r]), settled(r, m)
            gain = abs(second - first - gap[r, m])
            ends = tuple(table[r, [favourite[r], m]] for table in modes[1:])
            pair = JointJump(gain - abs(second - first), ends, there - here)
            if gain > _LEAST_GAIN and pair.promise >= max(found.get(r, pair).promise, _LEAST_PROMISE):
                found[r] = pair
    return found


@kernel
def jump_jointly(
    rng: np.random.Generator,
    data: Data,
    graph: Graph,
    blocks: np.ndarray,
    shared: np.ndarray,
    prior: np.ndarray,
    band: Band,
    jumps: JointJumps,
) -> float:
    """Metropolis moves from the nearer mode of a pair to a draw around the other. Returns their acceptance rate."""
    means, work, out = all_means(data, blocks), new_work(data), np.empty((2, *data.y.shape))
    x, new_x = np.empty(blocks.shape[1]), np.empty(blocks.shape[1])
    current, accepted = shared_density(data, graph, means, shared, prior, band, out), 0
    for _ in range(_TRIES * len(jumps.regions)):
        pair = int(rng.random() * len(jumps.regions))
        r, ends, here, there = jumps.regions[pair], jumps.ends, np.int64(0), np.int64(1)
        share = 0.6 + 0.7 * rng.random()
        convert(data, blocks[r], x, np.bool_(False), work)
        if local.log_student(ends, pair, here, x) < local.log_student(ends, pair, there, x):
            here, there, share = there, here, -share
        local.draw_student(rng, ends, pair, there, new_x)
        if local.log_student(ends, pair, there, new_x) <= local.log_student(ends, pair, here, new_x):
            continue  # from there, this move would not lead back
        log_ratio = local.log_student(ends, pair, here, x) - local.log_student(ends, pair, there, new_x)
        new_blocks, new_means, new_shared = blocks.copy(), means.copy(), shared.copy()
        new_shared[LOG_TAU] += share * jumps.shifts[pair, -1]
        for q in range(len(blocks)):
            if q == r:
                convert(data, new_blocks[r], new_x, np.bool_(True), work)
                copy_into(new_means[r], work.mean)
            else:
                _scale(data, new_blocks[q], new_means[q], share * jumps.shifts[pair, q])
            own = data.prior[:, q].copy()
            log_ratio += log_prior(data, new_blocks[q], own) - log_prior(data, blocks[q], own)
        proposed = shared_density(data, graph, new_means, new_shared, prior, band, out)
        if accepts(rng, log_ratio + proposed - current):
            copy_into(blocks.ravel(), new_blocks.ravel())
            copy_into(shared, new_shared)
            means, current, accepted = new_means, proposed, accepted + 1
    return accepted / (_TRIES * len(jumps.regions))
