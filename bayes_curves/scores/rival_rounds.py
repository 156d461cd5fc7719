"""Which of another model's rows answer a backtest's tasks. Rows that are no single distribution are refused."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.names import fold, locate, match
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.roles.rows import keep_where, wanted_values
from bayes_curves.inputs.roles.vocabulary import is_stratum
from bayes_curves.results.tables import HUB_QUANTILES
from bayes_curves.scores.rivals import NEEDED

_TASK = ["region", "date"]
_ROUNDING = 1e-9  # the share by which a quantile may fall


def about_the_data(table: pd.DataFrame, cases: Cases, target: str | None) -> pd.DataFrame:
    """The rows of one target, and of the same age group or the like as the data."""
    ours, asked = _values_in_the_data(cases)
    targets = list(table["target"].dropna().unique()) if "target" in table else []
    if not target and len(settled := set(targets) & set(ours.get("target", ()))) == 1:
        (target,) = settled
    if target and targets:
        chosen = targets[locate([target], targets, "--forecasts", "target")[0]]
        table = table[(table["target"] == chosen) | table["target"].isna()]
    elif len(targets) > 1:
        raise InputError(f"The forecasts are of {listing(targets)}: choose one with --hub-target.")
    for column in table.columns.difference([*NEEDED, "target", "horizon", "output_type", "lags"]):
        key = fold(column)
        if key in ours or is_stratum(str(column)):
            table = _of_one_group(table, column, ours.get(key, []), key in asked)
    return table


def _values_in_the_data(cases: Cases) -> tuple[dict[str, list[str]], set[str]]:
    """By folded name, the values of the columns that say whose cases these are; and the columns of --where."""
    if cases.reading is None:
        return {}, set()
    table, hints = cases.reading.table, cases.reading.hints
    asked = wanted_values(table, hints)
    values = {
        fold(column): list(cells.unique())
        for column, cells in keep_where(table, hints).cells.items()
        if column in asked or is_stratum(str(column)) or cells.nunique() == 1
    }
    return values, set(map(fold, asked))


def _of_one_group(table: pd.DataFrame, column: str, ours: list[str], is_asked: bool) -> pd.DataFrame:
    """Rows that are blank in this column come from a file without it, and stay."""
    cells = table[column].astype("string").fillna("")
    theirs = list(cells[cells != ""].unique())
    same = [theirs[i] for i in match(ours, theirs) if i is not None]
    if same and (len(ours) == 1 or not is_stratum(column)):  # the quantiles of groups cannot be summed
        return table[cells.isin([*same, ""])]
    if theirs and (is_asked or is_stratum(column)) and (ours or theirs[1:]):
        raise InputError(
            f"The forecasts' column '{column}' has {listing(theirs)}, and the data's has {listing(ours) or 'nothing'}: "
            f"choose one that both have, as in --where '{column}={theirs[0]}', or keep one in the forecasts and "
            "drop that column."
        )
    return table


def round_of(rows: pd.DataFrame, cutoff: pd.Timestamp, as_of: pd.Timestamp | None) -> pd.DataFrame:
    """One model's first round that could have seen the cut-off's data, if it has one within a week."""
    lagged = max(cutoff + pd.Timedelta(weeks=1), as_of or cutoff)
    since = rows["reference_date"] - np.where(rows["lags"], lagged.to_datetime64(), cutoff.to_datetime64())
    rows = rows[since.dt.days.between(0, 6)]
    return rows[rows["reference_date"] == rows["reference_date"].min()]


def digest_round(rows: pd.DataFrame, regions: Sequence[str]) -> xr.Dataset | None:
    """Like `scoring.digest`, but with quantiles alone, and only those that the model gave."""
    locations = list(map(str, rows["location"].unique()))
    places = zip(locations, match(locations, regions), strict=True)
    ours = {location: regions[i] for location, i in places if i is not None}
    rows = rows.assign(
        region=rows["location"].astype(str).map(ours),
        date=rows["target_end_date"],
        quantile=rows["quantile"].round(6),
    ).dropna(subset="region")
    if rows.empty:
        return None
    rows = rows.sort_values([*_TASK, "quantile"])
    _require_distributions(rows)
    quantiles = rows.set_index([*_TASK, "quantile"])["value"].to_xarray()
    return quantiles.reindex(quantile=list(HUB_QUANTILES)).to_dataset(name="quantiles")


def _require_distributions(rows: pd.DataFrame) -> None:
    """The rows are in order."""
    if (is_repeated := rows.duplicated([*_TASK, "quantile"], keep=False)).any():
        twins = rows[is_repeated].iloc[:2]
        columns = [name for name in twins.columns.drop("value") if twins[name].nunique(dropna=False) > 1]
        cure = (
            f"They differ in {listing(columns)}: keep one kind, or choose it with --where if the data have that column."
            if columns
            else "Remove one. If they are different models', give each file by itself, or add a column 'model'."
        )
        raise InputError(
            f"{_task_of(twins)} has several rows for the quantile {twins['quantile'].iloc[0]:g}. {cure}"
        )
    falls = rows.groupby(_TASK)["value"].diff() < -_ROUNDING * rows["value"].abs()
    faults = {
        "quantile levels that are not between 0 and 1": ~rows["quantile"].between(0, 1),
        "an infinite quantile": np.isinf(rows["value"]),
        "quantiles that fall as their level rises": falls,
    }
    for fault, is_faulty in faults.items():
        if is_faulty.any():
            raise InputError(
                f"{_task_of(rows[is_faulty])} has {fault}: mend it, or leave it out of --forecasts."
            )


def _task_of(rows: pd.DataFrame) -> str:
    row = rows.iloc[0]
    return (
        f"The forecast of {row['model']} for {row['location']} on {row['date'].date()}, "
        f"from the round of {row['reference_date'].date()},"
    )
