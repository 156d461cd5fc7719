"""The epidemic's own course, which carries the dates of which little is known yet.

The log of each date's final mean is a Gaussian process: a level, a damped growth rate, weekday effects and noise.
The reports so far are Poisson around a share of that mean, and are replaced by their Laplace approximation.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from bayes_curves.late.constants import Constants
from bayes_curves.late.triangle import PERIOD_DAYS

_NEWTON_STEPS = 12
_DECIDING_REGIONS = 12  # the largest, by which the scales are chosen


class Scales(NamedTuple):
    slope_sd: float
    noise_sd: float


class Seen(NamedTuple):
    """By region and date, or by date."""

    counts: np.ndarray
    share: np.ndarray  # of the final mean that is usually reported by now; 0 if nothing is known
    share_variance: np.ndarray  # of its log


@dataclass(frozen=True, eq=False)
class Course:
    """Of one region. `response` estimates the log means, with the variances of counting and of the share."""

    centre: float
    covariance: np.ndarray
    response: np.ndarray
    counting_variance: np.ndarray
    share_variance: np.ndarray

    @property
    def total_covariance(self) -> np.ndarray:
        return self.covariance + np.diag(self.counting_variance + self.share_variance)


def prior_covariance(dates: int, period: str | None, scales: Scales, c: Constants) -> np.ndarray:
    weeks = min(PERIOD_DAYS[period] / 7, 1.0)  # a month is one step, as a week is
    apart = np.abs(np.arange(dates) - np.arange(dates)[:, None])
    growth = scales.slope_sd**2 / (1 - c.slope_kept**2) * c.slope_kept ** (weeks * apart)
    changes = weeks**2 * growth + weeks * (c.level_share * scales.slope_sd) ** 2 * np.eye(dates)
    covariance = (
        changes.cumsum(axis=0).cumsum(axis=1) + c.first_level_sd**2 + scales.noise_sd**2 * np.eye(dates)
    )
    return covariance if period else covariance + c.course_weekday_sd**2 * (apart % 7 == 0)


def fit_course(seen: Seen, covariance: np.ndarray) -> Course:
    counts, share, share_variance = seen
    share = share.clip(min=1e-9)
    centre = np.log((counts.sum() + 0.5) / (share.sum() + 1e-3))
    log_expected = np.log(counts + np.minimum(share * np.exp(centre), 0.5))  # of what is reported by now
    for _ in range(_NEWTON_STEPS):
        expected = np.exp(log_expected)
        response = log_expected - np.log(share) + (counts - expected) / expected
        course = Course(centre, covariance, response, 1 / expected, share_variance)
        weights = np.linalg.solve(course.total_covariance, response - centre)
        step = centre + np.log(share) + covariance @ weights + share_variance * weights - log_expected
        log_expected = log_expected + step.clip(-2, 1)
        if np.abs(step).max() < 0.02:
            break
    return course


def choose_scales(seen: Seen, period: str | None, c: Constants) -> Scales:
    """Those under which the largest regions' reports are likeliest."""
    dates = seen.counts.shape[1]
    candidates = [Scales(*each) for each in product(c.slope_sds, c.noise_sds)]
    typical = prior_covariance(dates, period, candidates[len(candidates) // 2], c)
    largest = np.argsort(-seen.counts.sum(axis=1))[:_DECIDING_REGIONS]
    courses = [fit_course(Seen(*(each[r] for each in seen)), typical) for r in largest]
    gaps = np.array([course.response - course.centre for course in courses])[..., None]
    errors = np.array([np.diag(course.counting_variance + course.share_variance) for course in courses])

    def deviance(scales: Scales) -> float:
        total = prior_covariance(dates, period, scales, c) + errors
        return np.linalg.slogdet(total)[1].sum() + (gaps * np.linalg.solve(total, gaps)).sum()

    return min(candidates, key=deviance)


def draw_course(
    course: Course, share_errors: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Given draws of the errors of the log shares: draws of the log means, and those errors as the course mends them.

    A draw from the prior is moved toward the reports, which are perturbed by their own errors (Matheron's rule).
    """
    prior = course.centre + rng.standard_normal(share_errors.shape) @ np.linalg.cholesky(course.covariance).T
    counting = np.sqrt(course.counting_variance) * rng.standard_normal(share_errors.shape)
    gaps = course.response - share_errors - counting - prior
    weights = np.linalg.solve(course.total_covariance, gaps.T).T
    return prior + weights @ course.covariance, share_errors + weights * course.share_variance
