"""How a model was built, and what has been changed on it since."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from bayes_curves.core.messages import InputError, listing
from bayes_curves.modelling.correction import Correction
from bayes_curves.modelling.family import Family
from bayes_curves.modelling.graph import data_of


@dataclass(eq=False)
class Origin:
    """Filled in while the model is built, and by `register` after that."""

    name: str = field(init=False)
    family: Family = field(init=False)
    source: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    about: dict[str, Any] = field(default_factory=dict)  # the record's fields about the cases
    terms: frozenset[tuple[str, str]] = frozenset()
    constants: dict[str, np.ndarray] = field(default_factory=dict)  # data that the graph was derived from
    correction: Correction | None = None  # for late reports, made before the cases went into the graph
    reports: xr.Dataset | None = None  # the cases, where the graph does not hold them
    observed: np.ndarray | None = None  # `y` as built, where the graph holds the cases too
    restate: Callable[[xr.Dataset, np.ndarray], xr.Dataset] | None = None  # those cases, for another `y`


def being_built(model: pm.Model | None = None) -> Origin:
    return vars(pm.modelcontext(model)).setdefault("origin", Origin())


def note(model: pm.Model, notices: tuple[str, ...], **options: Any) -> pm.Model:
    """Keep notices about the data, and the options that shape a forecast, for the result's record."""
    being_built(model).notices += notices
    being_built(model).options |= options
    return model


def note_correction(model: pm.Model, correction: Correction) -> pm.Model:
    being_built(model).correction = correction
    if correction.doubts is not None:
        being_built(model).about["newest"] = correction.doubts
    return note(model, correction.notices)


def add_constant(name: str, value: np.ndarray, dims: str | tuple[str, ...]) -> Any:
    """Data that results keep, but that the graph would not follow if `pm.set_data` changed them."""
    being_built().constants[name] = np.array(value)
    return pm.Data(name, value, dims=dims)


def graph_terms(model: pm.Model) -> frozenset[tuple[str, str]]:
    """The name and role of everything that adds to the model's log density."""
    roles = {"free": model.free_RVs, "observed": model.observed_RVs, "potential": model.potentials}
    return frozenset((term.name, role) for role, terms in roles.items() for term in terms)


def fixed_variables(model: pm.Model) -> list[str]:
    """Those that `pm.do` or `pm.observe` has given a value."""
    return sorted(name for name, role in origin_of(model).terms - graph_terms(model) if role == "free")


def origin_of(model: pm.Model) -> Origin:
    """It is kept on the variables, since `model.copy()`, `pm.do` and `pm.observe` keep nothing else."""
    for variable in getattr(model, "named_vars", {}).values():
        if hasattr(variable.tag, "origin"):
            return variable.tag.origin
    raise InputError("This model is not from the zoo: build it with a function that has @bc.register.")


def checked_origin(model: pm.Model) -> Origin:
    """The same, after refusing any change that a fit or its forecasts would ignore."""
    origin = origin_of(model)
    # PyMC 5's sample_posterior_predictive appends the observed variables to the model a second time.
    for variable in set(model.observed_RVs):
        while model.observed_RVs.count(variable) > 1:
            model.observed_RVs.remove(variable)
    changed = [
        name
        for name, value in origin.constants.items()
        if name not in model.named_vars or not np.array_equal(data_of(model, name), value)
    ]
    if ("y", "observed") in origin.terms - graph_terms(model) or (has_other_y(model) and not origin.restate):
        changed.append("y")
    if changed:
        raise InputError(
            f"{listing(changed)} changed after the model was built, but parts of {origin.name} were derived "
            f"from the old values: call {origin.name} again with the new data or options."
        )
    return origin


def has_other_y(model: pm.Model) -> bool:
    built = origin_of(model).observed
    return built is not None and "y" in model.named_vars and not np.array_equal(data_of(model, "y"), built)
