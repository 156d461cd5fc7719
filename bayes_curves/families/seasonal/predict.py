"""Forecasts of the `seasonal` model: all regions' paths together, a week at a time."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError
from bayes_curves.families.seasonal.calendar import read_calendar
from bayes_curves.families.seasonal.tracking import DEGREES, SHOCK_DEGREES, Tracker
from bayes_curves.families.seasonal.weeks import Weeks
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import thinned

_MOST_OVER_RECORD = np.log(1000)  # a Student-t on logs has no mean, so a path needs some bound


def weeks_of(result: Result) -> Weeks:
    constant = group(result, "constant_data")
    logs = np.where(constant["reported"].to_numpy()[:, ::7].T > 0, constant["log_value"], np.nan)
    return Weeks(logs, *(constant[name].to_numpy() for name in ("revision_variance", "offset", "grain")))


def paths(result: Result, posterior: xr.Dataset, ahead: int, rng: np.random.Generator) -> xr.DataArray:
    """Over chain, draw, region and the next `ahead` weeks."""
    weeks, dates = weeks_of(result), group(result, "constant_data")["week"].to_index()
    tracker = Tracker(weeks, read_calendar(weeks.log_value, dates[0], ahead))
    track, effect, noise = (
        tracker.history()[-1],
        posterior["effect"].to_numpy(),
        posterior["noise"].to_numpy(),
    )
    variance, ceiling, logs = (
        posterior["shock_variance"].to_numpy()[..., None],
        np.nanmax(weeks.log_value, axis=0),
        [],
    )
    for week in range(len(dates) - 1, len(dates) - 1 + ahead):
        own, shared = tracker.scales(track)
        growth = sum(effect[..., [k]] * driver for k, driver in enumerate(tracker.drivers(track, week)))
        shock = np.sqrt(variance * shared) * rng.standard_t(SHOCK_DEGREES, variance.shape)
        report = track.level + growth + shock + np.sqrt(noise * own) * rng.standard_t(DEGREES, noise.shape)
        logs.append(report.clip(np.log(weeks.offset), ceiling + _MOST_OVER_RECORD))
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
