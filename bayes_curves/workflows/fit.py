"""From a model to a result that describes itself."""

import time
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from bayes_curves.core import compat
from bayes_curves.core.messages import InputError, in_a_shell, listing, notify
from bayes_curves.modelling import graph
from bayes_curves.modelling.log_likelihood import with_log_likelihood
from bayes_curves.modelling.origin import checked_origin, fixed_variables, has_other_y, origin_of
from bayes_curves.modelling.replicates import replicates
from bayes_curves.results.diagnostics import judge
from bayes_curves.results.late_errors import LATE_GROUP
from bayes_curves.results.predictions import check_horizon, prediction_rng, stored_horizon
from bayes_curves.results.record import Record, record_of, software_versions, with_record
from bayes_curves.results.residuals import to_group
from bayes_curves.results.tables import SAMPLE, THREE_MONTHS
from bayes_curves.sampling.nuts import run_nuts, run_pymc
from bayes_curves.sampling.run_steps import run_steps
from bayes_curves.sampling.settings import Sampled, resolve_settings
from bayes_curves.workflows.suitability import judge_suitability, suitability


def fit(
    model: pm.Model,
    sampler: str | None = None,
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
    """Sample a model, judge whether the chains have converged, and forecast.

    A fit that has not converged, or was interrupted, is returned with a `Notice` warning: see
    `convergence`.

    Parameters
    ----------
    model
        A model from the zoo, or from a function that has `register`.
    sampler
        "gibbs" (the model's own steps), "paper", "nuts", "advi" or "pymc" (the steps that PyMC picks). The
        default is "gibbs", but NUTS for a model without steps, or with a variable fixed by `pm.do` or
        `pm.observe`.
    draws
        Draws per chain. Without it, the default sampler goes on until it has converged.
    tune
        Tuning sweeps per chain; for "advi", optimisation steps.
    max_draws
        How far an unconverged run may extend itself.
    chains
        The number of chains.
    cores
        How many cores to use; by default all.
    seed
        The random seed; by default a new one, which is kept in the result.
    gradient
        For "advi": "reparametrised" or "score".
    horizon
        How far ahead to forecast: days, census intervals, or for `tsir` fortnights.
    posterior_predictive
        Whether to add replicated data.
    log_likelihood
        Whether to add the pointwise log-likelihood of the counts, for `az.loo`. A `Notice` says where
        `az.loo` or `az.compare` would mislead.
    progress
        Whether to show a progress bar.

    Returns
    -------
    Result
        ArviZ InferenceData with predictions, and a record of how it was made.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> result.posterior["theta1"].dims
    ('chain', 'draw', 'region')
    """
    result = sample_and_forecast(
        model,
        sampler,
        draws=draws,
        tune=tune,
        max_draws=max_draws,
        chains=chains,
        cores=cores,
        seed=seed,
        gradient=gradient,
        horizon=horizon,
        progress=progress,
    )
    result = _reviewed(result, model)
    extra: dict[str, Any] = {"model": model, "progressbar": False, "extend_inferencedata": True}
    if posterior_predictive:
        # Without the names, PyMC 5 appends the observed variables to the model a second time.
        observed = [variable.name for variable in model.observed_RVs]
        pm.sample_posterior_predictive(
            result, var_names=observed, random_seed=record_of(result).run["seed"], **extra
        )
    if log_likelihood:
        result = with_log_likelihood(result, model, origin_of(model).family.pointwise)
    return result


def sample_and_forecast(
    model: pm.Model,
    sampler: str | None = None,
    *,
    draws: int | None = None,
    tune: int | None = None,
    max_draws: int | None = None,
    chains: int = 4,
    cores: int | None = None,
    seed: int | None = None,
    gradient: str | None = None,
    horizon: int | None = None,
    progress: bool = True,
) -> compat.Result:
    """All of `fit` that a backtest uses: it scores the forecasts itself, so it needs no second verdict."""
    family = checked_origin(model).family
    sampler = sampler or _default_sampler(model)
    settings = resolve_settings(
        family,
        sampler,
        draws=draws,
        tune=tune,
        max_draws=max_draws,
        chains=chains,
        cores=cores,
        seed=seed,
        gradient=gradient,
    )
    check_horizon(horizon)
    began = time.perf_counter()
    runners = {"nuts": run_nuts, "pymc": run_pymc, "advi": family.approximate}
    runner = runners.get(sampler) or (run_steps if family.gibbs else run_pymc)
    sampled = runner(model, settings, progress)
    run = asdict(settings) | {"thin": sampled.thin, "seconds": round(time.perf_counter() - began, 2)}
    return _with_forecast(model, sampled, run, horizon)


def annotate(trace: Any, model: pm.Model, *, horizon: int | None = None, seed: int = 0) -> compat.Result:
    """Make what `pm.sample` returned into a result like those of `fit`.

    Parameters
    ----------
    trace
        What `pm.sample` returned. One of other data is refused.
    model
        The model that was sampled, or what `pm.do` made of it. The forecast then goes on from the trace's draws,
        under the values that were set.
    horizon
        How far ahead to forecast.
    seed
        The seed of the forecasts.

    Returns
    -------
    Result
        ArviZ InferenceData with predictions, and a record of how it was made.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> import pymc as pm
    >>> model = bc.m1(bc.read_cases("world", regions="Italy"))
    >>> trace = pm.sample(50, step=bc.steps(model), model=model, chains=2, cores=1, progressbar=False)
    >>> bc.convergence(bc.annotate(trace, model)).converged
    False
    """
    check_horizon(horizon)
    checked_origin(model)
    groups = compat.groups(trace)
    interventions = _interventions(groups, model)
    posterior = groups["posterior"].drop_vars(interventions, errors="ignore")
    sampled = Sampled(posterior, groups["sample_stats"])
    result = _with_forecast(model, sampled, {"sampler": "pm.sample", "seed": seed}, horizon)
    if interventions:
        _require_effect(result, groups, model, interventions)
    return compat.to_result(groups | compat.groups(_reviewed(result, model)))


def _default_sampler(model: pm.Model) -> str:
    general = "pymc" if model.discrete_value_vars else "nuts"
    fixed = fixed_variables(model)
    if "gibbs" not in origin_of(model).family.budgets:
        return general
    if fixed:
        notify(
            [
                f"The model's own steps cannot hold {listing(fixed)} fixed, so the slower --sampler {general} is used."
            ]
        )
    return general if fixed else "gibbs"


def _interventions(groups: dict[str, xr.Dataset], model: pm.Model) -> list[str]:
    """What `pm.do` has set since the trace was sampled. Any other difference is refused."""
    data = {**groups.get("observed_data", xr.Dataset()), **groups.get("constant_data", xr.Dataset())}
    changed = [
        each
        for each in (*model.observed_RVs, *model.data_vars)
        if each.name in data
        and not np.array_equal(np.ravel(data[each.name]), graph.data_of(model, each.name).ravel())
    ]
    # `pm.do` puts a new variable in the old one's place, where `pm.set_data` keeps it.
    done = [each.name for each in changed if each in model.data_vars and not hasattr(each.tag, "origin")]
    other = [each.name for each in model.free_RVs if each.name not in groups["posterior"]]
    if other := other + [each.name for each in changed if each.name not in done]:
        raise InputError(
            f"The trace and the model differ in {listing(other)}: pass the model that was sampled, unchanged."
        )
    return done + [
        name for name in fixed_variables(model) if name in groups["posterior"] and name not in data
    ]


def _require_effect(
    result: compat.Result, trace: dict[str, xr.Dataset], model: pm.Model, names: list[str]
) -> None:
    family = origin_of(model).family
    if family.run_on:  # which goes through the changed graph itself
        return
    groups = compat.groups(result)
    for place in ("posterior", "constant_data"):
        sampled = trace.get(place, xr.Dataset())
        groups[place] = groups[place].assign(
            {name: sampled[name].variable for name in names if name in sampled}
        )
    rng = prediction_rng(record_of(result).run["seed"])
    if family.predict(compat.to_result(groups), stored_horizon(result), rng).equals(groups["predictions"]):
        raise InputError(
            f"Given the other draws, the forecast does not depend on {listing(names)}: fit the changed model anew."
        )


def _with_forecast(
    model: pm.Model, sampled: Sampled, run: dict[str, Any], horizon: int | None
) -> compat.Result:
    origin = origin_of(model)
    verdict = sampled.verdict or judge(sampled.posterior, sampled.sample_stats, sampled.complete)
    if not verdict.converged:
        has_better = (
            run["sampler"] != "gibbs" and "gibbs" in origin.family.budgets and not fixed_variables(model)
        )
        longer = "--sampler gibbs" if has_better else "more --draws and --tune"
        verdict = replace(verdict, message=f"{verdict.message} Try {longer}. {origin.family.advice}".strip())
    record = Record(
        model=origin.name,
        data=origin.source,
        options=dict(origin.options),
        run=run,
        versions=software_versions(),
        notices=origin.notices,
        convergence=verdict,
        constants=dict(origin.family.constants),
        **origin.about,
    )
    if sampled.restarts:
        note = (
            f"{sampled.restarts} chain(s) settled in a local mode of far less mass, and were started afresh."
        )
        record = replace(record, findings=(note,))
    posterior = sampled.posterior  # forecasts look for a fixed variable here, like any other
    if fixed := [model[name] for name in fixed_variables(model) if name in model and name not in posterior]:
        posterior = posterior.merge(_data_group(model, fixed).expand_dims({d: posterior[d] for d in SAMPLE}))
    groups: dict[str, xr.Dataset] = {
        "posterior": with_record(posterior, record),
        "sample_stats": sampled.sample_stats,
        "observed_data": _data_group(model, model.observed_RVs),
        "constant_data": _data_group(model, model.data_vars),
    }
    if origin.correction and origin.correction.counts:
        groups[LATE_GROUP] = origin.correction.counts
    if origin.reports:
        groups["reports"] = origin.reports
    if origin.restate and has_other_y(model):
        groups["constant_data"] = origin.restate(groups["constant_data"], graph.data_of(model, "y"))
    groups |= origin.family.derived(compat.to_result(groups))
    horizon = horizon or (THREE_MONTHS if record.period == "month" else origin.family.horizon)
    if origin.family.run_on:
        return compat.to_result(groups | origin.family.run_on(model, compat.to_result(groups), horizon))
    groups["predictions"] = origin.family.predict(
        compat.to_result(groups), horizon, prediction_rng(run["seed"])
    )
    return compat.to_result(groups)


def _reviewed(result: compat.Result, model: pm.Model) -> compat.Result:
    """With what the fit should not be trusted for, and the second verdict."""
    family = origin_of(model).family
    record = record_of(result)
    groups = compat.groups(result) | replicates(result, model)
    findings = (*family.review(result), *record.findings)
    judgement = judge_suitability(result, family, model)
    suits = judgement.verdict
    if judgement.residuals:
        groups["residuals"] = to_group(judgement.residuals)
    groups["posterior"] = with_record(
        groups["posterior"], replace(record, findings=findings, suitability=suits)
    )
    reviewed = compat.to_result(groups)
    say_verdicts(reviewed)
    return reviewed


def say_verdicts(result: compat.Result) -> None:
    """The findings, and the first verdict that is bad."""
    record = record_of(result)
    notify(record.findings)
    if in_a_shell():  # each command prints the verdicts with its answers
        return
    if not record.convergence.converged:
        notify([record.convergence.message])
    elif (verdict := suitability(result)).suits is False:
        notify([verdict.message])


def _data_group(model: pm.Model, variables: list[Any]) -> xr.Dataset:
    return graph.labelled(
        model, {each.name: graph.data_of(model, each.name).astype(each.dtype) for each in variables}
    )
