"""NUTS on the model's own graph, in coordinates that suit it, and PyMC's other samplers."""

import contextlib
import sys
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from pytensor.graph.replace import graph_replace
from threadpoolctl import threadpool_limits

from bayes_curves.core import compat
from bayes_curves.modelling import graph
from bayes_curves.modelling.origin import origin_of
from bayes_curves.results.diagnostics import judge
from bayes_curves.sampling.settings import Sampled, Settings
from bayes_curves.sampling.step_list import start_values, steps

TARGET_ACCEPT = 0.9
_GROWTH = 3  # each new start has this many times the draws, and aims at as many times fewer rejections
_START_SCALE = 0.3  # chains start within 1 of zero in every coordinate


def reparametrise(model: pm.Model, rng: np.random.Generator) -> pm.Model:
    """The model's own log density as a function of coordinates that are zero at a start near the data.

    The copy has a flat variable per coordinate, and the original's value variables as deterministics.
    """
    start = graph.initial_point(model, start_values(model, rng))
    default = graph.initial_point(model)
    # A bounded prior of the user's may exclude the start, and a truncated one even PyMC's default.
    default = {name: np.where(np.isfinite(value), value, 0.0) for name, value in default.items()}
    start = {name: np.where(np.isfinite(value), value, default[name]) for name, value in start.items()}
    with pm.Model(model=None) as copy:
        free = {name: pm.Flat(f"free_{name}", shape=value.shape) for name, value in start.items()}
        values = {name: start[name] + _START_SCALE * free[name] for name in start}
        better, log_jacobian = origin_of(model).family.nuts_coordinates(model, start, free)
        values |= better
        inputs = {v: pt.specify_shape(values[v.name], v.type.shape) for v in model.value_vars}
        pm.Potential("density", graph_replace(model.logp(), inputs, strict=False) + log_jacobian)
        for name, value in values.items():
            pm.Deterministic(f"{name}_value", value)
    return copy


def compile_nutpie(model: pm.Model, rng: np.random.Generator) -> Any:
    import nutpie

    return nutpie.compile_pymc_model(reparametrise(model, rng))


def sample_nutpie(compiled: Any, settings: Settings, progress: bool, **more: Any) -> compat.Result:
    import nutpie

    return nutpie.sample(
        compiled,
        draws=settings.draws,
        tune=max(settings.tune, 1),
        chains=settings.chains,
        cores=settings.cores,
        seed=settings.seed,
        progress_bar=progress,
        **{"save_warmup": False, "target_accept": TARGET_ACCEPT} | more,
        **compat.low_rank_option(nutpie.sample),  # follows the strong correlations within a region
    )


def run_nuts(model: pm.Model, settings: Settings, progress: bool) -> Sampled:
    """Neither NUTS can resume, so a run that has not converged starts again, longer and with smaller steps."""
    rng = np.random.default_rng(settings.seed)
    target_accept = TARGET_ACCEPT
    with threadpool_limits(1), contextlib.redirect_stdout(sys.stderr):
        if find_spec("nutpie"):
            sample = partial(sample_nutpie, compile_nutpie(model, rng))
        else:
            sample = partial(_pm_sample, reparametrise(model, rng))
        while True:
            sampled = from_trace(model, sample(settings, progress, target_accept=target_accept), settings)
            if settings.draws >= settings.max_draws or settings.chains < 2 or not sampled.complete:
                return sampled
            if judge(sampled.posterior, sampled.sample_stats, complete=True).converged:
                return sampled
            settings = replace(settings, draws=min(_GROWTH * settings.draws, settings.max_draws))
            target_accept = 1 - (1 - target_accept) / _GROWTH
            if progress:
                print(f"Not converged yet: starting again with {settings.draws:,} draws.")


def run_pymc(model: pm.Model, settings: Settings, progress: bool) -> Sampled:
    """A user's step methods, if the sampler is "gibbs", and for all other variables those that PyMC picks."""
    methods = steps(model) if settings.sampler == "gibbs" else None
    starts = [start_values(model, rng) for rng in np.random.default_rng(settings.seed).spawn(settings.chains)]
    with contextlib.redirect_stdout(sys.stderr):
        trace = _pm_sample(model, settings, progress, step=methods, initvals=starts)
    return _sampled(model, compat.group(trace, "posterior").drop_attrs(), trace, settings)


def _pm_sample(model: pm.Model, settings: Settings, progress: bool, **more: Any) -> compat.Result:
    lengths = {name: getattr(settings, name) for name in ("draws", "tune", "chains", "cores")}
    quiet = {"progressbar": progress, "compute_convergence_checks": False}
    return pm.sample(model=model, random_seed=settings.seed, nuts_sampler="pymc", **lengths, **quiet, **more)


def from_trace(model: pm.Model, trace: compat.Result, settings: Settings) -> Sampled:
    draws = {value.name: trace["posterior"][f"{value.name}_value"].to_numpy() for value in model.value_vars}
    return _sampled(model, graph.posterior_from(model, draws), trace, settings)


def _sampled(model: pm.Model, posterior: xr.Dataset, trace: compat.Result, settings: Settings) -> Sampled:
    statistics = compat.group(trace, "sample_stats")
    numbers = {str(k): v.to_numpy() for k, v in statistics.items() if v.ndim == 2 and v.dtype.kind in "fiub"}
    complete = (posterior.sizes["chain"], posterior.sizes["draw"]) == (settings.chains, settings.draws)
    return Sampled(posterior, graph.labelled(model, numbers, sampled=True), complete)
