"""The second verdict on a fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pymc as pm

from bayes_curves.core.compat import Result, group, groups
from bayes_curves.modelling.family import Family
from bayes_curves.modelling.graph_residuals import graph_residuals
from bayes_curves.parts.checks import innovations
from bayes_curves.results.members import used_members
from bayes_curves.results.newest import likely_cause, with_findings
from bayes_curves.results.observations import reports_of
from bayes_curves.results.record import record_of
from bayes_curves.results.residuals import CannotJudgeError, Residuals, from_group, some_draws
from bayes_curves.results.suitability import Suitability, check_suitability, not_judged

_LEAST_DRAWS = 100


@dataclass(frozen=True)
class Judgement:
    verdict: Suitability
    residuals: tuple[Residuals, ...] = ()  # on which it rests


def suitability(result: Result) -> Suitability:
    """Does the model suit the data? The second verdict, beside that of `convergence`.

    Parameters
    ----------
    result
        A result of `fit` or `load`.

    Returns
    -------
    Suitability
        `suits` (None if it cannot be judged), a `message`, and the `p_values` of the checks: runs in the
        residuals, their spread, their spread by region size, and the last weeks' misfit.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> sorted(vars(bc.suitability(result)))
    ['message', 'p_values', 'suits']
    """
    return judgement_of(result).verdict


def judgement_of(result: Result) -> Judgement:
    """The one that was stored with the fit."""
    record = record_of(result)
    if record.members:
        return Judgement(_of_members(result))
    verdict = record.suitability or not_judged("this result holds no such verdict, so fit it again.")
    residuals = groups(result).get("residuals")
    return Judgement(verdict, () if residuals is None else tuple(from_group(residuals)))


def _of_members(result: Result) -> Suitability:
    """An ensemble has no residuals of its own, so it takes the worst verdict of the members that it uses."""
    verdicts = {name: suitability(each) for name, each in used_members(result).items()}
    worst = min((each.suits for each in verdicts.values()), key=[False, None, True].index)
    message = " ".join(f"{name}: {each.message}" for name, each in verdicts.items())
    p_values = {
        f"{name}: {check}": p for name, each in verdicts.items() for check, p in each.p_values.items()
    }
    return Suitability(worst, message, p_values)


def judge_suitability(result: Result, family: Family, model: pm.Model | None = None) -> Judgement:
    newest = record_of(result).newest
    try:
        sets = _residuals(result, family, model)
    except CannotJudgeError as error:
        return Judgement(with_findings(not_judged(str(error)), newest))
    verdict = check_suitability(
        sets,
        family.misfits(result),
        _region_cases(result),
        family.if_unsuitable,
        likely_cause(newest),
        family.misfit_reach,
    )
    return Judgement(with_findings(verdict, newest), tuple(sets))


def _residuals(result: Result, family: Family, model: pm.Model | None) -> list[Residuals]:
    sizes = group(result, "posterior").sizes
    if sizes["chain"] * sizes["draw"] < _LEAST_DRAWS:
        raise CannotJudgeError("there are too few draws, so raise --draws.")
    rng = np.random.default_rng(0)
    if family.residuals:
        return [each for each in family.residuals(result, rng) if each.region.size]
    if model is None or not model.observed_RVs:
        raise CannotJudgeError("that needs the model, with an observed variable.")
    of_parts = [innovations(result, some_draws(result))] if family.run_on else []
    return graph_residuals(result, model, rng) + of_parts


def _region_cases(result: Result) -> pd.Series:
    """Each region's cases, by the name that people know it by. A single series counts as one case."""
    reports = reports_of(result)
    if "total_cases" not in reports:
        return pd.Series(1.0, reports["region"].to_index())
    return reports["total_cases"].max("date").to_series().rename(record_of(result).names)
