"""What `incidence` remembers at a knot comes from the reports made by then."""

import numpy as np
import pandas as pd
import pytest
from support import wide

import bayes_curves as bc
from bayes_curves.modelling.graph import data_of

DAYS = 71  # so the knots are on the days 0, 7, ... 70


def totals():
    return np.random.default_rng(0).poisson([[30], [4]], (2, DAYS)).cumsum(axis=1).astype(float)


def memory(table):
    return data_of(bc.incidence(table, history=60), "memory")


def assert_first_differ_at(knot, one, other):
    np.testing.assert_allclose(one[:, :knot], other[:, :knot], rtol=1e-12, atol=1e-12)
    assert not np.allclose(one[:, knot], other[:, knot])


@pytest.mark.parametrize(("silent", "knot"), [(slice(30, 47), 7), (slice(8, 20), 3), (slice(5, 16), 3)])
def test_a_report_of_several_days_is_not_remembered_before_it_is_made(silent, knot):
    reported = totals()
    reported[0, silent] = np.nan
    larger = reported.copy()
    larger[0, silent.stop :] += 500
    assert_first_differ_at(knot, memory(wide(reported)), memory(wide(larger)))


def test_a_downward_revision_is_not_remembered_before_it_is_made():
    revised = totals()
    revised[0, 45:] -= 400
    assert_first_differ_at(7, memory(wide(totals())), memory(wide(revised)))


@pytest.mark.parametrize("month", [1, 4])
def test_a_month_is_not_remembered_before_it_ends(month):
    ends = pd.date_range("2021-01-31", periods=7, freq="ME")
    table = pd.DataFrame({"date": ends, "new_cases": [300, 200, 500, 900, 700, 400, 100]})
    larger = table.copy()
    larger.loc[month, "new_cases"] += 1_000
    knots = pd.DatetimeIndex(bc.incidence(table, history=60).coords["knot"])
    assert_first_differ_at(knots.searchsorted(ends[month]), memory(table), memory(larger))


def test_weekly_reports_are_remembered_in_their_own_week():
    counts = [50, 70, 140, 210, 350, 280]
    table = pd.DataFrame({"date": pd.date_range("2021-01-02", periods=6, freq="7D"), "new_cases": counts})
    np.testing.assert_allclose(memory(table)[0, 1:, 0], counts[1:])
