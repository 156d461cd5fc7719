"""From a result to the file that a forecast hub accepts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, listing, notify
from bayes_curves.core.names import match
from bayes_curves.inputs.dates import Day, parse_day
from bayes_curves.inputs.table import read_table
from bayes_curves.results.files import FilePath
from bayes_curves.results.observations import reports_of
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import SAMPLE
from bayes_curves.workflows.forecast import targets_of
from bayes_curves.workflows.hub import default_model_name, output_rows, output_stem, write_output
from bayes_curves.workflows.hub_config import HubTask, check_model_name, faults, read_task, values_of

_WEEK = pd.Timedelta(weeks=1)


@dataclass(frozen=True, eq=False)
class Plan:
    """What a submission will hold. It needs no fit, so a mismatch is found before any time is spent."""

    task: HubTask
    round: pd.Timestamp
    horizons: dict[int, pd.Timestamp]  # with the last day of each one's week
    locations: dict[str, str]  # the hub's, by our region
    nation: str | None  # a location that the data lack, but that is the sum of all the others


def next_round(
    rounds: Sequence[pd.Timestamp], cutoff: pd.Timestamp, as_of: Day | None
) -> pd.Timestamp | None:
    """Hubs publish a week's data some days after it, so its round is the first that is at least a week later."""
    earliest = max(cutoff + _WEEK, pd.Timestamp(as_of or cutoff))
    return next((each for each in sorted(rounds) if earliest <= each < earliest + _WEEK), None)


def plan_submission(
    task: HubTask,
    regions: Sequence[str],
    names: Mapping[str, str],
    rates: bool,
    cutoff: pd.Timestamp,
    as_of: Day | None,
    chosen: Day | None,
) -> Plan:
    if rates and task.counts:
        raise InputError(
            f"'{task.target}' is a count, and the data are rates: change --value-column or --hub-target."
        )
    rounds, ends = (pd.to_datetime(task.allowed(column)) for column in (task.round_column, "target_end_date"))
    if len(ends) and cutoff.day_of_week not in ends.day_of_week:
        raise InputError(
            f"The hub's weeks end on {ends[0].day_name()}s, and the data end on a {cutoff.day_name()}: "
            "set --end to such a day, or check --weeks and --dated."
        )
    found = parse_day(chosen, "--hub-round") if chosen else next_round(rounds, cutoff, as_of)
    if found is None or found not in rounds:
        raise InputError(
            f"The hub has no round {f'on {chosen}' if chosen else f'that follows data to {cutoff.date()}'}; its rounds run "
            f"from {rounds.min().date()} to {rounds.max().date()}. Update the data or the clone, or set --hub-round."
        )
    # Horizon 0 ends on the round's date, if that ends a week. If not, horizon 1 is the first week not yet published.
    lag = (found - cutoff).days % 7
    zero = found - pd.Timedelta(days=lag)
    if lag >= 3:
        zero -= _WEEK
    weeks = {horizon: zero + horizon * _WEEK for horizon in task.allowed("horizon")}
    horizons = {h: end for h, end in weeks.items() if end > cutoff and (not len(ends) or end in ends)}
    if not horizons:
        raise InputError(
            f"The round of {found.date()} asks for no week after {cutoff.date()}: set --hub-round or --end."
        )
    return Plan(task, found, horizons, *_locations(task, regions, names, rates))


def _locations(
    task: HubTask, regions: Sequence[str], names: Mapping[str, str], rates: bool
) -> tuple[dict[str, str], str | None]:
    codes = task.allowed("location")
    aliases = {code: code for code in codes}
    for path in task.folder.glob("*/locations*.csv"):  # where hubs keep their locations' names
        for row in read_table(path).cells.to_numpy():
            for code in [cell for cell in row if cell in codes][:1]:
                aliases = {cell: code for cell in row if not cell.replace(".", "").isdigit()} | aliases
    by_code, by_name = (match(each, list(aliases)) for each in (regions, [names.get(r, r) for r in regions]))
    places = {region: j if i is None else i for region, i, j in zip(regions, by_code, by_name, strict=True)}
    found = {region: list(aliases.values())[i] for region, i in places.items() if i is not None}
    if not found:
        raise InputError(
            f"None of {listing(regions, 3)} is among the hub's locations {listing(codes, 3)}: use its codes."
        )
    if unknown := [region for region in regions if region not in found]:
        notify([f"Left out of the submission, as the hub does not know them: {listing(unknown)}."])
    rest = [code for code in codes if code not in found.values()]
    is_nation = len(rest) == 1 and not rates and [code for code in codes if not code.isdigit()] == rest
    return found, rest[0] if is_nation else None


