"""Replaceable priors: putting them into a graph, and reading them back for the compiled steps."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size

from bayes_curves.core.messages import InputError
from bayes_curves.core.names import suggestion
from bayes_curves.modelling.graph import interpret

Priors = Mapping[str, Any]
USE_NUTS = 'Use NUTS, which samples any graph: bc.fit(model, sampler="nuts"), or --sampler nuts.'
JEFFREYS = "p(x) ∝ 1/x"


def add_priors(
    model: pm.Model, defaults: Priors, dims: Mapping[str, Any], priors: Priors | None
) -> dict[str, Any]:
    """Register each default, or the user's replacement for it. Returns the variables by name."""
    return {
        name: add_prior(model, name, default, dims.get(name), priors) for name, default in defaults.items()
    }


def add_prior(
    model: pm.Model, name: str, default: Any, dims: str | tuple[str, ...] | None, priors: Priors | None
) -> Any:
    dims = (dims,) if isinstance(dims, str) else dims or ()
    shape = tuple(len(model.coords[dim]) for dim in dims)
    prior = _distribution(name, priors[name]) if priors and name in priors else default
    if prior is JEFFREYS:
        variable = pm.HalfFlat(name, shape=shape, dims=dims or None)
        pm.Potential(f"{name}_prior", -pt.log(variable).sum())
        return variable
    given = () if prior is default else tuple(n or 1 for n in prior.type.shape)
    if any(n not in (1, size) for n, size in zip(given[::-1], shape[::-1], strict=False)) or len(given) > len(
        shape
    ):
        raise InputError(f"The prior for {name} has shape {given}: make it a scalar or of shape {shape}.")
    return model.register_rv(change_dist_size(prior, shape), name, dims=dims or None)


def _distribution(name: str, prior: Any) -> Any:
    """A prior is `pm.Normal.dist(0, 1)`, or from a recipe {"distribution": "Normal", "mu": 0, "sigma": 1}."""
    if isinstance(prior, Mapping):
        parameters = {key: np.asarray(value) for key, value in prior.items() if key != "distribution"}
        try:
            prior = getattr(pm, prior["distribution"]).dist(**parameters)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(
                f"The prior for {name} is not understood ({error}): give a PyMC distribution and its "
                'parameters, like {distribution = "LogNormal", mu = 0, sigma = 1}.'
            ) from error
    if not hasattr(getattr(getattr(prior, "owner", None), "op", None), "dist_params"):
        raise InputError(
            f"The prior for {name} must be an unnamed distribution, like pm.LogNormal.dist(0, 1)."
        )
    return prior


def describe_priors(model: pm.Model, priors: Priors | None) -> dict[str, Any]:
    """The user's priors, for the result's record. A name that the model lacks is an error."""
    known = [rv.name for rv in model.free_RVs]
    described = {}
    for name in priors or {}:
        if name not in known:
            raise InputError(f"This model has no prior named '{name}'; {suggestion(name, known)}.")
        values = [value.squeeze().tolist() for value in _parameters(model[name])]
        described[name] = {"distribution": _kind(model[name]), "parameters": values}
    return described


def _kind(variable: Any) -> str:
    name = type(variable.owner.op).__name__.removesuffix("RV")
    return {"InvGamma": "InverseGamma", "NegBinomial": "NegativeBinomial"}.get(name, name)


def _parameters(variable: Any) -> list[np.ndarray]:
    parameters = variable.owner.op.dist_params(variable.owner)
    return interpret([], list(parameters))() if parameters else []


def prior_parameters(model: pm.Model, name: str, kinds: Mapping[str, tuple[float, ...] | None]) -> np.ndarray:
    """A prior's parameters, one row each, if it is of a kind that the compiled steps know.

    `kinds` gives stand-in parameters for an improper prior, and None for the rest.
    """
    kind = _kind(model[name])
    if kind not in kinds:
        proper = " or ".join(each for each, fixed in kinds.items() if fixed is None)
        raise InputError(f"The compiled steps need a {proper} prior for {name}, not {kind}. {USE_NUTS}")
    shape = tuple(len(model.coords[dim]) for dim in model.named_vars_to_dims.get(name) or ()) or (1,)
    values = kinds[kind] or _parameters(model[name])
    return np.array([np.broadcast_to(value, shape) for value in values], dtype=np.float64, order="C")


def normal_prior(model: pm.Model, name: str) -> np.ndarray:
    """Mean and sd; the sd of a flat prior is infinite."""
    return prior_parameters(model, name, {"Normal": None, "Flat": (0.0, np.inf)})


def lognormal_prior(model: pm.Model, name: str) -> np.ndarray:
    return prior_parameters(model, name, {"LogNormal": None})


def inverse_gamma_prior(model: pm.Model, name: str) -> np.ndarray:
    """Shape and scale; both are zero for p(x) ∝ 1/x."""
    shape = 0.0 if f"{name}_prior" in model.named_vars else -1.0
    return prior_parameters(model, name, {"InverseGamma": None, "HalfFlat": (shape, 0.0)})


def half_cauchy_prior(model: pm.Model, name: str) -> np.ndarray:
    """The scale."""
    return prior_parameters(model, name, {"HalfCauchy": None})[-1]


def beta_prior(model: pm.Model, name: str) -> np.ndarray:
    return prior_parameters(model, name, {"Beta": None})


def require_default(model: pm.Model, names: tuple[str, ...]) -> None:
    """Refuse replacements for priors that are the structure which the compiled steps rely on."""
    if replaced := [name for name in names if name in model.blueprint.options["priors"]]:
        raise InputError(f"The compiled steps need the model's own prior for {replaced[0]}. {USE_NUTS}")
