"""Late reports as a backtest sees them: what was known on each date, and what the counts became."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.messages import InputError
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.dates import parse_day
from bayes_curves.inputs.known import known_at
from bayes_curves.inputs.read import read_cases
from bayes_curves.late.triangle import PERIOD_DAYS, Triangle, read_triangle
from bayes_curves.scores.cutoffs import several
from bayes_curves.scores.history import History

_DEFAULT_CUTOFFS = 6


@dataclass(frozen=True, eq=False)
class NowcastHistory(History):
    cases: Cases
    cutoffs: list[pd.Timestamp]  # the dates of the nowcasts
    horizon: int  # in days: how far back they are scored
    max_delay: int  # in days: the truth is the count at this age
    baselines: ClassVar[tuple[str, ...]] = ("baseline",)

    @property
    def notices(self) -> tuple[str, ...]:
        return (
            f"The baseline is the counts as reported. The truth is each count after {self.max_delay} days.",
        )

    @property
    def targets(self) -> tuple[str, ...]:
        return (f"{self.cases.period}ly",) if self.cases.period else ("weekly", "daily")

    def check(self, target: str) -> None:
        if not any(self.truth(cutoff, target).notnull().any() for cutoff in self.cutoffs):
            raise InputError(
                f"No date before any cut-off is {self.max_delay} days old yet: choose earlier cut-offs."
            )

    def until(self, cutoff: pd.Timestamp) -> Cases:
        published = self.cases.as_of(cutoff)
        assert published.versions
        return known_at(self.cases, published.dates[-1], published.versions.dates[-1])

    def baseline(
        self, name: str, cutoff: pd.Timestamp, target: str, rng: np.random.Generator
    ) -> xr.DataArray:
        known = self.until(cutoff)
        then = read_triangle(known, self.max_delay)
        reported = self._labelled(np.nan_to_num(then.reported), then, known.regions, target)
        return reported[:, then.ages.is_open].expand_dims(chain=[0], draw=[0, 1])

    def truth(self, cutoff: pd.Timestamp, target: str) -> xr.DataArray:
        """NaN for dates that are still too young, or further back than the horizon."""
        then = read_triangle(self.until(cutoff), self.max_delay)
        # The same dates, once the last of them is complete.
        margin = pd.Timedelta(days=PERIOD_DAYS[self.cases.period] * then.ages.max_delay)
        later = self.cases.as_of(cutoff + margin).select(end=then.ages.dates[-1])
        triangle = read_triangle(later, self.max_delay)
        counts = np.where(triangle.ages.is_open, np.nan, triangle.added.sum(axis=2))
        truth = self._labelled(counts, triangle, later.regions, target)
        truth = truth.drop_sel(region=list(self.cases.totals), errors="ignore")
        return truth.where(truth["date"] >= cutoff - pd.Timedelta(days=self.horizon))

    def log_offset(self, cutoff: pd.Timestamp, target: str) -> xr.DataArray:
        return xr.DataArray(np.ones(len(self.cases.regions)), {"region": list(self.cases.regions)})

    def steps_ahead(self, cutoff: pd.Timestamp, dates: pd.Series) -> pd.Series:
        return (dates - cutoff).dt.days

    def _labelled(
        self, counts: np.ndarray, triangle: Triangle, regions: Sequence[str], target: str
    ) -> xr.DataArray:
        table = pd.DataFrame(counts.T)
        if target == "weekly" and not self.cases.period:
            table = table.rolling(7).sum()
        return xr.DataArray(table.to_numpy().T, [("region", list(regions)), ("date", triangle.ages.dates)])


def history_of(
    data: Any, cutoffs: Sequence[Any] | None, horizon: int | None, max_delay: int | None = None
) -> NowcastHistory:
    """Without cut-offs: the last six, a week or a month apart, whose dates have all become complete.

    `max_delay` is the model's, if the user gave one: the truth waits as long as the nowcast does.
    """
    cases = read_cases(data)
    learnt_delay = read_triangle(cases).ages.max_delay_days
    assert cases.versions
    first, last = cases.versions.dates[[1, -1]]
    days = sorted({parse_day(each, "--cutoffs") for each in several(cutoffs)})
    if not days:
        step = pd.Timedelta(days=round(max(PERIOD_DAYS[cases.period], 7)))
        candidates = pd.date_range(
            end=last - pd.Timedelta(days=learnt_delay), periods=_DEFAULT_CUTOFFS, freq=step
        )
        days = list(candidates[candidates >= first + 2 * step])
        if cases.period == "month":  # steps of 30 days may fall twice between the same two monthly reports
            days = sorted({cases.versions.dates.asof(day) for day in days})
        if not days:
            raise InputError(
                f"{cases} is too short to score a nowcast after {learnt_delay} days: give --cutoffs."
            )
    if outside := [day for day in days if not first <= day < last]:
        raise InputError(
            f"The cut-off {outside[0].date()} leaves nothing to fit or to score: the reports run from "
            f"{first.date()} to {last.date()}."
        )
    horizon = horizon or round(4 * max(PERIOD_DAYS[cases.period], 7))
    return NowcastHistory(cases, days, horizon, max_delay or learnt_delay)
