"""The renewal equation and the reports, made linear in log Rt around a rough curve of infections."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg

from bayes_curves.families.incidence.renewal.constants import Constants

_NEWTON_STEPS = 30
_WEEK = 7


class Reports(NamedTuple):
    """Of one region, in order. Days without a report are simply absent."""

    counts: np.ndarray
    day: np.ndarray  # the last that each covers, from 0
    span: np.ndarray  # how many days it covers


class Pilot(NamedTuple):
    log_infections: np.ndarray
    weekday_effect: np.ndarray
    mean: np.ndarray  # of each report
    slopes: np.ndarray  # of its log: by the log infections, and then by the weekday effects


@dataclass(frozen=True, eq=False)
class Linear:
    """response = design @ log Rt + nuisance @ standard normals + the reports' noise."""

    response: np.ndarray
    design: np.ndarray  # report by day of infection
    nuisance: np.ndarray  # for weekdays, the infections before the first day, and chance in transmission
    mean: np.ndarray  # of each report, on the rough curve


def linearise(reports: Reports, days: int, generation: np.ndarray, delay: np.ndarray, c: Constants) -> Linear:
    """The days of infection begin `delay.size - 1` before day 0."""
    pilot = _fit_pilot(reports, days, delay, c)
    x = pilot.log_infections
    by_infections, by_weekday = np.split(pilot.slopes, [x.size], axis=1)

    before = np.arange(-generation.size, 0)
    first_growth = np.diff(x[:_WEEK]).mean()
    infections = np.exp(np.concatenate([x[0] + first_growth * before, x]))
    lag = np.arange(x.size)[:, None] - np.arange(-generation.size, x.size)
    sources = np.pad(generation, 1)[lag.clip(0, generation.size + 1)] * infections
    infectiousness = sources.sum(axis=1)
    from_before, from_within = np.split(sources / infectiousness[:, None], [before.size], axis=1)
    # A change in one day's Rt passes on to all later generations.
    design = linalg.solve_triangular(np.eye(x.size) - from_within, by_infections.T, lower=True, trans="T").T

    by_first_level = design @ from_before.sum(axis=1)
    by_first_growth = design @ (from_before @ before)
    chance_variance = np.minimum(np.exp(-x), c.most_chance_variance)
    nuisance = np.column_stack(
        [
            c.weekday_sd * by_weekday,
            c.first_log_sd * by_first_level,
            c.first_growth_sd * by_first_growth,
            design * np.sqrt(chance_variance),
        ]
    )
    response = (
        reports.counts / pilot.mean
        - 1
        + design @ (x - np.log(infectiousness))
        + by_weekday @ pilot.weekday_effect
    )
    return Linear(response, design, nuisance, pilot.mean)


def _fit_pilot(reports: Reports, days: int, delay: np.ndarray, c: Constants) -> Pilot:
    """A penalised negative binomial fit, by Fisher scoring."""
    size = days + delay.size - 1
    days_back = reports.day[:, None] - np.arange(days)
    covers = ((days_back >= 0) & (days_back < reports.span[:, None])).astype(float)
    lag = np.arange(days)[:, None] + delay.size - 1 - np.arange(size)
    arrives = np.pad(delay, 1)[(lag + 1).clip(0, delay.size + 1)]  # day of report by day of infection
    weekday = np.eye(_WEEK)[np.arange(days) % _WEEK]
    growth = np.diff(np.eye(size), axis=0) / c.pilot_growth_sd
    bend = np.diff(np.eye(size), n=2, axis=0) / c.pilot_bend_sd
    penalty = linalg.block_diag(growth.T @ growth + bend.T @ bend, np.eye(_WEEK) / c.weekday_sd**2)

    def pilot_at(point: np.ndarray) -> Pilot:
        x, weekday_effect = np.split(point, [size])
        weighted = covers * np.exp(weekday @ weekday_effect)
        by_infections = (weighted @ arrives) * np.exp(x)
        by_weekday = (weighted * (arrives @ np.exp(x))) @ weekday
        mean = by_infections.sum(axis=1)
        return Pilot(x, weekday_effect, mean, np.hstack([by_infections, by_weekday]) / mean[:, None])

    reported_on = np.arange(size) - np.arange(delay.size)[::-1] @ delay
    nearness = np.exp(-np.abs(reported_on[:, None] - reports.day).clip(max=1_000) / 3)
    start = np.log(nearness @ reports.counts / (nearness @ reports.span) + 0.1)
    point = np.append(start, np.zeros(_WEEK))
    for _ in range(_NEWTON_STEPS):
        pilot = pilot_at(point)
        gaps = reports.counts - pilot.mean
        noise_variance = np.mean(reports.span * (gaps**2 - pilot.mean) / (pilot.mean + 1) ** 2)
        weight = 1 / (1 / pilot.mean + np.clip(noise_variance, 1e-3, 4) / reports.span)
        curvature = pilot.slopes.T @ (weight[:, None] * pilot.slopes) + penalty
        slope = pilot.slopes.T @ (weight * gaps / pilot.mean) - penalty @ point
        step = linalg.cho_solve(linalg.cho_factor(curvature), slope)
        largest = np.abs(step).max()
        point = point + step / max(largest, 1)
        if largest < 0.03:
            break
    return pilot_at(point)
