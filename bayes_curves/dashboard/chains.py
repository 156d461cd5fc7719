"""The convergence page: every quantity's draws for the browser's views, and ArviZ's own plots of the worst."""

import base64
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from bayes_curves.core import compat
from bayes_curves.core.compat import Result, group
from bayes_curves.dashboard.parts import table_part
from bayes_curves.drawing.style import Picture, as_typed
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


def chains_part(result: Result, table: pd.DataFrame, member: str = "") -> dict[str, Any]:
    """`member` is the result's name, if it is one of an ensemble."""
    posterior = group(result, "posterior")
    chains = posterior.sizes["chain"]
    draws = posterior.sizes["draw"]
    most_draws = _MOST_DRAWS + _MORE_PER_REGION * min(posterior.sizes.get("region", 1), 300)
    stride = -(-len(table) * chains * draws // most_draws)
    found = {}
    shown = set(table.index)
    for variable in posterior.data_vars.values():
        names, values = quantities(variable[:, ::stride])
        dims = [str(dim) for dim in variable.dims[2:]]
        for i in (i for i, name in enumerate(names) if name in shown):
            place = np.unravel_index(i, variable.shape[2:])
            chosen = ", ".join(f"{dim}=[{at}]" for dim, at in zip(dims, place, strict=True))
            found[names[i]] = _packed(values[i]) | {
                "name": names[i],
                "variable": variable.name,
                "select": chosen,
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
            "member": member,
            "chains": chains,
            "stride": stride,
            "old_arviz": compat.OLD_ARVIZ,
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


def arviz_pictures(result: Result, name: str) -> list[Picture]:
    """ArviZ 1 draws only whole figures of its own, so there the browser's views stand alone."""
    variable = next(
        each for each in group(result, "posterior").values() if name in quantities(each[:, :1])[0]
    )
    names, values = quantities(variable)
    draws = values[names.index(name)]
    if not compat.OLD_ARVIZ or not np.isfinite(draws).all() or draws.shape[1] < 100 or not np.ptp(draws):
        return []
    import arviz

    def draw(plot: Any, ax: Axes, **options: Any) -> Axes:
        plot({"x": draws}, ax=ax, **options)
        ax.set_title(as_typed(name), loc="center", fontsize="medium")
        return ax

    views = [
        partial(draw, arviz.plot_rank),
        partial(draw, arviz.plot_ess, kind="evolution", textsize=9),
        partial(draw, arviz.plot_autocorr, combined=True, textsize=9),
    ]
    return [Picture("The worst quantity, as ArviZ draws it", views, 3.0)]
