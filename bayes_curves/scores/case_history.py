"""Case counts as a backtest sees them: what was known at each cut-off, and what came true."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.messages import InputError
from bayes_curves.inputs.assemble import SELDOM, share_of_falls
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.catalogue import EXAMPLES
from bayes_curves.inputs.dates import parse_day
from bayes_curves.inputs.read import read_cases
from bayes_curves.results.tables import count_targets
from bayes_curves.scores.baseline import baseline

_DEFAULT_CUTOFFS = 4


@dataclass(frozen=True, eq=False)
class CaseHistory:
    cases: Cases
    cutoffs: list[pd.Timestamp]
    horizon: int
    targets: ClassVar[tuple[str, ...]] = ("weekly", "daily", "cumulative")

    def check(self, target: str) -> None:
        if target == "weekly" and self.horizon < 7:
            raise InputError(
                f"A horizon of {self.horizon} days holds no week: raise --horizon, or set --target daily."
            )
        step = 7 if target == "weekly" else 1
        ahead = [
            cutoff + pd.Timedelta(days=n)
            for cutoff in self.cutoffs
            for n in range(step, self.horizon + 1, step)
        ]
        if self.truth(self.cutoffs[0], target).reindex(date=sorted(set(ahead))).isnull().all():
            raise InputError(
                f"No {target} value is known after any cut-off: put the cut-offs on report days, or change --target."
            )

    def until(self, cutoff: pd.Timestamp) -> Cases:
        return self.cases.select(end=cutoff)

    def baseline(self, cutoff: pd.Timestamp, rng: np.random.Generator) -> dict[str, xr.DataArray]:
        return count_targets(baseline(self.until(cutoff), self.horizon, rng))

    def truth(self, cutoff: pd.Timestamp, target: str) -> xr.DataArray:
        """NaN where it is unknown."""
        cases = self.cases
        coords = {"region": list(cases.regions), "date": cases.dates}
        if target == "cumulative":
            return xr.DataArray(cases.cumulative, coords)
        if target == "daily":
            return xr.DataArray(np.where((cases.span == 1) & (cases.new >= 0), cases.new, np.nan), coords)
        return xr.DataArray(cases.totals_over(7), coords)

    def steps_ahead(self, cutoff: pd.Timestamp, dates: pd.Series) -> pd.Series:
        return (dates - cutoff).dt.days


def several(cutoffs: Any) -> list[Any]:
    """Cut-offs given as a list, as text with commas, or as just one."""
    if isinstance(cutoffs, str):
        return cutoffs.split(",")
    return [] if cutoffs is None else list(cutoffs) if np.iterable(cutoffs) else [cutoffs]


def history_of(data: Any, cutoffs: Sequence[Any] | None, horizon: int | None) -> CaseHistory:
    """Without cut-offs: the last four, a week apart, that leave the whole horizon to score."""
    horizon = horizon or 28
    days = sorted({parse_day(each, "--cutoffs") for each in several(cutoffs)})
    beyond_default = days and isinstance(data, str) and data in EXAMPLES
    cases = read_cases(data, end=days[-1] + pd.Timedelta(days=horizon) if beyond_default else None)
    first, last = cases.dates[0], cases.dates[np.flatnonzero((cases.span > 0).any(axis=0)).max(initial=0)]
    if not days:
        days = list(
            pd.date_range(
                end=last - pd.Timedelta(weeks=-(-horizon // 7)), periods=_DEFAULT_CUTOFFS, freq="7D"
            )
        )
        days = [day for day in days if day >= first + pd.Timedelta(days=13)]
        if not days:
            raise InputError(
                f"{cases} is too short for two weeks to fit and {horizon} days to score: lower --horizon."
            )
    if outside := [day for day in days if not first <= day < last]:
        raise InputError(f"The cut-off {outside[0].date()} leaves nothing to fit or to score in {cases}.")
    if cases.counts_guessed and (share_of_falls(cases.select(end=days[0]).reported) <= SELDOM) != (
        cases.counts == "cumulative"
    ):
        raise InputError(
            f"Only days after the first cut-off show that the counts are {cases.counts}: set --counts."
        )
    return CaseHistory(cases, days, horizon)
