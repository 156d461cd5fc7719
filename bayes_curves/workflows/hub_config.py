"""A forecast hub's tasks.json: what it asks for, and whether a table meets that."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.names import locate, words
from bayes_curves.results.files import FilePath

OUTPUT = ["output_type", "output_type_id", "value"]


@dataclass(frozen=True, eq=False)
class HubTask:
    """One weekly target of a hub."""

    folder: Path
    target: str
    keys: dict[str, str]  # the columns that name the target
    counts: bool
    round_column: str
    ids: dict[str, Any]  # by column: its required and optional values
    outputs: dict[str, Any]

    def allowed(self, column: str) -> list[Any]:
        return values_of(self.ids.get(column) or {})


def values_of(entry: dict[str, Any]) -> list[Any]:
    return [*(entry.get("required") or ()), *(entry.get("optional") or ())]


def read_task(hub: FilePath, target: str | None, rates: bool, about: str) -> HubTask:
    """Without a `target`: the one of the data's kind, or else the one that the words `about` the data name."""
    folder = Path(hub).expanduser()
    path = folder / "hub-config" / "tasks.json"
    try:
        rounds = json.loads(path.read_text(encoding="utf-8-sig"))["rounds"]
        tasks = {
            meta["target_id"]: HubTask(
                folder=folder,
                target=meta["target_id"],
                keys=meta["target_keys"] or {},
                counts=meta["target_units"] == "count",
                round_column=each["round_id"],
                ids=task["task_ids"],
                outputs=task["output_type"],
            )
            for each in rounds
            for task in each["model_tasks"]
            for meta in task["target_metadata"]
            if meta.get("time_unit") == "week"
            and each["round_id_from_variable"]
            and {"quantile", "sample"} & task["output_type"].keys()
        }
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"Cannot read {path} ({error}): --hub must name the clone of a hubverse hub."
        ) from error
    if target:
        return list(tasks.values())[locate([target], list(tasks), f"The hub in {folder}", "weekly target")[0]]
    fitting = [name for name, task in tasks.items() if task.counts != rates] or list(tasks)
    own = {
        name: set(words(name).split()).difference(*(words(o).split() for o in fitting if o != name))
        for name in fitting
    }
    named = [name for name in fitting if own[name] & set(words(about).split())] or fitting
    if len(named) != 1:
        raise InputError(
            f"The hub's weekly targets are {listing(tasks) or 'none'}: choose one with --hub-target."
        )
    return tasks[named[0]]


def check_model_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9_+]+-[A-Za-z0-9_+]+", name):
        raise InputError(
            f"--hub-model '{name}' must be TEAM-MODEL: letters, digits and _, around one hyphen."
        )


def faults(table: pd.DataFrame, task: HubTask) -> list[str]:
    """What the hub would reject."""
    found = []
    ids = list(task.ids)
    for column, entry in task.ids.items():
        given = set(table[column].dropna())
        if extra := given - set(values_of(entry)):
            found.append(f"it does not take the {column} {listing(sorted(extra))}")
        if absent := set(entry.get("required") or ()) - given:
            found.append(f"it needs the {column} {listing(sorted(absent))}")
    if table.duplicated([*ids, *OUTPUT[:2]]).any():
        found.append("some rows stand twice")
    for kind, rules in task.outputs.items():
        rows = table[table["output_type"] == kind]
        limits = rules["value"]
        if rows.empty and rules.get("is_required"):
            found.append(f"it needs output of the type {kind}")
        values = rows["value"].to_numpy(float)
        inside = (values >= limits.get("minimum", -np.inf)) & (values <= limits.get("maximum", np.inf))
        if not inside.all():
            found.append(
                f"a {kind} of {values[~inside][0]:g} is outside its range, so the data may be in another unit"
            )
        if limits["type"] == "integer" and (values % 1).any():
            found.append(f"its {kind} values must be whole numbers")
    return found
