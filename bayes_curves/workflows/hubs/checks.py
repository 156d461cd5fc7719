"""What a hub would reject in a round's table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.core.messages import listing
from bayes_curves.workflows.hubs.config import OUTPUT, HubTask, values_of


def of_target(table: pd.DataFrame, task: HubTask, values: Mapping[str, Any] | None = None) -> pd.Series:
    """Which rows are of this task's target, and have these `values` in its further columns."""
    chosen = pd.Series(True, table.index)
    for column, name in {**task.keys, **(values or {})}.items():
        chosen &= table[column].astype(str) == str(name)
    return chosen


def of_task(table: pd.DataFrame, task: HubTask) -> pd.Series:
    """A target may stand in several tasks, which differ in their locations or further columns."""
    chosen = of_target(table, task)
    for column in {"location", *task.further_columns} & set(task.ids):
        chosen &= table[column].astype(str).isin(list(map(str, task.allowed(column))))
    return chosen


def faults(rows: pd.DataFrame, task: HubTask) -> list[str]:
    """Of the rows that were made for one task."""
    if rows.empty:
        return ["it has no rows"]
    found = []
    for column, entry in task.ids.items():
        given = set(rows[column].dropna())
        if extra := given - set(values_of(entry)):
            found.append(f"it does not take the {column} {listing(sorted(extra))}")
        absent = set(entry.get("required") or ()) - given
        if absent and column not in (*task.keys, *task.further_columns):  # other fits bring those
            found.append(f"it needs the {column} {listing(sorted(absent))}")
    if rows.duplicated([*task.ids, *OUTPUT[:2]]).any():
        found.append("some rows stand twice")
    for output_type in task.outputs:
        found += _output_faults(rows[rows["output_type"] == output_type], output_type, task)
    return found


def _output_faults(rows: pd.DataFrame, output_type: str, task: HubTask) -> list[str]:
    if rows.empty:
        return [f"it needs output of the type {output_type}"] if task.requires(output_type) else []
    found = []
    rules = task.outputs[output_type]
    limits = rules["value"]
    values = rows["value"].to_numpy(float)
    inside = (values >= limits.get("minimum", -np.inf)) & (values <= limits.get("maximum", np.inf))
    if not (inside := inside & np.isfinite(values)).all():
        found.append(f"a {output_type} of {values[~inside][0]:g} is outside its range")
    if limits["type"] == "integer" and (values % 1).any():
        found.append(f"its {output_type} values must be whole numbers")
    longest = rules.get("output_type_id_params", {}).get("max_length")
    if longest and rows["output_type_id"].str.len().max() > longest:
        found.append(f"its sample ids may have only {longest} characters")
    return found


def clashing_samples(kept: pd.DataFrame, new: pd.DataFrame, tasks: Sequence[HubTask]) -> list[str]:
    """Ids that both tables use. Only targets that the hub samples jointly may share them."""
    for task in tasks:
        together = task.sample_rules.get("compound_taskid_set")
        if not together or {*task.keys, *task.further_columns} <= set(together):
            continue
        if any(other.place == task.place and of_target(new, other).any() for other in tasks):
            kept = kept[~of_target(kept, task)]
    old_ids, new_ids = (set(each["output_type_id"][each["output_type"] == "sample"]) for each in (kept, new))
    return sorted(old_ids & new_ids)


def still_required(table: pd.DataFrame, tasks: Sequence[HubTask]) -> list[str]:
    """The targets, age groups and the like that the submission must have, and lacks."""

    def is_required(task: HubTask) -> bool:
        free = {task.round_column, task.end_column}  # these follow from the round
        entries = [entry for column, entry in task.ids.items() if column not in free and values_of(entry)]
        has_keys = all(name in (task.ids[column].get("required") or ()) for column, name in task.keys.items())
        return has_keys and all(entry.get("required") for entry in entries)

    absent = []
    for task in tasks:
        rows = table[of_target(table, task)]
        if rows.empty:
            absent += [task.target] if is_required(task) else []
            continue
        for column in task.further_columns:
            lacking = set(map(str, task.ids[column].get("required") or ())) - set(rows[column].astype(str))
            absent += [f"{task.target} for {column}={each}" for each in sorted(lacking)]
    return absent
