"""Has a new wave begun? Fit `field` up to a cut-off, and test the days that follow."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd
import pymc as pm

from bayes_curves.core.compat import Result, groups, to_result
from bayes_curves.core.messages import InputError, listing, notify, quietly
from bayes_curves.families.field.detection.alarms import RULES, check_rule, find_alarms, later_reports
from bayes_curves.families.field.detection.count_form import count_form
from bayes_curves.families.field.detection.stored import Detection, stored_detection
from bayes_curves.families.field.model import field
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.catalogue import EXAMPLES
from bayes_curves.inputs.dates import parse_day
from bayes_curves.inputs.examples import example_window
from bayes_curves.inputs.read import CaseSource, read_cases
from bayes_curves.results.observations import reports_of
from bayes_curves.results.predictions import check_horizon
from bayes_curves.results.record import check_answerable, record_of
from bayes_curves.workflows.fit import fit

_DEFAULT_RULE = "cusum"
_DAYS_TESTED = 14
_YEARS_OF_DAYS = 500


def detect(
    source: CaseSource | Result,
    data: CaseSource | None = None,
    *,
    rule: str | None = None,
    false_alarm_rate: float | None = None,
    horizon: int | None = None,
    **options: Any,
) -> Detection:
    """Has a new wave begun? Fit `field` up to a cut-off, and compare the days after it with what it expects.

    Parameters
    ----------
    source
        Cases, or anything that `read_cases` reads. The cut-off is `end`; without it, an example data set's
        own, or else `horizon` days before the last. Or a fit of `field`, whose last date is the cut-off.
    data
        With a fit: cases that go on past its last date.
    rule
        "cusum", the default, adds up the evidence for a rise. It works on counts, so given a fit with the
        paper's likelihood it fits the count form too, with the same seed and settings. "paper" alarms on
        the third day in a row above the 99th percentile of the paper's forecast.
    false_alarm_rate
        The chance that the cusum rule alarms, within the horizon, in a region where nothing new has begun;
        by default 0.1.
    horizon
        How many days to test; by default 14.
    **options
        Keywords of `read_cases`, `field` and `fit`, such as `end`, `population`, `adjacency` and `seed`.
        With a fit, only those of `fit`, for the count form.

    Returns
    -------
    Detection
        `alarms` has `alarm_date`, `mean_exceedance` and `cluster` by region. `days` has `observed`,
        `boundary`, `outlier`, `alarm` and, for the cusum rule, `p_value`, by region and date. The first
        two are cases a day, or a week or month if the data are by those. `result` is the fit that was
        tested. It holds the alarms, so `save` keeps them and `report` shows them.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> found = bc.detect("europe", regions="Austria,Germany", end="2020-04-30", seed=1, progress=False)
    >>> found.days.shape
    (28, 5)
    >>> list(found.alarms.index)
    ['Austria', 'Germany']
    """
    reading, building, sampling = (_keywords_of(each, options) for each in (read_cases, field, fit))
    if unknown := sorted(options.keys() - {*reading, *building, *sampling}):
        raise InputError(
            f"detect has no keyword {listing(unknown)}: it takes those of read_cases, field and fit."
        )
    if isinstance(source, Result) != (data is not None):  # type: ignore[misc]
        raise InputError(
            "Pass cases alone, as in detect(cases, end=...), or a fit and later cases, as in detect(result, cases)."
        )
    if data is None:
        how = partial(fit, horizon=horizon, **sampling)
        return fit_and_detect(
            cast(CaseSource, source), reading, building, how, rule, false_alarm_rate, horizon
        )[1]
    if reading or building:
        raise InputError(
            f"The fit has settled {listing([*reading, *building])}: drop it, or pass cases alone."
        )
    return _detect_after(cast(Result, source), data, sampling, rule, false_alarm_rate, horizon)


def fit_and_detect(
    data: CaseSource,
    reading: Mapping[str, Any],
    building: Mapping[str, Any],
    how: Callable[[pm.Model], Result],
    rule: str | None,
    false_alarm_rate: float | None,
    horizon: int | None,
) -> tuple[Cases, Detection]:
    """The cases that were fitted, and the alarms after them. `how` fits a model."""
    rule, rate, horizon = _with_defaults(rule, false_alarm_rate, horizon)
    building = {"likelihood": RULES[rule], **building}
    if rule == "cusum" and building["likelihood"] == "gaussian":
        raise InputError("The cusum rule works on counts: drop --likelihood, or add --rule paper.")
    before, whole = _split(data, reading, horizon)
    _point_to_alerts(len(before.dates))
    result = how(field(before, **building))
    return before, _detection(result, *later_reports(result, whole, horizon), rule, rate)


def _detect_after(
    result: Result,
    data: CaseSource,
    sampling: Mapping[str, Any],
    rule: str | None,
    false_alarm_rate: float | None,
    horizon: int | None,
) -> Detection:
    rule, rate, horizon = _with_defaults(rule, false_alarm_rate, horizon)
    record = check_answerable(result, ("field",), "detect")
    _point_to_alerts(reports_of(result).sizes["date"])
    counts, span = later_reports(result, data, horizon)
    if rule == "cusum" and record.options["likelihood"] != RULES[rule]:
        result = fit(count_form(result), **{**_same_sampling(result), **sampling})
    return _detection(result, counts, span, rule, rate)


def _keywords_of(function: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, Any]:
    _, *names = inspect.signature(function).parameters
    return {name: options[name] for name in names if name in options}


def _with_defaults(
    rule: str | None, false_alarm_rate: float | None, horizon: int | None
) -> tuple[str, float | None, int]:
    check_horizon(horizon)
    rule = rule or _DEFAULT_RULE
    return rule, check_rule(rule, false_alarm_rate), horizon or _DAYS_TESTED


def _same_sampling(result: Result) -> dict[str, Any]:
    """A fit's settings, or only its seed if the count form does not have its sampler."""
    run = record_of(result).run
    return _keywords_of(fit, run) if run["sampler"] in ("gibbs", "nuts") else {"seed": run["seed"]}


