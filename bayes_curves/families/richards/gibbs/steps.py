"""The Richards models' step methods. The first nine are the paper's, in its order."""

from typing import ClassVar

import numpy as np

from bayes_curves.families.richards.gibbs import paper, ridge
from bayes_curves.families.richards.gibbs.collapsed_curves import collapsed_blocks
from bayes_curves.families.richards.gibbs.problem import PARAMETERS, Problem, State
from bayes_curves.sampling.kernels.metropolis import new_proposals, refit
from bayes_curves.sampling.step import KernelStep


class _PaperStep(KernelStep):
    number: ClassVar[int]

    def move(self, state: State) -> float:
        return paper.step(self.rng, self.problem, state, self.number)


class Theta1Gibbs(_PaperStep):
    number = 1
    name = "theta1_gibbs"
    moves = ("theta1",)
    statistics = ("sd",)


class Theta23Metropolis(_PaperStep):
    number = 2
    name = "theta23_metropolis"
    moves = ("theta2", "theta3")
    statistics = ("accept",)


class XiEllipticalSlice(_PaperStep):
    number = 3
    name = "xi_elliptical_slice"
    moves = ("xi",)
    statistics = ("evaluations",)


class Sigma2Gibbs(_PaperStep):
    number = 4
    name = "sigma2_gibbs"
    moves = ("sigma2",)
    statistics = ("residual_rms",)


class AlphaGibbs(_PaperStep):
    number = 5
    name = "alpha_gibbs"
    moves = ("alpha",)
    statistics = ("jump",)


class BetaGibbs(_PaperStep):
    number = 6
    name = "beta_gibbs"
    moves = ("beta",)
    statistics = ("drawn",)


class LambdaSlice(_PaperStep):
    number = 7
    name = "lambda_slice"
    moves = ("lambda",)
    statistics = ("evaluations",)


class TauSlice(_PaperStep):
    number = 8
    name = "tau_slice"
    moves = ("tau",)
    statistics = ("evaluations",)


class Sigma2ThetaGibbs(_PaperStep):
    number = 9
    name = "sigma2_theta_gibbs"
    moves = ("sigma2_theta",)
    statistics = ("jump",)


class CollapsedBlocks(KernelStep):
    """The exact moves that make the chain converge, in turns.

    Each region's (θ2, θ3, ξ) with θ1, α and β integrated out; then λ and τ with β and σ_l²
    integrated out. What a move integrates out, it redraws.
    """

    name = "collapsed_blocks"
    statistics = ("curve_accept", "tau_accept")
    moves = (*PARAMETERS, "xi", "alpha", "beta", "lambda", "tau", "sigma2_theta")

    # The regression and the weakly identified curves are strongly correlated, so they take several turns a sweep.
    _TURNS_WITH_COVARIATES = 4
    _WANTED_JUMP = 8.0  # squared posterior sds per sweep; an independent draw makes 2
    _FEW = 12  # regions. Fewer cost little, and so get more
    _MOST_TRIES = 200  # of a region in one turn
    _FIRST_PLAN = 25  # sweeps, after which the tries are shared out by what they have achieved
    _MEMORY = 0.3  # the weight that the jumps so far keep at each adaptation
    _FIRST_SD = ((0.003, 0.5, 0.1), (0.03, 0.03, 0.1))  # of the proposals, by chart and coordinate
    # These two are by move: a walk and an independent draw in each chart, and a draw from the prior.
    _FIRST_TRIES = (8, 1, 16, 1, 1)
    _LEAST_SHARES = (0.1, 0.02, 0.1, 0.02, 0.01)

    def reset_adaptation(self) -> None:
        regions = len(self.problem.series.anchor)
        more = max(self._FEW / regions, 1)
        turns = round(self._TURNS_WITH_COVARIATES * more) if self.problem.regression.design.size else 1
        sd = np.tile(self._FIRST_SD, (regions, 1))
        shape = (regions, ridge.MOVES)
        repeats = np.tile(np.array(self._FIRST_TRIES), (turns, regions, 1))
        self.tuning = ridge.Tuning(new_proposals(sd), repeats, jumps=np.zeros(shape), tries=np.zeros(shape))

    def move(self, state: State) -> tuple[float, float]:
        return collapsed_blocks(self.rng, self.problem, state, self.tuning, self.tune)

    def adapt(self) -> None:
        """Give each region the tries that it needs, and most of them to the moves that serve it best."""
        _, repeats, jumps, tries = self.tuning
        refit(self.tuning.proposals)
        if self.sweeps > self._FIRST_PLAN:
            mean_jump = (jumps + 1e-3) / (tries + 1)
            earned = mean_jump**2 / (mean_jump**2).sum(axis=1, keepdims=True)
            share = (1 - sum(self._LEAST_SHARES)) * earned + self._LEAST_SHARES
            wanted = self._WANTED_JUMP * max(self._FEW / len(jumps), 1)
            needed = np.minimum(wanted / (share * mean_jump).sum(axis=1), self._MOST_TRIES * len(repeats))
            # At least once a sweep, since a move that seldom helps frees a tail.
            each_sweep = np.round(share * needed[:, None]).clip(min=1)
            so_far = np.ceil(np.linspace(0, 1, len(repeats) + 1)[:, None, None] * each_sweep)
            repeats[:] = np.diff(so_far, axis=0)
        jumps *= self._MEMORY
        tries *= self._MEMORY


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    covariates = problem.regression.design.shape[1] > 0
    chosen: list[type[KernelStep]] = [Theta1Gibbs, Theta23Metropolis, XiEllipticalSlice, Sigma2Gibbs]
    if problem.pooled:
        chosen.append(AlphaGibbs)
        if covariates:
            chosen += [BetaGibbs, LambdaSlice, TauSlice]
        chosen.append(Sigma2ThetaGibbs)
    return [*chosen, CollapsedBlocks] if sampler == "gibbs" else chosen
