"""The overdispersed model's step methods. They are a few array operations each, so only the banded algebra is compiled."""

import numpy as np
from scipy import special

from bayes_curves.families.tsir.overdispersed.density import (
    ALPHA,
    DISPERSION,
    PATH,
    RHO,
    SIGMA,
    Problem,
    State,
    density,
    epidemic,
    gradient,
)
from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.jit import uncompiled
from bayes_curves.sampling.kernels.metropolis import metropolis, new_proposals, refit
from bayes_curves.sampling.step import KernelStep

_NOISE = [SIGMA, DISPERSION]


class _FlatStep(KernelStep):
    """Moves the flat vector, and learns its mean while tuning."""

    centre: np.ndarray

    def move(self, state: State) -> float:
        q = np.concatenate(state)
        if not self.sweeps:
            self.centre = q.copy()
            self.adapt()
        elif self.tune:
            self.centre += max(3 / (self.sweeps + 3), 0.01) * (q - self.centre)
        with np.errstate(all="ignore"):  # a wild proposal is simply rejected
            accepted = self.update(q)
        for part in state:
            part[:], q = q[: part.size], q[part.size :]
        return accepted

    def update(self, q: np.ndarray) -> float:
        raise NotImplementedError


class Hamiltonian(_FlatStep):
    """All but the noise, by Hamiltonian Monte Carlo, with the curvature at the mean as the mass matrix."""

    name, statistics = "hamiltonian", ("accept",)
    moves = ("growth", "migration", "alpha", "susceptible_level", "imports", "I0", "rho", "infected")

    def reset_adaptation(self) -> None:
        self.log_step, self.next_fit = np.log(0.1), 0

    def adapt(self) -> None:
        if self.sweeps < self.next_fit:
            return
        self.next_fit, here = 2 * self.sweeps, gradient(self.problem, self.centre)
        curvature = (
            np.array([here - gradient(self.problem, self.centre + d) for d in 1e-6 * np.eye(here.size)])
            / 1e-6
        )
        curvature[_NOISE] = 0.0
        values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
        vectors[_NOISE] = 0.0
        self.root = (vectors / np.sqrt(np.abs(values).clip(min=0.5))).astype(
            np.float32
        )  # any fixed matrix is exact

    def update(self, q: np.ndarray) -> float:
        step, problem, root = np.exp(self.log_step) * self.rng.uniform(0.5, 1.3), self.problem, self.root
        momentum, moved = self.rng.standard_normal(q.size), q.copy()
        energy, leaps = (
            momentum @ momentum / 2 - density(problem, q),
            int(min(1.8 / np.exp(self.log_step) + 1, 25)),
        )
        for leap in range(leaps + 1):
            momentum += (
                step
                * (0.5 if leap in (0, leaps) else 1.0)
                * (gradient(problem, moved).astype(np.float32) @ root)
            )
            if leap < leaps:
                moved += step * (root @ momentum.astype(np.float32))
        chance = np.nan_to_num(
            np.exp(np.minimum(energy - momentum @ momentum / 2 + density(problem, moved), 0.0))
        )
        if self.rng.random() < chance:
            q[:] = moved
        if self.tune:
            self.log_step = min(
                self.log_step + (chance - 0.75) * max(2 / np.sqrt(self.sweeps + 9), 0.1) / 2, 0.0
            )
        return float(chance)


class NoiseMetropolis(_FlatStep):
    """The noise of transmission and of reports, carrying the infected along by a Gaussian guess at them."""

    name, moves, statistics = "noise_metropolis", ("sigma", "dispersion", "infected"), ("accept",)
    _MOVES = 4

    def reset_adaptation(self) -> None:
        self.proposals = new_proposals(np.full((1, 2), 0.1))

    def adapt(self) -> None:
        refit(self.proposals)
        self.guide, self.usual = self.centre.copy(), epidemic(self.problem, self.centre)

    def _guess(self, noise: np.ndarray) -> tuple[np.ndarray, float]:
        """Of the log infected less the guide's, with the susceptibles held."""
        e, guide, size, band = self.usual, self.guide, np.exp(noise[1]), np.zeros((3, self.problem.y.size))
        variance = np.log(1 + np.exp(2 * noise[0]) + 1 / e.mean + 1 / e.infectious)
        pull, slope = (
            (np.log(e.mean) - guide[PATH:]) / variance - 0.5,
            (guide[ALPHA] * e.before / e.infectious)[1:],
        )
        reports = special.expit(guide[RHO]) * e.infected
        gain = self.problem.seen * size / (size + reports)
        band[0], band[1, 1:], band[2] = (
            1 / variance + gain * reports,
            -slope / variance[1:],
            pull + gain * (self.problem.y - reports),
        )
        band[0, :-1] += slope**2 / variance[1:]
        band[2, :-1] -= slope * pull[1:]
        band = band.T.copy()
        return band, banded.factor(band)

    def update(self, q: np.ndarray) -> float:
        noise, tried, (z, x), accepted = q[_NOISE], q.copy(), np.empty((2, q.size - PATH)), 0
        band, log_det = self._guess(noise)
        banded.whiten(band, q[PATH:] - self.guide[PATH:], z)

        def carried(noise: np.ndarray, _: None) -> float:
            band, log_det = self._guess(noise)
            banded.unwhiten(band, z, x)
            tried[_NOISE], tried[PATH:] = noise, self.guide[PATH:] + x
            return density(self.problem, tried) - log_det

        current, move = density(self.problem, q) - log_det, uncompiled(metropolis)
        for turn in range(self._MOVES):
            moved, current = move(
                self.rng, carried, None, self.proposals, 0, turn % 2 == 0, self.tune, noise, current
            )
            if moved:
                q[:], accepted = tried, accepted + 1
        return accepted / self._MOVES


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    return [Hamiltonian, NoiseMetropolis]
