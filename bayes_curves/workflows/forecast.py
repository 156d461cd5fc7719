"""Forecasts from any model's result."""

import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.results.record import check_answerable, record_of
from bayes_curves.results.tables import quantile_table
from bayes_curves.workflows.fit import check_horizon, prediction_rng
from bayes_curves.zoo import register as zoo


def predictions(result: Result, horizon: int | None = None) -> xr.Dataset:
    """The stored predictive draws, or new ones for another horizon."""
    record = check_answerable(result)
    check_horizon(horizon)
    stored = group(result, "predictions")
    if horizon in (None, stored.sizes["date"]):
        return stored
    return zoo.family(record.model).predict(result, horizon, prediction_rng(record.run["seed"]))


def forecast(result: Result, horizon: int | None = None) -> pd.DataFrame:
    """The forecast hubs' 23 quantiles, as rows of region, date, target, quantile and value."""
    return quantile_table(zoo.family(record_of(result).model).targets(predictions(result, horizon)))
