"""What `auto` chooses, and that it runs wherever a model does."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import seasons

import bayes_curves as bc
from bayes_curves.results.record import record_of
from bayes_curves.workflows.auto import fit_choice
from bayes_curves.workflows.choice import choose

pytestmark = pytest.mark.filterwarnings("ignore::bayes_curves.Notice")
WAVE = [5, 20, 80, 300, 500, 300, 100, 30, 10]
SHORT = {"draws": 20, "tune": 20, "chains": 2, "cores": 1, "progress": False}


def table(values, regions=1, step="7D"):
    dates = pd.date_range("2021-01-31", periods=len(values), freq=step)
    return pd.concat(pd.DataFrame({"date": dates, "region": f"R{i}", "new": values}) for i in range(regions))


def snapshots(regions):
    rows = table(WAVE, regions)
    earlier = rows[rows["date"] < rows["date"].max()]
    return pd.concat([earlier.assign(as_of="2021-03-24"), rows.assign(as_of="2021-03-31")])


@pytest.mark.parametrize(
    ("data", "models"),
    [
        (table(WAVE, 2), ["incidence", "m1"]),
        (table(WAVE, 3), ["incidence", "m2"]),
        (table(np.repeat(WAVE, 7), step="D"), ["incidence", "m1"]),
        (table([0] * 60 + WAVE), ["incidence", "m1"]),
        (table(WAVE, 31), ["incidence"]),
        (table(WAVE[:4] + [400, 440, 380] * 4), ["incidence"]),
        (table([*WAVE, 10, 90, 400, 600]), ["incidence"]),
        (table(WAVE, step="ME"), ["incidence"]),
        (table(WAVE * 2, step="ME"), ["seasonal"]),
        (table(np.array(WAVE) / 7.3), ["seasonal"]),
        (seasons(60), ["seasonal"]),
        (snapshots(12), ["seasonal"]),
        (snapshots(3), ["incidence", "m2"]),
    ],
)
def test_the_rule(data, models):
    assert [each.model for each in choose(bc.read_cases(data, counts="new")).candidates] == models


def test_the_count_model_gets_the_last_wave_and_totals_count_both():
    result = bc.auto(table(WAVE * 2), **SHORT)
    assert "the count model (m1) from 2021-0" in record_of(result).choice[0]
    assert bc.members(result)["m1"]["constant_data"]["total_cases"].max() < 1.1 * sum(WAVE)
    ahead = result["predictions"]
    assert (ahead["cumulative"] - ahead["daily"].cumsum("date") == 2 * sum(WAVE)).all()


def test_a_model_that_fails_is_left_out():
    def only_incidence(model, **options):
        if "departure" in model.named_vars:
            raise FloatingPointError("overflow")
        return bc.fit(model, **options)

    cases = bc.read_cases(table(WAVE))
    record = record_of(fit_choice(cases, choose(cases), only_incidence, {}, SHORT))
    assert record.choice[0] == "auto used incidence, and had to leave out the count model (m1)."
    assert "overflow" in record.findings[0]


def test_bad_options_are_refused():
    with pytest.raises(bc.InputError, match="auto does not take history"):
        bc.auto(table(WAVE), history=5)
    with pytest.raises(bc.InputError, match="`draws` must be"):
        bc.auto(table(WAVE), draws=1)


def test_seasonal_data_have_a_reproduction_number(run):
    seasons(60).to_csv("flu.csv", index=False)
    status, out, _ = run("auto", "--data", "flu.csv", "--generation-time", 3, "--seed", 1, "--out", "o")
    assert status == 0
    assert "auto used seasonal" in out
    assert bc.reproduction_number(bc.load("o/posterior.nc"), 3)["median"].notna().any()


def test_monthly_results_are_combined_by_month():
    result = bc.fit(bc.incidence(table(WAVE * 2, step="ME")), **SHORT)
    own, combined = (
        bc.forecast(each).query("target == 'monthly' and quantile == 0.5")
        for each in (result, bc.ensemble([result, result]))
    )
    assert combined["date"].tolist() == own["date"].tolist()
    assert combined["value"].tolist() == pytest.approx(own["value"].tolist(), rel=0.05, abs=1)


def test_the_command(run, short_chains):
    status, out, _ = run("auto", "--regions", "Italy", "--generation-time", 5, "--cores", 1, "--out", "o")
    assert status == 3
    assert "auto averaged incidence and the count model (m1), with equal weights.\nWhy: " in out
    written = {path.stem for path in Path("o").glob("[!.]*")}
    assert written == {
        "posterior",
        "summary",
        "forecast",
        "members",
        "reproduction_number",
        "reproduction_forecast",
    }


def test_backtests_and_batches(run, short_chains):
    outcome = bc.backtest("auto", table(WAVE), cutoffs=["2021-03-14"], horizon=14, cores=1, progress=False)
    assert outcome.summary().loc["auto", "forecasts"] == 2
    table(WAVE).to_csv("a.csv", index=False)
    run("batch", "auto", "a.csv", "--report-delay", 2, "--cores", 1, "--out", "o")
    assert "member2_late_reports" in bc.load("o/a/posterior.nc")
