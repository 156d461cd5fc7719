"""The rule by which `auto` chooses its models. The reasons are in models/auto.md."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.families.richards.counts.checks import trough_between_waves
from bayes_curves.families.seasonal.weeks import has_revised_snapshots, with_older_history
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.sums import weekly_sums

YEAR_DAYS = 365  # of cases, beyond which a yearly season can be learnt
HUB_REGIONS = 10  # from which revised weekly snapshots are taken for a forecast hub's data
LEAST_POOLED_REGIONS = 3
MOST_COUNT_MODEL_REGIONS = 30  # on more it gained nothing, and took most of the time
LEAST_WAVE_WEEKS = 5  # since the last trough, for the count model to be given the last wave
PLATEAU_WEEKS = 10
PLATEAU_RATIO = 2.0  # of the highest of those weeks to the lowest


@dataclass(frozen=True)
class Candidate:
    model: str
    options: dict[str, Any] = field(default_factory=dict)
    start: pd.Timestamp | None = None  # if it is given the last wave alone


@dataclass(frozen=True)
class Choice:
    candidates: tuple[Candidate, ...]  # they get equal weights
    reason: str


def choose(cases: Cases) -> Choice:
    regions = list(cases.without_totals().regions)
    seasonal = (Candidate("seasonal"),)
    incidence = (Candidate("incidence"),)
    if cases.period == "month":
        if cases.rates or _days_of_cases(cases) > YEAR_DAYS:
            return Choice(seasonal, "the data are monthly, and it learns their season from earlier years")
        return Choice(incidence, "the data are monthly, with too few months of cases to learn a season")
    if cases.rates:
        return Choice(seasonal, "the data are rates, which only this model takes")
    if _days_of_cases(cases) > YEAR_DAYS:
        return Choice(seasonal, "there is over a year of cases, from which it learns any yearly season")
    if has_revised_snapshots(cases) and len(regions) >= HUB_REGIONS:
        return Choice(seasonal, "the data are a forecast hub's kind: weekly, revised, and of many regions")
    if len(regions) > MOST_COUNT_MODEL_REGIONS:
        return Choice(
            incidence, f"this is an outbreak in {len(regions)} regions, too many for the count model"
        )

    weekly = _weekly_total(cases.select(regions))
    if _is_plateau(weekly):
        return Choice(
            incidence, f"cases have been level for {PLATEAU_WEEKS} weeks, which no single wave fits"
        )
    count_model = "m2" if len(regions) >= LEAST_POOLED_REGIONS else "m1"
    trough = trough_between_waves(weekly, np.full(weekly.size, 7))
    if trough is None:
        wave = Candidate(count_model, {"likelihood": "counts"})
        return Choice((*incidence, wave), "the data show one wave of an outbreak, under a year old")
    weeks_since = weekly.size - 1 - trough
    if weeks_since < LEAST_WAVE_WEEKS:
        return Choice(incidence, "the data show several waves, and the last is too young for the count model")
    last_wave = Candidate(count_model, {"likelihood": "counts"}, cases.dates[-1 - 7 * weeks_since])
    return Choice((*incidence, last_wave), "the data show several waves, and the count model fits only one")


def _days_of_cases(cases: Cases) -> int:
    """Since the first case: the zeros before an outbreak say nothing of a season."""
    whole = with_older_history(cases)[0]
    with_cases = np.flatnonzero((whole.new > 0).any(axis=0))
    return len(whole.dates) - int(with_cases[0]) if with_cases.size else 0


def _weekly_total(cases: Cases) -> np.ndarray:
    """Of all regions. A region's last level fills its silent weeks, which would otherwise pass for a trough."""
    weekly = pd.DataFrame(weekly_sums(cases, least_days=1))
    return weekly.where(weekly >= 0).ffill(axis=1).sum().to_numpy(dtype=float)


def _is_plateau(weekly: np.ndarray) -> bool:
    # A median of three weeks, so that a backlog or a holiday does not end a plateau.
    recent = pd.Series(weekly).rolling(3).median().dropna().tail(PLATEAU_WEEKS)
    return len(recent) == PLATEAU_WEEKS and 0 < recent.max() <= PLATEAU_RATIO * recent.min()
