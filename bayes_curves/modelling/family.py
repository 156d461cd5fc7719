"""What a family of models provides. Only budgets, forecasts, a headline and pictures are needed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr

from bayes_curves.core.compat import Result
from bayes_curves.drawing.style import Picture
from bayes_curves.inputs.read import read_cases
from bayes_curves.modelling.graph import Point
from bayes_curves.modelling.log_likelihood import UNKNOWN, Pointwise
from bayes_curves.results.residual_checks import Misfit
from bayes_curves.results.residuals import Residuals
from bayes_curves.results.suitability import Reach
from bayes_curves.results.tables import period_targets
from bayes_curves.scores.case_history import history_of

Predict = Callable[[Result, int, np.random.Generator], xr.Dataset]  # for a horizon
Tables = dict[str, pd.DataFrame]  # by file name


@dataclass(frozen=True)
class Budget:
    """A sampler's default run, per chain."""

    tune: int = 1_000
    draws: int = 1_000
    max_draws: int | None = None  # how far an unconverged run extends itself


@dataclass(frozen=True)
class Gibbs:
    """A family's compiled sampler."""

    problem: Callable[[pm.Model], Any]  # the data and priors, read from the graph, as kernels take them
    state_type: Any
    steps: Callable[[Any, str], list[Any]]  # the step classes, for a problem and a sampler
    log_density: Callable[[Any, Any], float]  # of a problem and a state, up to a constant


@dataclass(frozen=True)
class Lead:
    """The answer in words, which stands above the headline's table."""

    text: str
    rows: int  # how many of the table's the command line prints


@dataclass(frozen=True)
class Family:
    budgets: Mapping[str, Budget]  # by sampler
    predict: Predict
    headline: Callable[[Result], pd.DataFrame]  # the answers in short, most important row first
    pictures: Callable[[Result], list[Picture]]
    # For a model that is made of the parts: the groups that its own graph gives, for a horizon.
    run_on: Callable[[pm.Model, Result, int], dict[str, xr.Dataset]] | None = None
    tables: Callable[[Result], Tables] = lambda result: {}
    lead: Callable[[Result], Lead] | None = None
    derived: Callable[[Result], dict[str, xr.Dataset]] = (
        lambda result: {}
    )  # more groups, for a result to keep
    # From a result and its tables: the band of the fit by region and date, and whether it is "new" a day or "total".
    fitted: Callable[[Result, Tables], tuple[str, pd.DataFrame]] | None = None
    # For the page: what a column, or a row of quantities, means. A name may hold *, or begin with "table.".
    meanings: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)  # words for the page, in place of a file's names
    constants: Mapping[str, Any] = field(default_factory=dict)  # its fixed numbers, for the record
    gibbs: Gibbs | None = None
    steps: Callable[[pm.Model], list[Any]] | None = None  # in place of `gibbs`: any PyMC step methods
    start: Callable[[pm.Model, np.random.Generator], Point] = lambda *_: {}  # dispersed, in own units
    # From a start and free tensors of order one: better-scaled value variables by name, and the log Jacobian.
    nuts_coordinates: Callable[[pm.Model, Point, Any], tuple[dict[str, Any], Any]] = lambda *_: ({}, 0.0)
    # For the second verdict. No residual may be judged against a latent value that was fitted to it alone.
    residuals: Callable[[Result, np.random.Generator], list[Residuals]] | None = None
    review: Callable[[Result], list[str]] = lambda result: []  # what a fit should not be trusted for
    answer: Callable[..., tuple[Tables, str]] | None = None  # to the questions of its `Entry`
    advice: str = ""  # what to try when a fit does not converge
    if_unsuitable: str = ""  # and when the model does not suit the data
    misfit_reach: Reach | None = None  # in place of that, if some of its answers allow for a misfit
    misfits: Callable[[Result], list[Misfit]] = lambda result: []  # checks of what its answers assume
    caveat: str = ""  # said beside every answer
    horizon: int = 28
    looks_ahead: bool = True  # if not, its predictions are a nowcast
    pools: bool = True  # if so, a region that is the sum of the others is left out of the fit
    targets: Callable[[xr.Dataset, str | None], dict[str, xr.DataArray]] = period_targets
    # The observations and their one-step predictive mean and variance, if the family has a predictive loss.
    one_step: Callable[[Result], pd.DataFrame] | None = None
    pointwise: Pointwise = UNKNOWN  # what its log likelihood is of
    refusals: Mapping[str, str] = field(default_factory=dict)  # why a sampler is not offered
    approximate: Callable[..., Any] | None = None  # "advi": from a model, settings and `progress`
    read: Callable[..., Any] = read_cases
    history: Callable[..., Any] = history_of  # its data as a backtest sees them
    history_options: tuple[str, ...] = ()  # the model's keywords that `history` takes too
    variant: "Callable[[Mapping[str, Any]], Family | None]" = lambda options: None  # for some options

    def given(self, options: Mapping[str, Any]) -> "Family":
        return self.variant(options) or self
