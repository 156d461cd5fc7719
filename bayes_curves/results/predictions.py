"""A result's predictive draws, for any horizon."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
import xarray as xr

from bayes_curves.core import limits
from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import require_at_least
from bayes_curves.results.observations import reports_of
from bayes_curves.results.record import check_answerable, record_of

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)


def check_horizon(horizon: int | None) -> None:
    require_at_least("--horizon", horizon, 1)
    limits.require_within(horizon or 0, limits.HORIZON, "steps ahead", "lower --horizon")


def prediction_rng(seed: int) -> np.random.Generator:
    """A stream of its own: the chains' generators are spawned from the bare seed."""
    return np.random.default_rng([seed, 1])


def predictions(result: Result, horizon: int | None, predict: Callable[..., xr.Dataset]) -> xr.Dataset:
    """The stored draws, or new ones from the family's `predict` for another horizon."""
    record = check_answerable(result)
    stored = group(result, "predictions")
    check_horizon(horizon)
    if horizon is None or horizon == stored_horizon(result):
        return stored
    return predict(result, horizon, prediction_rng(record.run["seed"]))


def stored_horizon(result: Result) -> int:
    """In the units of `horizon`: days for a model of dated cases, even if it forecasts weeks, and else steps."""
    ahead = group(result, "predictions")["date"]
    reports = reports_of(result)
    if "date" not in reports.coords:
        return ahead.size
    return (ahead.to_index()[-1] - reports["date"].to_index()[-1]).days


def with_total(values: Labelled, result: Result) -> Labelled:
    """With the sums of regions that the data had as regions of their own."""
    for name, parts in record_of(result).sums_of(values["region"].to_numpy()).items():
        total = values.sel(region=parts).sum("region", skipna=False)
        values = xr.concat([values, total.expand_dims(region=[name])], "region")
    return values
