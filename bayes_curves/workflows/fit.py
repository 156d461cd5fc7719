"""From a model to a result that describes itself."""

import time
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from bayes_curves.core import compat, limits
from bayes_curves.core.messages import notify, require_at_least
from bayes_curves.modelling import graph
from bayes_curves.modelling.family import blueprint_of
from bayes_curves.results.diagnostics import judge
from bayes_curves.results.record import Record, software_versions, with_record
from bayes_curves.sampling.nuts import run_nuts
from bayes_curves.sampling.run_steps import run_steps
from bayes_curves.sampling.settings import Sampled, settle


def fit(
    model: pm.Model,
    sampler: str = "gibbs",
    *,
    draws: int | None = None,
    tune: int | None = None,
    max_draws: int | None = None,
    chains: int = 4,
    cores: int | None = None,
    seed: int | None = None,
    gradient: str | None = None,
    horizon: int | None = None,
    posterior_predictive: bool = False,
    log_likelihood: bool = False,
    progress: bool = True,
) -> compat.Result:
    """Sample a model from the zoo, and return InferenceData with predictions `horizon` steps ahead.

    By default `gibbs` extends its run until it has converged, up to a limit that `max_draws`
    replaces. Given `draws` alone, it makes exactly that many per chain. A fit that has not
    converged, or was interrupted, is returned with a `Notice` warning: see `convergence`.
    For `advi`, `tune` counts optimisation steps, and `gradient` may be "score".
    """
    family = blueprint_of(model).family
    settings = settle(family, sampler, draws, tune, max_draws, chains, cores, seed, gradient)
    check_horizon(horizon)
    began = time.perf_counter()
    runner = {"nuts": run_nuts, "advi": family.approximate}.get(sampler) or run_steps
    sampled = runner(model, settings, progress)
    run = asdict(settings) | {"thin": sampled.thin, "seconds": round(time.perf_counter() - began, 2)}
    result = _complete(model, sampled, run, horizon)
    extra: dict[str, Any] = {"model": model, "progressbar": False, "extend_inferencedata": True}
    if posterior_predictive:
        # Without the names, PyMC 5 appends the observed variables to the model a second time.
        observed = [variable.name for variable in model.observed_RVs]
        pm.sample_posterior_predictive(result, var_names=observed, random_seed=settings.seed, **extra)
    if log_likelihood:
        pm.compute_log_likelihood(result, **extra)
    return result


def annotate(
    trace: compat.Result, model: pm.Model, *, horizon: int | None = None, seed: int = 0
) -> compat.Result:
    """Make what `pm.sample` returned for a model from the zoo into a result like those of `fit`."""
    check_horizon(horizon)
    groups = compat.groups(trace)
    sampled = Sampled(groups["posterior"], groups["sample_stats"])
    result = _complete(model, sampled, {"sampler": "pm.sample", "seed": seed}, horizon)
    return compat.to_result(groups | compat.groups(result))


def check_horizon(horizon: int | None) -> None:
    require_at_least("--horizon", horizon, 1)
    limits.require_within(horizon or 0, limits.HORIZON, "steps ahead", "lower --horizon")


def prediction_rng(seed: int) -> np.random.Generator:
    """A stream of its own: the chains' generators are spawned from the bare seed."""
    return np.random.default_rng([seed, 1])


def _complete(model: pm.Model, sampled: Sampled, run: dict[str, Any], horizon: int | None) -> compat.Result:
    plan = blueprint_of(model)
    verdict = sampled.verdict or judge(sampled.posterior, sampled.sample_stats, sampled.complete)
    if not verdict.converged:
        longer = "more --draws and --tune" if run["sampler"] == "gibbs" else "--sampler gibbs"
        verdict = replace(verdict, message=f"{verdict.message} Try {longer}. {plan.family.advice}")
    record = Record(
        plan.name, plan.source, dict(plan.options), run, software_versions(), plan.notices, verdict
    )
    groups: dict[str, xr.Dataset] = {
        "posterior": with_record(sampled.posterior, record),
        "sample_stats": sampled.sample_stats,
        "observed_data": _data_group(model, model.observed_RVs),
        "constant_data": _data_group(model, model.data_vars),
    }
    rng = prediction_rng(run["seed"])
    groups["predictions"] = plan.family.predict(compat.to_result(groups), horizon or plan.family.horizon, rng)
    findings = plan.family.review(compat.to_result(groups))
    if sampled.restarts:
        findings.append(
            f"{sampled.restarts} chain(s) settled in a local mode of much lower density, and were started afresh."
        )
    groups["posterior"] = with_record(sampled.posterior, replace(record, findings=tuple(findings)))
    notify(findings if verdict.converged else [*findings, verdict.message])
    return compat.to_result(groups)


def _data_group(model: pm.Model, variables: list[Any]) -> xr.Dataset:
    return graph.labelled(
        model, {each.name: graph.data_of(model, each.name).astype(each.dtype) for each in variables}
    )
