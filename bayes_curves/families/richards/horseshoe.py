"""The regression of the curves' parameters on covariates, which both likelihoods share."""

from typing import Any

import pymc as pm

from bayes_curves.inputs.covariates import Covariates
from bayes_curves.modelling.origin import add_constant
from bayes_curves.modelling.priors import Priors, add_prior


def horseshoe(
    model: pm.Model, covariates: Covariates, sd: Any, priors: Priors | None, scale: float = 1.0
) -> Any:
    """The covariates' effect on each parameter in each region."""
    model.add_coord("covariate", covariates.names)
    design = pm.Data("design", covariates.standardised, dims=("region", "covariate"))
    add_constant("covariate_value", covariates.raw, ("region", "covariate"))
    both = ("parameter", "covariate")
    tau = add_prior(model, "tau", pm.HalfCauchy.dist(scale), "parameter", priors)
    local = add_prior(model, "lambda", pm.HalfCauchy.dist(1.0), both, priors)
    beta = add_prior(model, "beta", pm.Normal.dist(0.0, (sd * tau)[:, None] * local), both, priors)
    return beta @ design.T
