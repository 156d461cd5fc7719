"""How a part names its variables."""

from collections.abc import Mapping
from typing import Any

import pymc as pm

from bayes_curves.modelling.priors import Priors, add_prior


def prefixed(name: str, variable: str) -> str:
    return f"{name}_{variable}" if name else variable


def add_own_priors(
    name: str, defaults: Mapping[str, Any], dims: str | tuple[str, ...] | None, priors: Priors | None
) -> list[Any]:
    """A part's variables in the model that is being built. `priors` has replacements by their whole names."""
    model = pm.modelcontext(None)
    return [
        add_prior(model, prefixed(name, each), default, dims, priors) for each, default in defaults.items()
    ]
