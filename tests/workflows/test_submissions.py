"""Whole submissions, to an invented hub that has FluSight's five targets."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hubverse import validate
from invented_hub import (
    CHANGE,
    CODES,
    COUNT,
    FILE,
    FLAGS,
    HEIGHT,
    LAST,
    QUICK,
    THRESHOLDS,
    VISITS,
    WEEK,
    admissions,
    block,
    fitted,
    make_hub,
    saturdays,
    submit,
    visits,
)
from support import ROOT, SHARED

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.workflows.hubs.changes import categories, read_thresholds
from bayes_curves.workflows.hubs.config import CHANGES


@pytest.fixture(scope="module")
def counts():
    return fitted(admissions())


@pytest.fixture(scope="module")
def shares():
    return fitted(visits())


@pytest.fixture
def hub(tmp_path):
    return make_hub(tmp_path / "FluSight-forecast-hub")


@pytest.mark.parametrize("config", ["invented", "FluSight's"])
def test_one_recipe_writes_five_targets_into_a_valid_file(config, hub, run):
    if config == "FluSight's":
        if not (real := SHARED / "hubs" / "flusight" / "tasks.json").exists():
            pytest.skip("the hubs' files do not lie beside BAYES_CURVES_DATA")
        shutil.copy(real, hub / "hub-config")
    series = pd.concat([admissions().assign(target=COUNT), visits().assign(target=VISITS)])
    series = series.rename(columns={"date": "target_end_date", "region": "location", "new": "observation"})
    (hub / "target-data").mkdir()
    series.assign(as_of="2025-12-10").to_csv(hub / "target-data" / "time-series.csv", index=False)
    Path("models").mkdir()
    _, out, err = run(shutil.copy(ROOT / "models" / "flusight.toml", "models"), *FLAGS)
    assert "error" not in err
    (folder,) = Path("results").iterdir()
    table = validate(hub, folder / FILE)
    assert set(table["target"]) == {COUNT, CHANGE, HEIGHT, WEEK, VISITS}
    assert set(table.query("output_type == 'sample'")["target"]) == {COUNT, VISITS}
    assert len(list(folder.glob("*/posterior.nc"))) == 2
    assert "round of 2025-12-13" in out
    assert f"{VISITS}: 4 location(s)" in out
    assert "fill in team_name, model_contributors, license" in err
    for name, bound in (("admissions", 10_000), ("emergency-visits", 0.25)):
        assert (
            compat.group(bc.load(folder / name / "posterior.nc"), "constant_data")["upper_bound"] == bound
        ).all()


def test_a_hub_s_ceiling_bends_each_region_s_forecast(hub, run):
    people = pd.Series([100_000, 150_000, 220_000, 300_000], CODES)
    people.rename_axis("location").rename("population").to_csv(hub / "auxiliary-data" / "locations.csv")
    table = admissions()
    ceilings = people // 200
    table["new"] = np.minimum(table["new"], table["region"].map(ceilings) * 9 // 10)
    table.to_csv("counts.csv", index=False)
    command = (
        "seasonal",
        "--data",
        "counts.csv",
        "--hub",
        hub,
        "--hub-target",
        f"{COUNT},{HEIGHT}",
        *FLAGS,
        "--seed",
        1,
    )
    run(*command, "--out", "free")
    run(*command, "--out", "bounded", "--hub-upper-rate", 500)
    free, bounded = (
        rows["value"] / rows["location"].map(ceilings)
        for rows in (validate(hub, Path(out, FILE)) for out in ("free", "bounded"))
    )
    assert free.max() > 1 >= bounded.max()
    assert (bounded == 1).mean() < 0.01


@pytest.mark.parametrize("late_first", [True, False])
def test_all_targets_samples_cover_the_same_horizons(late_first, shares, tmp_path):
    config = block()
    task, other = config["model_tasks"][1], config["model_tasks"][4]
    task["task_ids"]["target"]["optional"].append(VISITS)
    task["target_metadata"] += other["target_metadata"]
    hub = make_hub(tmp_path, [config | {"model_tasks": [task]}])
    fits = [(shares, VISITS), (fitted(admissions().query(f"region != '04' or date < '{LAST}'")), COUNT)]
    for result, target in fits[:: -1 if late_first else 1]:
        submit(result, hub, target, out=hub)
    horizons = validate(hub, hub / FILE).groupby(["output_type", "target"])["horizon"].nunique()
    assert horizons["sample"].tolist() == [4, 4]
    assert horizons["quantile"].tolist() == [5, 5]


def test_what_a_person_must_fill_in_is_empty(counts, hub):
    submit(counts, hub, COUNT, out=hub)
    metadata = pytest.importorskip("yaml").safe_load((hub / "model-metadata" / "a-b.yml").read_text())
    empty = {name for name, value in metadata.items() if value is None}
    assert empty == {"team_name", "model_contributors", "license", "designated_model"}


def test_a_submitted_target_is_replaced_only_if_asked(counts, hub, run, monkeypatch):
    submit(counts, hub, COUNT, out=hub)
    with pytest.raises(bc.InputError, match="already has this forecast"):
        submit(counts, hub, COUNT, out=hub)
    submit(counts, hub, COUNT, out=hub, overwrite=True)
    monkeypatch.setattr("bayes_curves.cli.fit.fit_as_asked", lambda *_: pytest.fail("it was fitted"))
    admissions().to_csv("counts.csv", index=False)
    status, _, err = run("seasonal", "--data", "counts.csv", "--hub", hub, "--out", hub, *FLAGS)
    assert (status, "--overwrite" in err) == (2, True)


def test_a_second_target_is_added_and_a_repeated_one_is_replaced(hub, run):
    admissions().to_csv("counts.csv", index=False)
    visits().to_csv("visits.csv", index=False)

    def rows_after(data, target, *flags):
        run("seasonal", "--data", data, "--hub", hub, "--hub-target", target, "--out", "o", *flags)
        table = validate(hub, Path("o", FILE))
        return {name: rows.to_numpy().tolist() for name, rows in table.groupby("target")}

    first = rows_after("counts.csv", COUNT, *FLAGS, "--seed", 1)
    fit = Path("o/posterior.nc").read_bytes()
    second = rows_after("visits.csv", VISITS, *FLAGS)
    assert second[COUNT] == first[COUNT]
    assert Path("o/posterior.nc").read_bytes() == fit
    assert Path("o/wk-inc-flu-prop-ed-visits/posterior.nc").exists()
    third = rows_after("counts.csv", COUNT, *FLAGS, "--seed", 2, "--overwrite")
    assert third[VISITS] == second[VISITS]
    assert third[COUNT] != first[COUNT]
    assert len(third[COUNT]) == len(first[COUNT])


def test_a_fit_that_is_not_submitted_leaves_the_other_targets(hub, run):
    admissions().to_csv("counts.csv", index=False)
    command = (
        "seasonal",
        "--data",
        "counts.csv",
        "--hub",
        hub,
        "--out",
        "o",
        "--draws",
        8,
        "--tune",
        5,
        "--cores",
        1,
    )
    run(*command, "--allow-unconverged")
    (path,) = Path("o/model-output").rglob("*.csv")
    assert run(*command, "--hub-target", HEIGHT, "--overwrite")[0] == 3
    assert set(pd.read_csv(path)["target"]) == {COUNT}


def test_parquet_is_added_to_and_keeps_its_types(counts, shares, tmp_path):
    parquet = pytest.importorskip("pyarrow.parquet")
    hub = make_hub(tmp_path / "hub", file_format="parquet")
    first = submit(counts, hub, [COUNT, HEIGHT], out=hub)
    second = submit(shares, hub, VISITS, out=hub)
    stored = parquet.read_table((hub / FILE).with_suffix(".parquet"))
    assert stored["value"].to_pylist() == [*first["value"], *second["value"]]
    assert str(stored.schema.field("horizon").type) == "int32"
    assert str(stored.schema.field("target_end_date").type) == "date32[day]"
    assert stored["target_end_date"].null_count == (first["target"] == HEIGHT).sum()


def test_a_file_that_cannot_be_added_to_is_left_alone(counts, shares, hub):
    submit(counts, hub, COUNT, out=hub)
    taken = submit(shares, hub, VISITS).query("output_type == 'sample'")["output_type_id"].iloc[0]
    table = pd.read_csv(hub / FILE, dtype=str)
    for edited, cause in (
        (table.assign(output_type_id=taken), "already use the sample ids"),
        (table.assign(target="other"), "does not take"),
        (table.drop(columns="horizon"), "its columns"),
    ):
        edited.to_csv(hub / FILE, index=False)
        before = (hub / FILE).read_bytes()
        with pytest.raises(bc.InputError, match=cause):
            submit(shares, hub, VISITS, out=hub)
        assert (hub / FILE).read_bytes() == before


def test_the_user_s_metadata_are_never_replaced(counts, hub, tmp_path):
    (hub / "model-metadata").mkdir()
    (hub / "model-metadata" / "a-b.yml").write_text("mine")
    for out in (hub, tmp_path / "elsewhere"):
        submit(counts, hub, COUNT, out=out)
    assert [path.read_text() for path in tmp_path.rglob("*.yml")] == ["mine"]


def test_categories_turn_at_their_thresholds():
    thresholds = read_thresholds("0.3,0.5", "1.7,3", 10)

    def named(changes, people, horizon):
        return [CHANGES[place] for place in categories(np.array(changes), people, horizon, thresholds)]

    assert named([-170, -169, -29, 30, 170], 10_000_000, 0) == list(CHANGES)
    assert named([-300, -50, 49, 299, 300], 10_000_000, 1) == list(CHANGES)
    assert named([9, 10, -9], 100_000, 0) == ["stable", "large_increase", "stable"]


def test_changes_are_measured_from_the_last_week(counts, hub):
    last = admissions().query("date == @LAST")["new"].to_numpy()
    groups = compat.groups(counts)
    ahead = groups["predictions"]["weekly"].transpose("chain", "draw", "region", "date")
    invented = last[:, None] + np.array([40, 40, 5, -20])  # 2, 2, 0.25 and -1 per 100,000
    groups["predictions"] = ahead.copy(data=np.broadcast_to(invented, ahead.shape)).to_dataset()
    table = submit(compat.to_result(groups), hub, CHANGE, **THRESHOLDS)
    likely = table[table["value"] > 0.99].groupby("location")["output_type_id"].agg(list)
    assert likely.to_dict() == {
        code: ["large_increase", "increase", "stable", "decrease"] for code in ["US", *CODES]
    }
    assert table["value"].min() > 0


def test_the_peak_is_that_of_season_peak(counts, hub):
    table = submit(counts, hub, f"{HEIGHT},{WEEK}")
    peak = bc.season_peak(counts)
    heights = table.query("output_type_id == '0.5'").set_index("location")["value"]
    assert heights[CODES].tolist() == peak["height_median"].round().tolist()
    assert heights["US"] > heights[CODES].max()
    weeks = table.query("target == @WEEK").pivot(index="output_type_id", columns="location", values="value")
    medians = pd.to_datetime((weeks.cumsum() >= 0.5).idxmax()[CODES])
    assert (abs(medians - peak["week_median"]) <= pd.Timedelta(weeks=1)).all()


def test_horizon_minus_one_and_the_median(counts, hub):
    table = submit(counts, hub, COUNT)
    last = admissions().query("date == @LAST").set_index("region")["new"].to_dict()
    past = table.query("horizon == -1").groupby("location")["value"].agg(set)
    assert past.to_dict() == {code: {count} for code, count in (last | {"US": sum(last.values())}).items()}
    medians = table.query("output_type == 'median'")["value"]
    assert medians.tolist() == table.query("output_type_id == '0.5'")["value"].tolist()


def snapshots():
    """Each has only 80% of its last week."""
    final = admissions()
    parts = []
    for day in final["date"].unique()[-10:]:
        known = final[final["date"] <= day]
        counts = known["new"].where(known["date"] < day, (0.8 * known["new"]).round())
        parts.append(known.assign(new=counts, as_of=day + pd.Timedelta(days=4)))
    return pd.concat(parts)


@pytest.mark.parametrize("options", [{}, {"report_delay": 3}], ids=["versions", "given delay"])
def test_horizon_minus_one_allows_for_revisions(options, hub):
    table = submit(fitted(snapshots(), **options), hub, COUNT).query("horizon == -1 and location == '05'")
    quantiles = table.set_index("output_type_id")["value"]
    reported = snapshots()["new"].iloc[-1]
    assert reported < quantiles["0.5"]
    assert quantiles["0.025"] < quantiles["0.5"] < quantiles["0.975"]


def test_a_silent_region_is_named_and_a_late_one_has_no_past_week(hub):
    table = admissions().query(
        "(region != '02' or date <= '2025-11-15') and (region != '04' or date < @LAST)"
    )
    with pytest.warns(bc.Notice, match=r"no report in the last 3 weeks: 02 \(last on 2025-11-15\)"):
        submit(fitted(table), hub, [COUNT, CHANGE, HEIGHT, WEEK], out=hub, **THRESHOLDS)
    rows = validate(hub, hub / FILE)
    assert set(rows["location"]) == {"01", "04", "05", "US"}
    assert set(rows.query("horizon == '-1' or target == @CHANGE")["location"]) == {"01", "05", "US"}


def test_a_target_in_several_blocks_follows_its_round_s(counts, tmp_path):
    blocks = [block("2025-01-04", [0.5]), block(levels=[0.1, 0.9]), block("2026-11-21", [0.3])]
    table = submit(counts, make_hub(tmp_path, blocks), COUNT)
    assert set(table.query("output_type == 'quantile'")["output_type_id"]) == {"0.1", "0.9"}


@pytest.mark.parametrize(
    ("data", "flags", "cause"),
    [
        (admissions, ["--hub-target", VISITS], "the data are counts"),
        (visits, ["--hub-target", COUNT], "needs counts"),
        (lambda: visits().assign(new=lambda table: 100 * table["new"]), [], "at most 1"),
        (lambda: visits().rename(columns={"new": "percent"}), ["--counts", "new"], "is a percentage"),
        (admissions, ["--hub-target", CHANGE], "--hub-stable-rate"),
        (admissions, ["--hub-stable-rate", "1,2", "--hub-large-rate", "3,1"], "a larger number"),
        (admissions, ["--hub-stable-rate", "few", "--hub-large-rate", "3"], "a positive number"),
        (admissions, ["--hub-model", "a-b+c"], "TEAM-MODEL"),
        (admissions, ["--hub-model", "a-name_of_17_letter"], "at most 16"),
        (snapshots, ["--end", "2025-01-04"], "--as-of"),
    ],
)
def test_what_the_hub_cannot_take_is_refused_before_the_fit(data, flags, cause, hub, run, monkeypatch):
    monkeypatch.setattr("bayes_curves.cli.fit.fit_as_asked", lambda *_: pytest.fail("it was fitted"))
    data().to_csv("data.csv", index=False)
    status, _, err = run("seasonal", "--data", "data.csv", "--hub", hub, *flags)
    assert status == 2
    assert cause in err.splitlines()[-1]


def test_a_peak_of_another_season_is_refused(counts, tmp_path):
    config = block()
    config["model_tasks"][3]["output_type"]["pmf"]["output_type_id"]["required"] = saturdays("2026-11-21", 27)
    with pytest.raises(bc.InputError, match="another season"):
        submit(counts, make_hub(tmp_path, [config]), WEEK)


@pytest.mark.parametrize(
    ("runs", "cause"),
    [
        ("runs = 2", "a table with a name"),
        ('[runs."../a"]', "names a folder"),
        ('[runs.a]\nout = "b"', "share one folder"),
        ('[runs.a]\nregions = "Atlantis"', "In the run 'a'"),
    ],
)
def test_a_recipe_s_runs_are_checked(runs, cause, run):
    Path("a.toml").write_text(f'model = "m1"\n{runs}')
    status, _, err = run("a.toml")
    assert status == 2
    assert cause in err
    assert not list(Path().glob("results/*"))


def test_a_backtest_s_forecasts_can_be_given_as_they_are():
    options = QUICK | {"cutoffs": ["2025-10-25", "2025-11-01"], "progress": False}
    first = bc.backtest("seasonal", admissions(), **options)
    again = bc.backtest("seasonal", admissions(), forecasts=first.forecasts, **options).summary()
    assert again.loc["seasonal (given)", "wis"] == pytest.approx(first.summary().loc["seasonal", "wis"])
    alone = bc.backtest("baseline", admissions(), forecasts=first, cutoffs=options["cutoffs"], progress=False)
    assert alone.summary().loc["seasonal", "wis"] == pytest.approx(again.loc["seasonal", "wis"])
    with pytest.raises(bc.InputError, match="is of daily values"):
        bc.backtest("seasonal", admissions(), forecasts=first.forecasts.assign(target="daily"), **options)
