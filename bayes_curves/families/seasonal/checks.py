"""The residuals of `seasonal`, for the second verdict, and the slope of its scale, for the log likelihood."""

import numpy as np
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.seasonal.constants import Constants
from bayes_curves.families.seasonal.predict import period_ends, weeks_of
from bayes_curves.results.observations import observation_places
from bayes_curves.results.record import constants_of
from bayes_curves.results.residuals import REPLICATES, Residuals, from_replicates, some_draws


def residuals(result: Result, rng: np.random.Generator) -> list[Residuals]:
    """Each week's or month's log against its forecast from those before."""
    c = constants_of(result, Constants)
    constant = group(result, "constant_data")
    draws = some_draws(result, REPLICATES).isel(chain=0)
    region, dates = observation_places(result)
    week = period_ends(result).get_indexer(dates) - 1
    mean = constant["level"].to_numpy() + draws["effect"].to_numpy() @ constant["drivers"].to_numpy().T
    # The shocks are drawn afresh: the fitted ones have seen their week.
    shock_sd = np.sqrt(np.outer(draws["shock_variance"], constant["shock_scale"]))
    shock = shock_sd * rng.standard_t(c.shock_degrees, shock_sd.shape)
    noise_sd = np.sqrt(draws["noise"].to_numpy()[:, region] * constant["noise_scale"].to_numpy())
    replicates = mean + shock[:, week] + noise_sd * rng.standard_t(c.degrees, noise_sd.shape)
    return [from_replicates(group(result, "observed_data")["y"].to_numpy(), replicates, region, dates, rng)]


def log_jacobian(result: Result) -> xr.DataArray:
    """`y` is a report on the model's scale, plus a shift for revisions to come, which has no slope."""
    constant = group(result, "constant_data")
    scale = weeks_of(result).scale
    reports = constant["new_cases"].to_numpy().T
    log_slope = -np.log((reports + scale.offset) * scale.room(reports))
    return xr.DataArray(log_slope[constant["day_index"], constant["region_index"]], dims="observation")
