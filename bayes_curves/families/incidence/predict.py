"""Forecasts of the `incidence` model: its own process, run forward week by week."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.incidence import drift
from bayes_curves.results.counts import draw_counts
from bayes_curves.results.observations import beside_observations, count_paths, days_ahead, unreported_days
from bayes_curves.results.tables import thinned


def knot_numbers(result: Result) -> np.ndarray:
    """The knots as day numbers."""
    constant = group(result, "constant_data")
    return (constant["knot"].to_index() - pd.Timestamp(constant["date"].to_numpy()[0])).days.to_numpy()


def daily_means(
    log_rate: np.ndarray, knots: np.ndarray, days: xr.DataArray, like: xr.DataArray
) -> xr.DataArray:
    """Between these knots, before weekday effects. `like` has the dims chain, draw and region."""
    values = np.exp(log_rate @ drift.interpolation(knots, days.to_numpy().clip(min=knots[0])))
    return xr.DataArray(values, {**like.coords, "date": days["date"]}, (*like.dims, "date"))


def _tamed(error: np.ndarray, week: drift.Week) -> np.ndarray:
    """Let growth exceed the drift by at most a factor of about 2.2 a week, or more where cases are few.

    Gaussian errors in log growth compound into totals that no population could supply. Small
    errors, and all downward ones, are left as the model has them.
    """
    most = 0.8 + 3 * np.sqrt(week.thin)
    return np.where(error > 0, most * np.tanh(error / most), error)


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    constant, knots = group(result, "constant_data"), knot_numbers(result)
    weeks = -(-horizon // drift.WEEK)
    days = unreported_days(result, drift.WEEK * weeks)
    posterior = thinned(result, days.size * constant.sizes["region"])
    like = posterior["theta2"]
    v = {name: posterior[name].broadcast_like(like).to_numpy() for name in drift.PARAMETERS}
    x = posterior["log_rate"].to_numpy()
    cases = constant["week_cases"].to_numpy()
    totals = constant["week_total"].to_numpy()
    parts = [draw_counts(posterior, daily_means(x, knots, days[days <= knots[-1]], like), rng)]
    level, total = x[..., -1], totals[:, -1]
    error = level - drift.expected_knot(
        x[..., -2], drift.read_week(cases[:, -2], totals[:, -2]), v["theta2"], v["xi"]
    )
    week = drift.read_week(cases[:, -1], total)
    for ahead in range(weeks):
        variance = drift.error_variance(week, v, v["sigma"])
        error = v["rho"] * error + np.sqrt(variance) * rng.standard_normal(level.shape)
        error = _tamed(error, week)
        ends = np.stack(
            [
                level,
                (drift.expected_knot(level, week, v["theta2"], v["xi"]) + error).clip(
                    max=drift.MOST_LOG_RATE
                ),
            ],
            axis=-1,
        )
        span = knots[-1] + drift.WEEK * np.array([ahead, ahead + 1])
        parts.append(
            draw_counts(
                posterior, daily_means(ends, span, days[(days > span[0]) & (days <= span[1])], like), rng
            )
        )
        counted = parts[-1].to_numpy().sum(axis=-1)
        level, total = ends[..., 1], total + counted
        week = drift.read_week(counted, total)
    return count_paths(result, xr.concat(parts, "date")).isel(date=slice(horizon))


def replicate(result: Result, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    days = days_ahead(result, 0)
    posterior = thinned(result, 20 * days.size * group(result, "posterior").sizes["region"])
    means = daily_means(posterior["log_rate"].to_numpy(), knot_numbers(result), days, posterior["theta2"])
    return beside_observations(result, draw_counts(posterior, means, rng), summed=True)
