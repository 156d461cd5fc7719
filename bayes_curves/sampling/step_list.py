"""Building a model's step list, after checking that the steps and the graph define the same posterior."""

import threading
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pymc as pm

from bayes_curves.core.messages import InputError, listing, require_choice
from bayes_curves.modelling import graph
from bayes_curves.modelling.family import Gibbs
from bayes_curves.modelling.graph import Point
from bayes_curves.modelling.origin import checked_origin, graph_terms, origin_of
from bayes_curves.modelling.priors import USE_NUTS
from bayes_curves.sampling.step import to_state

STEP_SAMPLERS = ("gibbs", "paper")
_GRAPH_LOCK = threading.Lock()  # PyTensor builds functions on one thread at a time


def steps(model: pm.Model, sampler: str = "gibbs") -> list[Any]:
    """A model's step methods, for ``pm.sample(step=...)``.

    Parameters
    ----------
    model
        A model from the zoo, or from a function that has `register`.
    sampler
        "gibbs" for the steps that converge, or "paper" for the paper's own.

    Returns
    -------
    list
        PyMC step methods. They refuse to run if the model is changed after this call.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> model = bc.m1(bc.read_cases("world", regions="Italy"))
    >>> bc.steps(model)[0].name
    'theta1_gibbs'
    """
    origin = checked_origin(model)
    family = origin.family
    gibbs = origin.family.gibbs
    if not (gibbs or family.steps):
        raise InputError(f"{origin.name} was registered without steps. {USE_NUTS}")
    require_choice("--sampler", sampler, (name for name in STEP_SAMPLERS if name in family.budgets))
    if gibbs is None:
        return list(family.steps(model)) if family.steps else []
    if changed := {name for name, _ in graph_terms(model) ^ origin.terms}:
        raise InputError(
            f"The compiled steps do not know the change to {listing(sorted(changed))}. {USE_NUTS}"
        )
    problem = gibbs.problem(model)
    check = partial(_require_same, model, _snapshot(model))
    methods = [kind(model, problem, gibbs.state_type, check) for kind in gibbs.steps(problem, sampler)]
    _check_density(model, gibbs, problem)
    methods[0].disperse = _DispersedStart(model, graph.initial_point(model))
    return methods


def _snapshot(model: pm.Model) -> set[tuple[str, Any]]:
    return {
        *graph_terms(model),
        *((each.name, graph.data_of(model, each.name).tobytes()) for each in model.data_vars),
    }


def _require_same(model: pm.Model, built: set[tuple[str, Any]]) -> None:
    if changed := {name for name, _ in _snapshot(model) ^ built}:
        raise InputError(
            f"These steps were made before the change to {listing(sorted(changed))}: call bc.steps again."
        )


def start_values(model: pm.Model, rng: np.random.Generator) -> Point:
    """A dispersed start for each of the model's variables that the family knows."""
    values = origin_of(model).family.start(model, rng)
    return {
        rv.name: np.asarray(values[rv.name], dtype=rv.dtype) for rv in model.free_RVs if rv.name in values
    }


@dataclass(frozen=True, eq=False)
class _DispersedStart:
    """Moves a chain that starts at PyMC's default point to a dispersed start near the data.

    Setting `initval` in the graph would do less, and would break `pm.compute_log_likelihood`
    and `pm.do`. A start that the user gave is kept.
    """

    model: pm.Model
    default: Point

    def __call__(self, point: Point, rng: np.random.Generator) -> Point:
        with _GRAPH_LOCK:
            start = graph.initial_point(self.model, start_values(self.model, rng))
        return {k: start[k] if np.allclose(v, self.default[k], rtol=1e-9) else v for k, v in point.items()}


def _check_density(model: pm.Model, gibbs: Gibbs, problem: Any) -> None:
    in_graph = graph.log_density(model)
    rng = np.random.default_rng(0)
    points = [graph.initial_point(model, start_values(model, rng)) for _ in range(3)]
    theirs = np.array([in_graph(point) for point in points])
    if not np.isfinite(theirs).all():
        raise InputError("The model's density is not finite near the data: check the priors' parameters.")
    ours = np.array(
        [gibbs.log_density(problem, to_state(model, gibbs.state_type, point)) for point in points]
    )
    # PyTensor keeps some constants in single precision, which leaves differences near 1e-6.
    if not np.ptp(ours - theirs) <= 1e-4 + 1e-9 * np.abs(theirs).max():
        raise InputError(f"The model's graph and its compiled steps give different log densities. {USE_NUTS}")
