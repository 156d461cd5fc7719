"""The season's peak as a backtest sees it: its week or its height, from the cut-offs before it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, listing
from bayes_curves.families.seasonal.answers import weighed_peaks
from bayes_curves.families.seasonal.calendar import check_season_start
from bayes_curves.families.seasonal.constants import CONSTANTS
from bayes_curves.families.seasonal.peak import Season, earlier_peaks, highest, season_of
from bayes_curves.families.seasonal.weeks import period_cases, with_older_history
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.read import read_cases
from bayes_curves.results.record import record_of
from bayes_curves.scores.baseline import by_period
from bayes_curves.scores.case_history import CaseHistory, history_of
from bayes_curves.scores.cutoffs import several
from bayes_curves.scores.history import Target

SEASON_TARGETS = ("peak", "peak_height")
_LEAST_SHARE = 0.75  # of a season must lie within the data, for its highest report to be taken as its peak
_DEFAULT_LEADS = 4  # weeks or months before the peak
_RIVAL_DRAWS = 400


def is_of_a_season(target: str | None, models: Collection[str]) -> bool:
    """Any model of cases can be scored on a season's peak. Without `seasonal`, "peak" means that of a wave."""
    return target == "peak_height" or (target == "peak" and "seasonal" in models)


def reports_by_period(cases: Cases) -> xr.DataArray:
    """By region and week or month, as `seasonal` reads them."""
    periods, _ = period_cases(with_older_history(cases)[0], CONSTANTS)
    values = periods.reported[:, periods.dates.isin(periods.period_ends)]
    return xr.DataArray(values, {"region": list(periods.regions), "date": periods.period_ends.to_numpy()})


def _as_target(peaks: xr.Dataset, target: str, season: Season) -> xr.DataArray:
    """The height, or the number of the week or month within the season. It is dated at the season's end."""
    value = peaks["height"]
    if target == "peak":
        numbers = np.arange(1, len(season.ends) + 1)
        number = np.interp(peaks["day"], (season.ends - season.start).days, numbers).round()
        value = value.copy(data=number).where(value.notnull())
    return value.expand_dims(date=season.ends[-1:], axis=-1)


@dataclass(frozen=True)
class SeasonTarget(Target):
    season: Season

    @property
    def label(self) -> str:
        return f"{self.name}-from{self.season.start.date()}"

    def draws(self, result: Result, ahead: dict[str, xr.DataArray], known: Cases) -> xr.DataArray:
        """`seasonal` has its own answer. That of any other model is the highest point of each path."""
        if record_of(result).model == "seasonal":
            peaks = weighed_peaks(result, self.season)
        else:
            paths = ahead["monthly" if known.period == "month" else "weekly"]
            peaks = highest(reports_by_period(known), paths, self.season)
        return _as_target(peaks, self.name, self.season)


@dataclass(frozen=True, eq=False)
class SeasonHistory(CaseHistory):
    seasons: dict[pd.Timestamp, Season]  # by cut-off, from what was known then
    peaks: dict[pd.Timestamp, xr.Dataset]  # the true ones, of the regions that had yet to peak

    @property
    def targets(self) -> tuple[str, ...]:
        return SEASON_TARGETS

    def check(self, target: str) -> None:
        """`season_history` has kept only the cut-offs that can be scored."""

    def baseline(
        self, name: str, cutoff: pd.Timestamp, target: str, rng: np.random.Generator
    ) -> xr.DataArray:
        season = self.seasons[cutoff]
        reports = reports_by_period(self.until(cutoff))
        if name == "baseline_season":
            return _as_target(_like_earlier_peaks(reports, season), target, season)
        ahead = by_period(self.until(cutoff), season.ends[season.ends > cutoff], rng, name)
        return _as_target(highest(reports, ahead, season), target, season)

    def truth(self, cutoff: pd.Timestamp, target: str) -> xr.DataArray:
        return self._spelt_as_then(_as_target(self.peaks[cutoff], target, self.seasons[cutoff]), cutoff)

    def target_at(self, cutoff: pd.Timestamp, target: str) -> Target:
        return SeasonTarget(target, self.seasons[cutoff])

    def adjusted(self, scores: pd.DataFrame, cutoff: pd.Timestamp, target: str) -> pd.DataFrame:
        """Dated at the peaks, so that a score's horizon is the time to the true peak."""
        days = self._spelt_as_then(self.peaks[cutoff]["day"], cutoff).to_series()
        return scores.assign(
            date=self.seasons[cutoff].start + pd.to_timedelta(scores["region"].map(days), "D")
        )


