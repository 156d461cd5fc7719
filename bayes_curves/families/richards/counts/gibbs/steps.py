"""The count model's step methods."""

import numpy as np

from bayes_curves.families.richards.counts.curve import FIRST_SD, PARAMETERS, SHAPE_SD, SHAPES
from bayes_curves.families.richards.counts.gibbs import moves
from bayes_curves.families.richards.counts.gibbs.moves import NOISE, Sweep
from bayes_curves.families.richards.counts.gibbs.problem import Problem, State, own_parameters, own_prior
from bayes_curves.families.richards.gibbs import problem as paper
from bayes_curves.families.richards.gibbs.collapsed_scales import collapsed_scales
from bayes_curves.sampling.kernels.metropolis import new_proposals, refit
from bayes_curves.sampling.step import KernelStep


def _sweep(problem: Problem, state: State, room: np.ndarray) -> Sweep:
    own, prior = own_parameters(state), own_prior(problem, state)
    return Sweep(
        problem.data,
        own,
        prior,
        state.departure,
        room,
        np.empty(room.size),
        own.copy(),
        np.zeros((3, len(own), 0)),
    )


class CurvesAndDepartures(KernelStep):
    """The departures by elliptical slices; then the parameters by Metropolis, carrying the departures along."""

    name, statistics = (
        "curves_and_departures",
        ("evaluations", "curve_accept", "noise_accept", "shared_accept"),
    )
    moves = (*PARAMETERS, *SHAPES, "departure", "alpha", "alpha_shape", "beta")

    def forget(self) -> None:
        regions, sd = self.problem.data.anchor.size, np.array([[0.1, 0.1, 2.0, 0.2, 0.2, 0.15, 0.5]])
        self.room, self.rounds = np.zeros((5, self.problem.data.y.size)), np.ones(regions)
        self.curves, self.noise = (
            new_proposals(each.repeat(regions, axis=0)) for each in (sd[:, :NOISE], sd[:, NOISE:])
        )
        self.shared = {1: new_proposals(sd[:, 1:NOISE] / 4), NOISE: new_proposals(sd[:, NOISE:] / 2)}
        self.history: list[np.ndarray] = []

    def move(self, state: State) -> tuple[float, ...]:
        sweep, prior, shared = _sweep(self.problem, state, self.room), self.problem.alpha_prior, [np.nan]
        design = self.problem.regression.design
        # β is integrated out while the regions move: a region with unusual covariates is otherwise tied to it.
        scaled = np.exp(state.log_tau[:, None] + state.log_lambda)[:, None] * np.eye(design.shape[1])
        root = (
            scaled
            @ np.linalg.inv(
                np.linalg.cholesky(scaled @ (design.T @ design) @ scaled + np.eye(design.shape[1]))
            ).mT
        )
        loadings = design @ root
        outcomes = [
            self._round(sweep._replace(loadings=loadings), each) for each in range(int(self.rounds.max()))
        ]
        residuals, noise = (
            (sweep.own - sweep.prior[0]).T[:3, None],
            self.rng.standard_normal(state.beta.shape),
        )
        whitened = (residuals @ loadings)[:, 0] + np.exp(state.log_sigma2_theta / 2)[:, None] * noise
        state.beta[:] = (root @ whitened[..., None])[..., 0]
        if prior.size:
            alpha = np.concatenate([state.alpha, state.alpha_shape])
            sweep.prior[0, :, 0] += design @ state.beta[0]
            shared = [
                moves.move_centres(self.rng, sweep, each, self.tune, first, alpha, prior)
                for first, each in self.shared.items()
                for _ in range(
                    min(max(18 // len(design), 1), 5)
                )  # few regions leave the centres vague, and are cheap
            ]
            state.alpha[:], state.alpha_shape[:] = alpha[:3], alpha[3:]
        for values, column in zip(state, sweep.own.T, strict=False):
            values[:] = column
        if self.tune:
            self.history.append(sweep.own)
        return *outcomes[0], sum(shared) / len(shared)

    def _round(self, sweep: Sweep, number: int) -> list[float]:
        """Proposals come from what a region has shown, and from its prior, which alone speaks in a long tail."""
        learning = max(min(4 / (self.sweeps + 1), 1.0), 0.02) if self.tune or not self.sweeps else 0.0
        chosen, (centre, sd) = np.flatnonzero(self.rounds > number), sweep.prior.copy()
        outcome = [moves.slice_departures(self.rng, sweep, chosen, 0.0 if number else learning)]
        centre[:, 0], sd[:, 0] = self.curves.centre[:, 0], FIRST_SD
        for first, learnt, tries in ((0, self.curves, 16), (NOISE, self.noise, 4)):
            part = np.s_[:, first : first + learnt.centre.shape[1]]
            wide = learnt._replace(
                centre=centre[part].copy(), factor=0.8 * sd[part][..., None] * np.eye(sd[part].shape[1])
            )
            outcome.append(moves.move_own(self.rng, sweep, learnt, self.tune, first, chosen, tries, True))
            if number or first:
                moves.move_own(self.rng, sweep, wide, False, first, chosen, tries, False)
        return outcome

    def adapt(self) -> None:
        """Regions whose draws follow one another closely get more rounds."""
        for each in (self.curves, self.noise, *self.shared.values()):
            refit(each)
        if len(self.history) >= 50:
            sweeps_per_draw = (
                4
                * np.var(self.history, axis=0)
                / (np.mean(np.diff(self.history, axis=0) ** 2, axis=0) + 1e-12)
            )
            self.rounds = np.clip(
                np.round(self.rounds * (sweeps_per_draw.max(axis=1) / 7).clip(0.7, 3)), 1, 5
            )
            self.history = []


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
