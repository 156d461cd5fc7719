"""Forecasts of the `seasonal` model: all regions' paths together, a week at a time."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError
from bayes_curves.families.seasonal.calendar import read_calendar
from bayes_curves.families.seasonal.constants import Constants
from bayes_curves.families.seasonal.tracking import Tracker
from bayes_curves.families.seasonal.weeks import Weeks
from bayes_curves.results.record import constants_of, record_of
from bayes_curves.results.tables import thinned


def weeks_of(result: Result) -> Weeks:
    constant = group(result, "constant_data")
    logs = np.where(constant["reported"].to_numpy()[:, ::7].T > 0, constant["log_value"], np.nan)
    return Weeks(
        log_value=logs,
        revision_variance=constant["revision_variance"].to_numpy(),
        offset=constant["offset"].to_numpy(),
        dispersion=constant["grain"].to_numpy(),
    )


def paths(result: Result, posterior: xr.Dataset, ahead: int, rng: np.random.Generator) -> xr.DataArray:
    """Over chain, draw, region and the next `ahead` weeks."""
    weeks = weeks_of(result)
    dates = group(result, "constant_data")["week"].to_index()
    c = constants_of(result, Constants)
    tracker = Tracker(weeks, read_calendar(weeks.log_value, dates[0], ahead, c), c)
    effect = posterior["effect"].to_numpy()
    noise = posterior["noise"].to_numpy()
    shock_variance = posterior["shock_variance"].to_numpy()[..., None]
    floor = np.log(weeks.offset)
    ceiling = np.nanmax(weeks.log_value, axis=0) + np.log(c.most_over_record)

    track = tracker.history()[-1]
    logs = []
    for week in range(len(dates) - 1, len(dates) - 1 + ahead):
        growth = sum(effect[..., [k]] * driver for k, driver in enumerate(tracker.drivers(track, week)))
        shock_sd = np.sqrt(shock_variance * tracker.shock_scale(track))
        shock = shock_sd * rng.standard_t(c.shock_degrees, shock_variance.shape)
        error = np.sqrt(noise * tracker.noise_scale(track)) * rng.standard_t(c.degrees, noise.shape)
        logs.append((track.level + growth + shock + error).clip(floor, ceiling))
        track = tracker.update(track, week + 1, logs[-1])
    values = (np.exp(np.stack(logs, axis=-1)) - weeks.offset[:, None]).clip(min=0)
    coords = [
        *(posterior[dim] for dim in posterior["noise"].dims),
        ("date", pd.date_range(dates[-1], periods=ahead + 1, freq="7D")[1:]),
    ]
    return xr.DataArray(values if record_of(result).options["rates"] else values.round(), coords)


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    if horizon < 7:
        raise InputError(
            f"--horizon counts days, and seasonal forecasts whole weeks: for {horizon} weeks, set --horizon {7 * horizon}."
        )
    posterior = thinned(result, horizon // 7 * group(result, "posterior").sizes["region"])
    return xr.Dataset({"weekly": paths(result, posterior, horizon // 7, rng)})
