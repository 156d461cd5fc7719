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
    number, name, moves, statistics = 1, "theta1_gibbs", ("theta1",), ("sd",)


class Theta23Metropolis(_PaperStep):
    number, name, moves, statistics = 2, "theta23_metropolis", ("theta2", "theta3"), ("accept",)


class XiEllipticalSlice(_PaperStep):
    number, name, moves, statistics = 3, "xi_elliptical_slice", ("xi",), ("evaluations",)


class Sigma2Gibbs(_PaperStep):
    number, name, moves, statistics = 4, "sigma2_gibbs", ("sigma2",), ("residual_rms",)


class AlphaGibbs(_PaperStep):
    number, name, moves, statistics = 5, "alpha_gibbs", ("alpha",), ("jump",)


class BetaGibbs(_PaperStep):
    number, name, moves, statistics = 6, "beta_gibbs", ("beta",), ("drawn",)


class LambdaSlice(_PaperStep):
    number, name, moves, statistics = 7, "lambda_slice", ("lambda",), ("evaluations",)


class TauSlice(_PaperStep):
    number, name, moves, statistics = 8, "tau_slice", ("tau",), ("evaluations",)


class Sigma2ThetaGibbs(_PaperStep):
    number, name, moves, statistics = 9, "sigma2_theta_gibbs", ("sigma2_theta",), ("jump",)


class CollapsedBlocks(KernelStep):
    """The exact moves that make the chain converge, in turns.

    Each region's (θ2, θ3, ξ) with θ1, α and β integrated out; then λ and τ with β and σ_l²
    integrated out. What a move integrates out, it redraws.
    """

    name, statistics = "collapsed_blocks", ("curve_accept", "tau_accept")
    moves = (*PARAMETERS, "xi", "alpha", "beta", "lambda", "tau", "sigma2_theta")

    # The regression and the weakly identified curves hold each other, and only turns loosen that.
    _TURNS_WITH_COVARIATES = 4
    _WANTED_JUMP = 8.0  # squared posterior sds per sweep; an independent draw makes 2
    _FEW = 12  # regions. Fewer cost little, and so get more
    _MOST_TRIES = 200

    def reset_adaptation(self) -> None:
        regions = len(self.problem.series.anchor)
        more = max(self._FEW / regions, 1)
        turns = round(self._TURNS_WITH_COVARIATES * more) if self.problem.regression.design.size else 1
        sd = np.tile([[0.003, 0.5, 0.1], [0.03, 0.03, 0.1]], (regions, 1))
        shape = (regions, ridge.MOVES)
        repeats = np.tile(np.array([8, 1, 16, 1, 1]), (turns, regions, 1))
        self.tuning = ridge.Tuning(new_proposals(sd), repeats, np.zeros(shape), np.zeros(shape))

    def move(self, state: State) -> tuple[float, float]:
        return collapsed_blocks(self.rng, self.problem, state, self.tuning, self.tune)

    def adapt(self) -> None:
        """Give each region the tries that it needs, and most of them to the moves that serve it best."""
        _, repeats, jumps, tries = self.tuning
        refit(self.tuning.proposals)
        if self.sweeps > 25:
            gain = (jumps + 1e-3) / (tries + 1)
            share = 0.75 * gain**2 / (gain**2).sum(axis=1, keepdims=True) + [0.1, 0.02, 0.1, 0.02, 0.01]
            wanted = self._WANTED_JUMP * max(self._FEW / len(jumps), 1)
            needed = np.minimum(wanted / (share * gain).sum(axis=1), self._MOST_TRIES * len(repeats))
            # At least once a sweep, since a move that seldom helps frees a tail.
            each_sweep = np.round(share * needed[:, None]).clip(min=1)
            so_far = np.ceil(np.linspace(0, 1, len(repeats) + 1)[:, None, None] * each_sweep)
            repeats[:] = np.diff(so_far, axis=0)
        jumps *= 0.3
        tries *= 0.3


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    covariates = problem.regression.design.shape[1] > 0
    chosen: list[type[KernelStep]] = [Theta1Gibbs, Theta23Metropolis, XiEllipticalSlice, Sigma2Gibbs]
    if problem.pooled:
        chosen += [AlphaGibbs, *([BetaGibbs, LambdaSlice, TauSlice] if covariates else []), Sigma2ThetaGibbs]
    return [*chosen, CollapsedBlocks] if sampler == "gibbs" else chosen
