"""Simulated futures of the count model: each curve and its departures, carried on week by week."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.richards.counts import curve
from bayes_curves.families.richards.counts.constants import Constants
from bayes_curves.results.observations import days_ahead, last_reports
from bayes_curves.results.record import constants_of
from bayes_curves.results.tables import interval_table, period_targets, thinned

_REMAINDERS = np.array([6, 2, 4, 0, 5, 1, 3])  # spread the cases that seven does not divide over the week


@dataclass(frozen=True, eq=False)
class Draws:
    """Posterior draws as plain arrays over chain, draw, region and a last axis for time."""

    posterior: xr.Dataset
    departure: np.ndarray  # by fitted week; 0 before a region's onset
    constants: Constants

    def log_daily(self, t: np.ndarray) -> np.ndarray:
        values = (self.posterior[name].to_numpy()[..., None] for name in curve.Curve._fields)
        return curve.log_daily(t, curve.Curve(*values), self.constants)

    def counts(self, log_daily: np.ndarray, days: np.ndarray | int, rng: np.random.Generator) -> np.ndarray:
        size = self.posterior["dispersion"].to_numpy()[..., None] * days / 7
        scale = 7 * np.exp(log_daily.clip(max=30)) / self.posterior["dispersion"].to_numpy()[..., None]
        return rng.poisson(rng.gamma(size, scale)).astype(np.float64)


def fitted_weeks(result: Result) -> np.ndarray:
    constant = group(result, "constant_data")
    return np.arange(constant.sizes["week"]) >= constant["onset"].to_numpy()[:, None]


def draws_of(result: Result, numbers_per_region: int) -> Draws:
    regions, weeks = fitted_weeks(result).shape
    return as_arrays(result, thinned(result, regions * max(numbers_per_region, weeks)))


def as_arrays(result: Result, posterior: xr.Dataset) -> Draws:
    fitted = fitted_weeks(result)
    departure = np.zeros((*posterior["theta1"].shape, fitted.shape[1]))
    departure[:, :, fitted] = posterior["departure"].to_numpy()
    return Draws(posterior, departure, constants_of(result, Constants))


def _height_now(result: Result) -> np.ndarray:
    """By region: 1 while the last week is the highest, falling to 0 by the time that it is half of that."""
    constant = group(result, "constant_data")
    days = constant["week_days"].to_numpy()
    rate = constant["week_cases"].to_numpy() / np.maximum(days, 1)
    last = pd.DataFrame(np.where(days > 0, rate, np.nan)).ffill(axis=1).to_numpy()[:, -1]
    return (2 * last / rate.max(axis=1).clip(min=1e-9) - 1).clip(min=0)


def future(
    result: Result, draws: Draws, weeks: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each region's total at the cut-off, with what it has not reported yet, and its counts in the weeks after."""
    today = group(result, "constant_data").sizes["date"]
    last_day, reached = last_reports(result)
    ends = today - 7 * np.arange(draws.departure.shape[-1])[::-1]
    silent = (ends - 1 - last_day.to_numpy()[:, None]).clip(0, 7)
    late = silent.any(axis=0)
    level = draws.log_daily((ends - (silent - 1) / 2)[:, late]) + draws.departure[..., late]
    total = reached.to_numpy() + draws.counts(level, silent[:, late], rng).sum(axis=-1)
    path = [draws.departure[..., -2], draws.departure[..., -1]]
    sigma = draws.posterior["sigma"].to_numpy()
    c = draws.constants
    height = _height_now(result)
    for week in range(weeks):
        early = height * c.early_kept**week
        expected = curve.expected_departure(path[-1], path[-2], c) + early * c.early_drift
        path.append(expected + np.hypot(sigma, early * c.early_sd) * rng.standard_normal(sigma.shape))
    middles = today + 4.0 + 7 * np.arange(weeks)
    return total, draws.counts(draws.log_daily(middles) + np.stack(path[2:], axis=-1), 7, rng)


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    """The model knows only weeks, so a week's cases are shared out evenly among its days."""
    draws = draws_of(result, horizon)
    dates = days_ahead(result, horizon)["date"][-horizon:]
    total, weekly = future(result, draws, -(-horizon // 7), rng)
    daily = (weekly[..., None] + _REMAINDERS) // 7
    coords = [*(draws.posterior[dim] for dim in draws.posterior["theta1"].dims), dates]
    paths = xr.DataArray(daily.reshape(*total.shape, -1)[..., :horizon], coords)
    return xr.Dataset({"cumulative": paths.cumsum("date") + total[..., None], "daily": paths})


def targets(predictions: xr.Dataset, period: str | None) -> dict[str, xr.DataArray]:
    return {name: draws for name, draws in period_targets(predictions, period).items() if name != "daily"}


def fitted(result: Result, tables: object) -> tuple[str, pd.DataFrame]:
    """The expected cases a day in each fitted week."""
    constant = group(result, "constant_data")
    draws = draws_of(result, 20 * constant.sizes["week"])
    middle = constant["week_middle"].to_numpy()
    seen = fitted_weeks(result) & (constant["week_days"].to_numpy() > 0)
    daily = np.where(seen, np.exp(draws.log_daily(middle) + draws.departure), np.nan)
    coords = [
        *(draws.posterior[dim] for dim in draws.posterior["theta1"].dims),
        ("date", constant["week"].to_numpy()),
    ]
    return "new", interval_table(xr.DataArray(daily, coords), 0.95)
