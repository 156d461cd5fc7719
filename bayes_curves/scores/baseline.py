"""Naive forecasts, for a model to beat."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.kinds import is_rate
from bayes_curves.inputs.sums import weekly_sums
from bayes_curves.results.diagnostics import sorted_quantiles
from bayes_curves.scores.offset import log_offsets

BASELINES = ("baseline", "baseline_log", "baseline_season")
Rule = Callable[[np.ndarray, int, np.random.Generator], np.ndarray]
_DRAWS = 4_000


def _quantiles(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    return sorted_quantiles(np.sort(values), levels)


def carry_forward(values: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
    """Draws by step: the last value, plus at each step one of the past changes, with either sign."""
    known = values[~np.isnan(values)]
    changes = np.diff(values)
    if not known.size:
        return np.full((_DRAWS, steps), np.nan)
    changes = changes[~np.isnan(changes)] if (~np.isnan(changes)).any() else np.diff(known, prepend=known[0])
    # Quantiles between the observed changes, as the hubs take them; mirrored, so the median is the last value.
    moves = _quantiles(np.concatenate([changes, -changes]), rng.random((_DRAWS // 2, steps)))
    return (max(known[-1], 0) + np.vstack([moves, -moves]).cumsum(axis=1)).clip(min=0)


def log_walk(values: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
    """The same on log(1 + value), so that the spread follows the level."""
    return np.expm1(carry_forward(np.log1p(values.clip(min=0)), steps, rng).clip(max=30))


def earlier_years(year: float, values: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
    """Draws from the same period of earlier years, and the two beside it. `year` counts periods."""
    draws = np.full((_DRAWS, steps), np.nan)
    for step in range(steps):
        at = np.round(values.size + step - year * np.arange(1, values.size / year + 2))[:, None] + [-1, 0, 1]
        known = values[at[(at >= 0) & (at < values.size)].astype(int)]
        if (known := known[known >= 0]).size > 2:
            draws[:, step] = _quantiles(known, rng.random(_DRAWS))
    return draws


def rules(periods_a_year: float) -> dict[str, Rule]:
    """By name. The first is the forecast hubs' own baseline."""
    return dict(
        zip(BASELINES, (carry_forward, log_walk, partial(earlier_years, periods_a_year)), strict=True)
    )


def weekly_counts(cases: Cases) -> np.ndarray:
    """Region by week, counted back from the cut-off. NaN for a week without most of its reports."""
    if cases.period == "week":  # the first report's days lie before the first date
        return 7 * cases.per_day()[:, (len(cases.dates) - 1) % 7 :: 7]
    return weekly_sums(cases, least_days=4)


def by_period(cases: Cases, dates: pd.DatetimeIndex, rng: np.random.Generator, name: str) -> xr.DataArray:
    """Draws of the next weeks or months, one for each of `dates`."""
    monthly = cases.period == "month"
    history = cases.new[:, cases.dates.is_month_end] if monthly else weekly_counts(cases)
    rule = rules(12 if monthly else 52.18)[name]
    # In units of its offset, a rate is on the scale that `log_walk` expects of counts.
    offsets = log_offsets(cases.new, is_rate(cases.measure))[:, None]
    paths = offsets * np.stack([rule(values, len(dates), rng) for values in history / offsets], axis=1)
    coords = {"chain": [0], "draw": np.arange(_DRAWS), "region": list(cases.regions), "date": dates}
    return xr.DataArray(paths[None], coords)


def weekly_baseline(cases: Cases, horizon: int, rng: np.random.Generator, name: str) -> xr.DataArray:
    """The whole weeks of `baseline`, without the cost of its days."""
    ends = pd.date_range(cases.dates[-1], periods=1 - (-horizon // 7), freq="7D")[1:]
    return by_period(cases, ends, rng, name)[..., : horizon // 7]


def baseline(cases: Cases, horizon: int, rng: np.random.Generator, name: str = "baseline") -> xr.Dataset:
    """Predictive draws like a model's. Each day gets its share of its week or month."""
    dates = cases.dates[-1] + pd.to_timedelta(np.arange(1, horizon + 1), unit="D")
    if cases.period == "month":
        days = dates.days_in_month.to_numpy()
        steps = np.cumsum(dates.day == 1) - 1
    else:
        days = np.full(horizon, 7)
        steps = np.arange(horizon) // 7
    paths = by_period(cases, dates[np.diff(steps, prepend=-1) > 0], rng, name)
    daily = paths.isel(date=steps).assign_coords(date=dates) / days
    reached = pd.DataFrame(cases.cumulative).ffill(axis=1).to_numpy()[:, -1:]
    return xr.Dataset({"daily": daily, "cumulative": daily.cumsum("date", skipna=False) + reached})
