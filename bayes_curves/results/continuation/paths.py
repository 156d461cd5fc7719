"""Futures that start from the count reached, follow a fitted curve's growth, and stray from it as cases have so far."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import xarray as xr

from bayes_curves.core.compat import Result
from bayes_curves.results.continuation.constants import CONSTANTS
from bayes_curves.results.continuation.departures import (
    draw_scales,
    draw_state,
    filtered,
    recent_weeks,
    shock_variance,
    usable_spans,
)
from bayes_curves.results.extrapolation import daily_pattern
from bayes_curves.results.observations import days_ahead, last_reports, reports_of

_RECENT_DAYS = 14
_UNITS_OF_A_RATE = 1_000  # in its highest report
_LOG_MOST_CASES = 30.0  # keeps a Poisson draw within what NumPy allows


class Curve(NamedTuple):
    like: xr.DataArray  # any of its variables, by chain, draw and region
    # The log of its cases a day, up to a constant, on these days from 0. They are the last axis.
    log_daily: Callable[[np.ndarray], np.ndarray]


class WeeklyPaths(NamedTuple):
    """By chain, draw and region."""

    total: np.ndarray  # at the last date, with what a silent region has not reported yet
    cases: np.ndarray  # in each week after it
    growth: np.ndarray  # into each of those weeks


def weekly_paths(result: Result, curve: Curve, weeks: int, rng: np.random.Generator) -> WeeklyPaths:
    """Given the same generator, the first weeks are the same however many follow."""
    reports = reports_of(result)
    unit = case_units(result)
    past = recent_weeks(*_usable_reports(result))
    known = past.cases.shape[1]
    ends = reports.sizes["date"] - 1 + 7 * np.arange(-known, weeks + 1)
    growth = _followed(np.diff(curve.log_daily(ends - 3)).reshape(-1, unit.size, known + weeks))

    so_far = growth[..., :known]
    scale, noise = draw_scales(past, so_far, rng)
    level, departure = draw_state(filtered(past, so_far, scale, noise)[0], rng)

    present = np.take_along_axis(so_far, past.last[None, :, None], axis=2)[..., 0] + departure
    last_day, reached = (each.to_numpy() for each in last_reports(result))
    unreported = (ends[1:] - last_day[:, None]).clip(0, 7) / 7
    total = start = reached.clip(min=0) / unit + CONSTANTS.few_cases
    cases, grown = np.zeros((2, known + weeks, *level.shape))
    for week in range(past.last.min(), known + weeks):
        is_unseen = week > past.last
        followed = growth[..., week]
        variance = shock_variance(CONSTANTS.widening * scale, followed, np.exp(level))
        strayed = CONSTANTS.kept * departure + np.sqrt(variance) * _shocks(level.shape, rng)
        departure = np.where(is_unseen, strayed, departure)
        rise = followed + departure - CONSTANTS.depletion * np.log(total / start)
        headroom = present.clip(min=0) * CONSTANTS.headroom_kept ** (week - past.last)
        grown[week] = is_unseen * _damped(rise, headroom)
        level = level + grown[week]
        log_mean = (level + noise * rng.standard_normal(level.shape)).clip(max=_LOG_MOST_CASES)
        cases[week] = rng.poisson(unreported[:, week] * np.exp(log_mean))
        total = total + cases[week]

    def by_week(values: np.ndarray) -> np.ndarray:
        return np.moveaxis(values.reshape(-1, *curve.like.shape), 0, -1)

    cases *= unit
    return WeeklyPaths(
        reached + by_week(cases[:known]).sum(axis=-1), by_week(cases[known:]), by_week(grown[known:])
    )


def case_units(result: Result) -> np.ndarray:
    """By region, what counts as one case. Rates and averages are cut so finely that their counting adds no noise."""
    new = reports_of(result)["new_cases"].to_numpy()
    is_whole = (np.abs(new - new.round()) < 1e-6).all(axis=1)
    return np.where(is_whole, 1.0, np.abs(new).max(axis=1) / _UNITS_OF_A_RATE)


def _usable_reports(result: Result) -> tuple[np.ndarray, np.ndarray]:
    """By region and day: the new cases in `case_units`, and the days that they cover."""
    reports = reports_of(result)
    new = reports["new_cases"].to_numpy() / case_units(result)[:, None]
    return new, usable_spans(new, reports["days_covered"].to_numpy())


def _followed(curve_growth: np.ndarray) -> np.ndarray:
    rise, fall = np.float32(CONSTANTS.most_curve_rise), np.float32(CONSTANTS.most_curve_fall)
    most = np.where(curve_growth > 0, rise, fall)
    return CONSTANTS.trust * most * np.tanh(curve_growth / most)


def _damped(growth: np.ndarray, headroom: np.ndarray) -> np.ndarray:
    """Fast growth does not last: it never exceeds the headroom by 1."""
    excess = (growth - headroom).clip(min=0)
    return growth - excess + excess / (1 + excess)


def _shocks(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Student-t, by draw and region. A draw's regions share a part, and how wild the week is."""
    shared = np.sqrt(CONSTANTS.shock_correlation) * rng.standard_normal((shape[0], 1))
    own = np.sqrt(1 - CONSTANTS.shock_correlation) * rng.standard_normal(shape)
    degrees = CONSTANTS.tail_degrees
    return (shared + own) * np.sqrt(degrees / rng.chisquare(degrees, (shape[0], 1)))


def daily_paths(result: Result, curve: Curve, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    """The weekly paths, shared out among the days by each region's weekdays and noise."""
    weekly = weekly_paths(result, curve, -(-horizon // 7), rng)
    unit = case_units(result)
    new, span = _usable_reports(result)
    daily = np.empty((*weekly.cases.shape, 7))
    for region, before in enumerate(np.where(span == 1, new, np.nan)):
        reports_days = np.isfinite(before[-_RECENT_DAYS:]).any()
        weekdays, noise = daily_pattern(before) if reports_days else (np.ones(7), 0.0)
        cases = (weekly.cases[:, :, region, :, None] / unit[region]).round()
        trend = np.exp(weekly.growth[:, :, region, :, None] * np.linspace(-3, 3, 7) / 7)
        daily[:, :, region] = unit[region] * _shared_out(cases, weekdays * trend, noise, rng)
    dates = days_ahead(result, horizon)["date"][-horizon:]
    coords = [*(curve.like[dim] for dim in curve.like.dims), dates]
    days = daily.reshape(*curve.like.shape, -1)[..., :horizon]
    totals = weekly.total[..., None] + days.cumsum(axis=-1)
    return xr.Dataset({"cumulative": xr.DataArray(totals, coords), "daily": xr.DataArray(days, coords)})


def _shared_out(cases: np.ndarray, weights: np.ndarray, noise: float, rng: np.random.Generator) -> np.ndarray:
    """Whole numbers that sum to a week's cases, with about the variance of negative binomial days."""
    shape = 1 / (noise + 1 / np.maximum(cases * weights / 7, 0.1))
    running = (weights * rng.standard_gamma(shape) / shape).cumsum(axis=-1)
    reached = np.floor(cases * (running / running[..., -1:]) + rng.random(cases.shape))
    return np.diff(reached, prepend=0)
