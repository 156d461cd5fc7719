"""The family of a fit whose model has changed since. It shows what was stored, and computes nothing anew."""

from dataclasses import replace
from typing import NoReturn

import numpy as np
import pandas as pd

from bayes_curves.core.compat import Result, group
from bayes_curves.modelling.family import Family
from bayes_curves.results.observations import outlook, reports_of
from bayes_curves.results.predictions import with_total
from bayes_curves.results.record import earlier_model_error, record_of
from bayes_curves.results.tables import interval_table


def earlier_family(family: Family) -> Family:
    return replace(
        family,
        predict=_refuse,
        headline=_headline,
        pictures=lambda result: [],
        tables=lambda result: {},
        lead=None,
        answer=None,
        fitted=None,
        caveat="The model has changed since this fit, so only its stored forecast is shown. "
        "For the other answers, fit it again.",
    )


def _refuse(result: Result, horizon: int, rng: np.random.Generator) -> NoReturn:
    raise earlier_model_error(record_of(result))


def _headline(result: Result) -> pd.DataFrame:
    ahead = with_total(group(result, "predictions"), result)
    if "cumulative" in ahead:
        return outlook(result)
    *_, by_period = ahead.values()
    is_nowcast = ahead["date"][0] <= reports_of(result)["date"][-1]
    return interval_table(by_period.isel(date=[-1 if is_nowcast else 0]), 0.95)
