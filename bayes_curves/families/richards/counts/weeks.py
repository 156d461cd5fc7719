"""The data of the count model: each region's reports, summed to weeks that are counted back from the cut-off."""

from dataclasses import dataclass

import numpy as np

from bayes_curves.core.messages import InputError, listing
from bayes_curves.families.richards.counts.constants import CONSTANTS
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.sums import by_week
from bayes_curves.modelling.observation import suppressed_counts, whole_counts

_LEAST_WEEKS = 2


@dataclass(frozen=True, eq=False)
class Weeks:
    """Arrays are region by week. A report belongs to the week in which it was made."""

    least: np.ndarray  # that the count can be
    width: np.ndarray  # how much more it can be, if some of its reports were suppressed
    days: np.ndarray  # that the reports cover; 0 for a week without any
    middle: np.ndarray  # of those days, on the curve's scale, where the first date is 1
    last_report: np.ndarray  # as a day from 0
    ends: np.ndarray  # by week: its last day, from 0
    onset: np.ndarray  # by region: the first week that is fitted

    @property
    def cases(self) -> np.ndarray:
        return self.least + np.round(self.width / 2)

    @property
    def fitted(self) -> np.ndarray:
        return np.arange(self.ends.size) >= self.onset[:, None]

    @property
    def exact(self) -> np.ndarray:
        """The fitted weeks whose count is known."""
        return self.fitted & (self.days > 0) & (self.width == 0)


def read_weeks(cases: Cases) -> tuple[Weeks, tuple[str, ...]]:
    counts, notices = whole_counts(cases)
    if cases.period:  # the first report is a whole period, though it begins before the first date
        is_whole = (cases.span[:, 0] > 0) & (cases.new[:, 0] >= 0)
        counts[:, 0] = np.where(is_whole, cases.new[:, 0], counts[:, 0])
    suppressed = suppressed_counts(cases)
    is_exact = ~np.isnan(counts)
    span = np.where(is_exact, cases.span, suppressed.span)
    day = np.arange(counts.shape[1])

    def weekly(grid: np.ndarray) -> np.ndarray:
        return by_week(grid, _LEAST_WEEKS)

    days = weekly(span).sum(axis=2)
    if (silent := ~days.any(axis=1)).any():
        raise InputError(
            f"No usable report in {listing(np.array(cases.regions)[silent])}: choose the others with --regions."
        )
    least = weekly(np.where(is_exact, counts, suppressed.least)).sum(axis=2)
    width = weekly(np.where(is_exact, 0, suppressed.width)).sum(axis=2)
    weeks = Weeks(
        least=least,
        width=width,
        days=days,
        middle=weekly(span * (day + 1 - (span - 1) / 2)).sum(axis=2) / np.maximum(days, 1),
        last_report=weekly(day * (span > 0)).max(axis=2),
        ends=day[-1] - 7 * np.arange(days.shape[1])[::-1],
        onset=_onsets(least + width / 2, days),
    )
    return weeks, notices


def _onsets(cases: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Each region's last low week before its highest, or else its first reported one."""
    rate = cases / np.maximum(days, 1)
    week = np.arange(days.shape[1])
    is_low = (rate <= CONSTANTS.onset_share * rate.max(axis=1, keepdims=True)) & (days > 0)
    last_low = (week * (is_low & (week < rate.argmax(axis=1)[:, None]))).max(axis=1)
    return np.maximum(last_low, (days > 0).argmax(axis=1)).clip(max=week.size - _LEAST_WEEKS)
