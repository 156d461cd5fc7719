"""A result's draws, by a hub's locations: of the weeks to come, of those just reported, and of the peak."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group, groups
from bayes_curves.core.messages import InputError
from bayes_curves.families.seasonal.answers import peak_draws
from bayes_curves.families.seasonal.predict import within_bound
from bayes_curves.families.seasonal.revised import revised_draws
from bayes_curves.results.late_errors import LATE_GROUP, late_draws
from bayes_curves.results.members import used_members
from bayes_curves.results.observations import reports_of, with_corrections
from bayes_curves.results.record import record_of, replace_record
from bayes_curves.results.tables import SAMPLE
from bayes_curves.workflows.forecast import targets_of
from bayes_curves.workflows.hubs.plan import SILENT_WEEKS, WEEK, Data, Plan


def data_of(result: Result) -> Data:
    record = record_of(result)
    targets = targets_of(result, 7, by_period=False)
    if record.period == "month" or "weekly" not in targets:
        raise InputError(
            f"This fit of {record.model} does not forecast weeks: use seasonal or incidence, on weeks or days."
        )
    reports = reports_of(result)
    return Data(
        regions=[str(region) for region in targets["weekly"]["region"].to_numpy()],
        names=record.names,
        last_reports=last_reports(reports["reported"].transpose("date", "region").to_pandas() > 0),
        rates=record.options.get("rates", False),
        largest=float(reports["new_cases"].max()),
        source=record.data,
        measure="",
        cutoff=reports["date"].to_index()[-1],
        as_of=record.as_of,
    )


def last_reports(is_reported: pd.DataFrame) -> dict[str, pd.Timestamp]:
    """From a table of dates by regions."""
    return is_reported[::-1].idxmax().where(is_reported.any()).to_dict()


def needs_seasonal(target: str, model: str) -> InputError:
    return InputError(
        f"'{target}' is about the season's peak, which {model} does not forecast: use seasonal."
    )


class Draws:
    """What several targets share is drawn once, so that they agree with each other."""

    def __init__(self, result: Result, plans: Sequence[Plan]) -> None:
        self._result = result
        self._record = record_of(result)
        self._cutoff = reports_of(result)["date"].to_index()[-1]
        self._ends = [end for plan in plans for end in (plan.baseline, *plan.horizons.values())]
        self._members = list(used_members(result).values())
        self._seasonal = next((each for each in self._members if record_of(each).model == "seasonal"), None)
        self._peaks: dict[str | None, xr.Dataset] = {}

    def weekly(self, plan: Plan) -> xr.DataArray:
        """By location, date and sample. A past week without a report is NaN."""
        weeks = self._weeks
        if plan.nation:
            parts = weeks.sel(region=[*plan.locations, *plan.silent])
            parts = parts.drop_sel(region=self._record.totals, errors="ignore")
            weeks = xr.concat([weeks, _total(parts).expand_dims(region=[plan.nation])], "region")
        return _by_location(weeks, plan).transpose("location", "date", "sample")

    def baseline(self, weekly: xr.DataArray, plan: Plan) -> xr.DataArray:
        """The week that changes are measured from. If it is past, the paths start from its expected value."""
        week = weekly.sel(date=plan.baseline, drop=True)
        return week.median("sample", skipna=False) if plan.baseline <= self._cutoff else week

    def peak(self, plan: Plan, name: str) -> xr.DataArray:
        """Its "week" or "height", by location and sample."""
        if self._seasonal is None:
            raise needs_seasonal(plan.task.target, self._record.model)
        total = plan.nation or self._record.total
        if total not in self._peaks:
            self._peaks[total] = peak_draws(_with_total_named(self._seasonal, total))
        peaks = self._peaks[total][name]
        fitted = set(peaks["region"].to_numpy())  # an ensemble may have regions that this member lacks
        locations = {region: code for region, code in plan.locations.items() if region in fitted}
        return _by_location(peaks, replace(plan, locations=locations)).transpose("location", "sample")

    @cached_property
    def _weeks(self) -> xr.DataArray:
        days = max((max(self._ends) - self._cutoff).days, 7)
        ahead = targets_of(self._result, days, by_period=False)["weekly"]
        # Far enough back for a region that is late, but not silent, to have a report.
        first = min(*self._ends, self._cutoff) - SILENT_WEEKS * WEEK
        past = self._past(pd.date_range(first, self._cutoff, freq=WEEK), ahead)
        return xr.concat([past, ahead], "date")

    def _past(self, ends: pd.DatetimeIndex, ahead: xr.DataArray) -> xr.DataArray:
        """What these weeks will hold once their reports are complete, in the shape of the forecast."""
        like = ahead.isel(date=0, drop=True)
        regions = like.drop_sel(region=self._record.totals)
        corrected = next((each for each in self._members if LATE_GROUP in groups(each)), None)
        if corrected is not None:
            weeks = _reported_weeks(with_corrections(corrected), ends) + _late_errors(
                corrected, ends, regions
            )
        elif self._seasonal is not None and group(self._seasonal, "constant_data")["revision_variance"].any():
            rng = np.random.default_rng([self._record.run["seed"], 2])
            weeks = revised_draws(self._seasonal, ends, regions, rng)
        else:
            weeks = _reported_weeks(self._result, ends)
        weeks = weeks.reindex(region=regions["region"]).broadcast_like(regions).clip(min=0)
        if self._record.model == "seasonal":
            weeks = within_bound(weeks, self._result)
        for total, parts in self._record.sums_of(regions["region"].to_numpy()).items():
            weeks = xr.concat([weeks, _total(weeks.sel(region=parts)).expand_dims(region=[total])], "region")
        return weeks.transpose(*ahead.dims)


def _reported_weeks(result: Result, ends: pd.DatetimeIndex) -> xr.DataArray:
    """NaN unless reports cover just those seven days."""
    reports = reports_of(result)
    recent = reports[["new_cases", "days_covered"]].sel(date=slice(ends[0] - WEEK, None))
    sums = _week_sums(recent, ends)
    ends_a_report = reports["reported"].reindex(date=ends, fill_value=0) > 0
    return sums["new_cases"].where(ends_a_report & (sums["days_covered"] == 7) & (sums["new_cases"] >= 0))


def _late_errors(result: Result, ends: pd.DatetimeIndex, like: xr.DataArray) -> xr.DataArray:
    """The same draws of the final counts as the forecast's paths start from."""
    counts = late_draws(result, like)
    assert counts is not None
    sums = _week_sums(counts[["final", "expected"]], ends)
    return (sums["final"] - sums["expected"]).reset_coords(drop=True)


