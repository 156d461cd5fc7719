"""The TSIR model's step methods."""

import numpy as np

from bayes_curves.families.tsir.gibbs import moves as kernels
from bayes_curves.families.tsir.gibbs.problem import Problem, State
from bayes_curves.sampling.step import KernelStep, PlainStep


class SeasonalMetropolis(PlainStep):
    name = "beta_metropolis"
    moves = ("beta",)
    statistics = ("accept",)
    kernel = kernels.seasonal_rates


class ReportingGibbs(PlainStep):
    name = "rho_gibbs"
    moves = ("rho",)
    statistics = ("share",)
    kernel = kernels.reporting_rate


class StateByState(KernelStep):
    """The appendix's step, with the effect on all later susceptibles that it leaves out."""

    name = "state_by_state"
    moves = ("infected",)
    statistics = ("accept",)

    def move(self, state: State) -> float:
        return kernels.one_by_one(self.rng, self.problem, state, 1)


class BoundaryMetropolis(KernelStep):
    name = "boundary_metropolis"
    moves = ("imports", "I0", "S0")
    statistics = ("accept",)

    def move(self, state: State) -> float:
        along_ridge = False
        return kernels.boundary(self.rng, self.problem, state, along_ridge)


class Transfers(KernelStep):
    """Infections moved between fortnights, a few single changes, shifts of all epidemics' level, and S0 along its ridge with β."""

    name = "transfers"
    statistics = ("pair_accept", "single_accept", "swell_accept", "ridge_accept")
    moves = ("infected", "imports", "I0", "S0", "beta", "rho")

    _SINGLES = 20  # states that are moved alone in a sweep
    _TURNS = 2

    def reset_adaptation(self) -> None:
        weights = np.cumsum(self.problem.infected_sd**3)
        self.peaks = np.searchsorted(weights, (np.arange(weights.size) + 0.5) / weights.size * weights[-1])

    def move(self, state: State) -> tuple[float, ...]:
        given = self.rng, self.problem, state
        for _ in range(self._TURNS):
            pairs = kernels.transfers(*given, self.peaks)
            shifts = kernels.shift_levels(*given)
        singles = kernels.one_by_one(*given, 1 + state.infected.size // self._SINGLES)
        along_ridge = True
        return pairs, singles, shifts, kernels.boundary(*given, along_ridge)


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    states: list[type[KernelStep]] = [Transfers] if sampler == "gibbs" else [StateByState, BoundaryMetropolis]
    return [SeasonalMetropolis, ReportingGibbs, *states]
