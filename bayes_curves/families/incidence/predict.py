"""Forecasts of the `incidence` model: its own process, run forward week by week."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.incidence import drift, earlier_results
from bayes_curves.results.counts import draw_counts
from bayes_curves.results.observations import count_paths, unreported_days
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


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    constant, knots, weeks = group(result, "constant_data"), knot_numbers(result), -(-horizon // drift.WEEK)
    days = unreported_days(result, drift.WEEK * weeks)
    posterior = thinned(result, days.size * constant.sizes["region"])
    rules, like, x = (
        drift if "effect" in posterior else earlier_results,
        posterior["theta2"],
        posterior["log_rate"].to_numpy(),
    )
    v = {
        name: posterior[name].broadcast_like(like).to_numpy() for name in drift.PARAMETERS if name != "effect"
    }
    given = v["theta2"], v["xi"], posterior["effect"].to_numpy()[:, :, None] if "effect" in posterior else 0.0
    parts = [draw_counts(posterior, daily_means(x, knots, days[days <= knots[-1]], like), rng)]
    (before, memory), level = rules.last_memories(constant), x[..., -1]
    week = rules.read_week(before)
    error = level - drift.expected_knot(x[..., -2], week, *given)
    for first in knots[-1] + drift.WEEK * np.arange(weeks):
        carried = v["rho"] * week.lasting * error
        week, span = rules.read_week(memory), np.array([first, first + drift.WEEK])
        normal = np.sqrt(drift.error_variance(week, v, v["sigma"])) * rng.standard_normal(level.shape)
        error = rules.next_error(carried, normal, week.headroom)
        following = (drift.expected_knot(level, week, *given) + error).clip(max=drift.MOST_LOG_RATE)
        means = daily_means(
            np.stack([level, following], axis=-1), span, days[(days > first) & (days <= span[1])], like
        )
        parts.append(draw_counts(posterior, means, rng))
        level, memory = following, rules.remember(memory, parts[-1].to_numpy().sum(axis=-1))
    return count_paths(result, xr.concat(parts, "date")).isel(date=slice(horizon))
