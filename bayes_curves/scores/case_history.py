"""Case counts as a backtest sees them: what was known at each cut-off, and what came true."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.catalogue import EXAMPLES
from bayes_curves.inputs.dates import parse_day
from bayes_curves.inputs.kinds import SELDOM, share_of_falls
from bayes_curves.inputs.read import read_cases
from bayes_curves.results.tables import THREE_MONTHS, period_targets
from bayes_curves.scores.baseline import BASELINES, baseline, weekly_baseline, weekly_counts
from bayes_curves.scores.wave_targets import WAVE_TARGETS, wave_target

_DEFAULT_CUTOFFS = 4
_LONGEST_DELAY = pd.Timedelta(weeks=6)  # of a version after its cut-off


@dataclass(frozen=True, eq=False)
class CaseHistory:
    cases: Cases
    cutoffs: list[pd.Timestamp]
    horizon: int
    as_of: dict[pd.Timestamp, pd.Timestamp]  # by cut-off: the version that it sees
    notices: tuple[str, ...]
    baselines: ClassVar[tuple[str, ...]] = BASELINES

    @property
    def targets(self) -> tuple[str, ...]:
        period = self.cases.period
        own = (f"{period}ly", "cumulative") if period else ("weekly", "daily", "cumulative")
        return own if period == "month" else own + WAVE_TARGETS

    def wave_end(self, cutoff: pd.Timestamp) -> pd.Timestamp:
        """The last whole week after a cut-off that both the horizon and the data reach."""
        return cutoff + pd.Timedelta(weeks=min(self.horizon, (self.cases.dates[-1] - cutoff).days) // 7)

    def check(self, target: str) -> None:
        if target in WAVE_TARGETS:
            if self.wave_end(self.cutoffs[-1]) == self.cutoffs[-1]:
                raise InputError(
                    f"--target {target} needs a whole week after each cut-off: choose earlier ones."
                )
            return
        if self.horizon < {"weekly": 7, "monthly": 31}.get(target, 1):
            raise InputError(
                f"A horizon of {self.horizon} days holds no {target[:-2]}: raise --horizon, or change --target."
            )
        step = 7 if target == "weekly" else 1
        ahead = {
            cutoff + pd.Timedelta(days=n)
            for cutoff in self.cutoffs
            for n in range(step, self.horizon + 1, step)
        }
        if self.truth(self.cutoffs[0], target).reindex(date=sorted(ahead)).isnull().all():
            raise InputError(
                f"No {target} value is known after any cut-off: put the cut-offs on report days, or change --target."
            )

    def until(self, cutoff: pd.Timestamp) -> Cases:
        return (self.cases.as_of(self.as_of[cutoff]) if self.as_of else self.cases).select(end=cutoff)

    def baseline(
        self, name: str, cutoff: pd.Timestamp, target: str, rng: np.random.Generator
    ) -> xr.DataArray:
        known = self.until(cutoff)
        if target == "weekly":
            return weekly_baseline(known, self.horizon, rng, name)
        draws = period_targets(baseline(known, self.horizon, rng, name), self.cases.period)
        return (
            wave_target(target, draws, known, self.wave_end(cutoff))
            if target in WAVE_TARGETS
            else draws[target]
        )

    def truth(self, cutoff: pd.Timestamp, target: str) -> xr.DataArray:
        """NaN where it is unknown. A total is not scored: it would outweigh its regions."""
        cases = self.cases.select([region for region in self.cases.regions if region != self.cases.total])
        coords = {"region": list(cases.regions), "date": cases.dates}
        if target in WAVE_TARGETS:
            end = self.wave_end(cutoff)
            weekly = weekly_counts(cases.select(end=end))[:, -(end - cutoff).days // 7 :]
            ends = pd.date_range(end=end, periods=weekly.shape[1], freq="7D")
            ahead = {
                "weekly": xr.DataArray(weekly, coords | {"date": ends}),
                "cumulative": self.truth(cutoff, "cumulative"),
            }
            return wave_target(target, ahead, cases.select(end=cutoff), end)
        if target == "cumulative":
            return xr.DataArray(cases.cumulative, coords)
        if target != "weekly":
            length = 1 if target == "daily" else cases.dates.days_in_month.to_numpy()
            return xr.DataArray(
                np.where((cases.span == length) & (cases.new >= 0), cases.new, np.nan), coords
            )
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
    days = sorted({parse_day(each, "--cutoffs") for each in several(cutoffs)})
    beyond_default = days and isinstance(data, str) and data in EXAMPLES
    cases = read_cases(data, end=days[-1] + pd.Timedelta(days=horizon or 28) if beyond_default else None)
    horizon = horizon or (THREE_MONTHS if cases.period == "month" else 28)
    first, last = cases.dates[0], cases.dates[np.flatnonzero((cases.span > 0).any(axis=0)).max(initial=0)]
    if not days:
        end, step = last - pd.Timedelta(weeks=-(-horizon // 7)), "7D"
        if cases.period == "month":
            end, step = last - pd.offsets.MonthEnd(horizon // 30), "ME"
        days = list(pd.date_range(end=end, periods=_DEFAULT_CUTOFFS, freq=step))
        days = [day for day in days if day >= first + pd.Timedelta(days=13)]
        if not days:
            raise InputError(
                f"{cases} is too short for two weeks to fit and {horizon} days to score: lower --horizon."
            )
    if outside := [day for day in days if not first <= day < last]:
        raise InputError(f"The cut-off {outside[0].date()} leaves nothing to fit or to score in {cases}.")
    as_of = dict(_known_on(cases, day) for day in days) if cases.versions else {}
    days = sorted(as_of or {cases.select(end=day).dates[-1] for day in days})  # each ends a period
    if cases.counts_guessed and (share_of_falls(cases.select(end=days[0]).reported) <= SELDOM) != (
        cases.counts == "cumulative"
    ):
        raise InputError(
            f"Only days after the first cut-off show that the counts are {cases.counts}: set --counts."
        )
    late = [day.date() for day, version in as_of.items() if version - day > _LONGEST_DELAY]
    notices = (
        []
        if as_of
        else ["The data have no versions, so each fit saw revised data, which flatters the scores."]
    )
    notices += [f"No version is from the time of {listing(late)}, so those fits saw revised data."] * bool(
        late
    )
    return CaseHistory(cases, days, horizon, as_of, tuple(notices))


def _known_on(cases: Cases, day: pd.Timestamp) -> tuple[pd.Timestamp, pd.Timestamp]:
    """A cut-off and its version: for a period's last day the first that has it, for any other the latest by then."""
    assert cases.versions
    changes, dates = cases.versions.changes, cases.versions.dates
    newest = (
        changes.dropna(subset="low")
        .groupby("version")["day"]
        .max()
        .reindex(range(len(dates)))
        .ffill()
        .cummax()
    )
    reach, cutoff = (
        cases.all_dates[0] + pd.to_timedelta(newest.fillna(0), unit="D"),
        cases.select(end=day).dates[-1],
    )
    by_then = dates.searchsorted(day, side="right") - 1
    version = by_then if cutoff < day and by_then >= 0 else int(np.argmax(reach >= cutoff))
    return min(cutoff, reach[version]), dates[version]
