"""The newest counts, for the models that are fitted to their expected final values and have no part for them."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bayes_curves.inputs.cases import Cases
from bayes_curves.late.completeness import Completeness, completeness_of, draw_finals
from bayes_curves.late.constants import CONSTANTS
from bayes_curves.results.late_errors import late_group, late_notice
from bayes_curves.results.newest import Finding, set_aside_doubtful

_DRAWS = 400


@dataclass(frozen=True, eq=False)
class Correction:
    cases: Cases  # with the expected final counts in place of the newest
    notices: tuple[str, ...] = ()
    counts: xr.Dataset | None = None  # a `late_group`, or None if they are unchanged
    doubts: tuple[Finding, ...] | None = None  # about reports that were set aside


def correct_late_reports(
    cases: Cases,
    late_reports: str = "correct",
    max_delay: int | None = None,
    report_delay: float | None = None,
    report_delay_sd: float | None = None,
) -> Correction:
    late, notices = completeness_of(cases, late_reports, max_delay, report_delay, report_delay_sd)
    if late is None:
        kept, doubts = set_aside_doubtful(cases) if late_reports == "correct" else (cases, None)
        return Correction(kept, notices, doubts=doubts)
    days = cases.all_dates.get_indexer(late.dates)
    reported = cases.new[:, days - cases.first]
    finals = np.where(reported >= 0, _finals(cases, late), reported)  # no report stays so, as does a revision
    typical = np.minimum(finals, np.quantile(finals, 0.98, axis=0)).mean(axis=0)
    # Rounding the running sum keeps the total of many small additions.
    added = np.diff(np.nan_to_num(typical - reported).cumsum(axis=1).round(), axis=1, prepend=0)
    added = np.where(reported >= 0, np.maximum(added, -reported), 0)
    if not added.any():
        return Correction(cases, notices)
    change = np.zeros(cases.reported.shape)
    change[:, days] = added
    corrected = replace(
        cases, reported=cases.reported + (change.cumsum(axis=1) if cases.counts == "cumulative" else change)
    )
    counts = late_group(cases.regions, late.dates, reported, reported + added, finals, held="expected")
    return Correction(corrected, (*notices, late_notice(counts, cases.period)), counts)


def _finals(cases: Cases, late: Completeness) -> np.ndarray:
    """By draw, region and date. A date of which little is in leans on the level of the dates up to it."""
    rng = np.random.default_rng(0)  # so that the same data give the same model
    dates = cases.period_dates[cases.period_dates <= late.dates[-1]]
    reported = cases.new[:, cases.dates.get_indexer(dates)]
    is_known = reported >= 0
    reported = np.where(is_known, reported, 0)
    open_dates = np.s_[..., -len(late.dates) :]
    share = np.ones((_DRAWS, *reported.shape))
    lateness = rng.standard_normal((_DRAWS, *late.by_date.loadings.shape[:2], 1))
    share[open_dates] = np.exp(late.by_date.log_share + (lateness * late.by_date.loadings).sum(axis=2))

    # Each date says as much of the level as its share is sure and it is near.
    sureness = np.ones(reported.shape)
    sureness[open_dates] = 1 / (1 + (late.by_date.sd / CONSTANTS.date_sd) ** 2)
    since = np.arange(len(dates))[open_dates] - np.arange(len(dates))[:, None]
    nearness = (since >= 0) * 0.5 ** (np.abs(since) / (1 if cases.period else CONSTANTS.level_half_life))
    level = ((sureness * reported) @ nearness + 0.5) / ((sureness * is_known * share) @ nearness + 1e-3)
    own_weight = sureness[open_dates] * share[open_dates]
    size = CONSTANTS.date_sd**-2
    rate = rng.gamma(size + sureness[open_dates] * reported[open_dates], 1 / (size / level + own_weight))
    usual = np.exp(late.by_date.log_share)
    return draw_finals(
        reported[open_dates],
        rate,
        usual * (share[open_dates] / usual) ** sureness[open_dates],
        late.removed,
        rng,
    )
