"""The `seasonal` model's step method."""

import numpy as np
from scipy import linalg

from bayes_curves.families.seasonal.gibbs.problem import Problem, State, residuals
from bayes_curves.families.seasonal.tracking import DEGREES, POOLING, SHOCK_DEGREES
from bayes_curves.sampling.step import KernelStep


class RegressionGibbs(KernelStep):
    """A Student-t is a normal with a random weight. Given the weights, every conditional is known exactly.

    The effects are drawn with the shocks integrated out, since drivers that all regions share compete with them.
    """

    name, statistics = "regression_gibbs", ("mean_weight",)
    moves = ("effect", "shock", "noise", "noise_level", "shock_variance")

    def move(self, state: State) -> float:
        problem, rng = self.problem, self.rng
        variance, shock_variance = (
            np.exp(state.log_noise)[problem.region] * problem.scale,
            np.exp(state.log_shock_variance) * problem.shock_scale,
        )
        weight = _weights(rng, residuals(problem, state) ** 2 / variance, DEGREES)
        shock_weight = _weights(rng, state.shock**2 / shock_variance, SHOCK_DEGREES)
        _draw_regression(rng, problem, state, weight / variance, shock_weight / shock_variance)

        regions = state.log_noise.size
        squares = np.bincount(
            problem.region, weight * residuals(problem, state) ** 2 / problem.scale, regions
        )
        shape = POOLING + np.bincount(problem.region, minlength=regions) / 2
        noise = (POOLING * np.exp(state.log_noise_level) + squares / 2) / rng.standard_gamma(shape)
        rate = 1 / problem.level_prior[1] + POOLING * np.sum(1 / noise)
        state.log_noise[:] = np.log(noise)
        state.log_noise_level[:] = np.log(
            rng.standard_gamma(problem.level_prior[0] + POOLING * regions) / rate
        )
        scale = problem.shock_prior[1] + np.sum(shock_weight * state.shock**2 / problem.shock_scale) / 2
        state.log_shock_variance[:] = np.log(
            scale / rng.standard_gamma(problem.shock_prior[0] + state.shock.size / 2)
        )
        return weight.mean()


def _weights(rng: np.random.Generator, squares: np.ndarray, degrees: float) -> np.ndarray:
    return 2 * rng.standard_gamma((degrees + 1) / 2, squares.size) / (degrees + squares)


def _draw_regression(
    rng: np.random.Generator,
    problem: Problem,
    state: State,
    precision: np.ndarray,
    shock_precision: np.ndarray,
) -> None:
    (mean, sd), own, shared, is_own = (
        problem.effect_prior,
        problem.own_drivers,
        problem.shared_drivers,
        problem.is_own,
    )
    weighted = np.vstack([own, problem.growth, np.ones(precision.size)]) * precision
    starts = np.flatnonzero(np.diff(problem.week, prepend=-1))
    by_week = np.zeros((len(shared), len(weighted)))
    by_week[problem.week[starts]] = np.add.reduceat(weighted, starts, axis=1).T
    own_sums, pull, weight = by_week[:, :-2], by_week[:, -2], by_week[:, -1]
    sums, gram, linear = np.empty((len(shared), sd.size)), np.diag(sd**-2.0), mean / sd**2
    sums[:, is_own], sums[:, ~is_own] = own_sums, weight[:, None] * shared
    gram[np.ix_(is_own, is_own)] += weighted[:-2] @ own.T
    gram[~is_own] += shared.T @ sums
    gram[np.ix_(is_own, ~is_own)] += own_sums.T @ shared
    linear[is_own] += own @ weighted[-2]
    linear[~is_own] += pull @ shared
    total = weight + shock_precision
    factor = np.linalg.cholesky(gram - sums.T / total @ sums)
    noisy = linear - (pull / total) @ sums + factor @ rng.standard_normal(sd.size)
    state.effect[:] = linalg.cho_solve((factor, True), noisy, check_finite=False)
    state.shock[:] = (pull - sums @ state.effect) / total + rng.standard_normal(total.size) / np.sqrt(total)


def step_types(problem: Problem, sampler: str) -> list[type[KernelStep]]:
    return [RegressionGibbs]
