"""The overdispersed model's step methods."""

from functools import cached_property

import numpy as np

from bayes_curves.families.tsir.overdispersed import noise
from bayes_curves.families.tsir.overdispersed.density import (
    NOISE,
    Problem,
    State,
    as_state,
    density,
    gradient,
)
from bayes_curves.sampling.laplace_slice import LaplaceSlice, Layout, Levels, Slices
from bayes_curves.sampling.step import KernelStep

_FIRST_STEP_SIZE = 0.1
_TRAJECTORY_LENGTH = 1.8  # in posterior sds
_MOST_LEAPS = 25
_WANTED_ACCEPTANCE = 0.75
_DIFFERENCE = 1e-6  # by which the gradient is differenced
_LEAST_CURVATURE = 0.5


class _MeanLearningStep(KernelStep):
    """Learns the mean of the flat vector while tuning."""

    mean: np.ndarray

    def learn_mean(self, state: State) -> None:
        if not self.sweeps:
            self.mean = np.concatenate(state)
            self.adapt()
        elif self.tune:
            rate = max(3 / (self.sweeps + 3), 0.01)
            self.mean += rate * (np.concatenate(state) - self.mean)


class Hamiltonian(_MeanLearningStep):
    """All but the noise, by Hamiltonian Monte Carlo, with the curvature at the mean as the mass matrix."""

    name = "hamiltonian"
    moves = ("growth", "migration", "alpha", "susceptible_level", "imports", "I0", "rho", "infected")
    statistics = ("accept",)

    def reset_adaptation(self) -> None:
        self.log_step = np.log(_FIRST_STEP_SIZE)
        self.next_fit = 0

    def adapt(self) -> None:
        if self.sweeps < self.next_fit:
            return
        self.next_fit = 2 * self.sweeps
        here = gradient(self.problem, self.mean)
        nearby = self.mean + _DIFFERENCE * np.eye(here.size)
        curvature = np.array([here - gradient(self.problem, each) for each in nearby]) / _DIFFERENCE
        curvature[NOISE] = 0.0
        values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
        vectors[NOISE] = 0.0
        root = vectors / np.sqrt(np.abs(values).clip(min=_LEAST_CURVATURE))
        # Any fixed matrix keeps the move exact, so single precision will do.
        self.covariance_root = root.astype(np.float32)

    def move(self, state: State) -> float:
        self.learn_mean(state)
        with np.errstate(all="ignore"):  # a wild proposal is simply rejected
            proposal, chance = self._propose(np.concatenate(state))
        if self.rng.random() < chance:
            for values, proposed in zip(state, as_state(proposal), strict=True):
                values[:] = proposed
        if self.tune:
            rate = max(1 / np.sqrt(self.sweeps + 9), 0.05)
            self.log_step = min(self.log_step + rate * (chance - _WANTED_ACCEPTANCE), 0.0)
        return chance

    def _propose(self, q: np.ndarray) -> tuple[np.ndarray, float]:
        """The end of a leapfrog trajectory from `q`, and the probability of accepting it."""
        step = np.exp(self.log_step) * self.rng.uniform(0.5, 1.3)
        leaps = int(min(_TRAJECTORY_LENGTH / np.exp(self.log_step) + 1, _MOST_LEAPS))
        momentum = self.rng.standard_normal(q.size)
        first_energy = momentum @ momentum / 2 - density(self.problem, q)
        momentum += step / 2 * self._force(q)
        for leap in range(1, leaps + 1):
            q = q + step * (self.covariance_root @ momentum.astype(np.float32))
            momentum += (step / 2 if leap == leaps else step) * self._force(q)
        last_energy = momentum @ momentum / 2 - density(self.problem, q)
        chance = np.exp(np.minimum(first_energy - last_energy, 0.0))
        return q, float(np.nan_to_num(chance))

    def _force(self, q: np.ndarray) -> np.ndarray:
        return gradient(self.problem, q).astype(np.float32) @ self.covariance_root


class NoiseSlice(_MeanLearningStep, LaplaceSlice):
    """The noise of transmission and of reports, with the infected following."""

    name = "noise_slice"
    moves = ("sigma", "dispersion", "infected")
    slices = Slices(shared=2, paths=1)
    kernel = noise.move

    def adapt(self) -> None:
        self.expansion = noise.expansion_at(self.problem, as_state(self.mean))

    def data(self, state: State) -> noise.Given:
        return noise.given_at(self.problem, state, self.expansion)

    def move(self, state: State) -> tuple[float, ...]:
        self.learn_mean(state)
        return super().move(state)

    @cached_property
    def layout(self) -> Layout:
        _, prior_sd = self.problem.normal_prior
        return Layout(
            Levels(shared=("log_sigma", "log_dispersion"), own=(), path="log_infected"),
            offsets=np.array([0, self.problem.y.size]),
            shared_scale=prior_sd[NOISE],
            own_scale=np.zeros((1, 0)),
        )


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    return [Hamiltonian, NoiseSlice]
