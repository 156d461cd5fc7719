"""Bayesian epidemic-curve models on PyMC.

    import bayes_curves as bc
    result = bc.fit(bc.m3("world"))
    bc.final_size(result)

Names are imported on first use, so that the command line starts without waiting for PyMC.
"""

from importlib import import_module as _import_module
from typing import Any as _Any

from bayes_curves.version import __version__
from bayes_curves.zoo.register import MODELS as _MODELS

_PUBLIC = {
    "core.messages": ("InputError", "Notice"),
    "inputs.cases": ("Cases",),
    "inputs.read": ("read_cases",),
    "inputs.census": ("read_census",),
    "families.population.answers": ("hidden_states", "population_rates", "decline_risk"),
    "families.tsir.answers": ("seasonal_transmission", "epidemic_states"),
    "workflows.loss": ("predictive_loss",),
    "sampling.step_list": ("steps",),
    "workflows.fit": ("fit", "annotate"),
    "results.record": ("convergence",),
    "results.tables": ("summary",),
    "results.files": ("save", "load"),
    "dashboard.report": ("report",),
    "workflows.forecast": ("forecast",),
    "families.field.answers": ("infection_rate", "fitted_cases", "fit_scores"),
    "workflows.detect": ("detect",),
    "families.incidence.answers": ("trend",),
    "workflows.backtest": ("backtest",),
    "workflows.batch": ("fit_many",),
    "workflows.hub": ("hub_table",),
    "families.richards.answers": ("final_size", "flat_dates", "curves", "grand_average", "covariate_effects"),
}
_HOMES = {name: home for home, names in _PUBLIC.items() for name in names}
_HOMES |= {name: f"families.{entry.package}.model" for name, entry in _MODELS.items()}
__all__ = ["__version__", "plot", *_HOMES]


def __getattr__(name: str) -> _Any:
    if name == "plot":
        return _import_module("bayes_curves.plot")
    if name not in _HOMES:
        raise AttributeError(f"module 'bayes_curves' has no attribute '{name}'")
    return getattr(_import_module(f"bayes_curves.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
