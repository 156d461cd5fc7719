"""Other people's forecasts in hub format, to be scored beside ours."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.names import locate, match
from bayes_curves.results.tables import HUB_QUANTILES
from bayes_curves.scores.baseline import BASELINES
from bayes_curves.scores.scoring import GRID

_NAMES = {
    "model_id": "model",
    "origin_date": "reference_date",
    "forecast_date": "reference_date",
    "output_type_id": "quantile",
    "type": "output_type",
}
_NEEDED = ["model", "reference_date", "target_end_date", "location", "quantile", "value"]
_OF_A_BACKTEST = {"cutoff": "reference_date", "date": "target_end_date", "region": "location"}


def read_forecasts(sources: Any, target: str | None, scored: str, fitted: Collection[str]) -> pd.DataFrame:
    """From DataFrames, files, folders or backtests. A file without a model column is named for its folder.

    `target` is a hub's name for what is `scored`, and `fitted` names the models that they will stand beside.
    """
    tables = []
    is_one = isinstance(sources, str | os.PathLike | pd.DataFrame) or hasattr(sources, "forecasts")
    taken = set(fitted)

    def add(table: pd.DataFrame, model: str, name: str) -> None:
        if {*_OF_A_BACKTEST, "model", "target"} <= set(table):
            table = _from_backtest(table, scored, taken)
            taken.update(table["model"])
        tables.append(_quantile_rows(table, model, name))

    for source in [sources] if is_one else sources:
        if not isinstance(source, str | os.PathLike):
            add(
                source if isinstance(source, pd.DataFrame) else source.forecasts, "forecasts", "the DataFrame"
            )
            continue
        path = Path(source).expanduser()
        if (
            path / "model-output"
        ).is_dir():  # a backtest's folder or a hub's clone, which have other tables too
            path /= "model-output"
        for file in sorted([*path.rglob("*.csv"), *path.rglob("*.parquet")]) if path.is_dir() else [path]:
            try:
                table = (
                    pd.read_parquet(file)
                    if file.suffix == ".parquet"
                    else pd.read_csv(
                        file, dtype={"location": str, "region": str}, keep_default_na=False, low_memory=False
                    )
                )
            except (OSError, ValueError, ImportError) as error:
                raise InputError(
                    f"Cannot read the forecasts in {file} ({error}): check --forecasts."
                ) from error
            add(table, file.resolve().parent.name, str(file))
    if not tables:
        raise InputError("--forecasts names no CSV or Parquet file.")
    table = pd.concat(tables)
    targets = list(table["target"].dropna().unique()) if "target" in table else []
    if target and targets:
        chosen = targets[locate([target], targets, "--forecasts", "target")[0]]
        return table[(table["target"] == chosen) | table["target"].isna()]
    if len(targets) > 1:
        raise InputError(f"The forecasts are of {listing(targets)}: choose one with --hub-target.")
    return table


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
    if absent := [column for column in _NEEDED if column not in table]:
        raise InputError(f"{name} is not in hub format: it lacks the column {listing(absent)}.")
    table = table[table["output_type"] == "quantile"] if "output_type" in table else table
    dates = {column: pd.to_datetime(table[column], errors="coerce") for column in _NEEDED[1:3]}
    numbers = {column: pd.to_numeric(table[column], errors="coerce") for column in _NEEDED[4:]}
    return table.assign(**dates, **numbers).dropna(subset=_NEEDED)


def first_possible_round(
    table: pd.DataFrame, cutoff: pd.Timestamp, as_of: pd.Timestamp | None
) -> pd.Timestamp:
    """Where forecasts are also of weeks that end by their round's date, the data lag that date by a week."""
    if not (table["target_end_date"] <= table["reference_date"]).any():
        return cutoff
    return max(cutoff + pd.Timedelta(weeks=1), as_of or cutoff)


def digest_round(table: pd.DataFrame, earliest: pd.Timestamp, regions: Sequence[str]) -> xr.Dataset | None:
    """One model's round in the week from `earliest`, as `scoring.digest` would give it."""
    rows = table[table["reference_date"].between(earliest, earliest + pd.Timedelta(days=6))]
    rows = rows[rows["reference_date"] == rows["reference_date"].min()]
    locations = list(map(str, rows["location"].unique()))
    ours = {
        location: regions[i]
        for location, i in zip(locations, match(locations, regions), strict=True)
        if i is not None
    }
    rows = rows.assign(region=rows["location"].astype(str).map(ours), date=rows["target_end_date"]).dropna(
        subset="region"
    )
    if rows.empty:
        return None
    wide = rows.pivot_table("value", ["region", "date"], "quantile").dropna()

    def at(levels: Any, name: str) -> xr.DataArray:
        values = [np.interp(levels, wide.columns, row) for row in wide.to_numpy()]
        return pd.DataFrame(values, wide.index, pd.Index(levels, name=name)).stack().to_xarray()

    grid_quantiles = at(GRID, "grid")
    return xr.Dataset(
        {
            "mean": grid_quantiles.mean("grid"),
            "quantiles": at(HUB_QUANTILES, "quantile"),
            "grid_quantiles": grid_quantiles,
        }
    )
