"""Forecasts as hubverse model output: its rows. `submission.py` suits them to one hub."""

from typing import Any

import pandas as pd

from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, require_choice
from bayes_curves.results.observations import reports_of
from bayes_curves.results.tables import quantile_table
from bayes_curves.workflows.forecast import targets_of

TASK_COLUMNS = ["reference_date", "target", "horizon", "target_end_date", "location"]
# Ours: the hubs' name, and the days in one step of the horizon.
TARGETS = {"weekly": ("wk inc case", 7), "daily": ("day inc case", 1), "cumulative": ("day cum case", 1)}


def hub_table(result: Result, target: str = "weekly", horizon: int | None = None) -> pd.DataFrame:
    """The forecast as hubverse model output. `reference_date` is the cut-off, and horizons count from it.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    target
        "weekly", "daily" or "cumulative".
    horizon
        How far ahead; by default as far as the fit's own predictions.

    Returns
    -------
    pandas.DataFrame
        `reference_date`, `target`, `horizon`, `target_end_date`, `location`, `output_type`,
        `output_type_id` and `value`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> bc.hub_table(result)["horizon"].unique().tolist()
    [1, 2, 3, 4]
    """
    require_choice("target", target, TARGETS)
    table = quantile_table(targets_of(result, horizon, by_period=False))
    if "date" not in table or not (table["target"] == target).any():
        raise InputError(
            f"This result has no {target} forecast of cases: raise the horizon, or choose another target."
        )
    return as_hub(table[table["target"] == target].assign(cutoff=reports_of(result)["date"].to_numpy()[-1]))


def as_hub(table: pd.DataFrame) -> pd.DataFrame:
    """From rows of cutoff, region, date, target (one kind), quantile and value."""
    name, step = TARGETS[table["target"].iloc[0]]
    tasks = table.rename(
        columns={"cutoff": "reference_date", "date": "target_end_date", "region": "location"}
    )
    tasks = tasks.assign(target=name, horizon=(table["date"] - table["cutoff"]).dt.days // step)
    return output_rows(
        tasks[TASK_COLUMNS], "quantile", table["quantile"].to_numpy(), table["value"].to_numpy()
    )


def output_rows(tasks: pd.DataFrame, kind: str, ids: Any, values: Any) -> pd.DataFrame:
    """`tasks` has a row for each of the values."""
    return tasks.assign(output_type=kind, output_type_id=ids, value=values).reset_index(drop=True)


def default_model_name(model: str) -> str:
    return f"bayes_curves-{model}"
