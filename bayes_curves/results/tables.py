"""The tables that every model's result gives."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError
from bayes_curves.results.diagnostics import diagnose, mcse_mean, quantities, sorted_quantiles
from bayes_curves.results.members import members
from bayes_curves.results.record import record_of

SAMPLE = ("chain", "draw")
HUB_QUANTILES = (0.01, 0.025, *(round(0.05 * i, 2) for i in range(1, 20)), 0.975, 0.99)
THREE_MONTHS = 92  # days: the default horizon for monthly reports
_PREDICTION_DRAWS = 2_000
_PREDICTION_NUMBERS = 4_000_000


def summary(result: Result, interval: float = 0.95) -> pd.DataFrame:
    """The posterior and the diagnostics of every quantity.

    Parameters
    ----------
    result
        A result of `fit` or `load`.
    interval
        The probability inside the interval from `lower` to `upper`, whose tails are equal.

    Returns
    -------
    pandas.DataFrame
        By quantity: `mean`, `sd`, `lower`, `upper`, `mcse_mean`, `ess_bulk`, `ess_tail` and `r_hat`.
        An ensemble gives its members' quantities, each after its member's name.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> bc.summary(result).index[0]
    'theta1[Italy]'
    """
    if record_of(result).members:
        tables = [
            summary(each, interval).add_prefix(f"{name}: ", axis=0) for name, each in members(result).items()
        ]
        return pd.concat(tables)
    posterior = group(result, "posterior")
    parts = []
    for variable in posterior.data_vars.values():
        _, values = quantities(variable)
        lower, upper = sorted_quantiles(np.sort(values.reshape(len(values), -1)), tails(interval)).T
        moments = {"mean": values.mean(axis=(1, 2)), "sd": values.std(axis=(1, 2), ddof=1)}
        parts.append(pd.DataFrame(moments | {"lower": lower, "upper": upper, "mcse_mean": mcse_mean(values)}))
    table = diagnose(posterior)
    return pd.concat(parts).set_axis(table.index).join(table)


def tails(interval: float) -> tuple[float, float]:
    if not 0 < interval < 1:
        raise InputError(f"interval must lie between 0 and 1, like 0.95, not {interval}.")
    return (1 - interval) / 2, (1 + interval) / 2


def quantiles_of(draws: xr.DataArray, levels: Sequence[float]) -> xr.DataArray:
    """As `draws.quantile` over chain and draw."""
    draws = draws.transpose(..., *SAMPLE)
    ordered = np.array(draws, dtype=np.float64, order="C").reshape(*draws.shape[:-2], -1)
    ordered.sort(axis=-1)
    cuts = sorted_quantiles(ordered, levels)
    others = {name: coord for name, coord in draws.coords.items() if not set(coord.dims) & set(SAMPLE)}
    return xr.DataArray(
        np.moveaxis(cuts, -1, 0), others | {"quantile": list(levels)}, ("quantile", *draws.dims[:-2])
    )


def interval_table(draws: xr.DataArray, interval: float) -> pd.DataFrame:
    """Mean, median and equal-tailed interval over the draws, indexed by the other dimensions."""
    low, high = tails(interval)
    cuts = quantiles_of(draws, [0.5, low, high])
    named = cuts.assign_coords(quantile=["median", "lower", "upper"]).to_dataset("quantile")
    table = named.assign(mean=draws.mean(SAMPLE, skipna=False)).reset_coords(drop=True)
    return table[["mean", "median", "lower", "upper"]].to_dataframe(
        [d for d in draws.dims if d not in SAMPLE]
    )


def thinned(result: Result, numbers_per_draw: int) -> xr.Dataset:
    """Evenly spaced posterior draws: enough for a forecast's quantiles, few enough to keep in memory."""
    posterior = group(result, "posterior")
    wanted = max(min(_PREDICTION_DRAWS, _PREDICTION_NUMBERS // numbers_per_draw), 200)
    per_chain = min(posterior.sizes["draw"], max(wanted // posterior.sizes["chain"], 1))
    return posterior.isel(draw=np.linspace(0, posterior.sizes["draw"] - 1, per_chain).astype(int))


def count_targets(predictions: xr.Dataset) -> dict[str, xr.DataArray]:
    """The draws of each forecast target. Weeks are counted from the cut-off; no count is below zero."""
    daily = predictions["daily"]
    weekly = daily.coarsen(date=7, boundary="trim", coord_func="max").reduce(np.sum)
    targets = {"daily": daily, "weekly": weekly, "cumulative": predictions["cumulative"]}
    return {name: draws.clip(min=0) for name, draws in targets.items() if draws.size}


def period_targets(predictions: xr.Dataset, period: str | None) -> dict[str, xr.DataArray]:
    """Weekly and monthly reports say nothing of single days, so their forecasts are by week or month too."""
    if "daily" not in predictions:
        return stored_targets(predictions, period)
    targets = count_targets(predictions)
    dates = predictions["date"].to_index()
    if period is None:
        return targets
    if period == "month" and dates.is_month_end.any():
        totals = predictions["daily"].cumsum("date", skipna=False).isel(date=dates.is_month_end)
        targets["monthly"] = (totals - totals.shift(date=1, fill_value=0)).clip(min=0)
    own = {name: draws for name, draws in targets.items() if name == f"{period}ly"}
    ends = dates[-1:].union(own[f"{period}ly"]["date"].to_index() if own else [])
    return own | {"cumulative": targets["cumulative"].sel(date=ends)}


def stored_targets(predictions: xr.Dataset, period: str | None) -> dict[str, xr.DataArray]:
    """For a family whose predictions are its targets."""
    return {str(name): draws for name, draws in predictions.items()}


def one_series(values: np.ndarray, region: str, dates: Any) -> xr.DataArray:
    """Draws (chain, draw, date) of a single series, shaped like any other model's predictions."""
    coords = {"chain": range(len(values)), "draw": range(values.shape[1]), "region": [region], "date": dates}
    return xr.DataArray(values[:, :, None], coords, tuple(coords))


def quantile_table(targets: dict[str, xr.DataArray]) -> pd.DataFrame:
    parts = []
    for name, draws in targets.items():
        cuts = quantiles_of(draws, HUB_QUANTILES).transpose("region", "date", "quantile")
        parts.append(cuts.to_series().rename("value").reset_index().assign(target=name))
    return pd.concat(parts, ignore_index=True)[["region", "date", "target", "quantile", "value"]]