def _week_sums(amounts: xr.Dataset, ends: pd.DatetimeIndex) -> xr.Dataset:
    sums = [amounts.sel(date=slice(end - pd.Timedelta(days=6), end)).sum("date") for end in ends]
    return xr.concat(sums, pd.Index(ends, name="date"))


def _total(weeks: xr.DataArray) -> xr.DataArray:
    """A region that is late adds its last report, as the total's forecast includes it too."""
    filled = weeks.copy()
    for place in range(1, weeks.sizes["date"]):
        filled[{"date": place}] = filled.isel(date=place).fillna(filled.isel(date=place - 1, drop=True))
    return filled.sum("region", min_count=1)


def _with_total_named(result: Result, total: str | None) -> Result:
    """A total's peak is that of the summed paths, and not the sum of the regions' peaks."""
    if total is None or total in reports_of(result)["region"]:
        return result
    return replace_record(result, replace(record_of(result), total=total))


def _by_location(draws: xr.DataArray, plan: Plan) -> xr.DataArray:
    locations = dict(plan.locations)
    if plan.nation:
        locations[plan.nation] = plan.nation
    chosen = draws.sel(region=list(locations)).assign_coords(region=list(locations.values()))
    return chosen.rename(region="location").stack(sample=SAMPLE, create_index=False)
