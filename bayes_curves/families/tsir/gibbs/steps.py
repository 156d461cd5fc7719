"""The TSIR model's step methods."""

import numpy as np

from bayes_curves.families.tsir.gibbs import moves as kernels
from bayes_curves.families.tsir.gibbs.problem import Problem, State
from bayes_curves.sampling.step import KernelStep, PlainStep


class SeasonalMetropolis(PlainStep):
    name, moves, statistics, kernel = "beta_metropolis", ("beta",), ("accept",), kernels.seasonal_rates


class ReportingGibbs(PlainStep):
    name, moves, statistics, kernel = "rho_gibbs", ("rho",), ("share",), kernels.reporting_rate


class StateByState(KernelStep):
    """The appendix's step, with the effect on all later susceptibles that it leaves out."""

    name, moves, statistics = "state_by_state", ("infected",), ("accept",)

    def move(self, state: State) -> float:
        return kernels.one_by_one(self.rng, self.problem, state, 1)


class BoundaryMetropolis(KernelStep):
    name, moves, statistics = "boundary_metropolis", ("imports", "I0", "S0"), ("accept",)

    def move(self, state: State) -> float:
        return kernels.boundary(self.rng, self.problem, state, False)


class Transfers(KernelStep):
    """Infections moved between fortnights, a few single changes, slow swells, and S0 along its ridge with β."""

    name, statistics = "transfers", ("pair_accept", "single_accept", "swell_accept", "ridge_accept")
    moves = ("infected", "imports", "I0", "S0", "beta", "rho")

    _SINGLES, _TURNS = 20, 2

    def reset_adaptation(self) -> None:
        weights = np.cumsum(self.problem.step**3)
        self.peaks = np.searchsorted(weights, (np.arange(weights.size) + 0.5) / weights.size * weights[-1])

    def move(self, state: State) -> tuple[float, ...]:
        given = self.rng, self.problem, state
        for _ in range(self._TURNS):
            pairs, swells = kernels.transfers(*given, self.peaks), kernels.swells(*given)
        singles = kernels.one_by_one(*given, 1 + state.infected.size // self._SINGLES)
        return pairs, singles, swells, kernels.boundary(*given, True)


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    states: list[type[KernelStep]] = [Transfers] if sampler == "gibbs" else [StateByState, BoundaryMetropolis]
    return [SeasonalMetropolis, ReportingGibbs, *states]
