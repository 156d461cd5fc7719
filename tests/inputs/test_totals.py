"""Regions that are sums of others are read without a question, and no case counts twice."""

import numpy as np
import pandas as pd
import pytest

import bayes_curves as bc
from bayes_curves.scores.case_history import history_of
from bayes_curves.workflows.forecast import targets_of

GREATER = {"West": ("A", "B"), "East": ("C", "D", "E")}


def cantons(days=40):
    counts = np.random.default_rng(0).poisson([30, 45, 60, 25, 80, 50], (days, 6))
    wide = pd.DataFrame(counts, pd.date_range("2024-01-01", periods=days, name="date"), list("ABCDEF"))
    sums = {name: wide[list(parts)].sum(axis=1) for name, parts in GREATER.items()}
    return wide.assign(**sums, Land=wide.sum(axis=1))


def long(wide):
    return wide.rename_axis(columns="region").stack().rename("new_cases").reset_index()


@pytest.mark.parametrize("layout", [long, pd.DataFrame.copy, lambda wide: wide.cumsum()[::2]])
def test_nested_totals(layout):
    cases = bc.read_cases(layout(cantons(120)))
    assert (cases.total, cases.subtotals) == ("Land", GREATER)
    assert cases.without_totals().regions == tuple("ABCDEF")


def test_a_greater_region_with_one_canton():
    cases = bc.read_cases(long(cantons().assign(South=lambda wide: wide["F"])))
    assert (cases.total, cases.subtotals) == ("Land", GREATER | {"South": ("F",)})


def test_totals_that_are_smaller_than_many_regions():
    wide = cantons(100).drop(columns="Land")
    cities = pd.DataFrame(np.random.default_rng(1).poisson(900, (100, 30)), wide.index).add_prefix("City ")
    wide = wide.join(cities).assign(North=cities.sum(axis=1))
    assert bc.read_cases(long(wide)).totals == ["West", "East", "North"]


def test_a_total_whose_parts_are_not_chosen_is_a_region():
    cases = bc.read_cases(long(cantons()))
    assert cases.select("West,East").totals == []
    assert cases.select("West,A,B,C").subtotals == {"West": ("A", "B")}
    assert cases.select("Land,West,East,F").totals == ["Land"]


def test_totals_are_forecast_as_sums_and_not_scored(tmp_path):
    cases = bc.read_cases(long(cantons()))
    result = bc.fit(bc.incidence(cases), draws=20, tune=20, cores=1, seed=0, progress=False)
    bc.save(result, tmp_path / "a.nc")
    result = bc.load(tmp_path / "a.nc")
    assert list(result.predictions["region"]) == list("ABCDEF")
    draws = targets_of(result)["daily"]
    for name, parts in (GREATER | {"Land": "ABCDEF"}).items():
        np.testing.assert_allclose(draws.sel(region=name), draws.sel(region=list(parts)).sum("region"))
    cutoff = cases.dates[25]
    history = history_of(cases, [cutoff], 7)
    assert history.until(cutoff).subtotals == GREATER
    assert list(history.truth(cutoff, "weekly")["region"]) == list("ABCDEF")
