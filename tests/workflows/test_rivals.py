"""Other teams' forecasts are scored as they were given, or refused. The baselines need no fit."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import HERE

import bayes_curves as bc

FAULTS = HERE / "inputs" / "files" / "faults"
DATA = FAULTS / "weekly-with-age-group.csv"
PLAIN = pd.read_csv(FAULTS / "rival-plain.csv", dtype={"location": str})  # each quantile is 10 from the truth
GROUPS = pd.read_csv(FAULTS / "rival-two-age-groups.csv", dtype={"location": str})
CASES = pd.read_csv(DATA, dtype={"location": str})


def backtest(forecasts, data=DATA, cutoffs=("2024-10-12", "2024-10-19")):
    return bc.backtest("baseline", data, cutoffs=list(cutoffs), forecasts=forecasts, progress=False)


def wis(forecasts, data=DATA):
    return backtest(forecasts, data).summary()["wis"].filter(regex="^(?!baseline)").to_dict()


def test_a_plain_file_is_named_after_itself(tmp_path):
    assert wis(FAULTS / "rival-plain.csv") == pytest.approx({"rival-plain": 10})
    for day, rows in PLAIN.groupby("reference_date"):
        rows.to_csv(tmp_path / f"{day}-team-model.csv", index=False)
    assert wis(list(tmp_path.iterdir())) == pytest.approx({"team-model": 10})
    for team in "ab":
        (tmp_path / team).mkdir()
        PLAIN.to_csv(tmp_path / team / "forecast.csv", index=False)
    assert set(wis(list(tmp_path.glob("*/forecast.csv")))) == {"a", "b"}


def test_the_data_or_where_choose_the_age_group_and_the_target():
    assert wis(FAULTS / "rival-two-age-groups.csv") == pytest.approx({"rival-two-age-groups": 10})
    both = pd.concat([CASES, CASES.assign(age_group="65+", value=CASES["value"] // 3)])
    assert wis(GROUPS, bc.read_cases(both, where="age_group=0-130")) == pytest.approx({"forecasts": 10})
    targets = pd.concat([PLAIN.assign(target="wk inc death", value=0), PLAIN])
    assert wis(targets, CASES.assign(target="wk inc case")) == pytest.approx({"forecasts": 10})


@pytest.mark.parametrize(
    ("forecasts", "data", "message"),
    [
        (
            FAULTS / "rival-quantiles-reversed.csv",
            DATA,
            "rival-quantiles-reversed for 06 on 2024-10-19.*fall",
        ),
        (pd.concat([PLAIN, PLAIN.tail(1).assign(value=900)]), DATA, "for 36 on 2024-11-16.*several rows"),
        (pd.concat([PLAIN.assign(scenario=each) for each in "AB"]), DATA, "differ in scenario"),
        (GROUPS, CASES.drop(columns="age_group"), "column 'age_group' has 0-130"),
        (PLAIN.assign(age_group="65+"), DATA, r"has 65\+, and the data's has 0-130"),
        (PLAIN.assign(output_type_id=100 * PLAIN["output_type_id"]), DATA, "not between 0 and 1"),
        (PLAIN.query("output_type_id == 0.5").assign(output_type_id=0.333), DATA, "none of the hubs' 23"),
    ],
)
def test_rows_that_are_no_single_distribution_are_refused(forecasts, data, message):
    with pytest.raises(bc.InputError, match=message):
        backtest(forecasts, data)


def test_the_lag_of_a_round_is_the_hub_s(tmp_path):
    first = PLAIN["reference_date"] == "2024-10-19"
    whole = PLAIN.assign(value=PLAIN["value"].where(first, 5_000))
    short = whole.query("horizon > 0")

    def medians(forecasts):
        return backtest(forecasts).scores.query("model == 'short'").groupby("cutoff")["median"].max().tolist()

    wanted = [short["value"][first].max(), 5_000]
    assert medians([whole.assign(model="whole"), short.assign(model="short")]) == wanted

    folder = tmp_path / "model-output" / "short"
    folder.mkdir(parents=True)
    short.to_csv(folder / "rounds.csv", index=False)
    tasks = {"rounds": [{"model_tasks": [{"task_ids": {"horizon": {"required": None, "optional": [0, 1]}}}]}]}
    (tmp_path / "hub-config").mkdir()
    (tmp_path / "hub-config" / "tasks.json").write_text(json.dumps(tasks))
    assert medians(folder) == wanted


def test_an_earlier_backtest_keeps_its_cut_offs_beside_a_hub_s_rounds():
    earlier = backtest(None).forecasts.query("model == 'baseline_log'").assign(model="earlier")
    table = backtest([earlier, PLAIN]).summary()
    assert table.loc["earlier", "wis"] == pytest.approx(table.loc["baseline_log", "wis"])
    assert table.loc["earlier", "tasks"] == 24


def test_models_are_compared_on_the_quantiles_that_they_share():
    few = PLAIN.query("0.25 <= output_type_id <= 0.75")
    few = few.assign(model="few", value=few["value"] + 80 * (few["output_type_id"] - 0.5))
    with pytest.warns(bc.Notice, match="quantiles 0.25, 0.5, 0.75 alone") as notices:
        outcome = backtest([few, PLAIN])
    assert sum("quantiles" in str(each.message) for each in notices) == 1
    rows = outcome.forecasts.merge(outcome.scores, on=["model", "cutoff", "region", "date"])
    assert set(rows.query("model == 'few'")["quantile"]) == {0.25, 0.5, 0.75}
    rows = rows[rows["quantile"].isin([0.25, 0.5, 0.75])]
    error = rows["observed"] - rows["value"]
    loss = 2 * np.maximum(rows["quantile"] * error, (rows["quantile"] - 1) * error)
    table = outcome.summary()
    assert table["wis"].to_dict() == pytest.approx(loss.groupby(rows["model"]).mean().to_dict())
    assert table.loc["few", ["coverage_95", "crps", "mse", "relative_mse"]].isna().all()
    assert table.loc["few", "coverage_50"] == 1
    assert table.loc["forecasts", "coverage_95"] == 0


def test_neither_a_model_set_aside_nor_one_short_forecast_costs_the_others_their_quantiles():
    sparse = PLAIN.query("output_type_id == 0.5").head(1).assign(model="sparse")
    outcome = backtest([PLAIN.iloc[1:], sparse])
    assert outcome.set_aside == ("sparse",)
    assert outcome.summary().loc["forecasts", ["wis", "tasks"]].tolist() == pytest.approx([10, 23])
    assert any("quantiles 0.025, 0.25, 0.5, 0.75, 0.975 alone" in each for each in outcome.caveats)


def test_the_command_and_its_page_show_a_rival_with_empty_scores(run):
    PLAIN.query("output_type_id == 0.5").to_csv("median.csv", index=False)
    options = (
        "--data",
        DATA,
        "--cutoffs",
        "2024-10-12,2024-10-19",
        "--forecasts",
        "median.csv",
        "--out",
        "o",
    )
    status, out, _ = run("backtest", "baseline", *options, report=True)
    assert (status, "nan" in out.lower()) == (0, False)
    assert "rests on the quantiles 0.5 alone" in Path("o/report.html").read_text()


def test_a_lone_file_without_horizon_0_is_asked_for_its_lag(run):
    first = PLAIN["reference_date"] == "2024-10-19"
    short = PLAIN.assign(value=PLAIN["value"].where(first, 5_000)).query("horizon > 0")
    short.to_csv("short.csv", index=False)
    command = ("backtest", "baseline", "--data", DATA, "--cutoffs", "2024-10-19", "--forecasts", "short.csv")
    status, _, err = run(*command)
    assert (status, "--hub-lag 1" in err) == (2, True)
    for lag, median in ((0, short["value"][first].max()), (1, 5_000)):
        run(*command, "--hub-lag", lag, "--out", lag)
        assert pd.read_csv(f"{lag}/scores.csv").query("model == 'short'")["median"].max() == median


def test_a_fit_s_own_table_needs_no_lag(tmp_path):
    PLAIN.query("horizon > 0").to_csv(tmp_path / "hub.csv", index=False)
    (tmp_path / "posterior.nc").touch()
    scores = backtest(tmp_path / "hub.csv", cutoffs=["2024-10-19"]).scores
    assert scores.query("model == 'hub'")["horizon"].unique().tolist() == [7, 14, 21]


def test_a_cut_off_with_nothing_to_score_still_has_its_hub_file(run):
    CASES.query("date <= '2024-10-19' or date > '2024-11-16'").to_csv("holed.csv", index=False)
    run("backtest", "baseline", "--data", "holed.csv", "--cutoffs", "2024-10-12,2024-10-19", "--out", "o")
    assert set(pd.read_csv("o/scores.csv")["cutoff"]) == {"2024-10-12"}
    written = Path("o/model-output/bayes_curves-baseline").iterdir()
    assert {path.name[:10] for path in written} == {"2024-10-12", "2024-10-19"}
