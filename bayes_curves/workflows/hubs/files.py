"""A round's file: where it lies, and how one target's rows join those that are there."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_curves.core.atomic import write_atomically
from bayes_curves.core.csv import write_csv
from bayes_curves.core.messages import InputError, listing, missing_extra, notify
from bayes_curves.workflows.hubs.checks import clashing_samples, of_target, still_required
from bayes_curves.workflows.hubs.config import OUTPUT, Hub, HubTask
from bayes_curves.workflows.hubs.plan import Plan
from bayes_curves.workflows.hubs.rows import with_same_sample_horizons


def output_path(folder: Path, model_name: str, date: pd.Timestamp, file_format: str = "csv") -> Path:
    """Within a folder like model-output."""
    return folder / model_name / f"{date.date()}-{model_name}.{file_format}"


def round_path(hub: Hub, out: Path, model_name: str, date: pd.Timestamp) -> Path:
    """A round takes one file, so one that is there keeps its format. A new one is CSV, if the hub takes that."""
    formats = [each for each in ("csv", "parquet") if each in hub.file_formats]
    if not formats:
        raise InputError(
            f"The hub takes only {listing(hub.file_formats)} files, and submissions are written as CSV or Parquet: "
            "convert the table that bc.hub_submission returns."
        )
    paths = [output_path(out / hub.output_folder, model_name, date, each) for each in formats]
    return next((path for path in paths if path.exists()), paths[0])


def typed(table: pd.DataFrame, tasks: Sequence[HubTask]) -> pd.DataFrame:
    """Whole numbers stay whole in a column that some targets leave empty, as a peak does the horizon."""
    whole = {
        column
        for task in tasks
        for column in task.ids
        if task.allowed(column) and all(isinstance(each, int) for each in task.allowed(column))
    }
    numbers = {column: pd.to_numeric(table[column]) for column in whole & set(table)}
    columns = {name: each.astype("Int64" if each.isna().any() else "int64") for name, each in numbers.items()}
    return table.assign(**columns, value=pd.to_numeric(table["value"]).astype(float))


def other_rows(path: Path, hub: Hub, plans: Sequence[Plan], overwrite: bool) -> pd.DataFrame | None:
    """What the round's file holds besides the planned rows. None if that is nothing."""
    if not path.exists():
        return None
    tasks = hub.tasks_in(plans[0].round)
    columns = [*plans[0].task.ids, *OUTPUT]
    cure = "move it away, or choose another --out or --hub-model"
    try:
        table = _read(path)
        if set(table) != set(columns):
            raise ValueError(f"its columns are not {listing(columns, len(columns))}")
        table = typed(table[columns], tasks)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"Cannot add to {path} ({error}): {cure}.") from error
    if not np.any([of_target(table, task) for task in tasks], axis=0).all():
        raise InputError(f"{path} has rows of a target that this round does not take: {cure}.")
    is_planned = np.any([of_target(table, plan.task, plan.values) for plan in plans], axis=0)
    if is_planned.any() and not overwrite:
        raise InputError(
            f"{path} already has this forecast, from an earlier fit: set --overwrite to replace those rows, "
            "or choose another --out."
        )
    return None if is_planned.all() else table[~is_planned]


def _read(path: Path) -> pd.DataFrame:
    """As text. "NA" is a missing value in all columns but the location, where it is Namibia."""
    if path.suffix == ".csv":
        table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    else:
        try:
            stored = pd.read_parquet(path).astype(object)
        except ImportError as error:
            raise missing_extra("This hub's Parquet", "pyarrow", "parquet") from error
        table = stored.where(stored.notna(), "").astype(str)
    is_missing = table.isin(["", "NA"])
    if "location" in table:
        is_missing["location"] = table["location"] == ""
    return table.astype(object).mask(is_missing, None)


def add_to_round(
    table: pd.DataFrame, path: Path, hub: Hub, plans: Sequence[Plan], overwrite: bool
) -> list[str]:
    """Returns the targets whose earlier rows the file keeps."""
    tasks = hub.tasks_in(plans[0].round)
    others = []
    if (kept := other_rows(path, hub, plans, overwrite)) is not None:
        if clashing := clashing_samples(kept, table, tasks):
            raise InputError(
                f"Other targets in {path} already use the sample ids {listing(clashing, 3)}: "
                "move the file away, and write those targets again."
            )
        others = list(dict.fromkeys(task.target for task in tasks if of_target(kept, task).any()))
        table = typed(pd.concat([kept.astype(object), table.astype(object)], ignore_index=True), tasks)
        table = with_same_sample_horizons(table, tasks)
    if path.suffix == ".csv":
        write_csv(table, path)
    else:
        _write_parquet(table, path, hub)
    if absent := still_required(table, tasks):
        notify([f"The hub also requires {listing(absent)}: write that to the same --out before you submit."])
    return others


def _write_parquet(table: pd.DataFrame, path: Path, hub: Hub) -> None:
    """Unlike CSV, Parquet stores types, and the hub checks them."""
    columns = {name: pd.to_datetime(table[name]).dt.date for name in table if name.endswith("_date")}
    columns |= {name: table[name].astype("Int32") for name in table.select_dtypes("integer")}
    ids = table["output_type_id"]
    columns["output_type_id"] = ids.astype("string") if hub.id_type == "character" else ids.astype(float)
    try:
        write_atomically(table.assign(**columns).to_parquet(index=False), path)
    except ImportError as error:
        raise missing_extra("This hub's Parquet", "pyarrow", "parquet") from error
