"""Predictions of a population model: ahead of the data, and one step at a time within them."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.population.growth import FARTHEST, next_state
from bayes_curves.inputs import timeline
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import one_series, thinned


def _parts(result: Result, posterior: xr.Dataset) -> tuple[str, int, int, np.ndarray, np.ndarray]:
    record = record_of(result)
    power = timeline.noise_power(record.options.get("process_noise"))
    return (
        record.model,
        record.options.get("lags", 1),
        power,
        np.moveaxis(posterior["b"].to_numpy(), -1, 0),
        posterior["x"].to_numpy(),
    )


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    """The abundance itself, and what a census of typical error would report, at the usual interval."""
    constant, posterior = group(result, "constant_data"), thinned(result, horizon)
    kind, lags, power, b, x = _parts(result, posterior)
    interval = timeline.usual_step(constant["elapsed"].to_numpy())
    sd = np.sqrt(posterior["sigma2"].to_numpy() * interval**power)
    path = list(np.moveaxis(x[..., -lags:], -1, 0))
    for _ in range(horizon):
        state = next_state(kind, list(b), path[: -lags - 1 : -1], interval) + sd * rng.standard_normal(
            sd.shape
        )
        path.append(state.clip(x[..., -1] - FARTHEST, x[..., -1] + FARTHEST))
    states, tau2 = np.stack(path[lags:], axis=-1), posterior["tau2"].to_numpy().reshape(*sd.shape, -1)
    reported = states + np.sqrt(np.median(tau2, axis=-1, keepdims=True)) * rng.standard_normal(states.shape)
    labels = str(constant["region"].item()), timeline.future(constant["time"].to_numpy(), horizon)
    return xr.Dataset(
        {"abundance": one_series(np.exp(states), *labels), "census": one_series(np.exp(reported), *labels)}
    )


def expected_states(result: Result, posterior: xr.Dataset) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The times that have enough states before them, and each one's mean and variance given those."""
    kind, lags, power, b, x = _parts(result, posterior)
    later = np.arange(lags, x.shape[-1])
    interval = np.diff(group(result, "constant_data")["elapsed"].to_numpy())[later - 1]
    mean = next_state(kind, list(b[..., None]), [x[..., later - k - 1] for k in range(lags)], interval)
    return later, mean, posterior["sigma2"].to_numpy()[..., None] * interval**power


def one_step(result: Result) -> pd.DataFrame:
    """Each log census, and its mean and variance as predicted from the states before it."""
    constant, posterior = group(result, "constant_data"), group(result, "posterior")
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
