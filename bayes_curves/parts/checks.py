"""The shocks to the growth of a fitted epidemic, for the second verdict."""

import numpy as np
import xarray as xr
from scipy import special

from bayes_curves.core.compat import Result
from bayes_curves.parts import futures, growth
from bayes_curves.results.residuals import Residuals


def innovations(result: Result, draws: xr.Dataset) -> Residuals:
    """Of one chain of draws."""
    d = futures.dynamics_of(result)
    knots, common, sigma = (each[0] for each in futures.path_draws(result, draws))
    push = common[:, None] + futures.own_push(result, draws)[0, ..., None]
    shock, scale = growth.shocks(knots, knots.shape[-1], push, sigma[..., None], d)
    scores = special.ndtri(special.stdtr(d.tail_degrees, shock / scale))
    # By the week, so that a series is as long for the checks as it is in the data.
    weekly = (scores[..., 1::2] + scores[..., 2::2]) / np.sqrt(growth.KNOTS_A_WEEK)
    region, week = np.indices(weekly.shape[1:]).reshape(2, -1)
    ends = futures.days_of(result)[6::7].to_numpy()
    return Residuals("innovations", weekly.reshape(len(weekly), -1), region, ends[week])
