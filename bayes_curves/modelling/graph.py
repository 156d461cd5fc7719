"""Evaluating a model's graph a few times, in Python: compiling it would take longer than a fit."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import xarray as xr
from pymc.initial_point import make_initial_point_expression
from pymc.logprob.utils import ParameterValueError
from pytensor.compile.mode import Mode
from pytensor.graph.replace import vectorize_graph

Point = dict[str, np.ndarray]


def interpret(inputs: Sequence[Any], outputs: Any) -> Callable[..., Any]:
    function = pytensor.function(list(inputs), outputs, mode=Mode("py", None), on_unused_input="ignore")

    def evaluate(*values: np.ndarray) -> Any:
        with np.errstate(all="ignore"):  # both branches of a switch are evaluated
            return function(*values)

    return evaluate


def sampler(inputs: Sequence[Any], output: Any) -> Callable[..., Any]:
    """Like `interpret`, for a random output: each call gives a new draw."""
    return pm.pytensorf.compile(
        list(inputs), output, random_seed=0, mode=Mode("py", None), on_unused_input="ignore"
    )


def data_of(model: pm.Model, name: str) -> np.ndarray:
    """A copy of a data variable's present value, or of an observed variable's observations."""
    variable = model.rvs_to_values.get(model[name], model[name])
    value = variable.get_value() if hasattr(variable, "get_value") else interpret([], variable)()
    return np.array(value, dtype=np.int64 if value.dtype.kind in "iub" else np.float64, order="C")


def observed_grid(model: pm.Model) -> np.ndarray:
    """The flat observations `y` by region and day, NaN where there is none."""
    grid = np.full(data_of(model, "reported").shape, np.nan)
    grid[data_of(model, "region_index"), data_of(model, "day_index")] = data_of(model, "y")
    return grid


def log_density(model: pm.Model) -> Callable[[Point], float]:
    """The log density on the unconstrained scale."""
    evaluate = interpret(model.value_vars, model.logp())

    def density(point: Point) -> float:
        try:
            return float(evaluate(*(point[value.name] for value in model.value_vars)))
        except ParameterValueError:
            return -np.inf

    return density


def initial_point(model: pm.Model, values: Point | None = None) -> Point:
    """PyMC's starting point, or the point at which the variables have these values in their own units."""
    given = {model[name]: value for name, value in (values or {}).items()}
    expressions = make_initial_point_expression(
        free_rvs=model.free_RVs,
        rvs_to_transforms=model.rvs_to_transforms,
        initval_strategies=model.rvs_to_initial_values | given,
        return_transformed=True,
    )
    names = [model.rvs_to_values[rv].name for rv in model.free_RVs]
    return {
        name: np.array(value, order="C")
        for name, value in zip(names, interpret([], expressions)(), strict=True)
    }


def posterior_from(model: pm.Model, draws: Point) -> xr.Dataset:
    """Draws on the unconstrained scale (chain, draw, ...) as the model's named variables."""
    names = [variable.name for variable in model.unobserved_RVs]
    outputs = [variable for variable in model.unobserved_value_vars if variable.name in names]
    batches = {v: pt.tensor(dtype=v.dtype, shape=(None, None, *v.type.shape)) for v in model.value_vars}
    evaluate = interpret(list(batches.values()), vectorize_graph(outputs, batches))
    values = evaluate(*(draws[value.name] for value in model.value_vars))
    size = next(iter(draws.values())).shape[:2]
    arrays = {  # what depends only on fixed variables comes without chain and draw
        output.name: value if value.ndim > output.ndim else np.tile(value, (*size, *[1] * output.ndim))
        for output, value in zip(outputs, values, strict=True)
    }
    return labelled(model, arrays, sampled=True)


def labelled(model: pm.Model, arrays: Point, sampled: bool = False) -> xr.Dataset:
    """Arrays with the model's dims and coords; `sampled` ones lead with chain and draw."""
    leading = ("chain", "draw") if sampled else ()
    variables = {}
    for name, array in arrays.items():
        known = model.named_vars_to_dims.get(name) or (None,) * (array.ndim - len(leading))
        variables[name] = ((*leading, *(dim or f"{name}_dim_{i}" for i, dim in enumerate(known))), array)
    sizes = {
        dim: size for dims, array in variables.values() for dim, size in zip(dims, array.shape, strict=True)
    }
    return xr.Dataset(
        variables, {dim: _coordinate(model.coords.get(dim) or range(n)) for dim, n in sizes.items()}
    )


def _coordinate(values: Sequence[Any]) -> np.ndarray:
    return np.array(values, dtype="datetime64[ns]" if hasattr(values[0], "isoformat") else None)
