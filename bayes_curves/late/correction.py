"""Correcting the newest counts before a forecast, and carrying the doubt about them into it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from bayes_curves.core.messages import InputError, require_choice
from bayes_curves.inputs.cases import Cases
from bayes_curves.late.constants import CONSTANTS
from bayes_curves.late.finals import changes_to_come, finals_given_changes, usual_departures, window
from bayes_curves.late.pattern import fit_pattern, in_blocks
from bayes_curves.late.triangle import PERIOD_DAYS, Ages, read_triangle, why_too_sparse

_DRAWS = 400
_MOST_DELAY = 365.0
_MOST_ERROR_SD = 4.0


@dataclass(frozen=True, eq=False)
class Correction:
    cases: Cases  # with the expected final counts in place of the newest
    notices: tuple[str, ...] = ()
    # By region and date: the counts as `reported`, as `expected`, and draws of the `final` ones. None if unchanged.
    counts: xr.Dataset | None = None


@dataclass(frozen=True, eq=False)
class Outstanding:
    """The reports that are still to come."""

    ages: Ages
    reported: np.ndarray  # region by date
    log_growth: np.ndarray  # these two are as `changes_to_come` gives them
    removed: np.ndarray


def correct_late_reports(
    cases: Cases,
    late_reports: str = "correct",
    max_delay: int | None = None,
    report_delay: float | None = None,
    report_delay_sd: float | None = None,
) -> Correction:
    rng = np.random.default_rng(0)  # so that the same data give the same model
    late, notices = outstanding_reports(cases, late_reports, max_delay, report_delay, report_delay_sd, rng)
    if late is None:
        return Correction(cases, notices)
    recent = late.reported[:, window(late.ages, CONSTANTS)]
    finals = finals_given_changes(recent, late.log_growth, late.removed, cases.period, rng, CONSTANTS)
    correction = _corrected(cases, late.ages, late.reported, finals)
    return replace(correction, notices=(*notices, *correction.notices))


def outstanding_reports(
    cases: Cases,
    late_reports: str,
    max_delay: int | None,
    report_delay: float | None,
    report_delay_sd: float | None,
    rng: np.random.Generator,
) -> tuple[Outstanding | None, tuple[str, ...]]:
    """By the delay that the user gives, or else by the data's versions; and notices."""
    require_choice("--late-reports", late_reports, ("correct", "ignore"))
    if report_delay is None and report_delay_sd is not None:
        raise InputError("--report-delay-sd goes with --report-delay: set that too.")
    if late_reports == "ignore":
        return None, ()
    if report_delay is not None:
        return _by_given_delay(cases, report_delay, report_delay_sd, rng), _where_the_delay_starts(cases)
    if cases.rates or cases.versions is None or len(cases.versions.dates) < 2:
        return None, ()
    if reason := why_too_sparse(cases):
        return None, (f"{reason} The newest counts are taken as final: --report-delay corrects them.",)
    triangle = read_triangle(cases, max_delay)
    if not (triangle.ages.is_open.any() and triangle.is_usable.any()):
        return None, ()
    pattern = fit_pattern(triangle)
    departures = usual_departures(
        triangle.ages, pattern, in_blocks(triangle, pattern), _DRAWS, rng, CONSTANTS
    )
    changes = changes_to_come(triangle.ages, pattern, departures, CONSTANTS)
    return Outstanding(triangle.ages, triangle.reported, *changes), ()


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


def _by_given_delay(cases: Cases, mean: float, sd: float | None, rng: np.random.Generator) -> Outstanding:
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
    share = special.gammainc((mean / sd) ** 2, days_old * mean / sd**2).mean(axis=1).clip(1e-6, 1 - 1e-9)
    ages = Ages(dates, cases.period, 0, max(int((share < CONSTANTS.waited_share).sum()), 1))
    reported = cases.new[:, cases.dates.get_indexer(dates)]
    recent = window(ages, CONSTANTS)
    log_odds = -special.logit(share[recent])  # of being late
    # A mean and an sd say little of the few earliest reports, which would else be multiplied by hundreds.
    error_sd = CONSTANTS.given_delay_sd * (1 + log_odds.clip(min=0) ** 2 / 2)
    error = np.minimum(error_sd, _MOST_ERROR_SD) * rng.standard_normal((len(reported), _DRAWS, 1))
    log_growth = np.log1p(np.exp(log_odds + error)) * ages.is_open[recent]
    return Outstanding(ages, reported, log_growth, removed=0 * log_growth)


def _corrected(cases: Cases, ages: Ages, reported: np.ndarray, finals: np.ndarray) -> Correction:
    dates = ages.dates[-finals.shape[2] :]
    reported = reported[:, -len(dates) :]
    finals = np.where(reported >= 0, finals, reported)  # a day without a report stays so, as does a revision
    typical = np.minimum(finals, np.quantile(finals, 0.98, axis=0)).mean(axis=0)
    # Rounding the running sum keeps the total of many small additions.
    added = np.diff(np.nan_to_num(typical - reported).cumsum(axis=1).round(), axis=1, prepend=0)
    added = np.where(reported >= 0, np.maximum(added, -reported), 0)
    if not added.any():
        return Correction(cases)
    change = np.zeros(cases.reported.shape)
    change[:, cases.all_dates.get_indexer(dates)] = added
    if cases.counts == "cumulative":
        change = change.cumsum(axis=1)
    grid = ("region", "date")
    counts = xr.Dataset(
        {
            "reported": (grid, reported),
            "expected": (grid, reported + added),
            "final": (("late_draw", *grid), finals),
        },
        {"region": list(cases.regions), "date": dates.as_unit("ns")},
    )
    corrected = replace(cases, reported=cases.reported + change)
    return Correction(corrected, (_notice(counts, cases.period, dates[added.any(axis=0)][0]),), counts)


def _notice(counts: xr.Dataset, period: str | None, since: pd.Timestamp) -> str:
    last = counts.isel(date=slice(-1 if period else -7, None)).sum(["region", "date"])
    low, high = last["final"].quantile([0.025, 0.975]).to_numpy()
    return (
        f"The counts since {since.date()} were corrected for late reports: the last {period or 'seven days'}, "
        f"reported as {last['reported']:,.0f}, should reach {last['expected']:,.0f} ({low:,.0f} to {high:,.0f}). "
        "--late-reports ignore turns this off."
    )
