"""From predictive draws to scores against what happened."""

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.results.tables import HUB_QUANTILES, SAMPLE, quantiles_of
from bayes_curves.scores.rules import crps, weighted_interval_score

SCORES = ("squared_error", "crps", "wis", "wis_log", "covered_50", "covered_95")
GRID = (np.arange(200) + 0.5) / 200  # evenly spaced quantiles stand in for the draws in the CRPS
BOUNDS = {"lower_95": 0.025, "lower_50": 0.25, "upper_50": 0.75, "upper_95": 0.975}
KEY = ["cutoff", "region", "horizon"]


def digest(draws: xr.DataArray) -> xr.Dataset:
    """What scoring needs of a target's draws: small enough to send and to keep."""
    cuts = quantiles_of(draws, [*HUB_QUANTILES, *GRID]).transpose("region", "date", "quantile")
    grid = cuts.isel(quantile=slice(len(HUB_QUANTILES), None)).rename(quantile="grid")
    return xr.Dataset(
        {
            "mean": draws.mean(SAMPLE, skipna=False),
            "quantiles": cuts.isel(quantile=slice(len(HUB_QUANTILES))),
            "spread": grid,
        }
    )


def score(forecast: xr.Dataset, truth: xr.DataArray) -> pd.DataFrame:
    """A row per region and date at which there is both a forecast and a truth."""
    observed = truth.reindex_like(forecast["mean"]).transpose("region", "date")
    y, quantiles, levels = observed.to_numpy(), forecast["quantiles"].to_numpy(), np.array(HUB_QUANTILES)

    def at(level: float) -> np.ndarray:
        return quantiles[..., HUB_QUANTILES.index(level)]

    columns = {
        "observed": y,
        "mean": forecast["mean"].transpose("region", "date").to_numpy(),
        "median": at(0.5),
        "crps": crps(y, forecast["spread"].to_numpy()),
        "wis": weighted_interval_score(y, quantiles, levels),
        "wis_log": weighted_interval_score(np.log1p(y.clip(min=0)), np.log1p(quantiles.clip(min=0)), levels),
        "covered_50": 1.0 * ((at(0.25) <= y) & (y <= at(0.75))),
        "covered_95": 1.0 * ((at(0.025) <= y) & (y <= at(0.975))),
    }
    columns |= {name: at(level) for name, level in BOUNDS.items()}
    table = pd.DataFrame(
        {name: values.ravel() for name, values in columns.items()}, observed.to_series().index
    )
    table.insert(3, "squared_error", (table["mean"] - table["observed"]) ** 2)
    return table.dropna().reset_index()


def relative(scores: pd.DataFrame) -> pd.DataFrame:
    """Add the baseline's scores for the same cut-off, region and horizon, and the ratios to them."""
    naive = scores[scores["model"] == "baseline"].set_index(KEY)[list(SCORES)].add_prefix("baseline_")
    joined = scores.join(naive, on=KEY)
    for name in SCORES[:4]:
        joined[f"relative_{name}"] = joined[name] / joined[f"baseline_{name}"].replace(0, np.nan)
    return joined[[*joined.columns.drop(list(BOUNDS)), *BOUNDS]]


def summarise(scores: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Mean scores. A relative score is a ratio of means over the forecasts that the baseline also made.

    Beside other people's forecasts, only the tasks that every model has count.
    """
    scores = scores[scores["shared"]] if "shared" in scores else scores
    names = dict(zip(SCORES, ("mse", "crps", "wis", "wis_log", "coverage_50", "coverage_95"), strict=True))
    table = scores.groupby(by, sort=False)[list(SCORES)].mean().rename(columns=names)
    paired = scores.dropna(subset="baseline_wis").groupby(by, sort=False)
    for name, label in names.items():
        table[f"relative_{label}"] = paired[name].mean() / paired[f"baseline_{name}"].mean().replace(
            0, np.nan
        )
    groups = scores.groupby(by, sort=False)
    return table.assign(forecasts=groups.size(), converged=groups["converged"].mean())
