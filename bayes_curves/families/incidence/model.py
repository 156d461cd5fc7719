"""The graph of `incidence`. Its equations are in models/incidence.md."""

from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.messages import InputError, listing, require_at_least
from bayes_curves.families.incidence import drift
from bayes_curves.families.incidence.family import FAMILY
from bayes_curves.families.incidence.gibbs.problem import FIRST_SD
from bayes_curves.inputs.covariates import Covariates, read_covariates
from bayes_curves.inputs.read import CaseSource, as_cases
from bayes_curves.inputs.table import Source
from bayes_curves.modelling.family import attach
from bayes_curves.modelling.priors import Priors, add_prior, add_priors, describe_priors
from bayes_curves.results.counts import WEEKDAYS, observe_counts, whole_counts
from bayes_curves.results.observations import add_reports, usable

_LEAST_POINTS = 5


def incidence(
    data: CaseSource,
    covariates: Source | bool | None = None,
    *,
    history: int = 20,
    priors: Priors | None = None,
) -> pm.Model:
    """New cases whose growth follows a Richards curve, pooled across regions, and may drift away from it.

    `covariates` is a table with a row per region, or True for an example data set's own. Only the
    last `history` weeks are fitted.
    """
    require_at_least("--history", history, 2)
    cases, notices = usable(as_cases(data), _LEAST_POINTS, keep_empty=True)
    counts, revisions = whole_counts(cases)
    knots = drift.knot_days(len(cases.dates), history)
    backlog = np.nansum(np.where(cases.span == 0, cases.new, 0), axis=1).clip(min=0)
    weekly, totals = drift.weekly_history(cases.per_day(counts), backlog, knots)
    counts[np.arange(counts.shape[1]) + 1 - cases.span < knots[0]] = np.nan
    notices += revisions + _coverage_notices(cases.regions, cases.dates, counts, knots[0])
    table = (
        None
        if covariates is None or covariates is False
        else read_covariates(None if covariates is True else covariates, cases)
    )
    with pm.Model(
        coords={"knot": cases.dates[0] + pd.to_timedelta(knots, unit="D"), "weekday": WEEKDAYS}
    ) as model:
        add_reports(cases, ~np.isnan(counts))
        pm.Data("week_cases", weekly, dims=("region", "knot"))
        pm.Data("week_total", totals, dims=("region", "knot"))
        v = _parameters(model, drift.epidemic_weeks(totals), table, priors)
        log_rate = add_prior(model, "log_rate", pm.Flat.dist(), ("region", "knot"), None)
        pm.Potential("process", _process(log_rate, drift.read_week(weekly[:, :-1], totals[:, :-1]), v))
        daily = pt.exp(log_rate @ drift.interpolation(knots, np.arange(len(cases.dates))))
        observe_counts(cases, counts, daily, v["dispersion"], v["weekday_effect"])
    options = {"history": history, "priors": describe_priors(model, priors)}
    return attach(
        model, "incidence", FAMILY, cases.source, options, notices + (table.notices if table else ())
    )


def _coverage_notices(
    regions: tuple[str, ...], dates: pd.DatetimeIndex, counts: np.ndarray, first: int
) -> tuple[str, ...]:
    silent = np.isnan(counts).all(axis=1)
    if silent.any():
        raise InputError(
            f"No usable report since {dates[max(first, 0)].date()} in {listing(np.array(regions)[silent])}: "
            "raise --history, or choose the others with --regions."
        )
    return (f"The fit looks back to {dates[first].date()}; --history changes this.",) if first > 0 else ()


def _parameters(
    model: pm.Model, weeks: float, covariates: Covariates | None, priors: Priors | None
) -> dict[str, Any]:
    if priors and "log_rate" in priors:
        raise InputError("The process is the prior of log_rate: replace the priors of its parameters.")
    # A young epidemic shows only growth. Without a firm prior that waves end, its forecasts explode.
    pace = 1 / (drift.WEEK * weeks)
    defaults = {
        "alpha": pm.Normal.dist(pace, 0.15 * pace + 0.0015),
        "theta2_sd": pm.LogNormal.dist(np.log(0.007), 0.5),
        "xi": pm.Normal.dist(-0.6, 0.15),
        "rho": pm.Beta.dist(5.0, 5.0),
        "sigma_median": pm.LogNormal.dist(np.log(0.2), 0.7),
        "sigma_log_sd": pm.LogNormal.dist(np.log(0.4), 0.3),
        "sigma_fast": pm.LogNormal.dist(np.log(0.3), 0.7),
        "sigma_thin": pm.LogNormal.dist(0.0, 0.7),
        "sigma_young": pm.LogNormal.dist(0.0, 0.7),
        "dispersion": pm.LogNormal.dist(np.log(10.0), 1.5),
        "weekday_effect": pm.Normal.dist(0.0, 0.4),
    }
    v = add_priors(model, defaults, {"dispersion": "region", "weekday_effect": ("region", "weekday")}, priors)
    mean = v["alpha"]
    if covariates:
        model.add_coord("covariate", covariates.names)
        count, width = covariates.raw.shape
        design = pm.Data("design", covariates.standardised * np.sqrt(count), dims=("region", "covariate"))
        pm.Data("covariate_value", covariates.raw, dims=("region", "covariate"))
        mean = mean + design @ add_prior(
            model, "beta", pm.Normal.dist(0.0, 0.012 / np.sqrt(width)), "covariate", priors
        )
    v["theta2"] = add_prior(model, "theta2", pm.Normal.dist(mean, v["theta2_sd"]), "region", priors)
    v["sigma"] = add_prior(
        model, "sigma", pm.LogNormal.dist(pt.log(v["sigma_median"]), v["sigma_log_sd"]), "region", priors
    )
    return v


def _process(log_rate: Any, week: drift.Week, v: dict[str, Any]) -> Any:
    """The log density of the knots: autoregressive errors around the drift."""
    error = log_rate[:, 1:] - drift.expected_knot(log_rate[:, :-1], week, v["theta2"][:, None], v["xi"])
    shocks = pt.concatenate([error[:, :1], error[:, 1:] - v["rho"] * error[:, :-1]], axis=1)
    variance = drift.error_variance(week, v, v["sigma"][:, None])
    variance = variance + FIRST_SD[1] ** 2 * (np.arange(week.thin.shape[1]) == 0)
    first = ((log_rate[:, 0] - week.anchor[:, 0]) / FIRST_SD[0]) ** 2
    return -0.5 * (first.sum() + (shocks**2 / variance + pt.log(variance)).sum())
