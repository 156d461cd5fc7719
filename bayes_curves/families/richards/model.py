"""The graphs of m1, m2 and m3. Their equations are in models/richards.md."""

from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayes_curves.core.flags import FUTURE
from bayes_curves.core.messages import InputError, notify, require_choice
from bayes_curves.families.richards.constants import CONSTANTS, LOGISTIC_RISE
from bayes_curves.families.richards.counts.model import count_model
from bayes_curves.families.richards.curve import log_share_graph
from bayes_curves.families.richards.family import FAMILY
from bayes_curves.families.richards.gibbs.problem import PARAMETERS
from bayes_curves.families.richards.horseshoe import horseshoe
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.covariates import Covariates, read_covariates
from bayes_curves.inputs.population import read_population
from bayes_curves.inputs.read import CaseSource, as_cases
from bayes_curves.inputs.table import Source
from bayes_curves.modelling.correction import Correction, correct_late_reports
from bayes_curves.modelling.observation import add_reports, usable, with_totals
from bayes_curves.modelling.origin import note, note_correction
from bayes_curves.modelling.priors import (
    JEFFREYS,
    Priors,
    add_prior,
    add_priors,
    describe_priors,
)
from bayes_curves.zoo.register import register

_LEAST_POINTS = 5


@register(family=replace(FAMILY, pools=False))
def m1(
    data: CaseSource,
    *,
    priors: Priors | None = None,
    likelihood: str = "gaussian",
    future: str = "continued",
    late_reports: str = "correct",
    max_delay: int | None = None,
    report_delay: float | None = None,
    report_delay_sd: float | None = None,
) -> pm.Model:
    """A Richards curve for each region alone, with its own noise and weak priors scaled to its data.

    Parameters
    ----------
    data
        What `read_cases` returned, or anything that it reads.
    priors
        Replacements for priors by name, like ``{"xi": pm.LogNormal.dist(-1, 0.5)}``.
        The model's card names them.
    likelihood
        The paper's "gaussian", on totals, or "counts", on new cases.
    future
        Whether the forecast is "continued" from the count reached, or lies on the "curve" as in the paper.
    late_reports
        For "counts": whether to "correct" the newest counts for the reports still to come, or to "ignore" those.
    max_delay
        Reports that are later than this many days are not waited for. By default it is learnt from the data.
    report_delay
        The mean of a report's delay in days, for data without report dates.
    report_delay_sd
        Its standard deviation; by default half the mean.

    Returns
    -------
    pymc.Model
        The graph, to pass to `fit`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("world", regions="Austria,Germany,Italy")
    >>> model = bc.m1(cases)
    >>> model.named_vars_to_dims["theta1"]
    ('region',)
    """
    correction = _corrected(data, likelihood, late_reports, max_delay, report_delay, report_delay_sd)
    cases, notices = usable(correction.cases, _LEAST_POINTS)
    if _on_counts(likelihood, future):
        model = count_model(cases, pooled=False, covariates=None, people=None, priors=priors)
        return note(note_correction(model, correction), notices)
    centre, scale = _data_scales(cases)
    defaults = {name: pm.Normal.dist(centre[i], scale[i]) for i, name in enumerate(PARAMETERS)}
    defaults |= {"xi": pm.LogNormal.dist(0.0, CONSTANTS.xi_log_sd), "sigma2": _weak_noise(centre[0])}
    with pm.Model() as model:
        region, day = add_reports(cases, ~np.isnan(cases.cumulative), with_totals)
        variables = add_priors(model, defaults, dict.fromkeys(defaults, "region"), priors)
        _observe(model, cases, region, day, variables["sigma2"][region])
    return note(model, notices, future=future, priors=describe_priors(model, priors))


