"""The count model's step methods."""

import numpy as np

from bayes_curves.families.richards.counts.constants import CONSTANTS, PARAMETERS, SHAPES
from bayes_curves.families.richards.counts.gibbs import density
from bayes_curves.families.richards.counts.gibbs.horseshoe import Horseshoe, move_horseshoe
from bayes_curves.families.richards.counts.gibbs.problem import Problem, State, WaveData
from bayes_curves.sampling.kernels.laplace_slice import Position
from bayes_curves.sampling.laplace_slice import LaplaceSlice, Slices
from bayes_curves.sampling.step import KernelStep


def _between_regions(state: State) -> np.ndarray:
    """The sds, as a column."""
    return np.exp(state.log_sigma2_theta / 2)[:, None]


def _data(problem: Problem, state: State) -> WaveData:
    """With working space of its own, since chains share the problem."""
    effect = state.beta / _between_regions(state) @ problem.regression.design.T
    weeks = problem.data.y.size
    return problem.data._replace(curve=np.empty(weeks), expected=np.empty(weeks), covariate_effect=effect)


def _position(problem: Problem, data: WaveData, state: State) -> Position:
    at = problem.layout.position(state)
    density.set_curves(data, at.own)
    return at._replace(paths=at.paths + data.curve)


class CurvesAndDepartures(LaplaceSlice):
    """All but the horseshoe. Each coefficient is held in units of the sd between regions."""

    name = "curves_and_departures"
    moves = (*PARAMETERS, *SHAPES, "departure", "alpha", "alpha_shape", "sigma2_theta", "beta")
    slices = Slices(shared=1, own=2, vague=1.4, paths=1)
    kernel = density.move

    def move(self, state: State) -> tuple[float, ...]:
        data = _data(self.problem, state)
        at = _position(self.problem, data, state)
        statistics = self.move_position(data, at)
        density.set_curves(data, at.own)
        coefficients = state.beta / _between_regions(state)
        self.problem.layout.levels.store(at._replace(paths=at.paths - data.curve), state)
        state.beta[:] = coefficients * _between_regions(state)
        return statistics


class CentresGibbs(KernelStep):
    """The centres given the regions' parameters, which mixes where the data fix those."""

    name = "centres_gibbs"
    moves = ("alpha", "alpha_shape")
    statistics = ("jump",)

    def move(self, state: State) -> float:
        data = self.problem.data
        known_offsets, typical_sd = data.own_prior
        own = self.problem.layout.position(state).own - known_offsets
        variance = np.concatenate([np.exp(state.log_sigma2_theta), typical_sd[0, len(PARAMETERS) :] ** 2])
        prior_mean, prior_sd = data.centre_prior
        precision = len(own) / variance + prior_sd**-2  # free of β, as the covariates are centred
        mean = (own.sum(axis=0) / variance + prior_mean / prior_sd**2) / precision
        centres = mean + self.rng.standard_normal(mean.size) / np.sqrt(precision)
        jump = abs(centres[0] - state.alpha[0])
        state.alpha[:] = centres[: len(PARAMETERS)]
        state.alpha_shape[:] = centres[len(PARAMETERS) :]
        return jump


class HorseshoeGibbs(KernelStep):
    """The covariates' effects and their scales, given the regions' parameters."""

    name = "horseshoe_gibbs"
    moves = ("beta", "lambda", "tau")
    statistics = ("tau_evaluations",)

    def move(self, state: State) -> float:
        data = self.problem.data
        regression = self.problem.regression
        sd = _between_regions(state)
        known_offsets = data.own_prior[0, :, : len(PARAMETERS)].T
        values = np.array([state.log_theta1, state.log_theta2, state.theta3]) - known_offsets
        projected = values / sd @ regression.basis  # which takes out the centres too
        coefficients = state.beta / sd
        evaluations = 0
        for k in range(len(PARAMETERS)):
            horseshoe = Horseshoe(
                u=projected[k],
                loadings=regression.loadings,
                b=coefficients[k],
                log_lambda=state.log_lambda[k],
                lambda_scale=regression.lambda_scale[k],
                tau_scale=regression.tau_scale[k],
                slab_sd=CONSTANTS.slab_sd,
            )
            state.log_tau[k], made = move_horseshoe(self.rng, horseshoe, state.log_tau[k])
            evaluations += made
        state.beta[:] = coefficients * sd
        return evaluations / len(PARAMETERS)


def log_density(problem: Problem, state: State) -> float:
    data = _data(problem, state)
    total = density.log_density(data, _position(problem, data, state))
    if not state.beta.size:
        return total
    precision = np.exp(-2 * (state.log_tau[:, None] + state.log_lambda)) + CONSTANTS.slab_sd**-2
    sd = _between_regions(state) / np.sqrt(precision)
    total -= np.sum(0.5 * (state.beta / sd) ** 2 + np.log(sd))
    regression = problem.regression
    for value, scale in ((state.log_lambda, regression.lambda_scale), (state.log_tau, regression.tau_scale)):
        total += np.sum(value - np.log1p((np.exp(value) / scale) ** 2))
    return total


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    steps: list[type[KernelStep]] = [CurvesAndDepartures]
    if problem.layout.levels.shared:
        steps.append(CentresGibbs)
    if problem.regression.design.size:
        steps.append(HorseshoeGibbs)
    return steps
