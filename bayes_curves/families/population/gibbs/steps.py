"""The population models' step methods. The first four are the appendix's."""

import numpy as np

from bayes_curves.families.population.gibbs import paper
from bayes_curves.families.population.gibbs.blocks import move_blocks
from bayes_curves.families.population.gibbs.problem import Problem, State
from bayes_curves.sampling.kernels.metropolis import new_proposals, refit
from bayes_curves.sampling.step import KernelStep, PlainStep


class StateByState(PlainStep):
    name, moves, statistics, kernel = "state_by_state", ("x",), ("accept",), paper.states


class CoefficientsGibbs(PlainStep):
    name, moves, statistics, kernel = "b_gibbs", ("b",), ("jump",), paper.coefficients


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


class StateBlocks(KernelStep):
    """All states at once, and the parameters with the states carried along."""

    name = "state_blocks"
    moves = ("x", "b", "sigma2", "tau2")
    statistics = ("parameter_accept", "state_accept")

    def forget(self) -> None:
        variances = [0.3] * (1 + (self.problem.tau2_prior.shape[1] == 1))
        self.proposals = new_proposals(np.array([[*(0.01 * self.problem.b_prior[1]), *variances]]))
        self.guide = np.zeros(self.problem.y.size)

    def move(self, state: State) -> tuple[float, float]:
        if self.tune or not self.sweeps:
            self.guide += min(3 / (self.sweeps + 1), 1.0) * (state.x - self.guide)
        parameters = np.concatenate([state.b, state.log_sigma2, state.log_tau2])[: self.proposals.centre.size]
        return move_blocks(self.rng, self.problem, state, parameters, self.guide, self.proposals, self.tune)

    def adapt(self) -> None:
        refit(self.proposals)


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    paper: list[type[KernelStep]] = [
        StateByState,
        CoefficientsGibbs,
        ProcessVarianceGibbs,
        CensusVarianceGibbs,
    ]
    return [*paper, StateBlocks] if sampler == "gibbs" else paper
