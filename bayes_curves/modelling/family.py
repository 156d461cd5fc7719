"""What a model from the zoo carries besides its graph, and what a family of models provides."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, notify
from bayes_curves.results.tables import count_targets
from bayes_curves.sampling.step import KernelStep, Point


@dataclass(frozen=True)
class Budget:
    """A sampler's default run, per chain."""

    tune: int
    draws: int
    max_draws: int | None = None  # how far an unconverged run extends itself


@dataclass(frozen=True)
class Family:
    budgets: Mapping[str, Budget]  # by sampler
    problem: Callable[[pm.Model], Any]  # the data and priors, read from the graph, as kernels take them
    steps: Callable[[Any, str], list[type[KernelStep]]]  # for a problem and a sampler
    log_density: Callable[[Any, Any], float]  # of a problem and a state, up to a constant
    start: Callable[[pm.Model, np.random.Generator], Point]  # a dispersed start, in the variables' own units
    # From a start and free tensors of order one: better-scaled value variables by name, and the log Jacobian.
    nuts_coordinates: Callable[[pm.Model, Point, dict[str, Any]], tuple[dict[str, Any], Any]]
    predict: Callable[[Result, int, np.random.Generator], xr.Dataset]  # for a horizon
    # The observations, and draws (draw by observation) of their replicates.
    replicate: Callable[[Result, np.random.Generator], tuple[np.ndarray, np.ndarray]]
    review: Callable[[Result], list[str]]  # what a converged fit should not be trusted for
    tables: Callable[[Result], dict[str, pd.DataFrame]]  # by file name
    headline: Callable[[Result], pd.DataFrame]  # the answers in short, most important row first
    advice: str  # what to try when a fit does not converge
    caveat: str = ""  # said beside every answer
    horizon: int = 28
    targets: Callable[[xr.Dataset], dict[str, xr.DataArray]] = count_targets  # from the predictions
    # The observations and their one-step predictive mean and variance, if the family has a predictive loss.
    one_step: Callable[[Result], pd.DataFrame] | None = None
    refusals: Mapping[str, str] = field(default_factory=dict)  # why a sampler is not offered
    # Variational inference, if the family offers "advi": from a model, settings and `progress`.
    approximate: Callable[..., Any] | None = None


@dataclass(frozen=True, eq=False)
class Blueprint:
    name: str
    family: Family
    source: str
    options: Mapping[str, Any]
    notices: tuple[str, ...]
    terms: frozenset[str] = field(default=frozenset())


def graph_terms(model: pm.Model) -> frozenset[str]:
    """The names of everything that adds to the model's log density."""
    return frozenset(term.name for term in (*model.basic_RVs, *model.potentials))


def attach(
    model: pm.Model,
    name: str,
    family: Family,
    source: str,
    options: Mapping[str, Any],
    notices: tuple[str, ...],
) -> pm.Model:
    model.blueprint = Blueprint(name, family, source, options, notices, graph_terms(model))
    notify(notices)
    return model


def blueprint_of(model: pm.Model) -> Blueprint:
    if not isinstance(getattr(model, "blueprint", None), Blueprint):
        raise InputError(
            "This is not a model built by bayes_curves, such as bc.m2(data). "
            "Sample a copy or a model of your own with pm.sample, which uses NUTS."
        )
    return model.blueprint
