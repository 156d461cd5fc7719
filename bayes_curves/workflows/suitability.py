"""The second verdict on a fit."""

import numpy as np
import pymc as pm
import xarray as xr
from pytensor.graph.replace import graph_replace

from bayes_curves.core.compat import Result, groups
from bayes_curves.modelling import graph
from bayes_curves.modelling.family import Family
from bayes_curves.results.record import record_of
from bayes_curves.results.suitability import Suitability, check_suitability
from bayes_curves.results.tables import thinned
from bayes_curves.zoo.register import family_of


def suitability(result: Result) -> Suitability:
    """Does the model suit the data? The verdict of posterior predictive checks, beside that of `convergence`.

    Parameters
    ----------
    result
        A result of `fit` or `load`.

    Returns
    -------
    Suitability
        `suits` (None if it cannot be judged), a `message`, and the `p_values` of the checks: runs in the
        residuals, their spread, their spread by region size, and the last weeks' misfit.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> sorted(vars(bc.suitability(result)))
    ['message', 'p_values', 'suits']
    """
    return record_of(result).suitability or judge_suitability(result, family_of(result))


def judge_suitability(result: Result, family: Family, model: pm.Model | None = None) -> Suitability:
    rng, constant = np.random.default_rng(0), groups(result).get("constant_data", xr.Dataset())
    if family.replicate:
        observed, replicates = family.replicate(result, rng)
    elif model and model.observed_RVs:
        try:
            observed, replicates = _from_graph(result, model)
        except (
            Exception
        ) as error:  # a user's likelihood need not be able to draw, and their fit must not be lost
            return Suitability(
                None,
                f"The model's data could not be replicated ({type(error).__name__}), so it was not checked against them.",
            )
    else:
        return Suitability(None, "Without replicated data, it is not known whether the model suits the data.")
    region = np.indices(observed.shape)[0].ravel() * (observed.ndim > 1)
    if constant.sizes.get("observation") == observed.size and "region_index" in constant:
        region = constant["region_index"].to_numpy()
    flat = observed.ravel(), replicates.reshape(len(replicates), -1)
    return check_suitability(*flat, region, family.smoothing, family.misfits(result), family.cure)


def _from_graph(result: Result, model: pm.Model) -> tuple[np.ndarray, np.ndarray]:
    """A user's first observed variable, and its replicates."""
    y, inputs = model.observed_RVs[0], {rv: rv.type() for rv in model.free_RVs}
    draws = thinned(result, 20_000).stack(sample=("chain", "draw")).transpose("sample", ...)
    draw = graph.sampler(list(inputs.values()), graph_replace(y, inputs, strict=False))
    values = zip(*(draws[rv.name].to_numpy() for rv in inputs), strict=True)
    return graph.data_of(model, y.name), np.array([draw(*each) for each in values])
