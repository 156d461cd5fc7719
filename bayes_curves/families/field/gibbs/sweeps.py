"""Passes over all regions: moving them, and the whole log density."""

import math

import numpy as np

from bayes_curves.families.field.gibbs import gmrf, shared as common
from bayes_curves.families.field.gibbs.gmrf import Band, Graph
from bayes_curves.families.field.gibbs.modes import Modes, jump
from bayes_curves.families.field.gibbs.problem import Data, Problem, State
from bayes_curves.families.field.gibbs.region import (
    Context,
    Target,
    all_means,
    convert,
    log_likelihood,
    log_prior,
    new_context,
    new_work,
)
from bayes_curves.families.field.gibbs.tempering import Tempering, move_region
from bayes_curves.sampling.kernels.counts import weekday_factors
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.vector_math import copy_into


@kernel
def begin_pass(
    data: Data, graph: Graph, blocks: np.ndarray, shared: np.ndarray, band: Band
) -> tuple[Context, np.ndarray]:
    """A context to fill region by region, and for joint rates the residuals, with `band` factored."""
    context, noise = new_context(data), np.empty((2, *data.y.shape))
    if data.joint and not data.counts:
        common.all_residuals(data, all_means(data, blocks), shared, noise)
        tau, strength = math.exp(shared[common.LOG_TAU]), common.strength_of(data, shared)
        gmrf.eliminate(graph, tau, strength, noise[0], noise[1], band)
        copy_into(context.noise, np.exp(shared[: common.LOG_TAU]))
    return context, noise


@kernel
def fill_context(
    data: Data,
    graph: Graph,
    p: int,
    blocks: np.ndarray,
    shared: np.ndarray,
    weekday: np.ndarray,
    band: Band,
    noise: np.ndarray,
    context: Context,
) -> None:
    """For the region at position p. Positions must be taken in order."""
    r = graph.order[p]
    copy_into(context.prior[0], data.prior[0, r])
    copy_into(context.prior[1], data.prior[1, r])
    if data.counts:
        weekday_factors(weekday[r], data.weekday, context.days[0])
        if data.joint:
            common.borrow(data, graph, blocks, shared, r, context.prior)
    elif data.joint:
        gmrf.enter(graph, band, p, noise[0, r], noise[1, r], context.days)


@kernel
def _contexts(
    data: Data, graph: Graph, blocks: np.ndarray, shared: np.ndarray, weekday: np.ndarray, band: Band
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    context, noise = begin_pass(data, graph, blocks, shared, band)
    days, prior = np.empty((len(blocks), *context.days.shape)), np.empty((len(blocks), *context.prior.shape))
    for p in range(len(blocks)):
        fill_context(data, graph, p, blocks, shared, weekday, band, noise, context)
        copy_into(days[graph.order[p]].ravel(), context.days.ravel())
        copy_into(prior[graph.order[p]].ravel(), context.prior.ravel())
    return days, prior, context.noise


def targets(
    problem: Problem, blocks: np.ndarray, shared: np.ndarray, weekday: np.ndarray, band: Band
) -> list[Target]:
    """Each region's density given the others as they stand."""
    data = problem.data
    days, prior, noise = _contexts(data, problem.graph, blocks, shared, weekday, band)
    room = np.empty(blocks.shape[1]), new_work(data)
    return [Target(data, r, Context(days[r], prior[r], noise), *room) for r in range(len(blocks))]


@kernel
def move_regions(
    rng: np.random.Generator,
    data: Data,
    graph: Graph,
    blocks: np.ndarray,
    shared: np.ndarray,
    weekday: np.ndarray,
    band: Band,
    tempering: Tempering,
    known: Modes,
    learning: float,
) -> tuple[float, float]:
    context, noise = begin_pass(data, graph, blocks, shared, band)
    work, accepted, swapped = new_work(data), 0.0, 0.0
    for p in range(len(blocks)):
        r = graph.order[p]
        fill_context(data, graph, p, blocks, shared, weekday, band, noise, context)
        x, target = tempering.replicas[r, 0], Target(data, r, context, blocks[r], work)
        convert(data, blocks[r], x, np.bool_(False), work)
        jump(rng, target, known, x)
        rates = move_region(rng, target, tempering, learning)
        accepted, swapped = accepted + rates[0], swapped + rates[1]
        if data.joint and not data.counts:
            common.residuals(data, r, work.mean, shared, noise)
            gmrf.leave(graph, band, p, noise[0, r], noise[1, r], context.days)
    return accepted / len(blocks), swapped / len(blocks)


@kernel
def total_density(
    data: Data,
    graph: Graph,
    blocks: np.ndarray,
    shared: np.ndarray,
    weekday: np.ndarray,
    shared_prior: np.ndarray,
    band: Band,
) -> float:
    """The log posterior, less the weekday effects' prior."""
    means, context, work, total = all_means(data, blocks), new_context(data), new_work(data), 0.0
    for r in range(len(blocks)):
        copy_into(context.prior[0], data.prior[0, r])
        copy_into(context.prior[1], data.prior[1, r])
        total += log_prior(data, blocks[r], context.prior)
        if data.counts:
            weekday_factors(weekday[r], data.weekday, context.days[0])
        if data.counts or not data.joint:
            copy_into(work.mean, means[r])
            total += log_likelihood(data, r, blocks[r], context, work)
    if data.joint:
        given = common.field_values(data, blocks) if data.counts else means
        total += common.shared_density(
            data, graph, given, shared, shared_prior, band, np.empty((2, *data.y.shape))
        )
    return total


def log_density(problem: Problem, state: State) -> float:
    band = gmrf.new_band(problem.graph, problem.data.y.shape[1])
    blocks, shared = problem.pack(state)
    total = total_density(
        problem.data, problem.graph, blocks, shared, state.weekday_effect, problem.shared_prior, band
    )
    return total - 0.5 * np.sum(
        ((state.weekday_effect - problem.weekday_prior[0]) / problem.weekday_prior[1]) ** 2
    )
