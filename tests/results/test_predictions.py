"""A horizon means the same, whatever a result has stored."""

from dataclasses import replace

import pandas as pd
import pytest
from support import HERE, short_incidence

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.results.predictions import prediction_rng, predictions
from bayes_curves.results.record import record_of, with_record
from bayes_curves.zoo.register import family_of

MODELS = ["seasonal", "incidence", "m3", "m1_counts", "field", "ricker", "tsir", "tsir_counts"]


def saved(name):
    if name == "incidence":
        return short_incidence()
    return bc.load(HERE / "saved" / f"eb8e1ca-{name}-arviz0.nc")


def storing(result, horizon):
    """As if it had been fitted with this horizon."""
    draws = family_of(result).predict(result, horizon, prediction_rng(record_of(result).run["seed"]))
    return compat.to_result(compat.groups(result) | {"predictions": draws})


@pytest.mark.parametrize("name", MODELS)
def test_a_horizon_does_not_depend_on_the_one_that_was_stored(name, tmp_path):
    result = saved(name)
    bc.save(storing(result, 98), tmp_path / "long.nc")
    forecast = bc.forecast(bc.load(tmp_path / "long.nc"), horizon=14)
    pd.testing.assert_frame_equal(forecast, bc.forecast(storing(result, 14)))


@pytest.mark.parametrize("name", MODELS)
def test_the_stored_horizon_is_not_drawn_again(name):
    assert predictions(saved(name), 7, predict=None).sizes["date"] == (1 if name == "seasonal" else 7)


@pytest.mark.parametrize("period", ["week", "month"])
def test_a_horizon_counts_days_for_weekly_and_monthly_reports(period):
    groups = compat.groups(result := saved("incidence"))
    groups["posterior"] = with_record(groups["posterior"], replace(record_of(result), period=period))
    forecast = bc.forecast(storing(compat.to_result(groups), 196), horizon=28)
    assert forecast["date"].max() == pd.Timestamp("2020-04-05") + pd.Timedelta(days=28)


def test_too_few_days_are_refused_even_if_as_many_weeks_are_stored():
    with pytest.raises(bc.InputError, match="whole weeks"):
        bc.forecast(storing(saved("seasonal"), 28), horizon=4)
