"""NUTS on the model's own graph, in coordinates that suit it."""

import contextlib
import sys
from importlib.util import find_spec
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from pymc.model.transform.conditioning import change_value_transforms
from threadpoolctl import threadpool_limits

from bayes_curves import compat
from bayes_curves.sampling import graph
from bayes_curves.sampling.blueprint import blueprint_of
from bayes_curves.sampling.settings import Sampled, Settings
from bayes_curves.sampling.step import Point
from bayes_curves.sampling.step_list import start_values

TARGET_ACCEPT = 0.9


class Rescaled(Transform):
    """NUTS sees (x − centre) / scale."""

    name = "rescaled"
    ndim_supp = 0

    def __init__(self, centre: Any = 0.0, scale: Any = 1.0) -> None:
        self.centre, self.scale = centre, scale

    def frame(self, inputs: tuple[Any, ...]) -> tuple[Any, Any]:
        return self.centre, self.scale

    def forward(self, value: Any, *inputs: Any) -> Any:
        centre, scale = self.frame(inputs)
        return (value - centre) / scale

    def backward(self, value: Any, *inputs: Any) -> Any:
        centre, scale = self.frame(inputs)
        return centre + scale * value

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return pt.log(self.frame(inputs)[1]) + pt.zeros_like(value)


class NonCentred(Rescaled):
    """NUTS sees a normal variable in units of its own prior mean and sd."""

    name = "noncentred"

    def frame(self, inputs: tuple[Any, ...]) -> tuple[Any, Any]:
        return inputs[-2], inputs[-1]


def reparametrise(model: pm.Model, rng: np.random.Generator) -> tuple[pm.Model, Point]:
    """A copy of the graph with the family's transforms, and a start in the variables' own units."""
    start = start_values(model, rng)
    free = {rv.name: rv for rv in model.free_RVs if model.rvs_to_transforms[rv] is None}
    wanted = blueprint_of(model).family.nuts_transforms(model, start)
    # A bounded prior of the user's has its own transform, and may exclude the start.
    point = graph.initial_point(model, start)
    start = {k: v for k, v in start.items() if np.isfinite(point[model.rvs_to_values[model[k]].name]).all()}
    return change_value_transforms(model, {free[k]: v for k, v in wanted.items() if k in free}), start


def compile_nutpie(model: pm.Model, rng: np.random.Generator) -> Any:
    import nutpie

    copy, start = reparametrise(model, rng)
    return nutpie.compile_pymc_model(copy, initial_points=start)


def sample_nutpie(compiled: Any, settings: Settings, progress: bool) -> compat.Result:
    import nutpie

    return nutpie.sample(
        compiled,
        draws=settings.draws,
        tune=max(settings.tune, 1),
        chains=settings.chains,
        cores=settings.cores,
        seed=settings.seed,
        target_accept=TARGET_ACCEPT,
        save_warmup=False,
        progress_bar=progress,
    )


def run_nuts(model: pm.Model, settings: Settings, progress: bool) -> Sampled:
    rng = np.random.default_rng(settings.seed)
    with threadpool_limits(1), contextlib.redirect_stdout(sys.stderr):
        if find_spec("nutpie"):
            trace = sample_nutpie(compile_nutpie(model, rng), settings, progress)
        else:
            copy, start = reparametrise(model, rng)
            trace = pm.sample(
                settings.draws,
                tune=settings.tune,
                chains=settings.chains,
                cores=settings.cores,
                random_seed=settings.seed,
                initvals=start,
                target_accept=TARGET_ACCEPT,
                nuts_sampler="pymc",
                progressbar=progress,
                compute_convergence_checks=False,
                model=copy,
            )
    posterior, statistics = compat.group(trace, "posterior"), compat.group(trace, "sample_stats")
    arrays = {rv.name: posterior[rv.name].to_numpy() for rv in model.unobserved_RVs}
    numbers = {str(k): v.to_numpy() for k, v in statistics.items() if v.ndim == 2 and v.dtype.kind in "fiub"}
    complete = (posterior.sizes["chain"], posterior.sizes["draw"]) == (settings.chains, settings.draws)
    return Sampled(graph.labelled(model, arrays, True), graph.labelled(model, numbers, True), complete)
