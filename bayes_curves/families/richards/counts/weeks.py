"""The data of the count model: each region's reports, summed to weeks that are counted back from the cut-off."""

from dataclasses import dataclass

import numpy as np

from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs.cases import Cases
from bayes_curves.modelling.observation import whole_counts

ONSET = 0.08  # of the highest week so far. Before that a wave sputters, or is the tail of another one


@dataclass(frozen=True, eq=False)
class Weeks:
    """Arrays are region by week. A report belongs to the week in which it was made."""

    cases: np.ndarray
    days: np.ndarray  # that the reports cover; 0 for a week without any
    middle: np.ndarray  # of those days, on the curve's scale, where the first date is 1
    last_report: np.ndarray  # as a day from 0
    ends: np.ndarray  # by week: its last day, from 0
    onset: np.ndarray  # by region: the first week that is fitted

    @property
    def fitted(self) -> np.ndarray:
        return np.arange(self.ends.size) >= self.onset[:, None]


def read_weeks(cases: Cases) -> tuple[Weeks, tuple[str, ...]]:
    counts, notices = whole_counts(cases)
    span = cases.span
    if cases.bounds is not None:
        middle = cases.bounds[:, cases.first :].mean(axis=2)
        if (bounded := np.isfinite(middle) & np.isnan(counts)).any():
            counts = np.where(bounded, np.round(middle), counts)
            span = np.where(bounded, {None: 1, "week": 7, "month": 30}[cases.period], span)
            notices += ("Each suppressed count is taken at the middle of its bounds.",)
    if cases.period:  # the first report is a whole period, though it begins before the first date
        counts[:, 0] = np.where((span[:, 0] > 0) & (cases.new[:, 0] >= 0), cases.new[:, 0], counts[:, 0])
    span, day = np.where(np.isnan(counts), 0, span), np.arange(counts.shape[1])
    weeks = max(-(-day.size // 7), 2)

    def by_week(grid: np.ndarray) -> np.ndarray:
        return np.pad(grid, ((0, 0), (7 * weeks - day.size, 0))).reshape(len(grid), weeks, 7)

    total, days = by_week(np.nan_to_num(counts)).sum(axis=2), by_week(span).sum(axis=2)
    if (silent := ~days.any(axis=1)).any():
        raise InputError(
            f"No usable report in {listing(np.array(cases.regions)[silent])}: choose the others with --regions."
        )
    rate, week = total / np.maximum(days, 1), np.arange(weeks)
    low = (
        (rate <= ONSET * rate.max(axis=1, keepdims=True)) & (days > 0) & (week < rate.argmax(axis=1)[:, None])
    )
    onset = np.maximum((low * week).max(axis=1), (days > 0).argmax(axis=1)).clip(max=weeks - 2)
    middle = by_week(span * (day + 1 - (span - 1) / 2)).sum(axis=2) / np.maximum(days, 1)
    last_report = by_week(day * (span > 0)).max(axis=2)
    return Weeks(total, days, middle, last_report, day[-1] - 7 * week[::-1], onset), notices
