"""Replaceable priors: putting them into a graph, and reading them back for the compiled steps."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size

from bayes_curves.core.messages import InputError
from bayes_curves.core.names import suggestion
from bayes_curves.modelling.graph import interpret
from bayes_curves.modelling.origin import origin_of

Priors = Mapping[str, Any]
USE_NUTS = "NUTS samples any graph: use --sampler nuts."
JEFFREYS = "p(x) ∝ 1/x"


def lognormal(median: Any, log_sd: Any) -> Any:
    return pm.LogNormal.dist(np.log(median), log_sd)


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
    broadcasts = all(n in (1, size) for n, size in zip(given[::-1], shape[::-1], strict=False))
    if not broadcasts or len(given) > len(shape):
        raise InputError(f"The prior for {name} has shape {given}: make it a scalar or of shape {shape}.")
    return model.register_rv(change_dist_size(prior, shape), name, dims=dims or None)


def add_process(
    name: str,
    dims: tuple[str, ...],
    parameters: Sequence[Any],
    log_density: Callable[..., Any],
    draw: Callable[..., np.ndarray],
    priors: Priors | None,
    start: Any = 0.0,
    **options: Any,
) -> Any:
    """An array with one joint prior: `log_density(value, *parameters)`, and `draw(rng, *parameters)`.

    Unlike a flat variable with a potential, it can be drawn from. `start` is a point of finite density.
    Under a transform, PyMC needs the log density split into one term per element.
    """
    if priors and name in priors:
        raise InputError(f"The model itself is the prior of {name}: replace the priors of its parameters.")
    model = pm.modelcontext(None)
    inputs = [
        pt.as_tensor(each) for each in (np.full([len(model.coords[d]) for d in dims], start), *parameters)
    ]
    cores = [f"({','.join(f'd{i}_{j}' for j in range(each.ndim))})" for i, each in enumerate(inputs)]
    return pm.CustomDist(
        name,
        *inputs,
        logp=lambda value, _, *given: log_density(value, *given),
        random=lambda _, *given, rng, size: draw(rng, *given),
        support_point=lambda _, size, point, *given: point,
        signature=f"{','.join(cores)}->{cores[0]}",
        dtype=inputs[0].dtype,
        class_name="Process",
        dims=dims,
        **options,
    )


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
    if not _is_distribution(prior):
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
        described[name] = describe(model[name])
    return described


def describe(prior: Any) -> dict[str, Any]:
    """As plain data. A parameter that is itself a distribution, as in a mixture, is described in turn."""
    values = [
        describe(each) if _is_distribution(each) else np.squeeze(interpret([], each)()).tolist()
        for each in _parameters(prior)
    ]
    return {"distribution": kind_of(prior), "parameters": values}


def _is_distribution(value: Any) -> bool:
    return hasattr(getattr(getattr(value, "owner", None), "op", None), "dist_params")


def kind_of(variable: Any) -> str:
    op: Any = getattr(variable.owner, "op", None)
    ops = (op, op.base_rv_op) if hasattr(op, "base_rv_op") else (op,)
    name = "".join(type(each).__name__.removesuffix("RV") for each in ops)
    return {"InvGamma": "InverseGamma", "NegBinomial": "NegativeBinomial"}.get(name, name)


def _parameters(variable: Any) -> list[Any]:
    node = variable.owner
    # A truncated distribution cannot list them. They follow its generator and size.
    return list(node.inputs[2:] if hasattr(node.op, "base_rv_op") else node.op.dist_params(node))


def prior_parameters(model: pm.Model, name: str, kinds: Mapping[str, tuple[float, ...] | None]) -> np.ndarray:
    """A prior's parameters, one row each, if it is of a kind that the compiled steps know.

    `kinds` gives stand-in parameters for an improper prior, and None for the rest.
    """
    kind = kind_of(model[name])
    if kind not in kinds:
        proper = " or ".join(each for each, fixed in kinds.items() if fixed is None)
        raise InputError(f"The compiled steps need a {proper} prior for {name}, not {kind}. {USE_NUTS}")
    shape = tuple(len(model.coords[dim]) for dim in model.named_vars_to_dims.get(name) or ()) or (1,)
    values = kinds[kind] or interpret([], _parameters(model[name]))()
    return np.array([np.broadcast_to(value, shape) for value in values], dtype=np.float64, order="C")


def normal_prior(model: pm.Model, name: str) -> np.ndarray:
    """Mean and sd; the sd is infinite for a flat prior, and for a process, which the steps treat apart."""
    return prior_parameters(model, name, {"Normal": None, "Flat": (0.0, np.inf), "Process": (0.0, np.inf)})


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
    if replaced := [name for name in names if name in origin_of(model).options["priors"]]:
        raise InputError(f"The compiled steps need the model's own prior for {replaced[0]}. {USE_NUTS}")
