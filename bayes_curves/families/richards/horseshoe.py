"""The regression of the curves' parameters on covariates, which both likelihoods share."""

from typing import Any

import pymc as pm

from bayes_curves.inputs.covariates import Covariates
from bayes_curves.modelling.origin import add_constant
from bayes_curves.modelling.priors import Priors, add_prior


def horseshoe(
    model: pm.Model,
    covariates: Covariates,
    sd: Any,
    priors: Priors | None,
    scale: float = 1.0,
    slab_sd: float | None = None,
) -> Any:
    """The covariates' effect on each parameter in each region.

    With `slab_sd`, the horseshoe is regularised (Piironen and Vehtari 2017): no scale exceeds that many `sd`.
    """
    model.add_coord("covariate", covariates.names)
    design = pm.Data("design", covariates.standardised, dims=("region", "covariate"))
    add_constant("covariate_value", covariates.raw, ("region", "covariate"))
    both = ("parameter", "covariate")
    tau = add_prior(model, "tau", pm.HalfCauchy.dist(scale), "parameter", priors)
    local = add_prior(model, "lambda", pm.HalfCauchy.dist(1.0), both, priors)
    shrunk = tau[:, None] * local
    if slab_sd:
        shrunk = (shrunk**-2 + slab_sd**-2) ** -0.5
    beta = add_prior(model, "beta", pm.Normal.dist(0.0, sd[:, None] * shrunk), both, priors)
    return beta @ design.T
