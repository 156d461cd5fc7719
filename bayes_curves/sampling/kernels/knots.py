"""Negative binomial reports of a path whose log is a straight line between evenly spaced knots."""

from typing import NamedTuple

import numpy as np

from bayes_curves.sampling.kernels import banded
from bayes_curves.sampling.kernels.counts import mean_terms, score_and_information, sum_over_spans
from bayes_curves.sampling.kernels.jit import fused_kernel, kernel
from bayes_curves.sampling.kernels.vector_math import exp


class DailyReports(NamedTuple):
    """Of one region, from the day of the first knot to that of the last."""

    y: np.ndarray
    width: np.ndarray
    span: np.ndarray
    factors: np.ndarray  # on each day's mean, such as its weekday's
    dispersion: float
    expected: np.ndarray  # working space


@fused_kernel
def _set_expected(reports: DailyReports, knots: np.ndarray) -> int:
    """Of each report. Returns the days between two knots."""
    expected = reports.expected
    spacing = (expected.size - 1) // (knots.size - 1)
    for w in range(knots.size - 1):
        slope = (knots[w + 1] - knots[w]) / spacing
        for day in range(spacing):
            expected[np.uint64(spacing * w + day)] = knots[w] + slope * day
    expected[-1] = knots[-1]
    for t in range(expected.size):
        expected[t] = reports.factors[t] * exp(expected[t])
    sum_over_spans(reports.span, expected)
    return spacing


@kernel
def log_reports(reports: DailyReports, knots: np.ndarray) -> float:
    """The log likelihood, but for the `dispersion_terms`."""
    _set_expected(reports, knots)
    return mean_terms(reports.y, reports.width, reports.span, reports.expected, reports.dispersion)


@kernel
def add_reports(reports: DailyReports, knots: np.ndarray, band: np.ndarray) -> None:
    """Add the likelihood's quadratic around these knots. A report of several days counts at their middle."""
    spacing = _set_expected(reports, knots)
    for t in range(reports.y.size):
        span = reports.span[t]
        if span > 0:
            position = (t - (span - 1) / 2) / spacing
            w = min(int(position), knots.size - 2)
            later = position - w
            earlier = 1 - later
            size = reports.dispersion * span
            score, information = score_and_information(
                reports.y[t], reports.width[t], reports.expected[t], size
            )
            linear = information * (earlier * knots[w] + later * knots[w + 1]) + score
            band[w, 0] += information * earlier**2
            band[w + 1, 0] += information * later**2
            band[w + 1, 1] += information * earlier * later
            band[w, banded.LINEAR] += linear * earlier
            band[w + 1, banded.LINEAR] += linear * later
