"""The Richards models' step methods. The first nine are the paper's, in its order."""

import numpy as np

from bayes_curves.families.richards.gibbs import paper, ridge
from bayes_curves.families.richards.gibbs.collapsed_curves import collapsed_blocks
from bayes_curves.families.richards.gibbs.problem import PARAMETERS, Problem, State
from bayes_curves.sampling.kernels.metropolis import new_proposals, refit
from bayes_curves.sampling.step import KernelStep, PlainStep


class Theta1Gibbs(PlainStep):
    name, moves, statistics, kernel = "theta1_gibbs", ("theta1",), ("sd",), paper.theta1


class Theta23Metropolis(PlainStep):
    name, moves, statistics = "theta23_metropolis", ("theta2", "theta3"), ("accept",)
    kernel = paper.theta23


class XiEllipticalSlice(PlainStep):
    name, moves, statistics, kernel = "xi_elliptical_slice", ("xi",), ("evaluations",), paper.xi


class Sigma2Gibbs(PlainStep):
    name, moves, statistics, kernel = "sigma2_gibbs", ("sigma2",), ("residual_rms",), paper.sigma2


class AlphaGibbs(PlainStep):
    name, moves, statistics, kernel = "alpha_gibbs", ("alpha",), ("jump",), paper.alpha


class BetaGibbs(PlainStep):
    name, moves, statistics, kernel = "beta_gibbs", ("beta",), ("drawn",), paper.beta


class LambdaSlice(PlainStep):
    name = "lambda_slice"
    moves = ("lambda",)
    statistics = ("evaluations",)
    kernel = paper.local_scales


class TauSlice(PlainStep):
    name, moves, statistics, kernel = "tau_slice", ("tau",), ("evaluations",), paper.global_scales


class Sigma2ThetaGibbs(PlainStep):
    name = "sigma2_theta_gibbs"
    moves = ("sigma2_theta",)
    statistics = ("jump",)
    kernel = paper.spreads


class CollapsedBlocks(KernelStep):
    """The exact moves that make the chain converge, in turns.

    Each region's (θ2, θ3, ξ) with θ1, α and β integrated out; then λ and τ with β and σ_l²
    integrated out. What a move integrates out, it redraws.
    """

    name, statistics = "collapsed_blocks", ("curve_accept", "tau_accept")
    moves = (*PARAMETERS, "xi", "alpha", "beta", "lambda", "tau", "sigma2_theta")

    # The regression and the weakly identified curves hold each other, and only turns loosen that.
    _TURNS_WITH_COVARIATES = 4
    _WANTED_JUMP = 4.0  # squared posterior sds per turn; an independent draw makes 2
    _MOST_TRIES = 200

    def forget(self) -> None:
        regions = len(self.problem.series.anchor)
        sd = np.tile([[0.003, 0.5, 0.1], [0.03, 0.03, 0.1]], (regions, 1))
        shape = (regions, ridge.MOVES)
        repeats = np.tile(np.array([8, 1, 16, 1, 1]), (regions, 1))
        self.tuning = ridge.Tuning(new_proposals(sd), repeats, np.zeros(shape), np.zeros(shape))

    def move(self, state: State) -> tuple[float, float]:
        turns = self._TURNS_WITH_COVARIATES if state.beta.size else 1
        return collapsed_blocks(self.rng, self.problem, state, self.tuning, self.tune, turns)

    def adapt(self) -> None:
        """Give each region the tries that it needs, and most of them to the moves that serve it best."""
        _, repeats, jumps, tries = self.tuning
        refit(self.tuning.proposals)
        if self.sweeps > 25:
            gain = (jumps + 1e-3) / (tries + 1)
            share = 0.75 * gain**2 / (gain**2).sum(axis=1, keepdims=True) + [0.1, 0.02, 0.1, 0.02, 0.01]
            needed = np.minimum(self._WANTED_JUMP / (share * gain).sum(axis=1), self._MOST_TRIES)
            repeats[:] = np.ceil(share * needed[:, None])
        jumps *= 0.3
        tries *= 0.3


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    covariates = problem.regression.design.shape[1] > 0
    chosen: list[type[KernelStep]] = [Theta1Gibbs, Theta23Metropolis, XiEllipticalSlice, Sigma2Gibbs]
    if problem.pooled:
        chosen += [AlphaGibbs, *([BetaGibbs, LambdaSlice, TauSlice] if covariates else []), Sigma2ThetaGibbs]
    return [*chosen, CollapsedBlocks] if sampler == "gibbs" else chosen
