"""The one place where a model is registered. Free of heavy imports, so that `list` answers at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from bayes_curves.messages import InputError


@dataclass(frozen=True)
class Entry:
    package: str  # has model.py, with a function named as the model, and family.py, with FAMILY
    default_data: str
    description: str
    options: tuple[str, ...] = ()  # the function's keywords that are also flags
    reader: str = "inputs.read:read_cases"
    history: str = "evaluate.history:history_of"  # its data as a backtest sees them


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
    "incidence": Entry(
        "growth", "world", "forecasts for one to four weeks: the model to act on", ("covariates", "history")
    ),
}


def builder(name: str) -> Callable[..., Any]:
    return getattr(import_module(f"bayes_curves.{MODELS[name].package}.model"), name)


def family(name: str) -> Any:
    return import_module(f"bayes_curves.{MODELS[name].package}.family").FAMILY


def _function(address: str) -> Callable[..., Any]:
    module, name = address.split(":")
    return getattr(import_module(f"bayes_curves.{module}"), name)


def read_data(name: str, source: Any, **reading: Any) -> Any:
    """The data as this model takes them."""
    return _function(MODELS[name].reader)(source, **reading)


def history(names: Sequence[str], data: Any, cutoffs: Any, horizon: int | None) -> Any:
    kinds = {MODELS[name].history for name in names} or {Entry.history}
    if len(kinds) > 1:
        raise InputError(f"{', '.join(names)} do not take the same kind of data: backtest them apart.")
    return _function(kinds.pop())(data, cutoffs, horizon)
