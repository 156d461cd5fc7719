"""The `incidence` model as its kernels see it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pymc as pm

from bayes_curves.families.incidence import drift
from bayes_curves.families.incidence.constants import CONSTANTS
from bayes_curves.modelling import priors
from bayes_curves.modelling.graph import data_of
from bayes_curves.modelling.observation import count_grids
from bayes_curves.sampling.laplace_slice import Layout, Levels

SCALES = ("theta2_sd", "sigma_median", "sigma_log_sd", "sigma_fast", "sigma_thin", "sigma_young")
LEVELS = Levels(
    shared=("logodds_rho", "alpha", "xi", *(f"log_{name}" for name in SCALES), "effect"),
    own=("theta2", "log_sigma", "log_dispersion"),
    path="log_rate",
)
_FEW_REPORTS = 30  # in a region
_DAYS_PER_SWEEP = 1_500  # of all regions and cycles: about what outweighs the cost of a call from Python


class IncidenceData(NamedTuple):
    y: np.ndarray  # these three are `count_grids` from the first knot on
    width: np.ndarray
    span: np.ndarray
    weekday: np.ndarray
    weeks: drift.Week  # by region, and knot but the last
    shared_prior: np.ndarray  # (mean, sd) of each; for ρ, the beta distribution's (a, b)
    dispersion_prior: np.ndarray
    # From the variables that other steps move.
    weekday_factors: np.ndarray  # by region and day
    covariate_effect: np.ndarray  # on θ2
    # Working space.
    expected: np.ndarray  # by day
    steps: np.ndarray  # by term of the prior of a knot, and knot


@dataclass(frozen=True, eq=False)
class Problem:
    data: IncidenceData
    design: np.ndarray  # region by covariate
    beta_prior: np.ndarray
    weekday_prior: np.ndarray
    layout: Layout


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


def _normal_prior(model: pm.Model, name: str) -> np.ndarray:
    return priors.prior_parameters(model, name, {"Normal": None})


def read_problem(model: pm.Model) -> Problem:
    priors.require_default(model, ("theta2", "sigma"))
    knots = pd.DatetimeIndex(model.coords["knot"])
    dates = pd.date_range(knots[0], knots[-1])

    def from_first_knot(grid: np.ndarray) -> np.ndarray:
        table = pd.DataFrame(grid, columns=pd.DatetimeIndex(model.coords["date"]))
        return np.array(table.reindex(columns=dates, fill_value=0.0), order="C")

    y, width, span = map(from_first_knot, count_grids(model))
    weeks = drift.fitted_weeks(data_of(model, "memory"), data_of(model, "start_cases"), CONSTANTS)
    scale_priors = {name: priors.lognormal_prior(model, name) for name in SCALES}
    shared_prior = np.hstack(
        [
            priors.beta_prior(model, "rho"),
            _normal_prior(model, "alpha"),
            _normal_prior(model, "xi"),
            *scale_priors.values(),
            _normal_prior(model, "effect"),
        ]
    )
    data = IncidenceData(
        y=y,
        width=width,
        span=span,
        weekday=dates.day_of_week.to_numpy(np.int64, copy=True),
        weeks=drift.Week(*(np.array(each, order="C") for each in weeks)),
        shared_prior=shared_prior,
        dispersion_prior=priors.lognormal_prior(model, "dispersion"),
        weekday_factors=np.ones(y.shape),
        covariate_effect=np.zeros(len(y)),
        expected=np.zeros(dates.size),
        steps=np.zeros((5, knots.size)),
    )
    has_covariates = "beta" in model.named_vars
    typical_sds = [np.exp(scale_priors[name][0]) for name in ("theta2_sd", "sigma_log_sd")]
    logodds_rho_sd = np.sqrt(np.sum(1 / shared_prior[:, 0]))
    # Then a zigzag may be the trend or the noise, and the dispersion has two modes.
    has_few_reports = np.median((span > 0).sum(axis=1)) <= _FEW_REPORTS
    return Problem(
        data=data,
        design=data_of(model, "design") if has_covariates else np.zeros((len(y), 0)),
        beta_prior=_normal_prior(model, "beta") if has_covariates else np.zeros((2, 0)),
        weekday_prior=_normal_prior(model, "weekday_effect"),
        layout=Layout(
            LEVELS._replace(vague=int(has_few_reports)),
            offsets=knots.size * np.arange(len(y) + 1),
            shared_scale=np.append(logodds_rho_sd, shared_prior[1, 1:]),
            own_scale=np.column_stack(np.broadcast_arrays(*typical_sds, data.dispersion_prior[1])),
            cycles=int(np.clip(_DAYS_PER_SWEEP // y.size, 1, 3)),
        ),
    )
