"""The `alerts` model as its step sees it, and where its chains start."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pymc as pm

from bayes_curves.families.alerts.constants import CONSTANTS
from bayes_curves.families.alerts.laplace import Gaussian, Posterior, around_mode
from bayes_curves.families.alerts.mixture import Observed, with_outbreaks
from bayes_curves.families.alerts.terms import Coefficients, Design, Form, design_at
from bayes_curves.modelling import priors
from bayes_curves.modelling.graph import Point, data_of
from bayes_curves.modelling.origin import origin_of

_NEWTON_STEPS = 8


@dataclass(frozen=True, eq=False)
class Problem:
    posterior: Posterior
    gaussian: Gaussian
    # The inverses of its roots.
    shared_whitening: np.ndarray
    own_whitening: np.ndarray


class State(NamedTuple):
    """A term that the model lacks is None."""

    level: np.ndarray
    drift: np.ndarray
    own_drift: np.ndarray
    log_dispersion: np.ndarray
    own_log_dispersion: np.ndarray
    trend: np.ndarray | None = None
    own_trend: np.ndarray | None = None
    season: np.ndarray | None = None
    own_season: np.ndarray | None = None
    weekday_effect: np.ndarray | None = None
    own_weekday_effect: np.ndarray | None = None
    fluctuation: np.ndarray | None = None


def _design(model: pm.Model) -> Design:
    dates = pd.DatetimeIndex(model.coords["fitted_period"])
    return design_at(dates, Form(**origin_of(model).options["form"]), CONSTANTS)


def _rough_mode(model: pm.Model) -> Coefficients:
    return Coefficients(data_of(model, "own_mode"), data_of(model, "shared_mode"))


def read_problem(model: pm.Model) -> Problem:
    design = _design(model)
    regions = len(model.coords["region"])
    normals = {
        term.name: priors.prior_parameters(model, term.name, {"Normal": None}) for term in design.terms
    }
    prior_mean = design.gather({name: each[0] for name, each in normals.items()}, regions)
    prior_sd = design.gather({name: each[1] for name, each in normals.items()}, regions)

    means = data_of(model, "outbreak_mean")
    cells = data_of(model, "region_index"), data_of(model, "period_index")
    y = np.zeros(means.shape)
    y[cells] = data_of(model, "y")
    is_seen = np.zeros(means.shape, dtype=bool)
    is_seen[cells] = True
    log_exposure = data_of(model, "log_exposure")[:, : means.shape[1]].copy()
    observed = Observed(y, is_seen, log_exposure, float(data_of(model, "power")))
    observed = with_outbreaks(observed, means, float(data_of(model, "outbreak_share")), CONSTANTS)

    posterior = Posterior(design, observed, prior_mean, prior_sd)
    gaussian = around_mode(posterior, _rough_mode(model), _NEWTON_STEPS)
    return Problem(posterior, gaussian, np.linalg.inv(gaussian.shared_root), np.linalg.inv(gaussian.own_root))


def start(model: pm.Model, rng: np.random.Generator) -> Point:
    mode = _design(model).split(_rough_mode(model))
    return {name: np.array(rng.normal(value, 0.03)) for name, value in mode.items()}
