"""How far each region's weekly cases have strayed from its curve: a Kalman filter, and the scales that it favours."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bayes_curves.results.continuation.constants import CONSTANTS

_FLAT = 1e4  # the variance of a level that has not been seen yet
# The logs of the two scales over their prior medians, as the points of a grid.
_SHOCK_GRID, _NOISE_GRID = (each.ravel() for each in np.meshgrid(*2 * [np.linspace(-1.8, 1.8, 7)]))


class Weeks(NamedTuple):
    """Region by week. The last week ends on the last date."""

    cases: np.ndarray
    days: np.ndarray  # that its reports cover; 0 for a week that is not used
    last: np.ndarray  # by region: the newest week that is used


class State(NamedTuple):
    """The Gaussian of the log of the weekly cases, and of the departure of their growth from the curve's."""

    level: np.ndarray
    departure: np.ndarray
    level_variance: np.ndarray
    covariance: np.ndarray
    departure_variance: np.ndarray


def usable_spans(new: np.ndarray, span: np.ndarray) -> np.ndarray:
    """The days that each report covers; 0 for a revision down and for a backlog, whose cases are of earlier days."""
    daily = new / np.maximum(span, 1)
    around = np.delete(sliding_window_view(np.pad(daily, ((0, 0), (7, 7))), 15, axis=1), 7, axis=2)
    is_spike = daily > CONSTANTS.backlog * around.max(axis=2) + CONSTANTS.least_backlog
    is_first = (new > 0).cumsum(axis=1) <= 1  # which is how an outbreak begins
    is_daily = np.count_nonzero(sliding_window_view(np.pad(span, ((0, 0), (7, 0))), 8, axis=1), axis=2) > 2
    return np.where((new < 0) | (is_spike & is_daily & ~is_first), 0, span)


def recent_weeks(new: np.ndarray, span: np.ndarray) -> Weeks:
    """A report belongs to the week of its middle day."""
    region, day = np.nonzero(span)
    middle = np.maximum(day - (span[region, day] - 1) // 2, 0)
    weeks = -(-new.shape[1] // 7)
    week = weeks - 1 - (new.shape[1] - 1 - middle) // 7
    cases, days = np.zeros((2, len(new), weeks))
    np.add.at(cases, (region, week), new[region, day])
    np.add.at(days, (region, week), span[region, day])
    days[~days.any(axis=1), -1] = 7  # nothing but revisions: no new cases

    daily = cases / np.maximum(days, 1)
    has_begun = np.maximum.accumulate(daily >= CONSTANTS.onset_share * daily.max(axis=1)[:, None], axis=1)
    last = weeks - 1 - (days > 0)[:, ::-1].argmax(axis=1)
    is_recent = (days > 0)[:, ::-1].cumsum(axis=1)[:, ::-1] <= CONSTANTS.recent_weeks
    first = is_recent.argmax(axis=1).min()
    return Weeks(cases[:, first:], np.where(has_begun & is_recent, days, 0)[:, first:], last - first)


def shock_variance(scale: np.ndarray, curve_growth: np.ndarray, cases: np.ndarray) -> np.ndarray:
    few_cases = CONSTANTS.few_cases_sd**2 / (1 + cases / CONSTANTS.few_cases)
    return scale**2 + (CONSTANTS.curve_sd * curve_growth) ** 2 + few_cases


def filtered(
    weeks: Weeks, curve_growth: np.ndarray, scale: np.ndarray, noise: np.ndarray
) -> tuple[State, np.ndarray]:
    """The state in each region's last week, and the log likelihood of its weeks. Scales end in the region's axis."""
    cases = weeks.cases + 0.5
    log_cases = np.log(7 * cases / np.maximum(weeks.days, 1))
    zero = np.zeros(np.broadcast_shapes(curve_growth.shape[:-1], scale.shape))
    state = State(zero, zero, zero + _FLAT, zero, zero + scale**2 / (1 - CONSTANTS.kept**2))
    log_likelihood = zero
    degrees = CONSTANTS.tail_degrees
    for week in range(cases.shape[1]):
        growth = curve_growth[..., week]
        expected = _a_week_on(state, growth, shock_variance(scale, growth, cases[:, week]))
        is_seen = weeks.days[:, week] > 0
        error = log_cases[:, week] - expected.level
        variance = expected.level_variance + 1 / cases[:, week] + noise**2
        # Student-t, so that one backlog does not set the scales.
        log_density = -0.5 * (np.log(variance) + (degrees + 1) * np.log1p(error**2 / variance / degrees))
        log_likelihood = log_likelihood + is_seen * log_density
        updated = _updated(expected, error, is_seen / variance)
        state = State(*(np.where(week <= weeks.last, *pair) for pair in zip(updated, state, strict=True)))
    return state, log_likelihood


def _a_week_on(state: State, curve_growth: np.ndarray, shock_variance: np.ndarray) -> State:
    departure = CONSTANTS.kept * state.departure
    variance = CONSTANTS.kept**2 * state.departure_variance + shock_variance
    covariance = CONSTANTS.kept * state.covariance
    return State(
        level=state.level + curve_growth + departure,
        departure=departure,
        level_variance=state.level_variance + 2 * covariance + variance,
        covariance=covariance + variance,
        departure_variance=variance,
    )


def _updated(state: State, error: np.ndarray, precision: np.ndarray) -> State:
    level_gain = state.level_variance * precision
    departure_gain = state.covariance * precision
    return State(
        level=state.level + level_gain * error,
        departure=state.departure + departure_gain * error,
        level_variance=state.level_variance * (1 - level_gain),
        covariance=state.covariance * (1 - level_gain),
        departure_variance=state.departure_variance - departure_gain * state.covariance,
    )


def draw_state(state: State, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The level and the departure."""
    first, second = rng.standard_normal((2, *state.level.shape))
    level_sd = np.sqrt(state.level_variance)
    along = state.covariance / level_sd
    across = np.sqrt((state.departure_variance - along**2).clip(min=0))
    return state.level + level_sd * first, state.departure + along * first + across * second


def draw_scales(
    weeks: Weeks, curve_growth: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """For each draw and region, the scales of the shocks and of the noise, from their posterior on a grid.

    The regions' scales lie around a shared centre, so a short series learns from the others.
    """
    scale = CONSTANTS.shock_median * np.exp(_SHOCK_GRID)
    noise = CONSTANTS.noise_median * np.exp(_NOISE_GRID)
    log_likelihood = filtered(weeks, np.median(curve_growth, axis=0), scale[:, None], noise[:, None])[1]
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=0))  # point by region

    distance = (_SHOCK_GRID[:, None] - _SHOCK_GRID) ** 2 + (_NOISE_GRID[:, None] - _NOISE_GRID) ** 2
    around = np.exp(-0.5 * distance / CONSTANTS.between_log_sd**2)  # centre by point
    around /= around.sum(axis=1, keepdims=True)
    marginal = around @ likelihood  # centre by region
    log_prior = -0.5 * (_SHOCK_GRID**2 + _NOISE_GRID**2) / CONSTANTS.centre_log_sd**2
    log_centre = log_prior + np.log(marginal).sum(axis=1)
    centre = np.exp(log_centre - log_centre.max())
    posterior = likelihood * (around.T @ (centre[:, None] / marginal))

    chosen = np.column_stack([rng.choice(p.size, len(curve_growth), p=p / p.sum()) for p in posterior.T])
    return scale[chosen], noise[chosen]
