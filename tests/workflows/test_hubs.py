"""Submissions to forecast hubs, and backtests that could have been run at the time."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hubverse import validate
from support import SHARED, seasons

import bayes_curves as bc
from bayes_curves.results.tables import HUB_QUANTILES

QUICK = {"draws": 100, "tune": 10, "chains": 2, "cores": 1, "progress": False}
# By hub: its flags, the round, and its first horizon after the data, with the week that this is of.
HUBS = {
    "flusight": (["--as-of", "2024-12-11"], "2024-12-14", 0, "2024-12-14"),
    "us-covid": (["--as-of", "2025-01-15"], "2025-01-18", 0, "2025-01-18"),
    "respicast-ili": (
        ["--as-of", "2024-12-06", "--start", "2023-08-01", "--hub-target", "ILI incidence"],
        "2024-12-11",
        1,
        "2024-12-08",
    ),
}


def clone(hub):
    if not (SHARED / "hubs" / hub).exists():
        pytest.skip("the hubs' files do not lie beside BAYES_CURVES_DATA")
    Path("hub/hub-config").mkdir(parents=True)
    shutil.copy(SHARED / "hubs" / hub / "tasks.json", "hub/hub-config")
    Path("hub/hub-config/admin.json").write_text('{"file_format": ["csv"]}')
    return SHARED / "hubs" / hub / "vintages.csv.gz"


@pytest.mark.parametrize("hub", HUBS)
def test_a_submission_meets_its_hub_s_config_and_hubdata_reads_it(hub, run):
    flags, date, horizon, week = HUBS[hub]
    run(
        "seasonal",
        "--data",
        clone(hub),
        *flags,
        "--hub",
        "hub",
        "--hub-model",
        "us-ours",
        "--draws",
        100,
        "--allow-unconverged",
        "--out",
        "hub",
    )
    path = Path(f"hub/model-output/us-ours/{date}-us-ours.csv")
    validate(Path("hub"), path)
    table = pd.read_csv(path, dtype={"location": str})
    assert table.groupby("horizon")["target_end_date"].first().to_dict() == {
        each: str((pd.Timestamp(week) + pd.Timedelta(weeks=each - horizon)).date())
        for each in range(-1, horizon + 4)
    }
    if hub != "respicast-ili":
        paths = table.query("output_type == 'sample' and horizon == 3").groupby("location")["value"].agg(list)
        assert (table["value"].dtype.kind, len(paths)) == ("i", 53)
        assert np.sum(list(paths.drop("US")), axis=0).tolist() == paths["US"]
    assert pytest.importorskip("hubdata").connect_hub(Path("hub").resolve()).to_table().num_rows == len(table)


def test_data_that_cannot_meet_a_hub_are_refused_before_the_fit(run):
    path = clone("flusight")
    seasons(230).to_csv("unknown.csv", index=False)
    for flags, cause in (
        (["--data", "unknown.csv"], "among the hub's locations"),
        (["--data", "world"], "end on Saturdays"),
        (["--data", path, "--end", "2023-01-07"], "no round"),
        (["--data", "unknown.csv", "--hub-model", "ours"], "TEAM-MODEL"),
    ):
        status, _, err = run("seasonal", *flags, "--hub", "hub")
        assert (status, cause in err) == (2, True), err


def versions(final):
    return pd.concat(
        final[final["date"] <= day].assign(as_of=day + pd.Timedelta(days=4))
        for day in final["date"].unique()[-12:]
    )


def test_each_cut_off_sees_only_its_own_version():
    table = versions(seasons(80))
    revised = table.assign(new=table["new"] * np.where(table["as_of"] > "2021-12-22", 2, 1))
    same, other = (
        bc.backtest("seasonal", each, cutoffs=["2021-12-11", "2021-12-22"], **QUICK)
        for each in (table, revised)
    )
    pd.testing.assert_frame_equal(same.forecasts, other.forecasts)
    assert list(same.scores["cutoff"].unique()) == list(pd.to_datetime(["2021-12-11", "2021-12-18"]))
    assert (2 * same.scores["observed"]).equals(other.scores["observed"])
    assert "revised data" not in " ".join(same.notices)
    with pytest.warns(bc.Notice, match="no versions, so each fit saw revised data"):
        summary = bc.backtest("baseline", seasons(180), cutoffs=["2023-11-04"], progress=False).summary()
    assert summary.loc["baseline_season", "relative_wis_log"] < 0.5


def test_other_forecasts_are_scored_on_shared_tasks(run):
    table = seasons(80)
    table.to_csv("cases.csv", index=False)
    known = table.query("'2021-12-18' <= date <= '2022-01-08' and region != 'R0'")
    rows = known.merge(pd.DataFrame({"output_type_id": HUB_QUANTILES}), how="cross")
    Path("their-oracle").mkdir()
    rows.rename(columns={"date": "target_end_date", "region": "location", "new": "value"}).assign(
        reference_date="2021-12-18"
    ).to_csv("their-oracle/a.csv")
    command = (
        "backtest",
        "seasonal",
        "--data",
        "cases.csv",
        "--draws",
        50,
        "--cores",
        1,
        "--out",
        "o",
        "--overwrite",
        "--allow-unconverged",
    )
    run(*command, "--cutoffs", "2021-12-11", "--forecasts", "their-oracle")
    summary = pd.read_csv("o/scores_by_model.csv", index_col=0)
    assert (summary.loc["their-oracle", "wis"], set(summary["forecasts"])) == (0, {12})
    run(
        "backtest",
        "baseline",
        "--data",
        "cases.csv",
        "--cutoffs",
        "2021-12-11",
        "--forecasts",
        "o",
        "--out",
        "p",
    )
    ours = pd.read_csv("o/scores.csv").query("model == 'seasonal'")
    given = pd.read_csv("p/scores.csv").query("model == 'bayes_curves-seasonal'")
    assert given["wis"].sum() == pytest.approx(ours["wis"].sum())
    run(*command, "--cutoffs", "2021-12-04")
    assert {path.name[:10] for path in Path("o/model-output").rglob("*.csv")} == {"2021-12-04"}


def test_fits_made_by_other_code_are_not_reused(tmp_path, monkeypatch):
    for code in ("old", "new"):
        monkeypatch.setattr("bayes_curves.workflows.task._code", lambda code=code: code)
        bc.backtest("seasonal", seasons(20), cutoffs=["2020-11-07"], keep=tmp_path, **QUICK)
    assert len(list(tmp_path.iterdir())) == 2
