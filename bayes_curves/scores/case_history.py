"""Case counts as a backtest sees them: what was known at each cut-off, and what came true."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.catalogue import EXAMPLES
from bayes_curves.inputs.dates import parse_day
from bayes_curves.inputs.kinds import is_rate
from bayes_curves.inputs.known import known_at
from bayes_curves.inputs.read import read_cases
from bayes_curves.inputs.regions import plain_spelling
from bayes_curves.results.tables import THREE_MONTHS, period_targets
from bayes_curves.scores.baseline import BASELINES, baseline, weekly_baseline, weekly_counts
from bayes_curves.scores.cutoffs import read_at_each, several
from bayes_curves.scores.history import History, Target
from bayes_curves.scores.offset import log_offsets
from bayes_curves.scores.wave_targets import WAVE_TARGETS, WaveTarget, wave_target, without_past_peaks

_DEFAULT_CUTOFFS = 4
_LONGEST_DELAY = pd.Timedelta(weeks=6)  # of a version after its cut-off


@dataclass(frozen=True, eq=False)
class CaseHistory(History):
    cases: Cases
    known: dict[pd.Timestamp, Cases]  # by cut-off: all that its fits and baselines are given
    horizon: int
    as_of: dict[pd.Timestamp, pd.Timestamp]  # by cut-off: the version that it sees
    notices: tuple[str, ...]
    baselines: ClassVar[tuple[str, ...]] = BASELINES

    @property
    def cutoffs(self) -> list[pd.Timestamp]:
        return sorted(self.known)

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
        return self.known[cutoff]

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
        return self._spelt_as_then(self._truth(cutoff, target), cutoff)

    def log_offset(self, cutoff: pd.Timestamp, target: str) -> xr.DataArray:
        """By region, from the days up to the cut-off, so that an outcome has no say in how it is scored."""
        cases = self.cases
        offsets = log_offsets(cases.new[:, cases.dates <= cutoff], is_rate(cases.measure))
        if target == "peak":  # it counts weeks, whatever the data's unit
            offsets = np.ones_like(offsets)
        return self._spelt_as_then(xr.DataArray(offsets, {"region": list(cases.regions)}), cutoff)

    def target_at(self, cutoff: pd.Timestamp, target: str) -> Target:
        return WaveTarget(target, self.wave_end(cutoff)) if target in WAVE_TARGETS else Target(target)

    def adjusted(self, scores: pd.DataFrame, cutoff: pd.Timestamp, target: str) -> pd.DataFrame:
        if target != "peak":
            return scores
        weeks_known = weekly_counts(self.cases.select(self.cases.regions[:1], end=cutoff)).shape[1]
        return without_past_peaks(scores, weeks_known)

    def with_longest_horizon(self) -> "CaseHistory":
        """In whole weeks, from the first cut-off to the data's last date."""
        return replace(self, horizon=(self.cases.dates[-1] - self.cutoffs[0]).days // 7 * 7)

    def _spelt_as_then(self, values: xr.DataArray, cutoff: pd.Timestamp) -> xr.DataArray:
        then = {plain_spelling(region): region for region in self.until(cutoff).regions}
        names = values["region"].to_numpy().tolist()
        return values.assign_coords(region=[then.get(plain_spelling(name), name) for name in names])

    def _truth(self, cutoff: pd.Timestamp, target: str) -> xr.DataArray:
        cases = self.cases.without_totals()
        coords = {"region": list(cases.regions), "date": cases.dates}
        if target in WAVE_TARGETS:
            end = self.wave_end(cutoff)
            weekly = weekly_counts(cases.select(end=end))[:, -(end - cutoff).days // 7 :]
            ends = pd.date_range(end=end, periods=weekly.shape[1], freq="7D")
            ahead = {
                "weekly": xr.DataArray(weekly, coords | {"date": ends}),
                "cumulative": self._truth(cutoff, "cumulative"),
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


def history_of(data: Any, cutoffs: Sequence[Any] | None, horizon: int | None) -> CaseHistory:
    """Without cut-offs: the last four, a week apart, that leave the whole horizon to score."""
    days = sorted({parse_day(each, "--cutoffs") for each in several(cutoffs)})
    beyond_default = days and isinstance(data, str) and data in EXAMPLES
    cases = read_cases(data, end=days[-1] + pd.Timedelta(days=horizon or 28) if beyond_default else None)
    horizon = horizon or (THREE_MONTHS if cases.period == "month" else 28)
    first = cases.dates[0]
    last = cases.dates[np.flatnonzero((cases.span > 0).any(axis=0)).max(initial=0)]
    if not days:
        end = last - pd.Timedelta(weeks=-(-horizon // 7))
        step = "7D"
        if cases.period == "month":
            end = last - pd.offsets.MonthEnd(horizon // 30)
            step = "ME"
        days = list(pd.date_range(end=end, periods=_DEFAULT_CUTOFFS, freq=step))
        days = [day for day in days if day >= first + pd.Timedelta(days=13)]
        if not days:
            raise InputError(
                f"{cases} is too short for two weeks to fit and {horizon} days to score: lower --horizon."
            )
    if outside := [day for day in days if not first <= day < last]:
        raise InputError(f"The cut-off {outside[0].date()} leaves nothing to fit or to score in {cases}.")
    versions = dict(_known_on(cases, day) for day in days) if cases.versions else {}
    read, notices = read_at_each(list(versions or days), lambda day: known_at(cases, day, versions.get(day)))
    known = {each.dates[-1]: each for each in read.values()}  # a cut-off ends a period
    as_of = {each.dates[-1]: versions[day] for day, each in read.items() if versions}
    return CaseHistory(cases, known, horizon, as_of, (*notices, *_misread(cases, known), *_revised(as_of)))


def _misread(cases: Cases, known: dict[pd.Timestamp, Cases]) -> list[str]:
    """Where the rows up to a cut-off were taken for something else than the whole table is."""
    notices = []
    if days := [day.date() for day, then in known.items() if then.counts != cases.counts]:
        notices.append(
            f"Only rows after {listing(days)} show that the counts are {cases.counts}, so those fits "
            f"and baselines misread them: set --counts {cases.counts}."
        )
    if days := [day.date() for day, then in known.items() if then.period != cases.period]:
        notices.append(
            f"The rows up to {listing(days)} suggest another period between reports than the whole table does, "
            "and those fits went by that: check the dates, or change --cutoffs."
        )
    if cases.versions:
        added = cases.versions.increments
        if days := [
            day.date() for day, then in known.items() if then.versions and then.versions.increments != added
        ]:
            kind = "increments" if added else "snapshots"
            notices.append(
                f"Only reports after {listing(days)} show that the rows are {kind}, so those fits "
                f"and baselines misread them: set --versions {kind}."
            )
    return notices


def _revised(as_of: dict[pd.Timestamp, pd.Timestamp]) -> list[str]:
    if not as_of:
        return ["The data have no versions, so each fit saw revised data, which flatters the scores."]
    if late := [day.date() for day, version in as_of.items() if version - day > _LONGEST_DELAY]:
        return [f"No version is from the time of {listing(late)}, so those fits saw revised data."]
    return []


def _reported_by(cases: Cases, day: pd.Timestamp) -> tuple[pd.Timestamp, pd.Timestamp]:
    """Of increments, a cut-off sees the reports up to that day, and the dates that they could have reached."""
    assert cases.versions
    then = cases.versions.until(day)
    reported = (then.dates[then.changes["version"]] - cases.all_dates[0]).days
    shortest_delay = min(reported - then.changes["day"].to_numpy(), default=0)
    return cases.select(end=day - pd.Timedelta(days=shortest_delay)).dates[-1], day


def _known_on(cases: Cases, day: pd.Timestamp) -> tuple[pd.Timestamp, pd.Timestamp]:
    """A cut-off and its version: for a period's last day the first that has it, for any other the latest by then."""
    assert cases.versions
    changes = cases.versions.changes
    dates = cases.versions.dates
    if cases.versions.increments:
        return _reported_by(cases, day)
    newest = (
        changes.dropna(subset="low")
        .groupby("version")["day"]
        .max()
        .reindex(range(len(dates)))
        .ffill()
        .cummax()
    )
    reach = cases.all_dates[0] + pd.to_timedelta(newest.fillna(0), unit="D")
    cutoff = cases.select(end=day).dates[-1]
    by_then = dates.searchsorted(day, side="right") - 1
    version = by_then if cutoff < day and by_then >= 0 else int(np.argmax(reach >= cutoff))
    return min(cutoff, reach[version]), dates[version]
