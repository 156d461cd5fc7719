"""Other people's forecasts in hub format, to be scored beside ours."""

import json
import os
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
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


def read_forecasts(sources: Any, scored: str, fitted: Collection[str], lag: int | None) -> pd.DataFrame:
    """Quantile rows from DataFrames, files, folders or backtests. `lags` marks those whose data lag their round.

    `scored` is the backtest's target, and `fitted` names the models that they will stand beside.
    """
    tables = []
    taken = set(fitted)
    for table, model, file in _tables(sources):
        is_ours = bool(file and _is_ours(file.resolve()))
        if {*_OF_A_BACKTEST, "model", "target"} <= set(table):
            table = _from_backtest(table, scored, taken)
            taken.update(table["model"])
            is_ours = True
        rows = _quantile_rows(table, model, str(file or "the DataFrame"))
        tables.append(rows.assign(hub_lag=_lag_of_the_hub(file) if file else np.nan, is_ours=is_ours))
    if not tables:
        raise InputError("--forecasts names no CSV or Parquet file.")
    table = pd.concat(tables, ignore_index=True)
    lags = _lags(table) if lag is None else ~table["is_ours"] & bool(lag)
    return table.drop(columns=["hub_lag", "is_ours"]).assign(lags=lags)


def _is_ours(file: Path) -> bool:
    """A fit's or a backtest's own table, whose rounds are its cut-offs."""
    is_of_a_fit = file.name == "hub.csv" and file.with_name("posterior.nc").exists()
    return is_of_a_fit or (file.parent.parent.parent / "backtest.json").exists()


def _lags(table: pd.DataFrame) -> pd.Series:
    """A model may leave out its hub's first horizons. Rounds on the same weekday are taken to be one hub's."""
    days_ahead = (table["target_end_date"] - table["reference_date"]).dt.days
    shown = table["hub_lag"].mask(table["is_ours"], 0).mask(days_ahead <= 0, 1)
    lags = shown.groupby([table["is_ours"], table["reference_date"].dt.day_of_week]).transform("max")
    if "horizon" in table:
        # Horizon 0 would end on the round's date. Some hubs have that week's count by then, and others forecast it.
        is_open = lags.isna() & (days_ahead == 7 * pd.to_numeric(table["horizon"], errors="coerce"))
        if is_open.any():
            raise InputError(
                f"The forecasts of {listing(table['model'][is_open].unique())} have no horizon 0, so they do not "
                "show whether the week that ends on a round's date was known: set --hub-lag 0 if it was, "
                "or --hub-lag 1 if the data ended a week before, as in FluSight."
            )
    return lags == 1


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


def _lag_of_the_hub(file: Path) -> float:
    """1 if the hub in whose clone the file lies takes horizon 0, otherwise 0. NaN outside a clone."""
    path = file.resolve().parent.parent.parent / "hub-config" / "tasks.json"
    if not path.exists():
        return np.nan
    try:
        rounds = json.loads(path.read_bytes())["rounds"]
        horizons = [task["task_ids"].get("horizon", {}) for each in rounds for task in each["model_tasks"]]
        return float(
            any(0 in (each.get(kind) or ()) for each in horizons for kind in ("required", "optional"))
        )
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
