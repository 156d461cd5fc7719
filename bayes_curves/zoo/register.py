"""The one place where a model is registered. Free of heavy imports, so that `list` answers at once."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from bayes_curves.core.messages import InputError


@dataclass(frozen=True)
class Entry:
    package: str  # has model.py, with a function named as the model, and family.py, with FAMILY
    default_data: str
    description: str
    options: tuple[str, ...] = ()  # the function's keywords that are also flags
    reader: str = "inputs.read:read_cases"
    history: str = "scores.case_history:history_of"  # its data as a backtest sees them


_CENSUS = ("inputs.census:read_census", "scores.series_history:history_of")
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
        "field",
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
        "incidence",
        "world",
        "forecasts for one to four weeks: the model to act on",
        ("covariates", "history"),
    ),
    "exponential": Entry(
        "population",
        "lynx",
        "a population's hidden size and steady growth, from noisy censuses",
        ("process_noise",),
        *_CENSUS,
    ),
    "ricker": Entry("population", "lynx", "the same, with a carrying capacity", ("process_noise",), *_CENSUS),
    "lagged": Entry(
        "population", "lynx", "the same, with delayed density dependence: cycles", ("lags",), *_CENSUS
    ),
    "tsir": Entry(
        "tsir",
        "york",
        "seasonal transmission and under-reporting of a childhood disease",
        ("births", "population", "default_priors"),
        history="families.tsir.history:history_of",
    ),
}


def builder(name: str) -> Callable[..., Any]:
    return getattr(import_module(f"bayes_curves.families.{MODELS[name].package}.model"), name)


def family(name: str) -> Any:
    return import_module(f"bayes_curves.families.{MODELS[name].package}.family").FAMILY


def _function(address: str) -> Callable[..., Any]:
    module, name = address.split(":")
    return getattr(import_module(f"bayes_curves.{module}"), name)


def read_data(name: str, source: Any, **reading: Any) -> Any:
    """The data as this model takes them."""
    reader = _function(MODELS[name].reader)
    if unknown := sorted(reading.keys() - inspect.signature(reader).parameters.keys()):
        raise InputError(f"--{unknown[0].replace('_', '-')} does not apply to the data of {name}: drop it.")
    return reader(source, **reading)


def history(names: Sequence[str], data: Any, cutoffs: Any, horizon: int | None) -> Any:
    kinds = {MODELS[name].history for name in names} or {Entry.history}
    if len(kinds) > 1:
        raise InputError(f"{', '.join(names)} do not take the same kind of data: backtest them apart.")
    return _function(kinds.pop())(data, cutoffs, horizon)
