"""The one place where a model is registered. Free of heavy imports, so that `list` answers at once."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Entry:
    package: str  # has model.py, with a function named as the model, and family.py, with FAMILY
    default_data: str
    description: str
    options: tuple[str, ...] = ()  # the function's keywords that are also flags


MODELS = {
    "m1": Entry("richards", "world", "final size and flat dates: a Richards curve for each region alone"),
    "m2": Entry(
        "richards",
        "world",
        "the same, with the curves' parameters pooled across regions",
        ("default_priors",),
    ),
    "m3": Entry(
        "richards", "world", "the same, pooled and regressed on covariates", ("covariates", "default_priors")
    ),
    "field": Entry(
        "latent_field",
        "europe",
        "infection rates and two-week forecasts for neighbouring regions",
        (
            "population",
            "adjacency",
            "likelihood",
            "waves",
            "independent",
            "incubation_median",
            "incubation_log_sd",
        ),
    ),
}


def builder(name: str) -> Callable[..., Any]:
    return getattr(import_module(f"bayes_curves.{MODELS[name].package}.model"), name)


def family(name: str) -> Any:
    return import_module(f"bayes_curves.{MODELS[name].package}.family").FAMILY
