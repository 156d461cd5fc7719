"""From a result to the file that a forecast hub accepts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, listing, notify
from bayes_curves.inputs.dates import Day
from bayes_curves.inputs.hints import Where
from bayes_curves.results.files import FilePath
from bayes_curves.results.record import record_of
from bayes_curves.workflows.hubs import rows
from bayes_curves.workflows.hubs.changes import Rates, read_thresholds
from bayes_curves.workflows.hubs.checks import faults
from bayes_curves.workflows.hubs.config import Hub, Kind, read_hub
from bayes_curves.workflows.hubs.draws import Draws, data_of
from bayes_curves.workflows.hubs.files import add_to_round, round_path, typed
from bayes_curves.workflows.hubs.metadata import check_model_name, write_first_metadata
from bayes_curves.workflows.hubs.plan import Plan, Request, plan_submission, read_task_values
from bayes_curves.workflows.hubs.table import default_model_name


@dataclass(frozen=True, eq=False)
class Submission:
    table: pd.DataFrame
    round: pd.Timestamp
    locations: dict[str, set[str]]  # by target
    path: Path | None = None  # if it was written
    other_targets: Sequence[str] = ()  # those that the file had already, and still has


def hub_submission(
    result: Result,
    hub: FilePath,
    *,
    hub_target: str | Sequence[str] | None = None,
    hub_model: str | None = None,
    hub_round: Day | None = None,
    hub_stable_rate: Rates | None = None,
    hub_large_rate: Rates | None = None,
    hub_stable_count: int | None = None,
    hub_task: Where | None = None,
    out: FilePath | None = None,
    overwrite: bool = False,
    allow_unconverged: bool = False,
) -> pd.DataFrame:
    """The forecast as one hub wants it, checked against that hub's `hub-config/tasks.json`.

    Parameters
    ----------
    result
        A fit of any model that forecasts weeks. The season's peak needs `seasonal`.
    hub
        The folder of the hub's clone.
    hub_target
        The hub's name for the target, or a list of them; by default the weekly one that suits the data.
    hub_model
        The name to submit under, as TEAM-MODEL.
    hub_round
        The round's date; by default the first that is at least a week after the data.
    hub_stable_rate
        For categories of change, by horizon from 0 on: a smaller change per 100,000 people is stable.
    hub_large_rate
        In the same way, the change from which an increase or a decrease is large.
    hub_stable_count
        A change of fewer cases than this is stable, whatever its rate.
    hub_task
        What the data are of, where the hub splits a target further, like ``{"age_group": "0-4"}``.
    out
        A folder in whose `model-output` the file is written, under the name that the hub expects. If the file
        is there, these rows are added to it.
    overwrite
        Whether to replace the rows that the file already has of these targets.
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
    thresholds = read_thresholds(hub_stable_rate, hub_large_rate, hub_stable_count)
    clone = read_hub(hub)
    values = read_task_values(hub_task, clone)
    request = Request(targets=hub_target, round=hub_round, thresholds=thresholds, values=values)
    folder = None if out is None else Path(out).expanduser()
    return submit(result, clone, request, hub_model, folder, allow_unconverged, overwrite).table


def submit(
    result: Result,
    hub: Hub,
    request: Request,
    name: str | None,
    out: Path | None,
    allow_unconverged: bool,
    overwrite: bool,
) -> Submission:
    record = record_of(result)
    data = data_of(result)
    name = name or default_model_name("auto" if record.choice else record.model)
    check_model_name(name, hub)
    plans = plan_submission(hub, data, request)
    date = plans[0].round
    draws = Draws(result, plans)
    parts = []
    locations: dict[str, set[str]] = {}
    for plan in plans:
        part = _rows(draws, plan)
        if wrong := faults(part, plan.task):
            raise InputError(
                f"The hub would reject this forecast of '{plan.task.target}': {'; '.join(wrong)}."
            )
        parts.append(part)
        locations.setdefault(plan.task.target, set()).update(part["location"])
    table = typed(pd.concat(parts, ignore_index=True), hub.tasks_in(date))
    table = rows.with_same_sample_horizons(table, hub.tasks_in(date))
    submission = Submission(table=table, round=date, locations=locations)
    if out is None:
        return submission
    path = round_path(hub, out, name, date)
    if not (record.convergence.converged or allow_unconverged):
        notify([_not_written(path)])
        return submission
    other_targets = add_to_round(table, path, hub, plans, overwrite)
    write_first_metadata(hub, out, name, record)
    return replace(submission, path=path, other_targets=other_targets)


def _rows(draws: Draws, plan: Plan) -> pd.DataFrame:
    match plan.task.kind:
        case Kind.CHANGE:
            weekly = draws.weekly(plan)
            return rows.change_rows(weekly, draws.baseline(weekly, plan), plan)
        case Kind.PEAK_HEIGHT:
            return rows.peak_height_rows(draws.peak(plan, "height"), plan)
        case Kind.PEAK_WEEK:
            return rows.peak_week_rows(draws.peak(plan, "week"), plan)
    return rows.weekly_rows(draws.weekly(plan), plan)


def _not_written(path: Path) -> str:
    message = (
        f"The submission {path.stem} was not written, because the fit has not converged: fit again with more "
        "--draws and --tune, or set --allow-unconverged to write it all the same."
    )
    if older := sorted(path.parent.glob("*"), reverse=True):
        message += f" An older submission, from an earlier fit, still lies in {path.parent}: {listing((each.name for each in older), 3)}."
    return message
