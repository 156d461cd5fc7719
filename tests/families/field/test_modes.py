"""Finding a region's rival fits, and the jumps between them."""

import numpy as np
import pytest
from field_support import BORDERS, PEOPLE, simulated_cases
from support import Z_LIMIT, wide

import bayes_curves as bc
from bayes_curves.families.field.gibbs import gmrf, sweeps
from bayes_curves.families.field.gibbs.mode_search import find_modes
from bayes_curves.families.field.gibbs.modes import Modes, jump, new_modes
from bayes_curves.families.field.gibbs.problem import State
from bayes_curves.families.field.gibbs.region import convert, new_work
from bayes_curves.modelling.graph import initial_point
from bayes_curves.results.diagnostics import mcse_mean
from bayes_curves.sampling.chains import Chain
from bayes_curves.sampling.kernels.jit import kernel
from bayes_curves.sampling.step import to_state

NO_WEEKDAYS = np.zeros((0, 7))


def states(model, tune, count, thin=1):
    """The problem, a band, and (blocks, shared) along one chain."""
    chain = Chain(bc.steps(model), initial_point(model), np.random.default_rng(0), tune)
    problem, seen = chain.step.methods[0].problem, []
    for _ in range(tune + count * thin):
        chain.sweep()
        seen.append(problem.pack(to_state(model, State, chain.point)))
    return problem, gmrf.new_band(problem.graph, problem.data.y.shape[1]), seen[tune::thin]


def moving(problem, blocks):
    x, work = np.empty_like(blocks), new_work(problem.data)
    for block, row in zip(blocks, x, strict=True):
        convert(problem.data, block, row, np.False_, work)
    return x


@pytest.fixture(scope="module")
def draws():
    return states(bc.field(simulated_cases(2, 30), PEOPLE, BORDERS), 300, 1_500, thin=2)


def two_ends(problem, seen, fault):
    """Two unlike Student-t's on either side of region 0's posterior. The fault misstates one's normaliser."""
    x = np.array([moving(problem, blocks)[0] for blocks, _ in seen])
    covariance = np.cov(x, rowvar=False)
    side = 0.8 * covariance[1] / np.sqrt(covariance[1, 1])
    roots = np.array([np.linalg.cholesky(np.linalg.inv(scale * covariance)) for scale in (0.5, 1.0)])
    centres, log_dets = x.mean(axis=0) + np.array([-side, side]), np.linalg.slogdet(roots)[1] + [0, fault]
    return Modes(np.array([2]), centres[None], roots[None], log_dets[None])


def largest_drift(problem, band, seen, move):
    """In Monte Carlo standard errors: from posterior draws, a valid move changes no expectation."""

    def look(blocks, shared):
        density = sweeps.total_density(
            problem.data, problem.graph, blocks, shared, NO_WEEKDAYS, problem.shared_prior, band
        )
        return np.append(moving(problem, blocks), [*shared, density])

    changes = []
    for blocks, shared in seen:
        moved = blocks.copy(), shared.copy()
        move(*moved)
        changes.append(look(*moved) - look(blocks, shared))
    changes = np.array(changes).T
    assert (abs(changes[0]) > 1e-6).mean() > 0.2
    changes = changes[changes.std(axis=1) > 1e-9]
    return np.max(abs(changes.mean(axis=1)) / mcse_mean(changes[:, None]))


@kernel
def jump_from_python(rng, target, modes, x):
    jump(rng, target, modes, x)


@pytest.mark.parametrize("fault", [0.0, 2.0])
def test_a_jump_keeps_the_posterior_unless_it_is_faulty(draws, fault):
    problem, band, seen = draws
    modes, rng = two_ends(problem, seen, fault), np.random.default_rng(1)

    def move(blocks, shared):
        target, x = sweeps.targets(problem, blocks, shared, NO_WEEKDAYS, band)[0], moving(problem, blocks)[0]
        jump_from_python(rng, target, modes, x)
        convert(problem.data, blocks[0], x, np.True_, target.work)

    assert (largest_drift(problem, band, seen, move) > Z_LIMIT) == bool(fault)


def test_the_search_finds_the_burst_that_the_chain_is_not_on():
    counts = np.ones(80)
    counts[14:21] = counts[59:66] = [5, 12, 25, 30, 22, 12, 5]
    table = wide(counts, names=["A"]).rename(columns={"total_cases": "new_cases"})
    model = bc.field(table, {"A": 10_000}, likelihood="negative-binomial", independent=True)
    problem, band, _ = states(model, 0, 0)
    x, modes = np.array([12.0, 0.5, 1.0, np.log(0.01), 0.0, 1.0]), new_modes(1, 6)
    target = sweeps.targets(problem, x[None].copy(), np.zeros(0), np.zeros((1, 7)), band)[0]
    for seed in range(4):  # as many searches as tuning makes
        find_modes(np.random.default_rng(seed), target, modes, x[None])
    peaks = modes.centre[0, : modes.number[0], 0]
    assert np.abs(peaks[:, None] - [12, 57]).min(axis=0).max() < 3