@register(family=FAMILY)
def m2(
    data: CaseSource,
    *,
    priors: Priors | None = None,
    default_priors: str = "auto",
    likelihood: str = "gaussian",
    future: str = "continued",
    population: Any = None,
    late_reports: str = "correct",
    max_delay: int | None = None,
    report_delay: float | None = None,
    report_delay_sd: float | None = None,
) -> pm.Model:
    """Richards curves whose parameters are pooled across regions.

    Parameters
    ----------
    data
        What `read_cases` returned, or anything that it reads.
    priors
        Replacements for priors by name, like ``{"xi": pm.LogNormal.dist(0, 0.5)}``.
        The model's card names them.
    default_priors
        "paper" (improper), "weak" (proper, and scaled to the data), or "auto", which is weak below 10
        regions.
    likelihood
        The paper's "gaussian", on totals, or "counts", on new cases.
    future
        Whether the forecast is "continued" from the count reached, or lies on the "curve" as in the paper.
    population
        For "counts": a table, Series or dict by region, so that sizes are pooled per head.
    late_reports
        For "counts": whether to "correct" the newest counts for the reports still to come, or to "ignore" those.
    max_delay
        Reports that are later than this many days are not waited for. By default it is learnt from the data.
    report_delay
        The mean of a report's delay in days, for data without report dates.
    report_delay_sd
        Its standard deviation; by default half the mean.

    Returns
    -------
    pymc.Model
        The graph, to pass to `fit`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> model = bc.m2("world")
    >>> model.named_vars_to_dims["alpha"]
    ('parameter',)
    """
    correction = _corrected(data, likelihood, late_reports, max_delay, report_delay, report_delay_sd)
    cases, notices = usable(correction.cases, _LEAST_POINTS)
    if _on_counts(likelihood, future, default_priors, population):
        people = read_population(cases, population)
        model = count_model(cases, pooled=True, covariates=None, people=people, priors=priors)
        return note(note_correction(model, correction), notices)
    return note(_pooled(cases, None, priors, default_priors), notices, future=future)


@register(family=FAMILY)
def m3(
    data: CaseSource,
    covariates: Source | None = None,
    *,
    priors: Priors | None = None,
    default_priors: str = "auto",
    likelihood: str = "gaussian",
    future: str = "continued",
    population: Any = None,
    late_reports: str = "correct",
    max_delay: int | None = None,
    report_delay: float | None = None,
    report_delay_sd: float | None = None,
) -> pm.Model:
    """`m2` with a horseshoe regression of each curve parameter on the covariates.

    Parameters
    ----------
    data
        What `read_cases` returned, or anything that it reads.
    covariates
        A table with a row per region, which is standardised here. An example data set brings its own.
    priors
        Replacements for priors by name, like ``{"tau": pm.HalfCauchy.dist(0.1)}``.
        The model's card names them.
    default_priors
        "paper" (improper), "weak" (proper, and scaled to the data), or "auto", which is weak below 10
        regions.
    likelihood
        The paper's "gaussian", on totals, or "counts", on new cases.
    future
        Whether the forecast is "continued" from the count reached, or lies on the "curve" as in the paper.
    population
        For "counts": a table, Series or dict by region, so that sizes are pooled per head.
    late_reports
        For "counts": whether to "correct" the newest counts for the reports still to come, or to "ignore" those.
    max_delay
        Reports that are later than this many days are not waited for. By default it is learnt from the data.
    report_delay
        The mean of a report's delay in days, for data without report dates.
    report_delay_sd
        Its standard deviation; by default half the mean.

    Returns
    -------
    pymc.Model
        The graph, to pass to `fit`.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> model = bc.m3("world")
    >>> model.named_vars_to_dims["beta"]
    ('parameter', 'covariate')
    """
    correction = _corrected(data, likelihood, late_reports, max_delay, report_delay, report_delay_sd)
    cases, notices = usable(correction.cases, _LEAST_POINTS)
    if len(cases.regions) < 2:
        raise InputError(f"m3 compares regions, and there is only {cases.regions[0]}: use m1.")
    table = read_covariates(covariates, cases)
    notices += table.notices
    if _on_counts(likelihood, future, default_priors, population):
        people = read_population(cases, population)
        model = count_model(cases, pooled=True, covariates=table, people=people, priors=priors)
        return note(note_correction(model, correction), notices)
    return note(_pooled(cases, table, priors, default_priors), notices, future=future)


def _corrected(
    data: CaseSource,
    likelihood: str,
    late_reports: str,
    max_delay: int | None,
    delay: float | None,
    delay_sd: float | None,
) -> Correction:
    if likelihood != "gaussian":
        return correct_late_reports(as_cases(data), late_reports, max_delay, delay, delay_sd)
    if max_delay or delay or delay_sd:
        raise InputError("The paper's likelihood takes reports as final: add --likelihood counts.")
    return Correction(as_cases(data))


