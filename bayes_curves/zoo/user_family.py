"""A whole family, from a user's function that predicts daily cases."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError
from bayes_curves.drawing import style
from bayes_curves.modelling.family import Budget, Family
from bayes_curves.parts import reproduction, start
from bayes_curves.parts.graph_futures import run_graph_on
from bayes_curves.results.observations import count_paths, days_ahead, outlook, reports_of
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import thinned

Named = Mapping[str, Callable[..., Any]]


def user_family(predict: Callable[..., Any] | None, steps: Any, tables: Named, plots: Named) -> Family:
    if bad := [name for name in tables if not name.isidentifier() or name in ("summary", "forecast", "hub")]:
        raise InputError(f"The table '{bad[0]}' is to be a file of its own: give it another plain name.")

    def pictures(result: Result) -> list[style.Picture]:
        return [style.Picture(title, [lambda ax, f=draw: f(result, ax)]) for title, draw in plots.items()]

    samplers = ("gibbs", "nuts", "pymc") if steps else ("nuts", "pymc")
    family = Family(
        budgets=dict.fromkeys(samplers, Budget()),
        predict=partial(_paths, predict) if predict else _stored,
        headline=outlook,
        pictures=pictures,
        tables=lambda result: {name: table(result) for name, table in tables.items()},
        steps=steps,
    )
    if predict:
        return family
    return replace(
        family,
        run_on=run_graph_on,
        start=start.start,
        nuts_coordinates=start.nuts_coordinates,
        answer=reproduction.answer,
    )


def _paths(predict: Callable[..., Any], result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    posterior = group(result, "posterior")
    dates = days_ahead(result, horizon)["date"][-horizon:]
    coords = [posterior["chain"], posterior["draw"], reports_of(result)["region"], dates]
    daily = np.asarray(predict(result, horizon, rng), dtype=float)
    wanted = tuple(map(len, coords))
    if daily.shape != wanted:
        raise InputError(
            f"predict returned the shape {daily.shape}, and {wanted} is wanted: new cases a day, over "
            "(chain, draw, region, horizon)."
        )
    if not np.isfinite(daily).all():
        raise InputError("predict returned NaN or infinity: bound the growth that it can give.")
    kept = thinned(result, daily[0, 0].size)["draw"]
    return count_paths(result, xr.DataArray(daily, coords).sel(draw=kept))


def _stored(result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    stored = group(result, "predictions")
    if horizon > stored.sizes["date"]:
        raise InputError(
            f"This result holds {stored.sizes['date']} days of forecasts: for more, fit it with --horizon, or if "
            f"{record_of(result).model} has a predict, first import the code that registers it."
        )
    return stored.isel(date=slice(horizon))
