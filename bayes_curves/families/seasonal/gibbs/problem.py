"""The `seasonal` model as its step sees it."""

from typing import NamedTuple

import numpy as np
import pymc as pm

from bayes_curves.families.seasonal.tracking import DEGREES, POOLING, SHOCK_DEGREES
from bayes_curves.modelling import priors
from bayes_curves.modelling.graph import data_of


class Problem(NamedTuple):
    growth: np.ndarray  # these five are by observation, in the order of the weeks
    own_drivers: np.ndarray  # driver by observation: those that differ between regions
    scale: np.ndarray
    week: np.ndarray
    region: np.ndarray
    starts: np.ndarray  # week w's observations are starts[w]:starts[w + 1]
    is_own: np.ndarray  # by driver
    shared_drivers: np.ndarray  # week by driver: the rest, which need no pass over the observations
    shock_scale: np.ndarray
    effect_prior: np.ndarray  # mean and sd
    shock_prior: np.ndarray  # shape and scale
    level_prior: np.ndarray  # shape and scale


class State(NamedTuple):
    effect: np.ndarray
    shock: np.ndarray
    log_noise: np.ndarray
    log_noise_level: np.ndarray
    log_shock_variance: np.ndarray


def read_problem(model: pm.Model) -> Problem:
    priors.require_default(model, ("shock", "noise"))
    week = data_of(model, "day_index") // 7 - 1
    order = np.argsort(week, kind="stable")
    drivers = data_of(model, "drivers")
    by_week = np.zeros((len(model.coords["later_week"]), drivers.shape[1]))
    by_week[week] = drivers
    is_own = (by_week[week] != drivers).any(axis=0)
    return Problem(
        (data_of(model, "y") - data_of(model, "level"))[order],
        np.array(drivers[order][:, is_own].T, order="C"),
        data_of(model, "noise_scale")[order],
        week[order],
        data_of(model, "region_index")[order],
        np.searchsorted(week[order], np.arange(len(by_week) + 1)),
        is_own,
        np.array(by_week[:, ~is_own], order="C"),
        data_of(model, "shock_scale"),
        priors.prior_parameters(model, "effect", {"Normal": None}),
        priors.prior_parameters(model, "shock_variance", {"InverseGamma": None})[:, 0].copy(),
        priors.prior_parameters(model, "noise_level", {"Gamma": None})[:, 0].copy(),
    )


def residuals(problem: Problem, state: State) -> np.ndarray:
    shared = problem.shared_drivers @ state.effect[~problem.is_own] + state.shock
    return problem.growth - state.effect[problem.is_own] @ problem.own_drivers - shared[problem.week]


def log_density(problem: Problem, state: State) -> float:
    def student(error: np.ndarray, variance: np.ndarray, degrees: float) -> float:
        return -0.5 * np.sum(np.log(variance) + (degrees + 1) * np.log1p(error**2 / (degrees * variance)))

    noise, level, variance = (
        np.exp(state.log_noise),
        np.exp(state.log_noise_level),
        np.exp(state.log_shock_variance),
    )
    total = student(residuals(problem, state), noise[problem.region] * problem.scale, DEGREES)
    total += student(state.shock, variance * problem.shock_scale, SHOCK_DEGREES)
    total -= 0.5 * np.sum(((state.effect - problem.effect_prior[0]) / problem.effect_prior[1]) ** 2)
    total += POOLING * np.sum(np.log(level / noise) - level / noise)
    total += np.sum(problem.level_prior[0] * np.log(level) - level / problem.level_prior[1])
    return total - np.sum(problem.shock_prior[0] * np.log(variance) + problem.shock_prior[1] / variance)
