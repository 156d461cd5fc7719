"""The graph of `incidence` and `nowcast`. Its equations are in models/incidence.md."""

from typing import Any

import numpy as np
import pymc as pm

from bayes_curves import parts
from bayes_curves.core.messages import InputError
from bayes_curves.families.incidence.family import FAMILY, NOWCAST
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.covariates import Covariates, read_covariates
from bayes_curves.inputs.read import CaseSource, as_cases
from bayes_curves.inputs.table import Source
from bayes_curves.late.triangle import delay_notices, read_triangle
from bayes_curves.modelling.observation import require_counts, usable
from bayes_curves.modelling.origin import add_constant, note
from bayes_curves.modelling.priors import Priors, add_prior, describe_priors
from bayes_curves.zoo.register import register

_LEAST_POINTS = 5
_BETA_SD = 0.03  # of all covariates' pushes together
_WEEKS_BEFORE = {None: 6, "week": 12, "month": 52}  # the first date that may still change


def _epidemic(
    cases: Cases, covariates: Covariates | None, history: int, priors: Priors | None, **late: Any
) -> pm.Model:
    with pm.Model(coords={"region": cases.regions}) as model:
        push = _covariates_push(model, covariates, priors) if covariates else None
        daily = parts.infections("", cases, history=history, push=push, priors=priors)
        if not cases.period:
            daily = parts.weekdays("weekday", daily, priors=priors)
        parts.counts("", cases, daily, priors=priors, **late)
    return note(model, (), history=history, priors=describe_priors(model, priors))


def _covariates_push(model: pm.Model, covariates: Covariates, priors: Priors | None) -> Any:
    model.add_coord("covariate", covariates.names)
    count, width = covariates.raw.shape
    design = pm.Data("design", covariates.standardised * np.sqrt(count), dims=("region", "covariate"))
    add_constant("covariate_value", covariates.raw, ("region", "covariate"))
    return design @ add_prior(
        model, "beta", pm.Normal.dist(0.0, _BETA_SD / np.sqrt(width)), "covariate", priors
    )


@register(family=FAMILY)
def incidence(
    data: CaseSource,
    covariates: Source | bool | None = None,
    *,
    history: int = 20,
    priors: Priors | None = None,
    late_reports: str = "correct",
    max_delay: int | None = None,
    report_delay: float | None = None,
    report_delay_sd: float | None = None,
) -> pm.Model:
    """New cases whose growth partly lasts, partly is shared by the regions, and fades when it is fast.

    Parameters
    ----------
    data
        What `read_cases` returned, or anything that it reads.
    covariates
        A table with a row per region, or True for an example data set's own.
    history
        How many weeks the fit looks back.
    priors
        Replacements for priors by name, like ``{"dispersion": pm.LogNormal.dist(3, 1)}``.
        The model's card names them.
    late_reports
        Whether to "correct" for the reports still to come, or to "ignore" those and take the counts as they are.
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
    >>> model = bc.incidence("world")
    >>> model.named_vars_to_dims["log_rate"]
    ('region', 'knot')
    """
    cases, notices = usable(as_cases(data), _LEAST_POINTS, keep_empty=True)
    without = covariates is None or covariates is False
    table = None if without else read_covariates(None if covariates is True else covariates, cases)
    model = _epidemic(
        cases,
        table,
        history,
        priors,
        late_reports=late_reports,
        max_delay=max_delay,
        report_delay=report_delay,
        report_delay_sd=report_delay_sd,
    )
    first = model.coords["day"][0]
    if first > cases.dates[0] and len(model.coords["day"]) == 7 * history:
        notices += (f"The fit looks back to {first.date()}; --history changes this.",)
    if cases.period == "week" and len(cases.dates) > 365:
        notices += ("With over a year of weekly data, seasonal is likely to forecast better.",)
    return note(model, notices + (table.notices if table else ()))


@register(family=NOWCAST)
def nowcast(data: CaseSource, *, max_delay: int | None = None, priors: Priors | None = None) -> pm.Model:
    """The final count of each recent date, from how late the reports of earlier dates came.

    Parameters
    ----------
    data
        A line list with report dates, a table of the reports added each day, or snapshots of a table; or what
        `read_cases` made of one.
    max_delay
        Reports that are later than this many days are not waited for. By default it is learnt from the data.
    priors
        Replacements for priors by name, like ``{"dispersion": pm.LogNormal.dist(3, 1)}``. They are those of `incidence`.

    Returns
    -------
    pymc.Model
        The graph, to pass to `fit`. `forecast` then gives the nowcast.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.nowcast("late-reports"), seed=1, progress=False)
    >>> list(bc.forecast(result)["target"].unique())
    ['daily', 'weekly']
    """
    cases = as_cases(data)
    require_counts(cases)
    triangle = read_triangle(cases, max_delay)
    ages = triangle.ages
    if not ages.is_open.any():
        raise InputError(
            f"Every date of {cases.source} up to {ages.dates[-1].date()} is complete, so there is nothing to "
            "nowcast. For a past nowcast use --as-of in place of --end; or raise --max-delay."
        )
    history = -(-ages.max_delay_days // 7) + _WEEKS_BEFORE[cases.period]
    model = _epidemic(cases, None, history, priors, max_delay=max_delay)
    if "lateness" not in model.named_vars:
        raise InputError(
            f"{cases.source} shows no count that changed from one version to the next, so no delay can be learnt: "
            "give more versions."
        )
    return note(model, delay_notices(triangle, is_learnt=max_delay is None), max_delay=max_delay)
