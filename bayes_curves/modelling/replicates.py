"""A few data sets drawn from a fitted model, kept so that a saved result can show a predictive check."""

import numpy as np
import pymc as pm
import xarray as xr
from pytensor.graph.replace import clone_replace

from bayes_curves.core.compat import Result, group
from bayes_curves.modelling import graph
from bayes_curves.results.residuals import some_draws

# Not "posterior_predictive": PyMC would then keep these few in place of the full set that a user asks it for.
REPLICATES_GROUP = "replicates"
_DRAWS = 20
_MOST_NUMBERS = 400_000  # a large data set gets fewer draws, each of which says more


def replicates(result: Result, model: pm.Model) -> dict[str, xr.Dataset]:
    """The group, of the first observed variable; or none, if the model cannot draw that."""
    if not model.observed_RVs:
        return {}
    observed = model.observed_RVs[0]
    size = group(result, "observed_data")[observed.name].size
    draws = some_draws(result, min(_DRAWS, 2 + _MOST_NUMBERS // max(size, 1))).isel(chain=0)
    inputs = {each: each.type() for each in model.free_RVs}
    try:
        draw = graph.sampler(list(inputs.values()), clone_replace(observed, inputs))
        given = [draws[each.name].to_numpy() for each in inputs]
        values = np.array([draw(*point) for point in zip(*given, strict=True)], dtype=np.float32)
        return {REPLICATES_GROUP: graph.labelled(model, {observed.name: values[None]}, sampled=True)}
    except Exception:  # a user's distribution need not be able to draw, and their fit must not be lost
        return {}
