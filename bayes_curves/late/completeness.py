"""How much of each newest count should be in by now, and how far that may be off. Every model takes it from here."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from bayes_curves.core.messages import InputError, listing, require_choice
from bayes_curves.inputs.cases import Cases
from bayes_curves.late.constants import CONSTANTS
from bayes_curves.late.pattern import Pattern, error_sds, fit_pattern
from bayes_curves.late.triangle import PERIOD_DAYS, Triangle, read_triangle, why_too_sparse

_MOST_DELAY = 365.0
_MOST_ERROR_SD = 4.0
_UNREPORTED = -12.0  # the log share of a date that a stalled region has not reached


@dataclass(frozen=True, eq=False)
class Shares:
    """The log of the share that is in is `log_share + lateness @ loadings`, where lateness is standard normal.

    A region's first lateness is that of all its delays together, and is correlated with the other regions'.
    """

    log_share: np.ndarray  # region by date, or by age
    loadings: np.ndarray  # region by lateness by the same

    @property
    def sd(self) -> np.ndarray:
        return np.sqrt((self.loadings**2).sum(axis=1))


@dataclass(frozen=True, eq=False)
class Completeness:
    dates: pd.DatetimeIndex  # the last days of the periods whose counts may still change
    by_date: Shares
    removed: np.ndarray  # region by date: the share of its count that will be revised away
    by_age: Shares | None = None  # at today's pace, if it was learnt from versions


def completeness_of(
    cases: Cases,
    late_reports: str = "correct",
    max_delay: int | None = None,
    report_delay: float | None = None,
    report_delay_sd: float | None = None,
) -> tuple[Completeness | None, tuple[str, ...]]:
    """By the delay that the user gives, or else by the data's versions; and notices. None if all is complete."""
    require_choice("--late-reports", late_reports, ("correct", "ignore"))
    if report_delay is None and report_delay_sd is not None:
        raise InputError("--report-delay-sd goes with --report-delay: set that too.")
    if late_reports == "ignore":
        return None, ()
    if report_delay is not None:
        return _by_given_delay(cases, report_delay, report_delay_sd), _where_the_delay_starts(cases)
    if cases.rates or cases.versions is None or len(cases.versions.dates) < 2:
        return None, ()
    if reason := why_too_sparse(cases):
        return None, (f"{reason} The newest counts are taken as final: --report-delay corrects them.",)
    triangle = read_triangle(cases, max_delay)
    if not (triangle.ages.is_open.any() and triangle.added[triangle.is_usable].any()):
        return None, ()
    return _by_versions(triangle), _notices(cases, triangle, max_delay)


def _by_versions(triangle: Triangle) -> Completeness:
    ages = triangle.ages
    pattern = fit_pattern(triangle)
    sds = error_sds(triangle, pattern)
    # What a stalled region should have sent is still to come.
    to_come = ages.periods_ago < triangle.stalled[:, None, None]
    is_open = to_come.any(axis=(0, 2))
    to_come = to_come[:, is_open]
    by_date = _shares(pattern.log_odds[:, is_open], to_come, ages.group, pattern, sds)
    unreached = to_come[..., 0]
    by_date.log_share[unreached] = _UNREPORTED
    by_date.loadings[:] *= ~unreached[:, None]

    age = np.arange(ages.max_delay + 1)
    usual = np.log(np.expm1(np.log1p(np.exp(pattern.log_odds[:, -ages.per_block :])).mean(axis=1)))
    by_age = _shares(usual[:, None], age > age[:, None], ages.group, pattern, sds)
    return Completeness(ages.dates[is_open], by_date, -np.expm1(-(to_come @ pattern.removed)), by_age)


def _shares(
    log_odds: np.ndarray, to_come: np.ndarray, group: np.ndarray, pattern: Pattern, sds: np.ndarray
) -> Shares:
    """A count grows by 1 + odds at each age to come. That is made linear in the errors of the log odds."""
    log_growth = (to_come * (np.log1p(np.exp(log_odds)) - pattern.removed)).sum(axis=-1)
    slopes = (to_come * (special.expit(log_odds) + pattern.removed)) @ np.eye(group[-1] + 1)[group]
    slopes = np.concatenate([slopes.sum(axis=-1, keepdims=True), slopes], axis=-1)
    return Shares(-log_growth, -slopes.swapaxes(1, 2) * sds[..., None])


def _notices(cases: Cases, triangle: Triangle, max_delay: int | None) -> tuple[str, ...]:
    notices = []
    if max_delay and triangle.ages.max_delay_days > max_delay + PERIOD_DAYS[cases.period] / 2:
        notices.append(
            f"Over {1 - CONSTANTS.least_waited_share:.0%} of the cases come later than --max-delay {max_delay}, so "
            f"reports are waited for up to {triangle.ages.max_delay_days} days."
        )
    if triangle.stalled.any():
        names = listing(cases.label(cases.regions[row]) for row in np.flatnonzero(triangle.stalled))
        notices.append(
            f"The newest reports from {names} have not come, so their cases are taken as still to come."
        )
    return tuple(notices)


def _made_on(cases: Cases) -> pd.Timestamp:
    """The day up to whose end the table holds reports: that of its last version, or else of its last row."""
    if cases.versions:
        return max(cases.versions.dates[-1], cases.period_ends[-1])
    return cases.reported_until or cases.period_ends[-1]


def _where_the_delay_starts(cases: Cases) -> tuple[str, ...]:
    if cases.versions or cases.reported_until is None:
        return ()
    return (
        f"--report-delay is counted back from {cases.reported_until.date()}, the last day of {cases.source}, "
        f"so the counts up to the cut-off, {cases.dates[-1].date()}, need less correction or none.",
    )


def _by_given_delay(cases: Cases, mean: float, sd: float | None) -> Completeness | None:
    """The delay is gamma distributed."""
    sd = mean / 2 if sd is None else sd
    if not (0 < mean <= _MOST_DELAY and 0 < sd <= _MOST_DELAY):
        raise InputError(
            f"--report-delay and --report-delay-sd must be above 0 and at most {_MOST_DELAY:.0f} days."
        )
    if cases.rates:
        raise InputError(f"--report-delay needs counts, and {cases.source} holds rates: drop it.")
    dates = cases.period_dates
    length = round(PERIOD_DAYS[cases.period])
    days_old = (_made_on(cases) - dates).days.to_numpy()[:, None] + np.arange(length) + 0.5
    share = special.gammainc((mean / sd) ** 2, days_old * mean / sd**2).mean(axis=1).clip(min=1e-6)
    is_open = share < CONSTANTS.waited_share
    if not is_open.any():
        return None
    share = np.tile(share[is_open], (len(cases.regions), 1))
    # A mean and an sd say little of the few earliest reports, which would else be multiplied by hundreds.
    error_sd = CONSTANTS.given_delay_sd * (1 + special.logit(share).clip(max=0) ** 2 / 2)
    loadings = -(1 - share) * np.minimum(error_sd, _MOST_ERROR_SD)
    return Completeness(dates[is_open], Shares(np.log(share), loadings[:, None]), np.zeros(share.shape))


def draw_finals(
    reported: np.ndarray, rate: np.ndarray, share: np.ndarray, removed: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Poisson counts of this rate, of which a `share` is expected to have been `reported`."""
    net = (rate * (1 - share)).clip(max=1e15)
    taken = np.maximum(reported * removed, -net)
    return (reported + rng.poisson(net + taken) - rng.poisson(taken)).clip(min=0)
