"""A forecast hub's configuration: its rounds, and the targets that it asks for."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.core.names import words
from bayes_curves.results.files import FilePath

OUTPUT = ["output_type", "output_type_id", "value"]
CHANGES = ("large_decrease", "decrease", "stable", "increase", "large_increase")


class Kind(Enum):
    """The targets that a fit can answer."""

    WEEKLY = auto()
    CHANGE = auto()
    PEAK_HEIGHT = auto()
    PEAK_WEEK = auto()


@dataclass(frozen=True, eq=False)
class HubTask:
    """One target in one of the `model_tasks` of tasks.json. A target may stand in several."""

    target: str
    kind: Kind | None  # None if no fit answers it
    keys: dict[str, str]  # the columns that name the target
    unit: str
    round_column: str  # or the date itself, for a round that no column names
    ids: dict[str, Any]  # by column: its required and optional values
    outputs: dict[str, Any]
    place: int  # of its model task, among the `places` of its round
    places: int

    @property
    def counts(self) -> bool:
        return self.unit == "count"

    @property
    def rounds(self) -> pd.DatetimeIndex:
        is_column = self.round_column in self.ids
        return pd.to_datetime(self.allowed(self.round_column) if is_column else [self.round_column])

    @property
    def end_column(self) -> str:
        """Of the week's last day."""
        is_short = "target_date" in self.ids and "target_end_date" not in self.ids
        return "target_date" if is_short else "target_end_date"

    @property
    def further_columns(self) -> list[str]:
        """Such as an age group: one fit answers one value of each."""
        filled = {self.round_column, self.end_column, "location", "horizon", *self.keys}
        return [column for column in self.ids if column not in filled and self.allowed(column)]

    @property
    def sample_rules(self) -> dict[str, Any]:
        return self.outputs.get("sample", {}).get("output_type_id_params") or {}

    def allowed(self, column: str) -> list[Any]:
        return values_of(self.ids.get(column) or {})

    def output_ids(self, output_type: str) -> list[Any]:
        return values_of(self.outputs.get(output_type, {}).get("output_type_id") or {})

    def requires(self, output_type: str) -> bool:
        """Before version 4 of the schema, a type was required through its ids."""
        rules = self.outputs[output_type]
        parameters = rules.get("output_type_id_params") or {}
        ids = rules.get("output_type_id") or {}
        return bool(rules.get("is_required", parameters.get("is_required", ids.get("required"))))


@dataclass(frozen=True, eq=False)
class Hub:
    folder: Path
    tasks: tuple[HubTask, ...]
    file_formats: tuple[str, ...]
    output_folder: str
    id_type: str  # of the column output_type_id
    metadata_schema: dict[str, Any] | None

    def tasks_in(self, date: pd.Timestamp) -> list[HubTask]:
        return [task for task in self.tasks if date in task.rounds]


def values_of(entry: dict[str, Any]) -> list[Any]:
    return [*(entry.get("required") or ()), *(entry.get("optional") or ())]


def read_hub(clone: FilePath) -> Hub:
    folder = Path(clone).expanduser()
    path = folder / "hub-config" / "tasks.json"
    config = _read_json(path)
    try:
        tasks = [task for each in config["rounds"] if _is_dated(each) for task in _tasks(each)]
    except (KeyError, TypeError, AttributeError) as error:
        raise _unreadable(path, error) from error
    admin = _read_if_there(path.with_name("admin.json")) or {}
    id_type = config.get("output_type_id_datatype", "auto")
    return Hub(
        folder=folder,
        tasks=tuple(tasks),
        file_formats=tuple(admin.get("file_format", ["csv"])),
        output_folder=Path(admin.get("model_output_dir", "model-output")).name,
        id_type=_simplest_id_type(tasks) if id_type == "auto" else id_type,
        metadata_schema=_read_if_there(path.with_name("model-metadata-schema.json")),
    )


def _unreadable(path: Path, cause: object) -> InputError:
    return InputError(f"Cannot read {path} ({cause}): --hub must name the clone of a hubverse hub.")


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from error
    if not isinstance(content, dict):
        raise _unreadable(path, "it holds no JSON object")
    return content


def _read_if_there(path: Path) -> dict[str, Any] | None:
    return _read_json(path) if path.exists() else None


def _is_dated(block: dict[str, Any]) -> bool:
    return bool(block["round_id_from_variable"] or re.fullmatch(r"\d{4}-\d\d-\d\d", block["round_id"]))


def _tasks(block: dict[str, Any]) -> list[HubTask]:
    return [
        HubTask(
            target=about["target_id"],
            kind=_kind(about, task["output_type"]),
            keys=about["target_keys"] or {},
            unit=about["target_units"],
            round_column=block["round_id"],
            ids=task["task_ids"],
            outputs=task["output_type"],
            place=place,
            places=len(block["model_tasks"]),
        )
        for place, task in enumerate(block["model_tasks"])
        for about in task["target_metadata"]
    ]


def _kind(about: dict[str, Any], outputs: dict[str, Any]) -> Kind | None:
    has_numbers = bool({"quantile", "sample"} & outputs.keys())
    # The schema has no field that marks a peak, so hubs say it in the target's name.
    if "peak" in words(about["target_id"]).split() and not about.get("is_step_ahead"):
        if about.get("target_type") == "date":
            return Kind.PEAK_WEEK if "pmf" in outputs else None
        is_height = has_numbers and not {"time", "timing", "week"} & set(words(about["target_id"]).split())
        return Kind.PEAK_HEIGHT if is_height else None
    if about.get("time_unit") != "week":
        return None
    if has_numbers:
        return Kind.WEEKLY
    if "pmf" in outputs and set(values_of(outputs["pmf"]["output_type_id"])) == set(CHANGES):
        return Kind.CHANGE
    return None


def _simplest_id_type(tasks: Sequence[HubTask]) -> str:
    for task in tasks:
        for output_type, rules in task.outputs.items():
            if rules.get("output_type_id_params", {}).get("type") == "character":
                return "character"
            if any(isinstance(each, str) and each != "NA" for each in task.output_ids(output_type)):
                return "character"
    return "double"