def _on_counts(likelihood: str, future: str, default_priors: str = "auto", population: Any = None) -> bool:
    require_choice("--likelihood", likelihood, ("gaussian", "counts"))
    require_choice("--future", future, FUTURE["future"]["choices"])
    if likelihood == "counts" and future == "curve":
        raise InputError("--future curve goes with the paper's likelihood: drop it, or drop --likelihood.")
    if likelihood == "counts" and default_priors != "auto":
        raise InputError("--default-priors goes with the paper's likelihood: drop it, or drop --likelihood.")
    if likelihood == "gaussian" and population is not None:
        notify(["The paper's model does not use --population: add --likelihood counts."])
    return likelihood == "counts"


def _pooled(
    cases: Cases,
    covariates: Covariates | None,
    priors: Priors | None,
    default_priors: str,
) -> pm.Model:
    require_choice("--default-priors", default_priors, ("auto", "paper", "weak"))
    count = len(cases.regions)
    notices: tuple[str, ...] = ()
    if default_priors == "paper" and count < 3:
        raise InputError(
            f"The paper's priors give no posterior for {count} region(s): use --default-priors weak."
        )
    if default_priors == "auto":
        default_priors = "weak" if count < CONSTANTS.few_regions else "paper"
        if default_priors == "weak":
            notices += (
                f"With {count} region(s) the paper's improper priors degenerate, so proper weak priors "
                "scaled to the data are used.",
            )
    if default_priors == "weak":
        defaults = _weak_priors(cases)
    else:
        defaults = {"alpha": pm.Flat.dist(), "sigma2_theta": JEFFREYS, "sigma2": JEFFREYS}
    defaults["xi"] = pm.LogNormal.dist(0.0, CONSTANTS.xi_log_sd)
    with pm.Model(coords={"parameter": PARAMETERS}) as model:
        region, day = add_reports(cases, ~np.isnan(cases.cumulative), with_totals)
        dims = {"alpha": "parameter", "sigma2_theta": "parameter", "xi": "region"}
        variables = add_priors(model, defaults, dims, priors)
        mean = variables["alpha"][:, None]
        sd = pt.sqrt(variables["sigma2_theta"])
        if covariates:
            mean = mean + horseshoe(model, covariates, sd, priors)
        for i, parameter in enumerate(PARAMETERS):
            add_prior(model, parameter, pm.Normal.dist(mean[i], sd[i]), "region", priors)
        _observe(model, cases, region, day, variables["sigma2"])
    return note(model, notices, default_priors=default_priors, priors=describe_priors(model, priors))


def _observe(model: pm.Model, cases: Cases, region: Any, day: Any, variance: Any) -> None:
    theta1, theta2, theta3, xi = (model[name][region] for name in (*PARAMETERS, "xi"))
    curve = theta1 * pt.exp(log_share_graph(day + 1, theta2, theta3, xi))
    totals = cases.cumulative[~np.isnan(cases.cumulative)]
    pm.Normal("y", curve, pt.sqrt(variance), observed=totals, dims="observation")


def _data_scales(cases: Cases) -> tuple[np.ndarray, np.ndarray]:
    """A rough centre and a generous scale for θ1, θ2 and θ3 in each region."""
    size = np.nanmax(cases.cumulative, axis=1)
    early, middle, late = (
        (cases.cumulative >= share * size[:, None]).argmax(axis=1) for share in (0.1, 0.5, 0.9)
    )
    rise = np.maximum(late - early, CONSTANTS.least_rise)
    rate = LOGISTIC_RISE / rise
    centre = np.array([size, rate, middle + 1.0])
    scale = np.array([CONSTANTS.size_sd * size, CONSTANTS.rate_sd * rate, CONSTANTS.peak_day_sd * rise])
    return centre, scale


def _weak_noise(size: Any) -> Any:
    return pm.InverseGamma.dist(CONSTANTS.noise_shape, (CONSTANTS.noise_share * size) ** 2)


def _weak_priors(cases: Cases) -> dict[str, Any]:
    centre, scale = _data_scales(cases)
    sizes, rates, _ = centre
    least_between = [
        CONSTANTS.least_size_sd_between * sizes.mean(),
        CONSTANTS.least_rate_sd_between * rates.mean(),
        1 / rates.mean(),
    ]
    between = np.maximum(centre.std(axis=1), least_between)
    return {
        "alpha": pm.Normal.dist(centre.mean(axis=1), scale.mean(axis=1) + centre.std(axis=1)),
        "sigma2_theta": pm.InverseGamma.dist(CONSTANTS.between_shape, between**2),
        "sigma2": _weak_noise(sizes.min()),
    }
