"""The forecast of any model that is made of the parts: its own graph, on infections that have been run on."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from pytensor.graph.replace import clone_replace
from pytensor.graph.traversal import ancestors

from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, listing
from bayes_curves.modelling.graph import interpret
from bayes_curves.parts import futures
from bayes_curves.results.predictions import prediction_rng
from bayes_curves.results.record import record_of


def require_parts(model: pm.Model, options: dict[str, str]) -> None:
    if not {"infections", "counts"} <= options.keys():
        raise InputError(
            "A model needs its forecasts: build it with bc.parts.infections and bc.parts.counts, or write "
            "@bc.register(predict=your_function)."
        )
    paths = [name for name, dims in model.named_vars_to_dims.items() if tuple(dims) == ("region", "knot")]
    if len(paths) > 1:
        raise InputError(
            f"A forecast runs one path on, and this model has {listing(paths)}: give it a predict."
        )


def _expected(model: pm.Model, result: Result, draws: xr.Dataset, knots: np.ndarray) -> np.ndarray:
    """The mean of the model's first counts, for each draw and its knots."""
    path = model[futures.variable(result, "infections", "log_rate")]
    [expected] = (each for each in ancestors([model["y"]]) if each.name == "expected_y")
    others = [each for each in model.free_RVs if each is not path]
    inputs = {path: pt.matrix(), **{each: each.type() for each in others}}
    given = [draws[each.name].to_numpy() for each in others]
    try:
        evaluate = interpret(list(inputs.values()), clone_replace(expected, inputs, rebuild_strict=False))
        daily = [evaluate(knots[at], *(each[at] for each in given)) for at in np.ndindex(knots.shape[:2])]
    except (ValueError, IndexError, AssertionError, TypeError) as error:
        raise InputError(
            f"The graph cannot be run past the last day ({str(error).splitlines()[0]}). Between the infections and "
            "the counts, use only what works on a series of any length; or give the model a predict."
        ) from error
    return np.reshape(daily, (*knots.shape[:3], -1))


def run_graph_on(model: pm.Model, result: Result, horizon: int) -> dict[str, xr.Dataset]:
    """The result's predictions, and its late reports."""
    rng = prediction_rng(record_of(result).run["seed"])
    draws = futures.forecast_draws(result, horizon)
    daily = _expected(model, result, draws, futures.knots_ahead(result, draws, -(-horizon // 7), rng))
    predictions = futures.count_futures(result, draws, daily, horizon, rng)
    finals = futures.final_counts(result, draws, daily, rng)
    return {"predictions": predictions} | futures.late_reports_group(result, finals)
