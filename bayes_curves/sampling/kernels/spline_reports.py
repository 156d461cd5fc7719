"""Negative binomial reports of a path whose log is a spline. Each week has two knots, and depends on four."""

from typing import NamedTuple

import numpy as np

from bayes_curves.parts.spline import WEEK_WEIGHTS
from bayes_curves.sampling.kernels.counts import mean_terms, score_and_information, sum_over_spans
from bayes_curves.sampling.kernels.jit import fused_kernel, kernel
from bayes_curves.sampling.kernels.rows import add_row
from bayes_curves.sampling.kernels.vector_math import exp


class DailyReports(NamedTuple):
    """Of one region, over whole weeks."""

    y: np.ndarray
    width: np.ndarray
    span: np.ndarray
    factors: np.ndarray  # on each day's mean, such as its weekday's
    dispersion: float
    expected: np.ndarray  # working space, by day
    row: np.ndarray  # and by knot


@fused_kernel
def _set_daily(reports: DailyReports, knots: np.ndarray) -> None:
    expected = reports.expected
    for week in range(expected.size // 7):
        for day in range(7):
            total = 0.0
            for i in range(4):
                total += WEEK_WEIGHTS[day, i] * knots[np.uint64(2 * week + i)]
            expected[np.uint64(7 * week + day)] = total
    for t in range(expected.size):
        expected[t] = reports.factors[t] * exp(expected[t])


@kernel
def log_reports(reports: DailyReports, knots: np.ndarray) -> float:
    """The log likelihood, but for the `dispersion_terms`."""
    _set_daily(reports, knots)
    sum_over_spans(reports.span, reports.expected)
    return mean_terms(reports.y, reports.width, reports.span, reports.expected, reports.dispersion)


@kernel
def add_reports(reports: DailyReports, knots: np.ndarray, band: np.ndarray) -> None:
    """Add the likelihood's quadratic around these knots. The log of a report's mean is taken as linear in them."""
    _set_daily(reports, knots)
    row = reports.row
    for t in range(reports.y.size):
        span = int(reports.span[t])
        if span == 0:
            continue
        last = 2 * (t // 7) + 3
        size = last + 1 - 2 * ((t + 1 - span) // 7)
        for i in range(size):
            row[i] = 0.0
        mean = 0.0
        for day in range(t + 1 - span, t + 1):
            mean += reports.expected[day]
            for i in range(4):
                row[last - 2 * (day // 7) - i] += reports.expected[day] * WEEK_WEIGHTS[day % 7, i]
        score, information = score_and_information(
            reports.y[t], reports.width[t], mean, reports.dispersion * span
        )
        add_row(band, last, row, size, knots, score / mean, information / mean**2)


@kernel
def add_reports_gradient(reports: DailyReports, knots: np.ndarray, gradient: np.ndarray) -> None:
    _set_daily(reports, knots)
    daily = reports.expected
    slope = reports.row  # in the log of each day's mean
    for t in range(daily.size):
        slope[t] = (reports.span[t] == 1) * _score(reports, t, daily[t])
    for t in range(daily.size):
        if reports.span[t] > 1:
            days = range(t + 1 - int(reports.span[t]), t + 1)
            mean = 0.0
            for day in days:
                mean += daily[day]
            score = _score(reports, t, mean)
            for day in days:
                slope[day] = score * daily[day] / mean
    for week in range(daily.size // 7):
        for i in range(4):
            total = 0.0
            for day in range(7):
                total += WEEK_WEIGHTS[day, i] * slope[np.uint64(7 * week + day)]
            gradient[np.uint64(2 * week + i)] += total


@fused_kernel
def _score(reports: DailyReports, t: int, mean: float) -> float:
    size = reports.dispersion * max(reports.span[t], 1.0)
    return score_and_information(reports.y[t], reports.width[t], mean, size)[0]
