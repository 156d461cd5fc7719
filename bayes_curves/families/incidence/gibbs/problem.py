"""The `incidence` model as its kernels see it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pymc as pm

from bayes_curves.families.incidence import drift
from bayes_curves.modelling import priors
from bayes_curves.modelling.graph import data_of
from bayes_curves.modelling.observation import count_grids

NOISE = (
    "log_sigma_median",
    "log_sigma_log_sd",
    "log_sigma_fast",
    "log_sigma_thin",
    "log_sigma_young",
    "logodds_rho",
)


class Data(NamedTuple):
    y: np.ndarray  # region, day from the first knot on; 0 where unobserved
    width: np.ndarray
    span: np.ndarray
    weekday: np.ndarray
    growth: np.ndarray  # these seven: region, knot but the last
    thin: np.ndarray
    young: np.ndarray
    anchor: np.ndarray
    lasting: np.ndarray
    headroom: np.ndarray
    drivers: np.ndarray
    noise_prior: np.ndarray  # (mean, sd) by entry of NOISE; for ρ, the beta distribution's (a, b)
    dispersion_prior: np.ndarray


@dataclass(frozen=True, eq=False)
class Problem:
    data: Data
    design: np.ndarray  # region by (1, covariates)
    linear_prior: np.ndarray  # (mean, sd) of α, β, ξ and the effects
    spread_prior: np.ndarray  # of log theta2_sd
    weekday_prior: np.ndarray


class State(NamedTuple):
    log_rate: np.ndarray
    theta2: np.ndarray
    xi: np.ndarray
    effect: np.ndarray
    log_sigma: np.ndarray
    log_dispersion: np.ndarray
    weekday_effect: np.ndarray
    alpha: np.ndarray
    log_theta2_sd: np.ndarray
    log_sigma_median: np.ndarray
    log_sigma_log_sd: np.ndarray
    log_sigma_fast: np.ndarray
    log_sigma_thin: np.ndarray
    log_sigma_young: np.ndarray
    logodds_rho: np.ndarray
    beta: np.ndarray = np.zeros(0)


def noise_of(state: State) -> np.ndarray:
    return np.concatenate([getattr(state, name) for name in NOISE])


def drift_of(data: Data, state: State) -> np.ndarray:
    """By region and week: the part of the next knot that depends on no knot."""
    week = drift.Week(
        data.growth, data.thin, data.young, data.anchor, data.lasting, data.headroom, data.drivers
    )
    return drift.expected_knot(0.0, week, state.theta2[:, None], state.xi, state.effect)


def read_problem(model: pm.Model) -> Problem:
    priors.require_default(model, ("theta2", "sigma"))
    knots = pd.DatetimeIndex(model.coords["knot"])
    dates = pd.date_range(knots[0], knots[-1])
    y, width, span = (
        pd.DataFrame(grid, columns=pd.DatetimeIndex(model.coords["date"])).reindex(
            columns=dates, fill_value=0.0
        )
        for grid in count_grids(model)
    )
    week = drift.fitted_weeks(data_of(model, "memory"))
    noise = [
        *(priors.lognormal_prior(model, name.removeprefix("log_")) for name in NOISE[:-1]),
        priors.beta_prior(model, "rho"),
    ]
    reports = y, width, span, dates.day_of_week.to_numpy(np.int64)
    arrays = (*reports, *week, np.hstack(noise), priors.lognormal_prior(model, "dispersion"))
    with_covariates = "beta" in model.named_vars
    design = np.column_stack([np.ones(len(y)), *([data_of(model, "design")] if with_covariates else [])])
    linear = [
        priors.prior_parameters(model, name, {"Normal": None})
        for name in ("alpha", "beta", "xi", "effect")
        if name in model.named_vars
    ]
    return Problem(
        Data(*(np.array(each, order="C") for each in arrays)),
        design,
        np.hstack(linear),
        priors.lognormal_prior(model, "theta2_sd"),
        priors.normal_prior(model, "weekday_effect"),
    )
