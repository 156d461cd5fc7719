"""Forecasts of the `seasonal` model: all regions' paths together, a week or a month at a time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError
from bayes_curves.families.seasonal.calendar import CHRISTMAS, read_calendar
from bayes_curves.families.seasonal.constants import Constants
from bayes_curves.families.seasonal.months import MonthTracker, usual_season
from bayes_curves.families.seasonal.scale import Scale
from bayes_curves.families.seasonal.tracking import Tracker
from bayes_curves.families.seasonal.weeks import Weeks
from bayes_curves.results.record import constants_of, record_of
from bayes_curves.results.tables import thinned

FREQUENCIES = {"week": "7D", "month": "ME"}


def period_of(result: Result) -> str:
    return record_of(result).period or "week"


def period_ends(result: Result) -> pd.DatetimeIndex:
    return group(result, "constant_data")[period_of(result)].to_index()


def weeks_of(result: Result) -> Weeks:
    constant = group(result, "constant_data")
    reported = constant["reported"].sel(date=period_ends(result).to_numpy()).to_numpy().T
    bound = float(constant["upper_bound"][0]) if "upper_bound" in constant else np.inf
    return Weeks(
        log_value=np.where(reported > 0, constant["log_value"], np.nan),
        revision_variance=constant["revision_variance"].to_numpy(),
        scale=Scale(constant["offset"].to_numpy(), bound),
        dispersion=constant["grain"].to_numpy(),
    )


def tracker_for(
    weeks: Weeks, period: str, first: pd.Timestamp, ahead: int, holidays: Sequence[str], c: Constants
) -> Any:
    """A `Tracker` or a `MonthTracker`. They have the same methods, each for its own kind of track."""
    if period == "month":
        return MonthTracker(weeks, usual_season(weeks.log_value, ahead, c), c)
    return Tracker(weeks, read_calendar(weeks.log_value, first, ahead, holidays, c), c)


def paths(result: Result, posterior: xr.Dataset, ahead: int, rng: np.random.Generator) -> xr.DataArray:
    """Over chain, draw, region and the next `ahead` weeks or months."""
    weeks = weeks_of(result)
    period = period_of(result)
    dates = period_ends(result)
    options = record_of(result).options
    c = constants_of(result, Constants)
    tracker = tracker_for(weeks, period, dates[0], ahead, options.get("holidays", CHRISTMAS), c)
    effect = posterior["effect"].to_numpy()
    noise = posterior["noise"].to_numpy()
    shock_variance = posterior["shock_variance"].to_numpy()[..., None]
    floor = weeks.scale.floor
    ceiling = np.nanmax(weeks.log_value, axis=0) + np.log(c.most_over_record)

    track = tracker.history()[-1]
    logs = []
    for week in range(len(dates) - 1, len(dates) - 1 + ahead):
        growth = sum(effect[..., [k]] * driver for k, driver in enumerate(tracker.drivers(track, week)))
        shock_sd = np.sqrt(shock_variance * tracker.shock_scale(track))
        shock = shock_sd * rng.standard_t(c.shock_degrees, shock_variance.shape)
        error = np.sqrt(noise * tracker.noise_scale(track, week)) * rng.standard_t(c.degrees, noise.shape)
        logs.append((tracker.level(track, week) + growth + shock + error).clip(floor, ceiling))
        track = tracker.update(track, week + 1, logs[-1])
    values = np.stack([weeks.scale.values(each) for each in logs], axis=-1).clip(min=0)
    coords = [
        *(posterior[dim] for dim in posterior["noise"].dims),
        ("date", pd.date_range(dates[-1], periods=ahead + 1, freq=FREQUENCIES[period])[1:]),
    ]
    return xr.DataArray(values if options["rates"] else values.round(), coords)


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    period = period_of(result)
    last = period_ends(result)[-1]
    ahead = len(pd.date_range(last, last + pd.Timedelta(days=horizon), freq=FREQUENCIES[period])) - 1
    if not ahead:
        wanted = horizon if period == "week" else min(horizon, 12)
        days = (pd.date_range(last, periods=wanted + 1, freq=FREQUENCIES[period])[-1] - last).days
        raise InputError(
            f"The horizon is in days, and seasonal forecasts whole {period}s: for {wanted} {period}s, set --horizon {days}."
        )
    posterior = thinned(result, ahead * group(result, "posterior").sizes["region"])
    return xr.Dataset({f"{period}ly": paths(result, posterior, ahead, rng)})
