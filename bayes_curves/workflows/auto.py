"""The best forecast that the zoo has for a table."""

import inspect
import secrets
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, in_a_shell, listing, notify, quietly
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.read import CaseSource, as_cases
from bayes_curves.parts import reproduction
from bayes_curves.parts.timing import GenerationTime, read_timing
from bayes_curves.results.asked import with_answer
from bayes_curves.results.members import with_companion
from bayes_curves.results.record import convergence, record_of, replace_record
from bayes_curves.workflows.choice import Candidate, Choice, choose
from bayes_curves.workflows.ensemble import combined
from bayes_curves.workflows.fit import fit, say_verdicts
from bayes_curves.zoo.ensemble_family import ensemble_family
from bayes_curves.zoo.register import REGISTERED, family_of, find


def auto(
    data: CaseSource,
    *,
    generation_time: GenerationTime | None = None,
    late_reports: str = "correct",
    max_delay: int | None = None,
    report_delay: float | None = None,
    report_delay_sd: float | None = None,
    **options: Any,
) -> Result:
    """Choose models from what the data show, fit them, and combine their forecasts.

    A `Notice` says what was done and why. A model that fails or does not converge is left out.

    Parameters
    ----------
    data
        What `read_cases` returned, or anything that it reads.
    generation_time
        To have the reproduction number too, whichever model is chosen: see `reproduction_number`.
    late_reports
        Whether to "correct" the newest counts for the reports still to come, or to "ignore" those.
    max_delay
        Reports that are later than this many days are not waited for. By default it is learnt from the data.
    report_delay
        The mean of a report's delay in days, for data without report dates.
    report_delay_sd
        Its standard deviation.
    **options
        Keywords of `fit`, such as `seed` and `horizon`, for every model.

    Returns
    -------
    Result
        That of the one model chosen, or the `ensemble` of several. Either way `members` gives each model's.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.auto(bc.read_cases("world", regions="Italy"), seed=1, progress=False)
    >>> len(bc.forecast(result).query("target == 'weekly' and quantile == 0.5"))
    4
    """
    known = list(inspect.signature(fit).parameters)[1:]
    if unknown := [name for name in options if name not in known]:
        raise InputError(
            f"auto does not take {listing(unknown)}: give options for reading to bc.read_cases, and for a "
            "model's own options fit that model."
        )
    late = {
        "late_reports": late_reports,
        "max_delay": max_delay,
        "report_delay": report_delay,
        "report_delay_sd": report_delay_sd,
    }
    cases = as_cases(data)
    questions = {} if generation_time is None else {"generation_time": np.asarray(generation_time).tolist()}
    if questions:
        read_timing(**questions)  # what it would refuse is refused before the wait
    result = fit_choice(cases, choose(cases), fit, late, options, with_infections=bool(questions))
    announce(result)
    return with_answer(result, questions, *reproduction.answer(result, **questions)) if questions else result


# By this, backtests and batches know how it reads its data.
vars(auto)["family"] = ensemble_family(family_of, {})


def find_or_auto(model: Any) -> Any:
    """As `find`. A user's own model keeps the name, if it has it."""
    return auto if model == "auto" and model not in REGISTERED else find(model)


def fit_choice(
    cases: Cases,
    choice: Choice,
    how: Callable[..., Result],
    building: Mapping[str, Any],
    sampling: Mapping[str, Any],
    with_infections: bool = False,
) -> Result:
    """`how` is `fit` or a part of it. Its notices are held back, since a member may yet be left out."""
    sampling = dict(sampling)
    if sampling.get("seed") is None:  # one for all, so that one seed repeats the run
        sampling["seed"] = secrets.randbelow(2**31)
    infections = None
    if with_infections and all(each.model != "incidence" for each in choice.candidates):
        with quietly():
            infections = how(find("incidence")(cases, **building), **sampling)
    results: dict[str, Result] = {}
    errors: dict[str, Exception] = {}
    for candidate in choice.candidates:
        try:
            # The first model's notices about the data come at once, and the others' would repeat them.
            with quietly() if results else nullcontext():
                window = cases.select(start=candidate.start) if candidate.start else cases
                model = find(candidate.model)(window, **candidate.options, **building)
            with quietly():
                results[candidate.model] = how(model, **sampling)
        except Exception as error:
            errors[candidate.model] = error
            continue
        if not convergence(results[candidate.model]).complete:  # the user has interrupted it
            break
    if not results:
        raise next(iter(errors.values()))
    result, *others = results.values()
    if others:
        with quietly():
            result = combined(results, dict.fromkeys(results, 1.0), every_region=True)
    result = _with_choice(result, choice, errors)
    return result if infections is None else with_companion(result, infections)


def _with_choice(result: Result, choice: Choice, errors: Mapping[str, Exception]) -> Result:
    record = record_of(result)
    names = record.used_models
    used = [_described(each) for each in choice.candidates if each.model in names]
    unused = [_described(each) for each in choice.candidates if each.model not in names]
    did = f"auto averaged {' and '.join(used)}, with equal weights" if used[1:] else f"auto used {used[0]}"
    if unused:
        did += f", and had to leave out {listing(unused)}"
    failures = tuple(
        f"{name} was left out, as it failed: {getattr(error, 'with_flags', repr(error))}"
        for name, error in errors.items()
    )
    record = replace(
        record, choice=(f"{did}.", f"Why: {choice.reason}."), findings=failures + record.findings
    )
    return replace_record(result, record)


def _described(candidate: Candidate) -> str:
    name = candidate.model
    if candidate.options.get("likelihood") == "counts":
        name = f"the count model ({name})"
    return f"{name} from {candidate.start.date()} on" if candidate.start else name


def announce(result: Result) -> None:
    """What `fit` would have said. The command line prints the choice with its answers."""
    record = record_of(result)
    if not in_a_shell():
        notify(["\n".join(record.choice)])
    say_verdicts(result)
