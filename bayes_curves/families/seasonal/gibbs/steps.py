"""The `seasonal` model's step method."""

from bayes_curves.families.seasonal.constants import CONSTANTS
from bayes_curves.families.seasonal.gibbs import moves as kernels
from bayes_curves.families.seasonal.gibbs.problem import Problem, State
from bayes_curves.sampling.step import KernelStep


class RegressionGibbs(KernelStep):
    """Every variable from its exact conditional, given weights that make the Student-t errors normal."""

    name = "regression_gibbs"
    statistics = ("mean_weight",)
    moves = ("effect", "shock", "noise", "noise_level", "shock_variance")

    def move(self, state: State) -> float:
        return kernels.sweep(self.rng, self.problem, state, CONSTANTS.pooling)


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    return [RegressionGibbs]
