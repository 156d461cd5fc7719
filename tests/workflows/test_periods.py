"""What the reader found out reaches the fits, forecasts, plots and backtests."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from support import INPUTS, posterior

import bayes_curves as bc
from bayes_curves.modelling import graph
from bayes_curves.sampling.kernels.counts import negative_binomial

FILES, SHORT = INPUTS / "surveillance", {"draws": 30, "tune": 30, "chains": 2, "seed": 1, "progress": False}


@pytest.mark.parametrize(
    ("name", "target", "last", "step"),
    [("week-start-dates", "weekly", "2022-03-27", "7D"), ("month-first-day", "monthly", "2022-12-31", "ME")],
)
def test_weeks_and_months_stay_so(name, target, last, step):
    cases = bc.read_cases(FILES / f"{name}.csv")
    result = bc.fit(bc.incidence(cases, history=52), **SHORT)
    table = bc.forecast(result)
    assert set(table["target"]) == {target, "cumulative"}
    assert list(table.query("target == @target")["date"].unique()[:3]) == list(
        pd.date_range(last, periods=4, freq=step)[1:]
    )
    ax = bc.plot.trend(result, "Alderwick", ax=Figure().add_subplot())
    reported = next(line for line in ax.lines if line.get_label() == "reported").get_ydata()
    assert (ax.get_ylabel(), np.nanmax(reported)) == (f"cases a {target[:-2]}", pytest.approx(57))
    scores = bc.backtest("m1", cases, cores=1, **SHORT).scores
    first = scores.query("model == 'baseline' and region == 'Alderwick'").iloc[0]
    reports = cases.to_frame().query("region == 'Alderwick'").set_index("date")["new"]
    assert (first["target"], first["observed"]) == (target, reports[first["date"]])
    assert first["median"] == pytest.approx(reports[first["cutoff"]])


def test_a_nation_is_not_pooled_and_its_forecast_is_the_sum():
    result = bc.fit(bc.incidence(FILES / "national-row-among-regions.csv"), **SHORT)
    assert list(posterior(result)["region"]) == ["Alderwick", "Brinmoor"]
    nation = bc.forecast(result).query("region == 'Vantoria' and target == 'daily' and quantile == 0.5")
    np.testing.assert_allclose(
        nation["value"], result.predictions["daily"].sum("region").median(("chain", "draw"))
    )


def test_people_are_shown_the_name(run):
    assert (
        "Alderwick" in run("m1", "--data", FILES / "region-code-and-name.csv", "--seed", 1, "--out", "o")[1]
    )
    assert (
        bc.plot.curves(bc.load("o/posterior.nc"), "brinmoor", ax=Figure().add_subplot())
        .get_title("left")
        .startswith("Brinmoor")
    )


def test_rates_are_refused_by_name():
    table = pd.read_csv(FILES / "week-start-dates.csv").rename(columns={"cases": "rate_per_100k"})
    assert bc.read_cases(table).rates
    with pytest.raises(bc.InputError, match=r"'rate_per_100k' in the DataFrame holds rates"):
        bc.incidence(table)


def test_a_suppressed_count_adds_the_probability_of_its_bounds():
    def density(low, width):
        return negative_binomial(np.array([low]), np.array([width]), np.ones(1), np.array([3.0]), 2.0)

    exact = stats.nbinom(2, 2 / 5)
    assert density(1.0, 3.0) - density(1.0, 0.0) == pytest.approx(
        np.log((exact.cdf(4) - exact.cdf(0)) / exact.pmf(1))
    )
    people, path = {"Alderwick": 1e4, "Brinmoor": 1e4}, FILES / "suppressed-counts.csv"
    for model in (
        bc.incidence(path),
        bc.field(path, people, independent=True, likelihood="negative-binomial"),
    ):
        assert graph.data_of(model, "bounds")[1].sum() == 4 + 3
        assert bc.steps(model)[0].problem.data.width.sum() == 7  # which also checks them against the graph
