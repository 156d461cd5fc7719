"""The `incidence` model's step methods."""

import numpy as np

from bayes_curves.families.incidence.constants import WEEK
from bayes_curves.families.incidence.drift import interpolation
from bayes_curves.families.incidence.gibbs import density
from bayes_curves.families.incidence.gibbs.problem import SCALES, IncidenceData, Problem, State
from bayes_curves.families.incidence.gibbs.young import move_young
from bayes_curves.sampling.laplace_slice import LaplaceSlice, Slices
from bayes_curves.sampling.step import KernelStep
from bayes_curves.sampling.weekdays import WeekdayMetropolis, weekday_factors


def _data(problem: Problem, state: State) -> IncidenceData:
    """With working space of its own, since chains share the problem."""
    data = problem.data
    return data._replace(
        weekday_factors=weekday_factors(state.weekday_effect, data.weekday),
        covariate_effect=problem.design @ state.beta,
        expected=np.empty_like(data.expected),
        steps=np.zeros_like(data.steps),
    )


class KnotsAndNoise(LaplaceSlice):
    """All but the weekdays and the covariates' effects."""

    name = "knots_and_noise"
    moves = ("log_rate", "theta2", "sigma", "dispersion", "rho", "alpha", "xi", "effect", *SCALES)
    slices = Slices(shared=2, own=1, vague=3, paths=2)
    kernel = density.move

    def data(self, state: State) -> IncidenceData:
        return _data(self.problem, state)


class YoungSlice(KernelStep):
    name = "young_slice"
    moves = ("sigma_thin", "sigma_young")
    statistics = ("evaluations",)

    def move(self, state: State) -> int:
        at = self.problem.layout.position(state)
        log_thin, log_young, evaluations = move_young(self.rng, _data(self.problem, state), at)
        state.log_sigma_thin[:] = log_thin
        state.log_sigma_young[:] = log_young
        return evaluations


class Weekdays(WeekdayMetropolis):
    def daily_cases(self, state: State) -> np.ndarray:
        days = np.arange(self.problem.data.y.shape[1])
        return np.exp(state.log_rate @ interpolation(days[::WEEK], days))


class CovariatesGibbs(KernelStep):
    """The covariates' effects, given each region's θ2."""

    name = "covariates_gibbs"
    moves = ("beta",)
    statistics = ("jump",)

    def move(self, state: State) -> float:
        design = self.problem.design
        mean, sd = self.problem.beta_prior
        pooling = np.exp(-2 * state.log_theta2_sd)
        precision = pooling * design.T @ design + np.diag(sd**-2)
        linear = pooling * design.T @ (state.theta2 - state.alpha) + mean / sd**2
        noise = np.linalg.cholesky(precision) @ self.rng.standard_normal(sd.size)
        beta = np.linalg.solve(precision, linear + noise)
        jump = np.abs(beta - state.beta).max()
        state.beta[:] = beta
        return jump


def log_density(problem: Problem, state: State) -> float:
    at = problem.layout.position(state)
    total = density.log_density(_data(problem, state), problem.layout.offsets, at)
    for value, (mean, sd) in (
        (state.beta, problem.beta_prior),
        (state.weekday_effect, problem.weekday_prior),
    ):
        total -= 0.5 * np.sum(((value - mean) / sd) ** 2)
    return total


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    steps: list[type[KernelStep]] = [KnotsAndNoise, YoungSlice, Weekdays]
    if problem.design.size:
        steps.append(CovariatesGibbs)
    return steps
