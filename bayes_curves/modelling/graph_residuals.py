"""The residuals of any PyMC graph: of its first observed variable, and of each latent path."""

from typing import Any

import numpy as np
import pymc as pm
import xarray as xr
from pymc.distributions.shape_utils import change_dist_size
from pytensor.graph.replace import clone_replace

from bayes_curves.core.compat import Result
from bayes_curves.modelling import graph
from bayes_curves.modelling.priors import kind_of
from bayes_curves.results.observations import reports_of
from bayes_curves.results.residuals import REPLICATES, CannotJudgeError, Residuals, rank_scores, some_draws

_DRAWS = 8  # fewer than for the zoo's models, since each needs its own replicates
_PATH_ORDER = 2  # a step of a path is predicted from this many before it
_DAYS_PER_STEP = 10  # a variable with fewer elements than this gives is no path: a weekly one qualifies
_LEAST_PATH = 5
_MOST_SUPPRESSED = 0.1  # of the reports


def graph_residuals(result: Result, model: pm.Model, rng: np.random.Generator) -> list[Residuals]:
    _require_few_suppressed(model)
    draws = some_draws(result, _DRAWS).isel(chain=0)
    reports = reports_of(result)
    found = [_observed(model, draws, reports, rng)]
    for variable in model.free_RVs:
        # A part's process has innovations of its own.
        if kind_of(variable) != "Process" and (axis := _time_dim(draws[variable.name], reports)):
            found.append(_path(model, variable, draws, axis, reports, rng))
    return found


def _require_few_suppressed(model: pm.Model) -> None:
    """`observe_cases` keeps suppressed counts out of `y`, so the rest of it is no fair sample."""
    if not {"bounds", "suppressed", "y"} <= model.named_vars.keys():
        return
    suppressed = np.count_nonzero(graph.data_of(model, "bounds")[-1])
    if suppressed > _MOST_SUPPRESSED * (suppressed + graph.data_of(model, "y").size):
        raise CannotJudgeError("over a tenth of the counts are suppressed, so the others are no fair sample.")


def _simulate(model: pm.Model, variable: Any, draws: xr.Dataset) -> list[np.ndarray]:
    """For each posterior draw, replicates of a variable given that draw's other variables."""
    others = {each: each.type() for each in model.free_RVs if each is not variable}
    try:
        many = change_dist_size(variable, (REPLICATES,), expand=True)
        # graph_replace would refuse variables that depend on one another, as a path does on its sd.
        draw = graph.sampler(list(others.values()), clone_replace(many, others))
        return [
            np.asarray(draw(*(draws[each.name].to_numpy()[i] for each in others)), dtype=float)
            for i in range(draws.sizes["draw"])
        ]
    except (
        Exception
    ) as error:  # a user's distribution need not be able to draw, and their fit must not be lost
        reason = f"'{variable.name}' could not be drawn from the model ({type(error).__name__})."
        raise CannotJudgeError(reason) from error


def _observed(model: pm.Model, draws: xr.Dataset, reports: xr.Dataset, rng: np.random.Generator) -> Residuals:
    variable = model.observed_RVs[0]
    y = graph.data_of(model, variable.name)
    order, region, time = _places(y, reports)
    scores = [
        rank_scores(np.vstack([y.ravel(), each.reshape(REPLICATES, -1)]), rng)[0, order]
        for each in _simulate(model, variable, draws)
    ]
    return Residuals("reports", np.array(scores), region, time, shared=not region.any())


def _places(y: np.ndarray, reports: xr.Dataset) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The order that sorts the observations by region and time, and then their regions and times."""
    order = np.arange(y.size)
    if reports.sizes.get("observation") == y.size and "region_index" in reports:
        return order, reports["region_index"].to_numpy(), reports["date"].to_numpy()[reports["day_index"]]
    regions = reports.sizes["region"]
    if y.ndim != 2 or regions not in y.shape:
        return order, np.zeros(y.size, dtype=int), order
    grid = order.reshape(y.shape)
    if y.shape[0] != regions:
        grid = grid.T
    region, step = np.indices(grid.shape)
    return grid.ravel(), region.ravel(), step.ravel()


def _time_dim(values: xr.DataArray, reports: xr.Dataset) -> str | None:
    """The dim along which a variable is a latent path, if it is one: about an element a week, or more."""
    lengths = {dim: size for dim, size in values.sizes.items() if dim not in ("draw", "region", "weekday")}
    unnamed = [dim for dim in lengths if str(dim).startswith(f"{values.name}_dim_")]
    for dim in unnamed:
        if lengths[dim] in (reports.sizes["region"], 7):  # regions or weekdays
            del lengths[dim]
    longest = max(lengths, key=lengths.__getitem__, default=None)
    steps = min(reports.sizes["date"] / _DAYS_PER_STEP, int(reports["reported"].sum("date").max()) - 2)
    if longest is None or lengths[longest] < max(steps, _LEAST_PATH):
        return None
    return str(longest)


def _path(
    model: pm.Model, variable: Any, draws: xr.Dataset, dim: str, reports: xr.Dataset, rng: np.random.Generator
) -> Residuals:
    values = draws[variable.name]
    axis = values.get_axis_num(dim)
    steps = values.sizes[dim]
    scores = []
    for fitted, simulated in zip(values.to_numpy(), _simulate(model, variable, draws), strict=True):
        paths = np.moveaxis(np.concatenate([fitted[None], simulated]), axis, -1)
        errors = _one_step_errors(paths.reshape(REPLICATES + 1, -1, steps))
        scores.append(rank_scores(errors.reshape(REPLICATES + 1, -1), rng)[0])
    series, step = np.divmod(np.arange(len(scores[0])), steps)
    if series[-1] + 1 != reports.sizes["region"]:
        series = np.zeros_like(series)
    labels = values[dim].to_numpy()
    time = labels[step] if labels.dtype.kind == "M" else step
    return Residuals(f"path_{variable.name}", np.array(scores), series, time, shared=not series.any())


def _one_step_errors(paths: np.ndarray) -> np.ndarray:
    """Each step less its least-squares prediction from the steps before it, over (path, series, step).

    The prior's rule is unknown, so it is learnt from the paths that were drawn from it: all but the first.
    """
    centred = paths - paths[1:].mean(axis=0)
    padded = np.pad(centred, ((0, 0), (0, 0), (_PATH_ORDER, 0)))
    earlier = np.lib.stride_tricks.sliding_window_view(padded[..., :-1], _PATH_ORDER, axis=-1)
    gram = np.einsum("psti,pstj->stij", earlier[1:], earlier[1:])
    moment = np.einsum("psti,pst->sti", earlier[1:], centred[1:])
    slopes = np.einsum("stij,stj->sti", np.linalg.pinv(gram, hermitian=True), moment)
    return centred - np.einsum("psti,sti->pst", earlier, slopes)
