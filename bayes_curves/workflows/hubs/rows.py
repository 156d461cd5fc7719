"""From draws to the rows of one of a hub's tasks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.messages import listing, notify
from bayes_curves.workflows.hubs.changes import categories
from bayes_curves.workflows.hubs.checks import of_task
from bayes_curves.workflows.hubs.config import CHANGES, HubTask
from bayes_curves.workflows.hubs.plan import Plan
from bayes_curves.workflows.hubs.table import output_rows

_NOTABLE_SHARE = 0.1


def weekly_rows(draws: xr.DataArray, plan: Plan) -> pd.DataFrame:
    """`draws` are by location, date and sample."""
    tasks = _tasks(plan, draws["location"].to_numpy())
    paths = draws.sel(date=list(plan.horizons.values())).to_numpy().reshape(len(tasks), -1)
    # A location that is late has nothing for a week that has passed.
    is_unreported = np.isnan(paths).all(axis=1)
    is_complete = ~tasks["horizon"].isin(tasks["horizon"][is_unreported]).to_numpy()
    needs_samples = "sample" in plan.task.outputs and plan.task.requires("sample")
    kept = is_complete if needs_samples else ~is_unreported
    # All samples must cover the same horizons.
    parts = [
        *_summaries(tasks[kept], paths[kept], plan.task),
        *_samples(tasks[is_complete], paths[is_complete], plan.task),
    ]
    return _joined(parts, plan.task)


def with_same_sample_horizons(table: pd.DataFrame, tasks: Sequence[HubTask]) -> pd.DataFrame:
    """A horizon that one target's samples lack is left out of all the others' too."""
    if "horizon" not in table:
        return table
    is_sample = table["output_type"] == "sample"
    lacking = set()
    for task in tasks:
        samples = table[is_sample & of_task(table, task)]
        for _, one in samples.groupby(["output_type", *task.further_columns]):
            lacking |= set(task.allowed("horizon")) - set(one["horizon"].dropna())
    is_left_out = pd.Series(False, table.index)
    for task in tasks:
        if task.sample_rules:
            optional = lacking - set(task.ids["horizon"].get("required") or ())
            # Where samples are required, no other output may stand without them.
            is_left_out |= (
                of_task(table, task) & table["horizon"].isin(optional) & (is_sample | task.requires("sample"))
            )
    if is_left_out.any():
        horizons = listing(sorted(set(table["horizon"][is_left_out])))
        notify([f"All targets' samples leave out the horizon {horizons}, since one target has none for it."])
    return table[~is_left_out].reset_index(drop=True)


def peak_height_rows(heights: xr.DataArray, plan: Plan) -> pd.DataFrame:
    tasks = _tasks(plan, heights["location"].to_numpy())
    values = heights.to_numpy()
    return _joined([*_summaries(tasks, values, plan.task), *_samples(tasks, values, plan.task)], plan.task)


def peak_week_rows(weeks: xr.DataArray, plan: Plan) -> pd.DataFrame:
    """A peak outside the hub's weeks counts for the nearest of them."""
    ids = plan.task.output_ids("pmf")
    listed = pd.to_datetime(ids).to_numpy().astype("datetime64[D]")
    drawn, places = np.unique(weeks.to_numpy().astype("datetime64[D]"), return_inverse=True)
    nearest = np.abs(drawn[:, None] - listed).argmin(axis=1)
    outside = np.mean(~np.isin(drawn, listed)[places])
    if outside > _NOTABLE_SHARE:
        notify(
            [
                f"{outside:.0%} of the peak's probability lies outside the hub's weeks, {listed.min()} to "
                f"{listed.max()}, and was given to the nearest of them."
            ]
        )
    tasks = _tasks(plan, weeks["location"].to_numpy())
    return _rows(tasks, "pmf", ids, _probabilities(nearest[places].reshape(weeks.shape), len(ids)), plan.task)


