"""Forecasts of the `incidence` model: its own process, run forward week by week."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.families.incidence import drift
from bayes_curves.families.incidence.constants import WEEK, Constants
from bayes_curves.results.counts import draw_counts
from bayes_curves.results.observations import count_paths, unreported_days
from bayes_curves.results.record import constants_of, record_of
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
    constant = group(result, "constant_data")
    constants = constants_of(result, Constants)
    knots = knot_numbers(result)
    weeks = -(-horizon // WEEK)
    days = unreported_days(result, WEEK * weeks)
    posterior = thinned(result, days.size * constant.sizes["region"])
    like = posterior["theta2"]
    v = {
        name: posterior[name].broadcast_like(like).to_numpy() for name in drift.PARAMETERS if name != "effect"
    }
    replaced_priors = record_of(result).options.get("priors", {})
    effect = posterior["effect"].to_numpy()[:, :, None]

    def expected_knot(level: np.ndarray, week: drift.Week) -> np.ndarray:
        return drift.expected_knot(level, week, v["theta2"], v["xi"], effect)

    fitted = posterior["log_rate"].to_numpy()
    parts = [draw_counts(posterior, daily_means(fitted, knots, days[days <= knots[-1]], like), rng)]
    memory = drift.last_memory(constant)
    week = drift.last_week(constant, constants)
    level = fitted[..., -1]
    error = level - expected_knot(fitted[..., -2], week)
    for first in knots[-1] + WEEK * np.arange(weeks):
        inherited = v["rho"] * week.persistence * error
        week = drift.read_week(memory, constants)
        normal = rng.standard_normal(level.shape)
        upward, downward = drift.forecast_variances(week, v, constants, replaced_priors)
        normal *= np.sqrt(np.where(normal > 0, upward, downward))
        error = drift.next_error(inherited, normal, week.shock_limit)
        following = (expected_knot(level, week) + error).clip(max=constants.most_log_rate)
        ends = np.array([first, first + WEEK])
        within = days[(days > first) & (days <= first + WEEK)]
        means = daily_means(np.stack([level, following], axis=-1), ends, within, like)
        parts.append(draw_counts(posterior, means, rng))
        level = following
        memory = drift.remember(memory, parts[-1].to_numpy().sum(axis=-1), constants)
    return count_paths(result, xr.concat(parts, "date")).isel(date=slice(horizon))
