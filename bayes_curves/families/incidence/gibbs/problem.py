"""The `incidence` model as its kernels see it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pymc as pm

from bayes_curves.modelling import priors
from bayes_curves.modelling.graph import data_of
from bayes_curves.modelling.observation import count_grids
from bayes_curves.parts import growth
from bayes_curves.parts.constants import CONSTANTS
from bayes_curves.parts.growth import Dynamics
from bayes_curves.parts.reports import shared_lateness
from bayes_curves.sampling.laplace_slice import Layout, Levels

_FEW_REPORTS = 30  # in a region


class EpidemicData(NamedTuple):
    y: np.ndarray  # these three are `count_grids` on the path's days
    width: np.ndarray
    span: np.ndarray
    weekday: np.ndarray
    log_share: np.ndarray  # by region and day
    loadings: np.ndarray  # by region, lateness and day
    lateness_shared: np.ndarray
    start: np.ndarray
    dynamics: Dynamics
    common_sds: np.ndarray
    shared_prior: np.ndarray  # (mean, sd) of each
    dispersion_prior: np.ndarray
    # From the variables that other steps move.
    weekday_factors: np.ndarray  # by region and day
    push: np.ndarray  # by region and step
    # Each chain's own.
    weights: np.ndarray  # of the shocks
    space: np.ndarray  # three rows to work in


@dataclass(frozen=True, eq=False)
class Problem:
    data: EpidemicData
    design: np.ndarray  # region by covariate
    beta_prior: np.ndarray
    weekday_prior: np.ndarray
    layout: Layout


class State(NamedTuple):
    log_rate: np.ndarray
    common_push: np.ndarray
    log_sigma_median: np.ndarray
    log_sigma: np.ndarray
    log_dispersion: np.ndarray
    weekday_effect: np.ndarray = np.zeros(0)
    common_lateness: np.ndarray = np.zeros(0)
    lateness: np.ndarray = np.zeros(0)
    beta: np.ndarray = np.zeros(0)


def _normal_prior(model: pm.Model, name: str) -> np.ndarray:
    """Empty if the model lacks it."""
    return priors.prior_parameters(model, name, {"Normal": None}) if name in model else np.zeros((2, 0))


def on_days(model: pm.Model, grid: np.ndarray) -> np.ndarray:
    """From the dates of the reports to the days of the path."""
    table = pd.DataFrame(grid, columns=pd.DatetimeIndex(model.coords["date"]))
    return np.array(table.reindex(columns=pd.DatetimeIndex(model.coords["day"]), fill_value=0.0), order="C")


def shares_by_day(model: pm.Model) -> tuple[np.ndarray, np.ndarray]:
    """The log shares and their loadings."""
    days = pd.DatetimeIndex(model.coords["day"])
    regions = len(model.coords["region"])
    log_share = np.zeros((regions, len(days)))
    loadings = np.zeros((regions, len(model.coords.get("delay_group", ())), len(days)))
    if "lateness" in model:
        open_days = pd.DatetimeIndex(model.coords["open_day"])
        date = pd.DatetimeIndex(model.coords["open_date"]).searchsorted(open_days)
        log_share[:, days.get_indexer(open_days)] = data_of(model, "log_share")[:, date]
        loadings[..., days.get_indexer(open_days)] = data_of(model, "loadings")[..., date]
    return log_share, loadings


def read_problem(model: pm.Model) -> Problem:
    priors.require_default(model, ("sigma", "lateness"))
    y, width, span = (on_days(model, grid) for grid in count_grids(model))
    log_share, loadings = shares_by_day(model)
    regions, groups, days = loadings.shape
    knots = len(model.coords["knot"])
    dynamics = Dynamics(*(data_of(model, name).item() for name in Dynamics._fields))
    data = EpidemicData(
        y=y,
        width=width,
        span=span,
        weekday=pd.DatetimeIndex(model.coords["day"]).day_of_week.to_numpy(np.int64, copy=True),
        log_share=log_share,
        loadings=loadings,
        lateness_shared=shared_lateness(groups),
        start=data_of(model, "start"),
        dynamics=dynamics,
        common_sds=growth.common_sds(knots - 1, dynamics),
        shared_prior=np.hstack(
            [priors.lognormal_prior(model, "sigma_median"), _normal_prior(model, "common_lateness")]
        ),
        dispersion_prior=priors.lognormal_prior(model, "dispersion"),
        weekday_factors=np.ones(y.shape),
        push=np.zeros((regions, knots - 1)),
        weights=np.zeros((regions, knots - 1)),
        space=np.zeros((3, days)),
    )
    levels = Levels(
        shared=("log_sigma_median", "common_lateness"),
        own=(*(["lateness"] if groups else []), "log_sigma", "log_dispersion"),
        path="log_rate",
        # Then a zigzag may be the trend or the noise, and the dispersion has two modes.
        vague=int(np.median((span > 0).sum(axis=1)) <= _FEW_REPORTS),
    )
    first_days = np.arange(days) + 1 - span
    weeks_reached = np.where(span > 0, np.arange(days) // 7 - first_days // 7, 0).max()
    return Problem(
        data=data,
        design=data_of(model, "design") if "beta" in model else np.zeros((regions, 0)),
        beta_prior=_normal_prior(model, "beta"),
        weekday_prior=_normal_prior(model, "weekday_effect"),
        layout=Layout(
            levels,
            offsets=knots * np.arange(regions + 1),
            shared_scale=data.shared_prior[1],
            own_scale=np.column_stack(
                [
                    np.ones((regions, groups)),
                    np.full(regions, CONSTANTS.sigma_log_sd),
                    data.dispersion_prior[1],
                ]
            ),
            bandwidth=max(growth.LAGS, int(3 + growth.KNOTS_A_WEEK * weeks_reached)),
        ),
    )
