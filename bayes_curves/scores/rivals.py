"""Other people's forecasts in hub format, to be scored beside ours."""

import json
import os
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.scores.baseline import BASELINES

_NAMES = {
    "model_id": "model",
    "origin_date": "reference_date",
    "forecast_date": "reference_date",
    "output_type_id": "quantile",
    "type": "output_type",
}
NEEDED = ["model", "reference_date", "target_end_date", "location", "quantile", "value"]
_OF_A_BACKTEST = {"cutoff": "reference_date", "date": "target_end_date", "region": "location"}


def read_forecasts(sources: Any, scored: str, fitted: Collection[str]) -> pd.DataFrame:
    """Quantile rows from DataFrames, files, folders or backtests. `lags` marks those whose data lag their round.

    `scored` is the backtest's target, and `fitted` names the models that they will stand beside.
    """
    tables = []
    taken = set(fitted)
    for table, model, file in _tables(sources):
        root = file.resolve().parent.parent.parent if file else None  # if it lies in a model-output folder
        is_ours = bool(root and (root / "backtest.json").exists())
        if {*_OF_A_BACKTEST, "model", "target"} <= set(table):
            table = _from_backtest(table, scored, taken)
            taken.update(table["model"])
            is_ours = True
        rows = _quantile_rows(table, model, str(file or "the DataFrame"))
        lags = (rows["target_end_date"] <= rows["reference_date"]) | bool(root and _takes_horizon_0(root))
        tables.append(rows.assign(lags=lags, is_ours=is_ours))
    if not tables:
        raise InputError("--forecasts names no CSV or Parquet file.")
    table = pd.concat(tables, ignore_index=True)
    # A model may leave out its hub's first horizons. Rounds on the same weekday are taken to be one hub's.
    hubs = table.groupby([table.pop("is_ours"), table["reference_date"].dt.day_of_week])
    return table.assign(lags=hubs["lags"].transform("any"))


def _tables(sources: Any) -> Iterator[tuple[pd.DataFrame, str, Path | None]]:
    """Each with the name of its model, in case that it has no such column, and its file."""
    is_one = isinstance(sources, str | os.PathLike | pd.DataFrame) or hasattr(sources, "forecasts")
    given = [sources] if is_one else list(sources)
    paths = [Path(each).expanduser() for each in given if isinstance(each, str | os.PathLike)]
    for source in given:
        if not isinstance(source, str | os.PathLike):
            yield source if isinstance(source, pd.DataFrame) else source.forecasts, "forecasts", None
            continue
        path = Path(source).expanduser()
        if not path.is_dir():
            yield _read(path), _model_of(path, paths), path
            continue
        if (path / "model-output").is_dir():  # a backtest's folder or a hub's clone has other tables too
            path /= "model-output"
        for file in sorted([*path.rglob("*.csv"), *path.rglob("*.parquet")]):
            yield _read(file), file.resolve().parent.name, file


def _model_of(file: Path, given: Sequence[Path]) -> str:
    """The file's name without a round's date, or its folder's if that does not tell it from the others."""

    def name(path: Path) -> str:
        return re.sub(r"\d{4}-\d\d-\d\d", "", path.name.removesuffix(".gz").rsplit(".", 1)[0]).strip("-_ ")

    folders = {each.resolve().parent for each in given if name(each) == name(file)}
    return name(file) if name(file) and len(folders) == 1 else file.resolve().parent.name


def _read(file: Path) -> pd.DataFrame:
    try:
        if file.suffix == ".parquet":
            return pd.read_parquet(file)
        text = {"location": str, "region": str}
        return pd.read_csv(file, dtype=text, keep_default_na=False, low_memory=False)
    except (OSError, ValueError, ImportError) as error:
        raise InputError(f"Cannot read the forecasts in {file} ({error}): check --forecasts.") from error


def _takes_horizon_0(hub: Path) -> bool:
    path = hub / "hub-config" / "tasks.json"
    if not path.exists():
        return False
    try:
        rounds = json.loads(path.read_bytes())["rounds"]
        horizons = [task["task_ids"].get("horizon", {}) for each in rounds for task in each["model_tasks"]]
        return any(0 in (each.get(kind) or ()) for each in horizons for kind in ("required", "optional"))
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"Cannot read the hub's horizons in {path} ({error!r}): check --forecasts."
        ) from error


def _from_backtest(table: pd.DataFrame, scored: str, taken: Collection[str]) -> pd.DataFrame:
    """Its first seed's forecasts, without the baselines, which every backtest makes for itself."""
    if not (table["target"] == scored).any():
        raise InputError(
            f"The backtest in --forecasts is of {listing(table['target'].unique())} values, and this one of "
            f"{scored} values: give both the same --target."
        )
    table = table[(table["target"] == scored) & ~table["model"].isin(BASELINES)]
    if "seed" in table:
        table = table[table["seed"] == table.groupby("model")["seed"].transform("min")]
    names = {}
    for model in table["model"].unique():
        names[model] = model
        while names[model] in taken or list(names.values()).count(names[model]) > 1:
            names[model] += " (given)"
    return table.assign(model=table["model"].map(names)).drop(columns="target").rename(columns=_OF_A_BACKTEST)


def _quantile_rows(table: pd.DataFrame, model: str, name: str) -> pd.DataFrame:
    table = table.rename(columns={old: new for old, new in _NAMES.items() if new not in table})
    table = table if "model" in table else table.assign(model=model)
    if absent := [column for column in NEEDED if column not in table]:
        raise InputError(f"{name} is not in hub format: it lacks the column {listing(absent)}.")
    table = table[table["output_type"] == "quantile"] if "output_type" in table else table
    dates = {column: pd.to_datetime(table[column], errors="coerce") for column in NEEDED[1:3]}
    numbers = {column: pd.to_numeric(table[column], errors="coerce") for column in NEEDED[4:]}
    return table.assign(**dates, **numbers).dropna(subset=NEEDED)
