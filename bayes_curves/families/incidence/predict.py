"""The graph of `incidence` between its infections and its counts, for a result that has been saved without it."""

import numpy as np
import xarray as xr

from bayes_curves.core.compat import Result
from bayes_curves.parts import futures, spline
from bayes_curves.results.predictions import prediction_rng
from bayes_curves.results.record import record_of
from bayes_curves.sampling.weekdays import weekday_factors


def expected_counts(result: Result, draws: xr.Dataset, knots: np.ndarray) -> np.ndarray:
    """By chain, draw, region and day."""
    daily = np.exp(spline.by_day(knots))
    if "weekday_effect" not in draws:
        return daily
    weekday = (futures.days_of(result)[0].day_of_week + np.arange(daily.shape[-1])) % 7
    return daily * weekday_factors(draws["weekday_effect"].to_numpy(), weekday)


def predict(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    draws = futures.forecast_draws(result, horizon)
    daily = expected_counts(result, draws, futures.knots_ahead(result, draws, -(-horizon // 7), rng))
    return futures.count_futures(result, draws, daily, horizon, rng)


def final_counts(result: Result) -> xr.DataArray | None:
    draws = futures.forecast_draws(result)
    if "lateness" not in draws:
        return None
    daily = expected_counts(result, draws, draws["log_rate"].to_numpy())
    return futures.final_counts(result, draws, daily, prediction_rng(record_of(result).run["seed"]))


def late_reports(result: Result) -> dict[str, xr.Dataset]:
    return futures.late_reports_group(result, final_counts(result))
