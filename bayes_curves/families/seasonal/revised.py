"""The weeks that have been reported, as they may stand once revised."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.seasonal.predict import weeks_of
from bayes_curves.results.record import record_of


def revised_draws(
    result: Result, ends: pd.DatetimeIndex, like: xr.DataArray, rng: np.random.Generator
) -> xr.DataArray:
    """For each chain and draw of `like`, by date and region. NaN without a report."""
    weeks = weeks_of(result)
    constant = group(result, "constant_data")
    dates = constant["week"].to_index()
    chosen = dates.isin(ends)
    # One error for all of a region's weeks, since a late source is missing from each of them.
    error = rng.standard_normal((like.sizes["chain"], like.sizes["draw"], 1, constant.sizes["region"]))
    logs = weeks.log_value[chosen] + np.sqrt(weeks.revision_variance[chosen]) * error
    values = weeks.scale.values(logs).clip(min=0)
    coords = [like["chain"], like["draw"], ("date", dates[chosen].to_numpy()), constant["region"]]
    draws = xr.DataArray(values, coords).reindex(date=ends)
    return draws if record_of(result).options["rates"] else draws.round()
