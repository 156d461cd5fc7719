"""Predictions of a population model: ahead of the data, and one step at a time within them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.population.constants import Constants
from bayes_curves.families.population.growth import next_state
from bayes_curves.families.population.times import noise_power
from bayes_curves.inputs import timeline
from bayes_curves.results.record import constants_of, record_of
from bayes_curves.results.tables import one_series, thinned


class _Process(NamedTuple):
    kind: str
    lags: int
    power: int  # of the interval, in the process variance
    b: np.ndarray  # by coefficient, chain and draw


def _process_of(result: Result, posterior: xr.Dataset) -> _Process:
    record = record_of(result)
    return _Process(
        kind=record.model,
        lags=record.options.get("lags", 1),
        power=noise_power(record.options.get("process_noise")),
        b=np.moveaxis(posterior["b"].to_numpy(), -1, 0),
    )


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    """The abundance itself, and what a census of typical error would report, at the usual interval."""
    constant = group(result, "constant_data")
    posterior = thinned(result, horizon)
    process = _process_of(result, posterior)
    lags = process.lags
    x = posterior["x"].to_numpy()
    interval = timeline.usual_step(constant["elapsed"].to_numpy())
    sd = np.sqrt(posterior["sigma2"].to_numpy() * interval**process.power)
    path = list(np.moveaxis(x[..., -lags:], -1, 0))
    limit = constants_of(result, Constants).most_log_change
    for _ in range(horizon):
        latest_first = path[: -lags - 1 : -1]
        expected = next_state(process.kind, list(process.b), latest_first, interval)
        state = expected + sd * rng.standard_normal(sd.shape)
        path.append(state.clip(x[..., -1] - limit, x[..., -1] + limit))
    states = np.stack(path[lags:], axis=-1)
    tau2 = posterior["tau2"].to_numpy().reshape(*sd.shape, -1)
    reported = states + np.sqrt(np.median(tau2, axis=-1, keepdims=True)) * rng.standard_normal(states.shape)
    name = str(constant["region"].item())
    times = timeline.future(constant["time"].to_numpy(), horizon)
    return xr.Dataset(
        {
            "abundance": one_series(np.exp(states), name, times),
            "census": one_series(np.exp(reported), name, times),
        }
    )


def expected_states(result: Result, posterior: xr.Dataset) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The times that have enough states before them, and each one's mean and variance given those."""
    process = _process_of(result, posterior)
    lags = process.lags
    x = posterior["x"].to_numpy()
    later = np.arange(lags, x.shape[-1])
    interval = np.diff(group(result, "constant_data")["elapsed"].to_numpy())[later - 1]
    mean = next_state(
        process.kind, list(process.b[..., None]), [x[..., later - k - 1] for k in range(lags)], interval
    )
    return later, mean, posterior["sigma2"].to_numpy()[..., None] * interval**process.power


def one_step(result: Result) -> pd.DataFrame:
    """Each log census, and its mean and variance as predicted from the states before it."""
    constant = group(result, "constant_data")
    posterior = group(result, "posterior")
    later, mean, variance = expected_states(result, posterior)
    index = constant["time_index"].to_numpy()
    usable = index >= later[0]
    at = index[usable] - later[0]
    tau2 = np.broadcast_to(posterior["tau2"].mean(("chain", "draw")), index.shape)[usable]
    columns = {
        "observed": group(result, "observed_data")["y"].to_numpy()[usable],
        "mean": mean.mean(axis=(0, 1))[at],
        "variance": (mean.var(axis=(0, 1)) + variance.mean(axis=(0, 1)))[at] + tau2,
    }
    return pd.DataFrame(columns, constant["time"].to_index()[index[usable]])
