"""The population models' step methods. The first four are the appendix's."""

from functools import cached_property

import numpy as np

from bayes_curves.families.population.gibbs import density, paper
from bayes_curves.families.population.gibbs.problem import Problem, State
from bayes_curves.sampling.laplace_slice import LaplaceSlice, Layout, Levels, Slices
from bayes_curves.sampling.step import KernelStep, PlainStep

_LOG_VARIANCE_SCALE = 2.0


class StateByState(PlainStep):
    name = "state_by_state"
    moves = ("x",)
    statistics = ("accept",)
    kernel = paper.states


class CoefficientsGibbs(PlainStep):
    name = "b_gibbs"
    moves = ("b",)
    statistics = ("jump",)
    kernel = paper.coefficients


class ProcessVarianceGibbs(PlainStep):
    name = "sigma2_gibbs"
    moves = ("sigma2",)
    statistics = ("residual_rms",)
    kernel = paper.process_variance


class CensusVarianceGibbs(PlainStep):
    name = "tau2_gibbs"
    moves = ("tau2",)
    statistics = ("residual_rms",)
    kernel = paper.census_variance


class StateBlocks(LaplaceSlice):
    """All states at once, and the parameters with the states following."""

    name = "state_blocks"
    moves = ("x", "b", "sigma2", "tau2")
    slices = Slices(shared=3, paths=1)
    kernel = density.move

    def data(self, state: State) -> density.Population:
        return density.Population(self.problem, state)

    @cached_property
    def layout(self) -> Layout:
        """A τ² for each census is left to its Gibbs step."""
        has_one_tau2 = self.problem.tau2_prior.shape[1] == 1
        variances = ("log_sigma2", "log_tau2") if has_one_tau2 else ("log_sigma2",)
        return Layout(
            Levels(shared=("b", *variances), own=(), path="x"),
            offsets=np.array([0, self.problem.y.size]),
            shared_scale=np.append(self.problem.b_prior[1], np.full(len(variances), _LOG_VARIANCE_SCALE)),
            own_scale=np.zeros((1, 0)),
            bandwidth=self.problem.lags,
        )


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    appendix: list[type[KernelStep]] = [
        StateByState,
        CoefficientsGibbs,
        ProcessVarianceGibbs,
        CensusVarianceGibbs,
    ]
    return [*appendix, StateBlocks] if sampler == "gibbs" else appendix
