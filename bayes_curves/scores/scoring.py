"""From predictive draws to scores against what happened."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.results.tables import HUB_QUANTILES, SAMPLE, quantiles_of
from bayes_curves.scores.intervals import ratio_intervals
from bayes_curves.scores.rules import crps, weighted_interval_score

SCORES = ("squared_error", "crps", "wis", "wis_log", "covered_50", "covered_95")
GRID = (np.arange(200) + 0.5) / 200  # evenly spaced quantiles stand in for the draws in the CRPS
BOUNDS = {"lower_95": 0.025, "lower_50": 0.25, "upper_50": 0.75, "upper_95": 0.975}
KEY = ["cutoff", "region", "horizon"]  # a task
_MEANS = dict(zip(SCORES, ("mse", "crps", "wis", "wis_log", "coverage_50", "coverage_95"), strict=True))


def digest(draws: xr.DataArray) -> xr.Dataset:
    """What scoring needs of a target's draws: small enough to send and to keep."""
    cuts = quantiles_of(draws, [*HUB_QUANTILES, *GRID]).transpose("region", "date", "quantile")
    grid = cuts.isel(quantile=slice(len(HUB_QUANTILES), None)).rename(quantile="grid")
    return xr.Dataset(
        {
            "mean": draws.mean(SAMPLE, skipna=False),
            "quantiles": cuts.isel(quantile=slice(len(HUB_QUANTILES))),
            "grid_quantiles": grid,
        }
    )


def score(
    forecast: xr.Dataset,
    truth: xr.DataArray,
    log_offset: xr.DataArray,
    levels: Sequence[float] = HUB_QUANTILES,
) -> pd.DataFrame:
    """A row per region and date at which there is both a forecast and a truth. `log_offset` is by region.

    The WIS rests on the quantiles at `levels`. A score is NaN if the forecast lacks what it needs.
    """
    quantiles = forecast["quantiles"]
    observed = truth.reindex(region=quantiles["region"], date=quantiles["date"]).transpose("region", "date")
    y = observed.to_numpy()
    offset = log_offset.reindex(region=observed["region"]).to_numpy()[:, None]
    shared = quantiles.sel(quantile=list(levels)).to_numpy()
    log_y = np.log1p(y.clip(min=0) / offset)
    log_shared = np.log1p(shared.clip(min=0) / offset[..., None])
    bounds = {name: quantiles.sel(quantile=level).to_numpy() for name, level in BOUNDS.items()}

    is_given = quantiles.notnull().any("quantile").to_numpy()
    mean = ranked = np.full(y.shape, np.nan)  # quantiles alone give neither
    if "mean" in forecast:
        mean = forecast["mean"].transpose("region", "date").to_numpy()
        ranked = crps(y, forecast["grid_quantiles"].to_numpy())
        is_given = is_given & ~np.isnan(mean + ranked)

    def covered(percent: int) -> np.ndarray:
        lower, upper = bounds[f"lower_{percent}"], bounds[f"upper_{percent}"]
        return np.where(np.isnan(lower + upper), np.nan, (lower <= y) & (y <= upper))

    columns = {
        "observed": y,
        "mean": mean,
        "median": quantiles.sel(quantile=0.5).to_numpy(),
        "squared_error": (mean - y) ** 2,
        "crps": ranked,
        "wis": weighted_interval_score(y, shared, np.array(levels)),
        "wis_log": weighted_interval_score(log_y, log_shared, np.array(levels)),
        "covered_50": covered(50),
        "covered_95": covered(95),
    } | bounds
    table = pd.DataFrame(
        {name: values.ravel() for name, values in columns.items()}, observed.to_series().index
    )
    return table[(is_given & ~np.isnan(y + offset)).ravel()].reset_index()


def relative(scores: pd.DataFrame) -> pd.DataFrame:
    """Add the baseline's scores for the same cut-off, region and horizon, and the ratios to them."""
    naive = scores[scores["model"] == "baseline"].set_index(KEY)[list(SCORES)].add_prefix("baseline_")
    joined = scores.join(naive, on=KEY)
    for name in SCORES[:4]:
        joined[f"relative_{name}"] = joined[name] / joined[f"baseline_{name}"].replace(0, np.nan)
    return joined[[*joined.columns.drop(list(BOUNDS)), *BOUNDS]]


def summarise(scores: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Mean scores over the shared tasks. A relative score is a ratio of means, to the baseline's on those tasks."""
    shared = scores[scores["shared"]]
    tasks = _mean_over_seeds(shared, by)
    table = tasks.groupby(by, sort=False)[list(SCORES)].mean().rename(columns=_MEANS)
    paired = tasks.dropna(subset="baseline_wis")
    means = paired.groupby(by, sort=False).mean(numeric_only=True)
    for name, label in _MEANS.items():
        table[f"relative_{label}"] = means[name] / means[f"baseline_{name}"].replace(0, np.nan)
    groups = shared.groupby(by, sort=False)
    table = table.assign(forecasts=groups.size(), converged=groups["converged"].mean())
    table["tasks"] = tasks.groupby(by, sort=False).size()
    for name, bounds in ratio_intervals(paired, by, SCORES[:4]).items():
        table[f"relative_{_MEANS[name]}_lower"] = bounds["lower"]
        table[f"relative_{_MEANS[name]}_upper"] = bounds["upper"]
    return table


def _mean_over_seeds(scores: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """A row per model and task, so that a task counts the same when one of its seeds has failed."""
    keys = list(dict.fromkeys([*by, *KEY, "date"]))
    columns = [*SCORES, *(f"baseline_{name}" for name in SCORES)]
    return scores.groupby(keys, sort=False, as_index=False)[columns].mean()