def _like_earlier_peaks(reports: xr.DataArray, season: Season) -> xr.Dataset:
    """Draws between the earlier seasons' peaks, but none lower than this season has been."""
    earlier = earlier_peaks(reports, season, CONSTANTS)
    levels = (np.arange(_RIVAL_DRAWS) + 0.5) / _RIVAL_DRAWS
    coords = {"chain": [0], "draw": np.arange(_RIVAL_DRAWS), "region": reports["region"]}
    draws = earlier.map(lambda each: xr.DataArray(each.to_pandas().quantile(levels).to_numpy()[None], coords))
    so_far = reports.fillna(0).sel(date=slice(season.start, None)).max("date")
    return draws.assign(height=draws["height"].clip(min=so_far))


def _without_total(cases: Cases) -> Cases:
    return cases.without_totals()


def _season_at(known: Cases, day: str | None) -> Season:
    return season_of(reports_by_period(_without_total(known)), known.period or "week", day, CONSTANTS)


def _true_peaks(cases: Cases, season: Season) -> xr.Dataset | None:
    """None if the data end too early in the season to tell."""
    reached = season.ends[season.ends <= cases.dates[-1]]
    if len(reached) < _LEAST_SHARE * len(season.ends):
        return None
    reports = reports_by_period(_without_total(cases).select(end=reached[-1]))
    reports = reports.sel(date=slice(season.start, None)).fillna(0)
    return xr.Dataset(
        {"height": reports.max("date"), "day": (reports.idxmax("date") - season.start.to_numpy()).dt.days}
    )


def _default_cutoffs(cases: Cases, day: str | None) -> list[pd.Timestamp]:
    """The last periods before the typical region's latest peak."""
    dates = reports_by_period(cases)["date"].to_index()
    season = _season_at(cases.select(end=dates[-1]), day)
    peaks = _true_peaks(cases, season)
    earlier = dates[dates < season.start]
    if peaks is None and len(earlier) > len(season.ends) / 2:
        season = _season_at(cases.select(end=earlier[-1]), day)
        peaks = _true_peaks(cases, season)
    if peaks is not None:
        typical = season.start + pd.Timedelta(days=float(peaks["day"].median()))
        if len(before := dates[dates < typical][1:]):
            return list(before[-_DEFAULT_LEADS:])
    raise InputError(
        f"{cases} does not hold a season from before its peak to near its end: add data, or change --target."
    )


def season_history(
    data: Any, cutoffs: Sequence[Any] | None, horizon: int | None, day: str | None
) -> SeasonHistory:
    """`day` is the user's start of a season."""
    check_season_start(day)
    cases = read_cases(data)
    history = history_of(cases, several(cutoffs) or _default_cutoffs(cases, day), None)
    seasons = {cutoff: _season_at(known, day) for cutoff, known in history.known.items()}
    peaks = {}
    for cutoff, season in seasons.items():
        if (true := _true_peaks(cases, season)) is not None:
            to_come = true.where(true["day"] > (cutoff - season.start).days, drop=True)
            if to_come.sizes["region"]:
                peaks[cutoff] = to_come
    unscored = listing(cutoff.date() for cutoff in seasons if cutoff not in peaks)
    reason = "every region had peaked, or the data end too early in that season"
    if not peaks:
        raise InputError(f"There is no peak to score at {unscored}: {reason}. Choose earlier cut-offs.")
    last = seasons[max(peaks)]
    notices = [
        "A region is scored only at the cut-offs before its peak, and its horizon is the time to that peak. "
        f"The last season runs from {last.start.date()} to {last.ends[-1].date()}: --season-start moves it."
    ]
    if len(peaks) < len(seasons):
        notices.append(f"Left out, since {reason}: {unscored}.")
    if horizon:
        notices.append("The peak is sought up to the season's end, whatever --horizon says.")
    return SeasonHistory(
        cases=cases,
        known={cutoff: history.known[cutoff] for cutoff in peaks},
        horizon=max((seasons[cutoff].ends[-1] - cutoff).days for cutoff in peaks),
        as_of=history.as_of,
        notices=(*history.notices, *notices),
        seasons=seasons,
        peaks=peaks,
    )
