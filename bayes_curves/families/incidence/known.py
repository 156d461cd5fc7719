"""What was known at each knot. The prior of a week must not depend on the reports that then observe it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_curves.families.incidence.constants import CONSTANTS, WEEK
from bayes_curves.families.incidence.drift import knot_days, memories
from bayes_curves.inputs.cases import Cases
from bayes_curves.modelling.observation import whole_counts


@dataclass(frozen=True, eq=False)
class History:
    cases: np.ndarray  # region by knot: in the week up to it
    totals: np.ndarray
    memory: np.ndarray  # over Memory's fields, knot and region


def known_at(cases: Cases, knots: np.ndarray) -> History:
    """At each of these knots, the end of the history that the reports made by then give.

    A report of several days or a downward revision rewrites earlier weeks, but only for the knots after it.
    """
    days = knot_days(len(cases.dates)).clip(min=0)
    first_rate = _first_rate(cases)
    backlog = np.nansum(np.where(cases.span == 0, cases.new, 0), axis=1).clip(min=0)
    final_rates = _daily_rates(cases, days[-1])
    final = _history(final_rates, first_rate, backlog, days)
    weekly = []
    totals = []
    memory = []
    for week in range(days.size - knots.size, days.size):
        stop = days[week] + 1
        rates = _daily_rates(cases, days[week])[:, :stop]
        if np.array_equal(rates, final_rates[:, :stop], equal_nan=True):
            history = final
        else:
            history = _history(rates, first_rate, backlog, days[: week + 1])
        weekly.append(history.cases[:, week])
        totals.append(history.totals[:, week])
        memory.append(history.memory[:, week])
    return History(np.stack(weekly, axis=1), np.stack(totals, axis=1), np.stack(memory, axis=1))


def _daily_rates(cases: Cases, until: int | np.ndarray) -> np.ndarray:
    """Region by day, from the reports made by the day `until`; NaN on days that those do not cover."""
    counts, _ = whole_counts(cases, until)
    return cases.per_day(counts)


def _carried_forward(rates: np.ndarray) -> pd.DataFrame:
    """Day by region. An unreported day takes the last known week's rate."""
    daily = pd.DataFrame(rates.T)
    return daily.fillna(daily.rolling(WEEK, min_periods=1).mean().where(daily.notna()).ffill())


def _first_rate(cases: Cases) -> np.ndarray:
    """By region, the cases a day in its first reported week. Only this looks ahead: a path must start somewhere."""
    counts, _ = whole_counts(cases)
    regions = np.arange(len(counts))
    first_report = np.isfinite(counts).argmax(axis=1)
    first_day = first_report + 1 - cases.span[regions, first_report]
    until = np.maximum(first_report, first_day + WEEK - 1)
    daily = _carried_forward(_daily_rates(cases, until[:, None]))
    since = np.arange(len(daily))[:, None] - first_day
    rate = daily.where(since < WEEK).mean().to_numpy()
    # A month that began before the first date is not observed, so it can stand in for the one that is.
    first_covered = (cases.span > 0).argmax(axis=1)
    span = cases.span[regions, first_covered]
    amount = cases.new[regions, first_covered]
    stands_in = (span > WEEK) & (span > first_covered + 1) & (amount >= 0)
    return np.where(stands_in, amount / span.clip(min=1), rate)


def _history(rates: np.ndarray, first_rate: np.ndarray, backlog: np.ndarray, days: np.ndarray) -> History:
    """At these days. Before its first report, a region runs at `first_rate`, which adds nothing to its total."""
    daily = _carried_forward(rates)
    filled = pd.DataFrame(np.where(daily.isna(), first_rate, daily))
    weekly = np.nan_to_num(WEEK * filled.rolling(WEEK, min_periods=1).mean().to_numpy().T[:, days])
    totals = backlog[:, None] + daily.fillna(0).cumsum().to_numpy().T[:, days]
    return History(weekly, totals, memories(weekly, totals[:, 0], CONSTANTS))
