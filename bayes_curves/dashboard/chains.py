"""The convergence page: every quantity's draws, for the browser's views."""

import base64
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core import compat
from bayes_curves.core.compat import Result, group
from bayes_curves.dashboard.arviz_calls import coordinates, keywords
from bayes_curves.dashboard.parts import table_part
from bayes_curves.results.diagnostics import quantities, shortfalls

MOST_QUANTITIES = 2_000
_MOST_DRAWS = 800_000
_MORE_PER_REGION = 9_000  # of all quantities together, at under three bytes each
_COLUMNS = {
    "r_hat": "R-hat",
    "ess_bulk": "bulk ESS",
    "ess_tail": "tail ESS",
    "mcse_mean": "MCSE",
    "mean": "mean",
    "sd": "sd",
}


def worst_first(summary: pd.DataFrame) -> pd.DataFrame:
    return summary.loc[
        shortfalls(summary).sort_values(ascending=False, kind="stable").index[:MOST_QUANTITIES]
    ]


def chains_part(result: Result, table: pd.DataFrame, member: str, subject: str) -> dict[str, Any]:
    """`member` is the result's name, if it is one of an ensemble, and `subject` how it is written in code."""
    posterior = group(result, "posterior")
    chains = posterior.sizes["chain"]
    draws = posterior.sizes["draw"]
    most_draws = _MOST_DRAWS + _MORE_PER_REGION * min(posterior.sizes.get("region", 1), 300)
    stride = -(-len(table) * chains * draws // most_draws)
    found = {}
    shown = set(table.index)
    for variable in posterior.data_vars.values():
        names, values = quantities(variable[:, ::stride])
        labels = coordinates(variable)
        for i in (i for i, name in enumerate(names) if name in shown):
            place = np.unravel_index(i, variable.shape[2:])
            chosen = {dim: labels[dim][at] for dim, at in zip(labels, place, strict=True)}
            found[names[i]] = _packed(values[i]) | {
                "name": names[i],
                "variable": variable.name,
                "coords": chosen,
            }
    caption = (
        "Every quantity, worst first"
        if len(table) < MOST_QUANTITIES
        else f"The {len(table):,} worst quantities"
    )
    if member:
        caption += f", of {member}, the member with the largest R-hat"
    return {
        "data": {
            "subject": subject,
            "chains": chains,
            "stride": stride,
            "calls": {
                view: (name, keywords(options)) for view, (name, options) in compat.ARVIZ_PLOTS.items()
            },
            "quantities": [found[name] for name in table.index],
        },
        "table": table_part(caption, table[list(_COLUMNS)].rename(columns=_COLUMNS), "quantities", pick=True),
        "steps": _statistics(group(result, "sample_stats")),
    }


def _packed(values: np.ndarray) -> dict[str, Any]:
    values = np.nan_to_num(values.astype(np.float64))
    low = values.min()
    width = np.ptp(values)
    codes = np.round(65_535 * (values - low) / (width or 1)).astype("<u2")
    return {"low": low, "width": width, "draws": base64.b64encode(codes.tobytes()).decode()}


def _statistics(statistics: xr.Dataset) -> dict[str, Any]:
    per_chain = {
        name: (values.to_numpy().sum if name == "diverging" else values.to_numpy().mean)(axis=1) * 1.0
        for name, values in statistics.items()
        if values.dims == ("chain", "draw")
    }
    table = pd.DataFrame(per_chain).T.dropna(how="all").add_prefix("chain ").rename_axis("statistic")
    return table_part(
        "Each step's acceptance and other statistics: means by chain, and the number of divergences",
        table,
        "steps",
    )
