"""Building a model's step list, after checking that the steps and the graph define the same posterior."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm

from bayes_curves.core.messages import InputError, listing, require_choice
from bayes_curves.modelling import graph
from bayes_curves.modelling.family import blueprint_of, graph_terms
from bayes_curves.modelling.priors import USE_NUTS
from bayes_curves.sampling.step import KernelStep, Point, to_state

STEP_SAMPLERS = ("gibbs", "paper")
_GRAPH_LOCK = threading.Lock()  # PyTensor builds functions on one thread at a time


def steps(model: pm.Model, sampler: str = "gibbs") -> list[KernelStep]:
    """The step methods for `pm.sample(step=...)`: the paper's own (`paper`), or those that converge (`gibbs`)."""
    family = blueprint_of(model).family
    require_choice("sampler", sampler, (name for name in STEP_SAMPLERS if name in family.budgets))
    if changed := graph_terms(model) ^ blueprint_of(model).terms:
        raise InputError(f"The compiled steps do not know {listing(sorted(changed))}. {USE_NUTS}")
    problem = family.problem(model)
    methods = [kind(model, problem) for kind in family.steps(problem, sampler)]
    _check_density(model, problem, methods[0].state_type)
    methods[0].opening = _Opening(model, graph.initial_point(model))
    return methods


def start_values(model: pm.Model, rng: np.random.Generator) -> Point:
    """A dispersed start for each of the model's variables that the family knows."""
    values = blueprint_of(model).family.start(model, rng)
    return {
        rv.name: np.asarray(values[rv.name], dtype=rv.dtype) for rv in model.free_RVs if rv.name in values
    }


@dataclass(frozen=True, eq=False)
class _Opening:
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


def _check_density(model: pm.Model, problem: Any, state_type: Any) -> None:
    family, in_graph = blueprint_of(model).family, graph.log_density(model)
    rng = np.random.default_rng(0)
    points = [graph.initial_point(model, start_values(model, rng)) for _ in range(3)]
    theirs = np.array([in_graph(point) for point in points])
    if not np.isfinite(theirs).all():
        raise InputError("The model's density is not finite near the data: check the priors' parameters.")
    ours = np.array([family.log_density(problem, to_state(model, state_type, point)) for point in points])
    if not np.ptp(ours - theirs) <= 1e-6 + 1e-9 * np.abs(theirs).max():
        raise InputError(f"The model's graph and its compiled steps give different log densities. {USE_NUTS}")
