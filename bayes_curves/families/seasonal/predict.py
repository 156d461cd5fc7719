"""Forecasts of the `seasonal` model: all regions' paths together, a week or a month at a time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError
from bayes_curves.families.seasonal.calendar import read_calendar
from bayes_curves.families.seasonal.constants import Constants
from bayes_curves.families.seasonal.months import MonthTracker, usual_season
from bayes_curves.families.seasonal.scale import Scale
from bayes_curves.families.seasonal.tracking import Tracker
from bayes_curves.families.seasonal.weeks import Weeks
from bayes_curves.inputs.periods import FREQUENCIES
from bayes_curves.results.late_errors import with_late_errors
from bayes_curves.results.record import constants_of, record_of
from bayes_curves.results.tables import thinned


class Draws(NamedTuple):
    """Of the parameters that a forecast needs."""

    effect: np.ndarray
    noise: np.ndarray
    shock_variance: np.ndarray


def period_of(result: Result) -> str:
    return record_of(result).period or "week"


def period_ends(result: Result) -> pd.DatetimeIndex:
    return group(result, "constant_data")[period_of(result)].to_index()


def weeks_of(result: Result) -> Weeks:
    constant = group(result, "constant_data")
    reported = constant["reported"].sel(date=period_ends(result).to_numpy()).to_numpy().T
    bound = constant["upper_bound"].to_numpy() if "upper_bound" in constant else np.inf
    return Weeks(
        log_value=np.where(reported > 0, constant["log_value"], np.nan),
        revision_variance=constant["revision_variance"].to_numpy(),
        scale=Scale(constant["offset"].to_numpy(), bound),
        dispersion=constant["grain"].to_numpy(),
    )


def within_bound(draws: xr.DataArray, result: Result) -> xr.DataArray:
    """For what has not come through the model's scale: reports, and the errors of the shared late correction."""
    constant = group(result, "constant_data")
    return xr.ufuncs.minimum(draws, constant["upper_bound"]) if "upper_bound" in constant else draws


def tracker_for(
    weeks: Weeks, period: str, first: pd.Timestamp, ahead: int, holidays: Sequence[str], c: Constants
) -> Any:
    """A `Tracker` or a `MonthTracker`. They have the same methods, each for its own kind of track."""
    if period == "month":
        return MonthTracker(weeks, usual_season(weeks.log_value, ahead, c), c)
    return Tracker(weeks, read_calendar(weeks.log_value, first, ahead, holidays, c), c)


def simulate(
    weeks: Weeks, tracker: Any, track: Any, draws: Draws, ahead: int, rng: np.random.Generator
) -> np.ndarray:
    """A path for each draw, by region and week ahead. `track` is that of the last week of the data."""
    c = tracker.constants
    shock_variance = draws.shock_variance[..., None]
    ceiling = np.nanmax(weeks.log_value, axis=0) + np.log(c.most_over_record)
    last = len(weeks.log_value) - 1
    logs = []
    for week in range(last, last + ahead):
        growth = sum(draws.effect[..., [k]] * driver for k, driver in enumerate(tracker.drivers(track, week)))
        shock_sd = np.sqrt(shock_variance * tracker.shock_scale(track))
        shock = shock_sd * rng.standard_t(c.shock_degrees, shock_variance.shape)
        noise_sd = np.sqrt(draws.noise * tracker.noise_scale(track, week))
        error = noise_sd * rng.standard_t(c.degrees, draws.noise.shape)
        logs.append((tracker.level(track, week) + growth + shock + error).clip(weeks.scale.floor, ceiling))
        track = tracker.update(track, week + 1, logs[-1])
    return np.stack([weeks.scale.values(each) for each in logs], axis=-1).clip(min=0)


def paths(result: Result, posterior: xr.Dataset, ahead: int, rng: np.random.Generator) -> xr.DataArray:
    """Over chain, draw, region and the next `ahead` weeks or months."""
    weeks = weeks_of(result)
    period = period_of(result)
    dates = period_ends(result)
    options = record_of(result).options
    c = constants_of(result, Constants)
    tracker = tracker_for(weeks, period, dates[0], ahead, options["holidays"], c)
    draws = Draws(*(posterior[name].to_numpy() for name in Draws._fields))
    values = simulate(weeks, tracker, tracker.history()[-1], draws, ahead, rng)
    coords = [
        *(posterior[dim] for dim in posterior["noise"].dims),
        ("date", pd.date_range(dates[-1], periods=ahead + 1, freq=FREQUENCIES[period])[1:]),
    ]
    return xr.DataArray(values if options["rates"] else values.round(), coords)


def _ahead(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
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


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    return with_late_errors(_ahead)(result, horizon, rng).map(within_bound, args=[result])
