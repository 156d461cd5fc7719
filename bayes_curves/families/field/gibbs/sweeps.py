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
    Work,
    all_means,
    convert,
    log_likelihood,
    log_prior,
    new_context,
    new_work,
)
from bayes_curves.families.field.gibbs.tempering import Tempering, move_region
from bayes_curves.sampling.kernels.borrow import borrowed
from bayes_curves.sampling.kernels.counts import weekday_factors
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.kernels.vector_math import copy_into


@kernel
def begin_pass(
    data: Data, graph: Graph, blocks: np.ndarray, shared: np.ndarray, band: Band, context: Context
) -> np.ndarray:
    """For joint rates: factor `band`, put σa and σm into `context`, and return the residuals and their precisions."""
    noise = np.empty((2, *data.y.shape))
    if data.joint and not data.counts:
        common.all_residuals(data, all_means(data, blocks), shared, noise)
        tau = math.exp(shared[common.LOG_TAU])
        strength = common.strength_of(data, shared)
        gmrf.eliminate(graph, tau, strength, noise[0], noise[1], band)
        copy_into(context.noise, np.exp(shared[: common.LOG_TAU]))
    return noise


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
            common.conditional_prior(data, graph, blocks, shared, r, context.prior)
    elif data.joint:
        gmrf.enter(graph, band, p, noise[0, r], noise[1, r], context.days)


@kernel
def _contexts(
    data: Data, graph: Graph, blocks: np.ndarray, shared: np.ndarray, weekday: np.ndarray, band: Band
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    context = new_context(data)
    noise = begin_pass(data, graph, blocks, shared, band, context)
    days = np.empty((len(blocks), *context.days.shape))
    prior = np.empty((len(blocks), *context.prior.shape))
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
    block = np.empty(blocks.shape[1])
    work = new_work(data)
    return [Target(data, r, Context(days[r], prior[r], noise), block, work) for r in range(len(blocks))]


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
    context_rate: float,
    context: Context,
    work: Work,
) -> tuple[float, float]:
    """Returns the mean rates of accepted moves and swaps. `context` and `work` are scratch space."""
    data = borrowed(data)
    graph = borrowed(graph)
    blocks = borrowed(blocks)
    band = borrowed(band)
    tempering = borrowed(tempering)
    known = borrowed(known)
    context = borrowed(context)
    work = borrowed(work)
    noise = begin_pass(data, graph, blocks, shared, band, context)
    accepted = 0.0
    swapped = 0.0
    for p in range(len(blocks)):
        r = graph.order[p]
        fill_context(data, graph, p, blocks, shared, weekday, band, noise, context)
        x = tempering.replicas[r, 0]
        target = Target(data, r, context, blocks[r], work)
        convert(data, blocks[r], x, np.bool_(False), work)
        jump(rng, target, known, x)
        accept_rate, swap_rate = move_region(rng, target, tempering, context_rate)
        accepted += accept_rate
        swapped += swap_rate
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
    data = borrowed(data)
    graph = borrowed(graph)
    band = borrowed(band)
    means = all_means(data, blocks)
    context = new_context(data)
    work = new_work(data)
    total = 0.0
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
    mean, sd = problem.weekday_prior
    return total - 0.5 * np.sum(((state.weekday_effect - mean) / sd) ** 2)
