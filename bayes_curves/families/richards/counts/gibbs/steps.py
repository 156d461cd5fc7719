"""The count model's step methods."""

import numpy as np

from bayes_curves.families.richards.counts.curve import FIRST_SD, PARAMETERS, SHAPE_SD, SHAPES
from bayes_curves.families.richards.counts.gibbs import moves
from bayes_curves.families.richards.counts.gibbs.moves import NOISE
from bayes_curves.families.richards.counts.gibbs.problem import Problem, State, own_parameters, own_prior
from bayes_curves.families.richards.gibbs import problem as paper
from bayes_curves.families.richards.gibbs.collapsed_scales import collapsed_scales
from bayes_curves.sampling.kernels.metropolis import Proposals, new_proposals, refit
from bayes_curves.sampling.step import KernelStep


def _sweep(problem: Problem, state: State, room: np.ndarray) -> moves.Sweep:
    own, prior = own_parameters(state), own_prior(problem, state)
    return moves.Sweep(problem.data, own, prior, state.departure, room, np.empty(room.size), own.copy())


class CurvesAndDepartures(KernelStep):
    """The departures by elliptical slices; then the parameters by Metropolis, carrying the departures along."""

    name, statistics = (
        "curves_and_departures",
        ("evaluations", "curve_accept", "noise_accept", "shared_accept"),
    )
    moves = (*PARAMETERS, *SHAPES, "departure", "alpha", "alpha_shape")

    def forget(self) -> None:
        regions, sd = self.problem.data.anchor.size, np.array([[0.1, 0.1, 2.0, 0.2, 0.2, 0.15, 0.5]])
        self.room, self.tries = np.zeros((5, self.problem.data.y.size)), np.full(regions, 8)
        self.curves, self.noise = (
            new_proposals(each.repeat(regions, axis=0)) for each in (sd[:, :NOISE], sd[:, NOISE:])
        )
        self.shared = {1: new_proposals(sd[:, 1:NOISE] / 4), NOISE: new_proposals(sd[:, NOISE:] / 2)}
        self.acceptance = np.full(regions, 0.3)

    def move(self, state: State) -> tuple[float, ...]:
        sweep, prior, shared = _sweep(self.problem, state, self.room), self.problem.alpha_prior, [np.nan]
        learning = max(min(4 / (self.sweeps + 1), 1.0), 0.03) if self.tune or not self.sweeps else 0.0
        evaluations, accepted = (
            moves.slice_departures(self.rng, sweep, learning),
            np.zeros((3, self.tries.size)),
        )
        moves.move_own(self.rng, sweep, self.curves, self.tune, 0, self.tries, True, accepted[0])
        moves.move_own(
            self.rng, sweep, self._from_prior(sweep.prior), False, 0, self.tries // 2, False, accepted[2]
        )
        moves.move_own(
            self.rng, sweep, self.noise, self.tune, NOISE, np.full(self.tries.size, 4), True, accepted[1]
        )
        if prior.size:
            alpha = np.concatenate([state.alpha, state.alpha_shape])
            shared = [
                moves.move_centres(self.rng, sweep, each, self.tune, first, alpha, prior)
                for first, each in self.shared.items()
            ]
            state.alpha[:], state.alpha_shape[:] = alpha[:3], alpha[3:]
        for values, column in zip(state, sweep.own.T, strict=False):
            values[:] = column
        self.acceptance += 0.03 * (accepted[0] - self.acceptance)
        return evaluations, accepted[0].mean(), accepted[1].mean(), sum(shared) / len(shared)

    def _from_prior(self, prior: np.ndarray) -> Proposals:
        """Where a wave has no clear turn, its peak has a long tail in which only the prior speaks."""
        centre, sd = np.array(prior[..., :NOISE])
        centre[:, 0], sd[:, 0] = self.curves.centre[:, 0], FIRST_SD
        return self.curves._replace(centre=centre, factor=0.8 * sd[:, :, None] * np.eye(NOISE))

    def adapt(self) -> None:
        """Regions whose posterior the proposals match poorly get more tries."""
        for each in (self.curves, self.noise, *self.shared.values()):
            refit(each)
        self.tries = 2 * np.ceil(0.16 / self.acceptance.clip(min=0.1) ** 2 + 1).astype(np.int64)


class PoolingGibbs(KernelStep):
    """The centres and spreads given the regions' parameters; with covariates, the paper's model's collapsed horseshoe."""

    name, statistics = "pooling_gibbs", ("tau_accept",)
    moves = ("alpha", "alpha_shape", "sigma2_theta", "beta", "lambda", "tau")

    def move(self, state: State) -> float:
        problem, rng, (mean, sd) = self.problem, self.rng, self.problem.alpha_prior
        own = own_parameters(state) - problem.own_prior[0]
        variance = np.concatenate([np.exp(state.log_sigma2_theta), SHAPE_SD**2])
        precision = len(own) / variance + sd**-2  # free of β, as the covariates are centred
        alpha = rng.normal((own.sum(axis=0) / variance + mean / sd**2) / precision, precision**-0.5)
        state.alpha[:], state.alpha_shape[:] = alpha[:3], alpha[3:]
        if state.beta.size:
            return collapsed_scales(rng, problem.regression, _as_paper(own, state))
        shape, scale = problem.regression.spread_prior
        squares = ((own - alpha)[:, :3] ** 2).sum(axis=0)
        state.log_sigma2_theta[:] = np.log((scale + squares / 2) / rng.standard_gamma(shape + len(own) / 2))
        return np.nan


def _as_paper(own: np.ndarray, state: State) -> paper.State:
    """On these scales, the regression is that of the paper's model."""
    pooling = state.alpha, state.log_sigma2_theta, state.beta, state.log_lambda, state.log_tau
    return paper.State._make([*own.T[:5].copy(), *pooling])


def log_density(problem: Problem, state: State) -> float:
    sweep = _sweep(problem, state, np.zeros((5, state.departure.size)))
    squares, (mean, sd) = ((sweep.own - sweep.prior[0]) / sweep.prior[1]) ** 2, problem.alpha_prior
    if not mean.size:
        return moves.log_regions(sweep) - 0.5 * squares.sum()
    pooling = paper.log_pooling(problem.regression, _as_paper(sweep.own - problem.own_prior[0], state))
    shapes = squares[:, 3:].sum() + (((state.alpha_shape - mean[3:]) / sd[3:]) ** 2).sum()
    return moves.log_regions(sweep) + pooling - 0.5 * shapes


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    return [CurvesAndDepartures, PoolingGibbs] if problem.alpha_prior.size else [CurvesAndDepartures]
