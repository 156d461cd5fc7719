"""The `seasonal` model as its step sees it. With monthly data, its weeks are months."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pymc as pm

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
    ends = pd.DatetimeIndex(model.coords["month" if "month" in model.coords else "week"])
    week = np.searchsorted((ends - ends[0]).days, data_of(model, "day_index")) - 1
    order = np.argsort(week, kind="stable")
    drivers = data_of(model, "drivers")
    by_week = np.zeros((len(ends) - 1, drivers.shape[1]))
    by_week[week] = drivers
    is_own = (by_week[week] != drivers).any(axis=0)
    return Problem(
        growth=(data_of(model, "y") - data_of(model, "level"))[order],
        own_drivers=np.array(drivers[order][:, is_own].T, order="C"),
        scale=data_of(model, "noise_scale")[order],
        week=week[order],
        region=data_of(model, "region_index")[order],
        starts=np.searchsorted(week[order], np.arange(len(by_week) + 1)),
        is_own=is_own,
        shared_drivers=np.array(by_week[:, ~is_own], order="C"),
        shock_scale=data_of(model, "shock_scale"),
        effect_prior=priors.prior_parameters(model, "effect", {"Normal": None}),
        shock_prior=priors.prior_parameters(model, "shock_variance", {"InverseGamma": None})[:, 0].copy(),
        level_prior=priors.prior_parameters(model, "noise_level", {"Gamma": None})[:, 0].copy(),
    )