def _split(data: CaseSource, reading: Mapping[str, Any], horizon: int) -> tuple[Cases, Cases]:
    """The cases up to the cut-off, and up to the horizon. Without `end`, the last days are the ones tested."""
    reading = dict(reading)
    if isinstance(data, str) and data in EXAMPLES:
        reading["start"], reading["end"] = example_window(data, reading.get("start"), reading.get("end"))
    if reading.get("end") is None:
        with quietly():
            reading["end"] = read_cases(data, **reading).dates[-1] - pd.Timedelta(days=horizon)
    cutoff = parse_day(reading.pop("end"), "--end")
    # Read twice, so that nothing that the reader decides for the fit can depend on later days.
    before = read_cases(data, **reading, end=cutoff)
    if before.reading and not isinstance(data, Cases):  # a table, whose later days must be read alike
        reading["counts"] = before.counts
    with quietly():  # `later_reports` speaks of the later days
        whole = read_cases(data, **reading, end=cutoff + pd.Timedelta(days=horizon))
    if whole.dates[-1] <= cutoff:
        raise InputError(
            f"{whole.source} ends on {whole.dates[-1].date()}, so no day is left to test: set an earlier --end."
        )
    return before, whole


def _point_to_alerts(days_fitted: int) -> None:
    if days_fitted >= _YEARS_OF_DAYS:
        notify(
            [
                "detect knows no season, so an ordinary winter's rise raises its alarm. With years of data, "
                "run alerts, which tests each period against what is usual for the time of year."
            ]
        )


def _detection(
    result: Result, counts: np.ndarray, span: np.ndarray, rule: str, rate: float | None
) -> Detection:
    found = find_alarms(result, counts, span, rule, rate)
    detection = stored_detection(to_result(groups(result) | {"detection": found}))
    assert detection
    return detection
