"""Where each region's fit begins.

A leap from no cases to many is often the start of reporting. Taken as a shock, it would inflate the scale of all
later ones, and chains would move between the scales that could explain it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_curves.core.compat import Result, group
from bayes_curves.families.incidence.constants import CONSTANTS, WEEK
from bayes_curves.families.incidence.drift import NOT_AT_START
from bayes_curves.inputs.cases import Cases
from bayes_curves.modelling.observation import whole_counts
from bayes_curves.results.counts import count_grids

NO_EARLY_COUNT = -1  # on a day without a report, or after the onset


@dataclass(frozen=True, eq=False)
class Onsets:
    is_earlier: np.ndarray  # region by day: its report covers a day up to the onset, and is not fitted
    start_cases: np.ndarray  # region by knot: in the week up to it, or NOT_AT_START once the drift rules


def find_onsets(cases: Cases, knots: np.ndarray, known_cases: np.ndarray) -> Onsets:
    """A region's onset ends its last week without cases before it passed a small share of its total.

    `known_cases` is by region and knot: those of the week up to it, by the reports made by then.
    """
    daily = pd.DataFrame(cases.per_day(whole_counts(cases)[0]).T)
    days = knots.clip(min=0)
    weekly = WEEK * daily.rolling(WEEK, min_periods=1).mean().iloc[days]
    totals = np.nancumsum(cases.new, axis=1)[:, days]
    is_quiet = (weekly.to_numpy().T == 0) & (totals < CONSTANTS.onset_share * totals[:, -1:])
    levels = np.expm1(np.log1p(weekly).interpolate(limit_direction="both").to_numpy().T)

    first_covered = np.arange(len(cases.dates)) + 1 - cases.span
    is_earlier = np.zeros(cases.new.shape, dtype=bool)
    start_cases = np.full(known_cases.shape, NOT_AT_START)
    for r in np.flatnonzero(is_quiet.any(axis=1)):
        onset = np.flatnonzero(is_quiet[r])[-1]
        is_earlier[r] = first_covered[r] <= knots[onset]
        # The drift takes over once the first cases have been reported, which for monthly data is weeks later.
        first_known = onset + 1 + np.argmax(known_cases[r, onset + 1 :] > 0)
        start_cases[r, : first_known + 1] = levels[r, : first_known + 1]
    return Onsets(is_earlier, start_cases)


def with_early_counts(result: Result) -> np.ndarray:
    """As `count_grids`, with the reports up to the onsets too."""
    constant = group(result, "constant_data")
    least, _, span = grids = count_grids(result)
    early = constant["early_count"].to_numpy()
    is_early = early != NO_EARLY_COUNT
    least[is_early] = early[is_early]
    span[is_early] = constant["days_covered"].to_numpy()[is_early]
    return grids
