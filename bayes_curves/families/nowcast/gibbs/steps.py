"""The step method of `nowcast`."""

import numpy as np

from bayes_curves.families.nowcast.gibbs import density
from bayes_curves.families.nowcast.gibbs.problem import DelayData, Problem, State
from bayes_curves.sampling.laplace_slice import LaplaceSlice, Slices
from bayes_curves.sampling.step import KernelStep


def _data(problem: Problem) -> DelayData:
    """With working space of its own, since chains share the problem."""
    space = {
        name: np.empty_like(getattr(problem.data, name)) for name in ("log_odds", "size", "odds", "common")
    }
    return problem.data._replace(**space)


class Delays(LaplaceSlice):
    name = "delays"
    moves = (
        "pace_sd",
        "profile_sd",
        "precision_median",
        "precision_slope",
        "common_change",
        "profile",
        "precision",
        "pace",
    )
    slices = Slices(shared=3, own=2, paths=1)
    kernel = density.move

    def data(self, state: State) -> DelayData:
        return _data(self.problem)


def log_density(problem: Problem, state: State) -> float:
    return density.log_density(_data(problem), problem.layout.offsets, problem.layout.position(state))


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    return [Delays]
