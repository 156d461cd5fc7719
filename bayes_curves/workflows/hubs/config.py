"""A forecast hub's configuration: the targets that it asks for, and its locations."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.core.names import words
from bayes_curves.inputs.table import read_table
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
    round_column: str
    ids: dict[str, Any]  # by column: its required and optional values
    outputs: dict[str, Any]
    place: int  # of its model task, among the `places` of its round
    places: int

    @property
    def counts(self) -> bool:
        return self.unit == "count"

    @property
    def rounds(self) -> pd.DatetimeIndex:
        return pd.to_datetime(self.allowed(self.round_column))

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
        tasks = [task for each in config["rounds"] if each["round_id_from_variable"] for task in _tasks(each)]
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


def _location_tables(hub: Hub) -> list[pd.DataFrame]:
    """Where hubs keep their locations' names. Earlier seasons' files have longer names, and come last."""
    paths = sorted(hub.folder.glob("*/locations*.csv"), key=lambda path: (len(path.name), path))
    return [read_table(path).cells for path in paths]


def location_names(hub: Hub, codes: Sequence[str]) -> dict[str, str]:
    """The code for each name that a location goes by."""
    names = {code: code for code in codes}
    for table in _location_tables(hub):
        for row in table.to_numpy():
            if code := next((cell for cell in row if cell in codes), None):
                names = {cell: code for cell in row if not cell.replace(".", "").isdigit()} | names
    return names


def populations(hub: Hub) -> dict[str, float]:
    """By the location's code."""
    for table in _location_tables(hub):
        if {"location", "population"} <= set(table):
            people = pd.to_numeric(table["population"], errors="coerce").set_axis(table["location"])
            return people[people > 0].to_dict()
    return {}
