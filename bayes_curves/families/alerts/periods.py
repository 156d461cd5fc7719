"""Cases as counts by period, and which periods are fitted and which are tested."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.families.alerts.constants import Constants
from bayes_curves.families.alerts.terms import Form
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.dates import Day
from bayes_curves.inputs.periods import week_system, window_day
from bayes_curves.late.triangle import PERIOD_DAYS
from bayes_curves.modelling.observation import suppressed_counts


@dataclass(frozen=True)
class Schedule:
    """Dates are the last days of periods."""

    first: pd.Timestamp
    last_fitted: pd.Timestamp
    first_tested: pd.Timestamp
    seasonal: bool

    def form(self, cases: Cases, c: Constants) -> Form:
        return Form(
            first=str(self.first.date()),
            last_fitted=str(self.last_fitted.date()),
            last=str(cases.period_dates[-1].date()),
            daily=cases.period is None,
            seasonal=self.seasonal,
            fluctuating=len(cases.regions) >= c.least_fluctuating_regions,
        )


@dataclass(frozen=True, eq=False)
class Counts:
    """Arrays are region by period."""

    dates: pd.DatetimeIndex
    y: np.ndarray  # NaN where there is no report
    is_suppressed: np.ndarray
    log_exposure: np.ndarray  # the days that a report covers, over those of an average period
    notices: tuple[str, ...]

    def since(self, first: pd.Timestamp) -> "Counts":
        kept = self.dates >= first
        return Counts(
            self.dates[kept],
            self.y[:, kept],
            self.is_suppressed[:, kept],
            self.log_exposure[:, kept],
            self.notices,
        )


def schedule(cases: Cases, since: Day | None, c: Constants) -> Schedule:
    dates = cases.period_dates
    unit = cases.period or "day"
    if len(dates) <= c.least_periods:
        raise InputError(
            f"{cases.source} has {len(dates)} {unit}(s), and alerts needs {c.least_periods} to learn the usual level "
            "from, and one more to test: give a longer history."
        )
    tested = len(dates) - 1
    if since is not None:
        tested = int(dates.searchsorted(window_day(since, "--since", week_system(cases.period, dates[0]))))
    if not c.least_periods <= tested < len(dates):
        raise InputError(
            f"--since must lie between {dates[c.least_periods].date()} and {dates[-1].date()}, since the usual level is "
            f"learnt from the {unit}s before it. Leave two years before it, if you have them."
        )
    lead_in = min(round(c.lead_in_days / PERIOD_DAYS[cases.period]), (tested - c.least_periods) // 4)
    last_fitted = dates[tested - lead_in - 1]
    first = dates[dates > last_fitted - pd.Timedelta(days=c.history_days)][0]
    days_known = (dates[tested] - dates[0]).days + PERIOD_DAYS[cases.period]
    return Schedule(first, last_fitted, dates[tested], bool(days_known >= c.season_days))


def counts_by_period(cases: Cases) -> Counts:
    dates = cases.period_dates
    days = cases.dates.get_indexer(dates)
    new = cases.new[:, days]
    span = cases.span[:, days]
    least, width, suppressed_span = (each[:, days] for each in suppressed_counts(cases))
    is_suppressed = suppressed_span > 0
    y = np.where((new >= 0) & (span > 0), new.round(), np.nan)
    y = np.where(is_suppressed, least + width // 2, y)
    span = np.where(is_suppressed, suppressed_span, span)
    log_exposure = np.log(np.where(span > 0, span / PERIOD_DAYS[cases.period], 1.0))

    names = np.array([cases.label(region) for region in cases.regions], dtype=object)
    notices = []
    if (falls := (new < 0).any(axis=1)).any():
        notices.append(f"Negative counts in {listing(names[falls])} are revisions, and were left out.")
    if is_suppressed.any():
        notices.append("A suppressed count is taken as the middle of its bounds, and never raises an alert.")
    return Counts(dates, y, is_suppressed, log_exposure, tuple(notices))
