"""Checking steps against the joint distribution of parameters and data, which can be drawn exactly."""

import copy
from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Joint(NamedTuple):
    draw_prior: Callable  # (problem, rng) -> state
    draw_data: Callable  # (problem, state, rng); replaces the problem's data
    uniforms: Callable  # (problem, state) -> numbers that are uniform on (0, 1) under the joint
    log_density: Callable

    def draw(self, problem, rng):
        state = self.draw_prior(problem, rng)
        self.draw_data(problem, state, rng)
        return state

    def moments(self, problem, state):
        u = self.uniforms(problem, state) - 0.5
        return np.concatenate([u, u**2 - 1 / 12])


def largest_z(changes):
    """Over the columns of independent rows whose expectation is zero."""
    changes = np.asarray(changes)
    error = changes.std(axis=0) / np.sqrt(len(changes))
    return np.abs(changes.mean(axis=0) / np.where(error > 1e-12, error, 1)).max()


def tune_on(joint, methods, sweeps=60):
    """Let the steps learn some proposals, and freeze them."""
    rng = np.random.default_rng(0)
    for method in methods:
        method.start_chain(rng)
        for _ in range(sweeps):
            method.move(joint.draw(method.problem, rng))
            method.sweeps += 1
        method.adapt()
        state = joint.draw(method.problem, rng)
        for _ in range(sweeps):  # step sizes that suit a posterior, not the prior
            method.move(state)
        method.tune = False
    return methods


def step_z(joint, methods, repeats):
    """Start from exact joint draws: after a valid step, every expectation is what it was."""
    rng, problem = np.random.default_rng(1), methods[0].problem

    def look(state):
        return np.append(joint.moments(problem, state), joint.log_density(problem, state))

    changes = {method.name: [] for method in methods}
    for _ in range(repeats):
        state = joint.draw(problem, rng)
        before = look(state)
        for method in methods:
            moved = type(state)(*map(copy.copy, state))
            method.move(moved)
            changes[method.name].append(look(moved) - before)
    for name, rows in changes.items():
        assert np.any(rows, axis=1).mean() > 0.2, f"{name} hardly moves"
    return {name: largest_z(rows) for name, rows in changes.items()}


def geweke_z(joint, methods, chains, sweeps=20):
    """Sweeps in turn with fresh data must keep the prior (Geweke 2004).

    Many short chains from exact starts have independent means, however slowly each one mixes.
    """
    rng, problem = np.random.default_rng(2), methods[0].problem
    means = []
    for _ in range(chains):
        state, seen = joint.draw_prior(problem, rng), []
        for _ in range(sweeps):
            joint.draw_data(problem, state, rng)
            for method in methods:
                method.move(state)
            seen.append(joint.moments(problem, state))
        means.append(np.mean(seen, axis=0))
    return largest_z(means)