def change_rows(draws: xr.DataArray, baseline: xr.DataArray, plan: Plan) -> pd.DataFrame:
    """`baseline` is by location, and by sample too if its week is itself a forecast."""
    assert plan.thresholds is not None
    changes = (draws - baseline).transpose(*draws.dims)
    is_known = changes.sel(date=max(plan.horizons.values())).notnull().all("sample").to_numpy()
    codes = changes["location"].to_numpy()
    if not is_known.all():
        notify(
            [
                f"Left out of '{plan.task.target}', with no report for the week to {plan.baseline.date()} "
                f"to compare with: {listing(codes[~is_known], len(codes))}."
            ]
        )
    chosen = [
        categories(
            changes.sel(location=code, date=end).to_numpy(), plan.populations[code], horizon, plan.thresholds
        )
        for code in codes[is_known]
        for horizon, end in plan.horizons.items()
    ]
    probabilities = _probabilities(np.reshape(chosen, (-1, draws.sizes["sample"])), len(CHANGES))
    return _rows(_tasks(plan, codes[is_known]), "pmf", CHANGES, probabilities, plan.task)


def _probabilities(chosen: np.ndarray, count: int) -> np.ndarray:
    """One more draw is shared among the categories, since a probability of zero has an infinite log score."""
    tallies = (chosen[:, :, None] == np.arange(count)).sum(axis=1)
    return (tallies + 1 / count) / (chosen.shape[1] + 1)


def _tasks(plan: Plan, locations: np.ndarray) -> pd.DataFrame:
    """A row for each location and horizon, in the hub's columns."""
    task = plan.task
    tasks = pd.DataFrame({"location": locations})
    if plan.horizons:
        ends = [str(end.date()) for end in plan.horizons.values()]
        tasks = tasks.merge(
            pd.DataFrame({"horizon": list(plan.horizons), task.end_column: ends}), how="cross"
        )
    tasks = tasks.assign(**{task.round_column: str(plan.round.date())}, **task.keys, **plan.values)
    for column in task.ids:
        if column not in tasks:
            tasks[column] = next(iter(task.allowed(column)), None)
    return tasks


def _rows(tasks: pd.DataFrame, output_type: str, ids: Any, values: np.ndarray, task: HubTask) -> pd.DataFrame:
    """`values` has a row for each of the `tasks`, and a column for each id."""
    is_whole = task.counts or task.outputs[output_type]["value"]["type"] == "integer"
    if is_whole and output_type != "pmf":
        values = values.round()
    repeated = tasks.loc[tasks.index.repeat(values.shape[1]), list(task.ids)]
    every_id = np.broadcast_to(np.array(ids, dtype=object), values.shape)
    return output_rows(repeated, output_type, every_id.ravel(), values.ravel())


def _joined(parts: list[pd.DataFrame], task: HubTask) -> pd.DataFrame:
    if not parts:
        return output_rows(pd.DataFrame(columns=list(task.ids)), "sample", [], [])
    return pd.concat(parts, ignore_index=True)


def _summaries(tasks: pd.DataFrame, paths: np.ndarray, task: HubTask) -> list[pd.DataFrame]:
    parts = []
    if "quantile" in task.outputs:
        levels = sorted(task.output_ids("quantile"))
        ids = [f"{level:g}" for level in levels]
        parts.append(_rows(tasks, "quantile", ids, np.quantile(paths, levels, axis=1).T, task))
    if "median" in task.outputs:
        parts.append(_rows(tasks, "median", [None], np.median(paths, axis=1, keepdims=True), task))
    if "mean" in task.outputs and task.requires("mean"):  # heavy tails make it a poor summary
        parts.append(_rows(tasks, "mean", [None], paths.mean(axis=1, keepdims=True), task))
    return parts


def _samples(tasks: pd.DataFrame, paths: np.ndarray, task: HubTask) -> list[pd.DataFrame]:
    if not (rules := task.sample_rules):
        return []
    count = rules["min_samples_per_task"]
    if count > paths.shape[1]:
        notify([f"The hub's samples were left out: it takes {count} of them, so raise --draws."])
        return []
    # An id follows from the hub's own lists alone, so separate runs never give two samples the same one.
    unit = np.zeros(len(tasks), dtype=np.int64)
    for column in rules.get("compound_taskid_set") or task.ids:
        allowed = task.allowed(column)
        if allowed and column != task.round_column:
            unit = unit * len(allowed) + pd.Index(allowed).get_indexer(tasks[column])
    ids = (count * unit[:, None] + np.arange(count)) * task.places + task.place + 1
    chosen = np.linspace(0, paths.shape[1] - 1, count).astype(int)
    return [_rows(tasks, "sample", ids.astype(str), paths[:, chosen], task)]
