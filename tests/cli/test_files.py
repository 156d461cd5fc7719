"""No command replaces a file without --overwrite, or its own input at all."""

import json
import os
from pathlib import Path

import pytest
from support import seasons

import bayes_curves as bc
from bayes_curves.cli import fit, many

QUICK = ("--draws", 8, "--tune", 5, "--chains", 2, "--cores", 1, "--seed", 1)
FIT = ("seasonal", "--data", "cases.csv", "--out", "o", *QUICK)
BACKTEST = ("backtest", *FIT, "--cutoffs", "2021-01-02")
BATCH = ("batch", "seasonal", "cases.csv", "--out", "o", *QUICK)
KEPT = "o/model-output/bayes_curves-seasonal/2021-01-02-bayes_curves-seasonal.csv"


@pytest.fixture(autouse=True)
def cases(run):
    seasons(30, regions=2).to_csv("cases.csv", index=False)
    Path("o").mkdir()


@pytest.fixture
def no_fit(monkeypatch):
    for name in ("fit.fit", "many.backtest", "many.fit_many", "detect.fit_and_detect"):
        monkeypatch.setattr(f"bayes_curves.cli.{name}", lambda *_, **__: pytest.fail("it was fitted"))


def mine(name):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text("mine")
    return Path(name)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (FIT, "o/season_peak.csv"),
        (FIT, "o/hub.csv"),
        (("auto", *FIT[1:]), "o/members.csv"),
        (("alerts", *FIT[1:]), "o/alerts.csv"),
        (("detect", *FIT[1:]), "o/alarms.csv"),
        (BACKTEST, "o/failures.csv"),
        (BACKTEST, KEPT),
        (BATCH, "o/cases/summary.csv"),
    ],
)
def test_a_user_s_file_stops_the_run_before_the_fit(command, name, run, no_fit):
    path = mine(name)
    status, _, err = run(*command)
    assert (status, path.read_text()) == (2, "mine")
    assert f"{path} exists" in err


@pytest.mark.parametrize("spelling", ["same", "roundabout", "symlink", "hard link"])
def test_the_data_are_never_replaced(spelling, run, no_fit):
    Path("cases.csv").rename("o/forecast.csv")
    Path("symlink").symlink_to("o/forecast.csv")
    os.link("o/forecast.csv", "hard link")
    data = {"same": "o/forecast.csv", "roundabout": "o/../o/forecast.csv"}.get(spelling, spelling)
    status, _, err = run(*FIT, "--data", data, "--overwrite")
    assert (status, "is an input" in err) == (2, True)


def test_other_inputs_are_never_replaced(run, no_fit):
    mine(KEPT)
    Path("o/summary.csv").write_text("region,population\nR0,10000\nR1,10000\n")
    Path("o/hub.csv").write_text('model = "seasonal"')
    Path("recipe.toml").symlink_to("o/hub.csv")
    for command in (
        (*BACKTEST, "--forecasts", "o"),
        ("detect", *FIT[1:], "--population", "o/summary.csv"),
        ("recipe.toml", *FIT[1:]),
    ):
        status, _, err = run(*command, "--overwrite")
        assert (status, "is an input" in err) == (2, True), err


def test_overwrite_removes_the_earlier_run_s_files_and_no_others(run):
    others = [mine(name) for name in ("o/alerts.csv", "o/trend.csv", "o/cases/notes.csv")]
    run(*FIT, "--allow-unconverged")
    assert Path("o/hub.csv").exists()
    run(*BATCH, "--overwrite")
    mine("o/model-output/a-b/2021-01-02-a-b.csv")
    _, _, err = run(*BACKTEST, "--overwrite")
    assert "An older submission" in err
    assert [path.read_text() for path in others] == ["mine"] * 3
    left = {path.name for path in Path("o").rglob("*.*") if path.parent.name != "fits"}
    assert not left & {"hub.csv", "posterior.nc", "season_peak.csv", "batch.csv", "summary.csv"}


def test_a_result_without_its_list_is_replaced_whole(run):
    run(*FIT)
    Path("o/.written.json").unlink()
    other = mine("o/alerts.csv")
    run(*BACKTEST, "--overwrite")
    assert (Path("o/season_peak.csv").exists(), other.exists()) == (False, True)


def test_a_list_cannot_reach_outside_its_folder(run):
    other = mine("other.csv")
    Path("o/.written.json").write_text(json.dumps(["../other.csv", str(other.resolve())]))
    run(*FIT, "--overwrite")
    assert other.exists()


def test_a_file_that_appears_during_the_fit_costs_neither(run, monkeypatch):
    fitted = fit.fit

    def meanwhile(*args, **options):
        mine("o/summary.csv")
        return fitted(*args, **options)

    monkeypatch.setattr(fit, "fit", meanwhile)
    status, _, err = run(*FIT)
    (kept,) = Path("o").glob("*/posterior.nc")
    assert (status, Path("o/summary.csv").read_text()) == (2, "mine")
    assert f"kept in {kept.parent}" in err
    bc.load(kept)


@pytest.mark.parametrize("command", [BACKTEST, BATCH], ids=["backtest", "batch"])
def test_a_run_that_is_interrupted_as_it_writes_resumes(command, run, monkeypatch):
    written = many.write_csv

    def interrupted(*args):
        written(*args)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(many, "write_csv", interrupted)
        assert run(*command)[0] == 130
    monkeypatch.setattr("bayes_curves.workflows.task.Task.run", lambda *_: pytest.fail("it was fitted"))
    assert run(*command)[0] == 3


def test_a_report_is_protected_and_goes_with_its_result(run):
    run(*BACKTEST)
    page = mine("o/report.html")
    assert (run("report", "o")[0], page.read_text()) == (2, "mine")
    assert run("report", "o", "--overwrite")[0] == 0
    run(*FIT, "--overwrite")
    assert not page.exists()


@pytest.mark.parametrize(
    ("command", "name"), [(FIT, "o/hub.csv"), (BATCH, "o/cases/hub.csv"), (BACKTEST, KEPT)]
)
def test_an_unconverged_fit_leaves_nothing_in_a_hub_s_format(command, name, run):
    assert run(*command, "--allow-unconverged")[0] == 3
    assert Path(name).exists()
    assert run(*command, "--overwrite")[0] == 3
    assert not Path(name).exists()
