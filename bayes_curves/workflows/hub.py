"""Forecasts in the hubverse's quantile format."""

import pandas as pd

from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, require_choice
from bayes_curves.results.observations import reports_of
from bayes_curves.results.tables import quantile_table
from bayes_curves.workflows.forecast import targets_of

COLUMNS = [
    "reference_date",
    "target",
    "horizon",
    "target_end_date",
    "location",
    "output_type",
    "output_type_id",
    "value",
]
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
    renamed = table.rename(
        columns={
            "cutoff": "reference_date",
            "date": "target_end_date",
            "region": "location",
            "quantile": "output_type_id",
        }
    )
    horizon = (table["date"] - table["cutoff"]).dt.days // step
    return renamed.assign(target=name, horizon=horizon, output_type="quantile")[COLUMNS].reset_index(
        drop=True
    )