def hub_submission(
    result: Result,
    hub: FilePath,
    *,
    hub_target: str | None = None,
    hub_model: str | None = None,
    hub_round: Day | None = None,
    out: FilePath | None = None,
    allow_unconverged: bool = False,
) -> pd.DataFrame:
    """The forecast as one hub wants it, checked against that hub's `hub-config/tasks.json`.

    Parameters
    ----------
    result
        A fit of any model that forecasts weeks.
    hub
        The folder of the hub's clone.
    hub_target
        The hub's name for the target, where it has several that the data could be.
    hub_model
        The name to submit under, as TEAM-MODEL.
    hub_round
        The round's date; by default the first that is at least a week after the data.
    out
        A folder in whose `model-output` the file is written, under the name that the hub expects.
    allow_unconverged
        Whether to write the file even if the fit has not converged. Without it, such a fit gives the table
        and a `Notice`, and writes nothing.

    Returns
    -------
    pandas.DataFrame
        The hub's own task columns, then `output_type`, `output_type_id` and `value`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> import json, pathlib
    >>> task = {"task_ids": {"reference_date": {"optional": ["2020-05-21"]}, "horizon": {"optional": [0, 1]},
    ...                      "location": {"optional": ["Italy"]}},
    ...         "output_type": {"quantile": {"output_type_id": {"required": [0.1, 0.5, 0.9]},
    ...                                      "value": {"type": "double"}}},
    ...         "target_metadata": [{"target_id": "cases", "target_keys": None, "target_units": "count",
    ...                              "time_unit": "week"}]}
    >>> rounds = [{"round_id_from_variable": True, "round_id": "reference_date", "model_tasks": [task]}]
    >>> pathlib.Path("hub/hub-config").mkdir(parents=True, exist_ok=True)
    >>> _ = pathlib.Path("hub/hub-config/tasks.json").write_text(json.dumps({"rounds": rounds}))
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> bc.hub_submission(result, "hub").shape
    (6, 6)
    """
    record = record_of(result)
    if "weekly" not in (targets := targets_of(result, 7, by_period=False)) or record.period == "month":
        raise InputError(
            f"This fit of {record.model} does not forecast weeks: use seasonal or incidence, on weeks or days."
        )
    name = hub_model or default_model_name("auto" if record.choice else record.model)
    rates = record.options.get("rates", False)
    check_model_name(name)
    cutoff = reports_of(result)["date"].to_index()[-1]
    regions = list(map(str, targets["weekly"]["region"].to_numpy()))
    task = read_task(hub, hub_target, rates, record.data)
    plan = plan_submission(task, regions, record.names, rates, cutoff, record.as_of, hub_round)
    draws = targets_of(result, max((max(plan.horizons.values()) - cutoff).days, 7), by_period=False)["weekly"]
    table = _rows(draws, plan)
    if wrong := faults(table, task):
        raise InputError(f"The hub would reject this forecast: {'; '.join(wrong)}.")
    if out is None:
        return table
    stem = output_stem(Path(out).expanduser(), name, plan.round)
    if record.convergence.converged or allow_unconverged:
        write_output(table, stem, task.folder)
    else:
        notify([_not_written(stem)])
    return table


def _not_written(stem: Path) -> str:
    message = (
        f"The submission {stem.name} was not written, because the fit has not converged: fit again with more "
        "--draws and --tune, or set --allow-unconverged to write it all the same."
    )
    if any(stem.with_suffix(suffix).exists() for suffix in (".csv", ".parquet")):
        message += " Any file of that name is from an earlier fit."
    return message


def _rows(weekly: xr.DataArray, plan: Plan) -> pd.DataFrame:
    task = plan.task
    ends = list(plan.horizons.values())
    draws = (
        weekly.sel(region=list(plan.locations), date=ends)
        .stack(sample=SAMPLE)
        .transpose("region", "date", "sample")
    )
    paths = draws.to_numpy()
    locations = list(plan.locations.values())
    if plan.nation:
        paths = np.vstack([paths, paths.sum(axis=0)[None]])
        locations = [*locations, plan.nation]
    tasks = pd.DataFrame(
        {"location": np.repeat(locations, len(ends)), "horizon": list(plan.horizons) * len(locations)}
    )
    tasks["target_end_date"] = [str(end.date()) for end in ends] * len(locations)
    tasks = tasks.assign(**{task.round_column: str(plan.round.date())}, **task.keys)
    for column in (each for each in task.ids if each not in tasks):
        if len(allowed := task.allowed(column)) > 1:
            raise InputError(f"The hub splits its forecasts by {column}, and the data are not split so.")
        tasks[column] = next(iter(allowed), None)
    parts = []
    for kind, rules in task.outputs.items():
        if output := _output(kind, rules, paths.reshape(len(tasks), -1), tasks):
            ids, values = np.broadcast_arrays(*output)
            if task.counts or rules["value"]["type"] == "integer":
                values = values.round()
            rows = tasks.loc[tasks.index.repeat(values.shape[1]), list(task.ids)]
            parts.append(output_rows(rows, kind, ids.ravel(), values.ravel()))
    return pd.concat(parts, ignore_index=True)


def _output(
    kind: str, rules: dict[str, Any], paths: np.ndarray, tasks: pd.DataFrame
) -> tuple[Any, np.ndarray] | None:
    """The ids and the values, by task, of one type of output."""
    if kind == "quantile":
        levels = sorted(values_of(rules["output_type_id"]))
        return np.array([f"{level:g}" for level in levels], object), np.quantile(paths, levels, axis=1).T
    if kind == "sample":
        count, together = (
            rules["output_type_id_params"].get(key) for key in ("min_samples_per_task", "compound_taskid_set")
        )
        if count > paths.shape[1]:
            notify([f"The hub's samples were left out: it takes {count} of them, so raise --draws."])
            return None
        unit = tasks.groupby(together or list(tasks), sort=False, dropna=False).ngroup().to_numpy()
        ids = count * unit[:, None] + np.arange(1, count + 1)
        return ids.astype(str).astype(object), paths[:, np.linspace(0, paths.shape[1] - 1, count).astype(int)]
    if kind in ("mean", "median") and rules.get("is_required"):
        return np.array([None]), getattr(np, kind)(paths, axis=1, keepdims=True)
    return None
