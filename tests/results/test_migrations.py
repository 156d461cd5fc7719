"""What a release saved opens whole in this one, and gives no figure that today's models would get wrong."""

import html
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import HERE, short_incidence

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.results.files import read_groups, write_groups
from bayes_curves.results.record import record_of, replace_record
from bayes_curves.zoo.catalogue import PACKAGES

pytestmark = pytest.mark.filterwarnings("ignore::bayes_curves.Notice")

SAVED = {path.stem: path for path in sorted((HERE / "saved").glob("*.nc"))}
RELEASE = "eb8e1ca"
OF_EARLIER_MODELS = {
    *(f"9cb1eb6-{name}" for name in ("seasonal", "m1_counts", "m3_counts")),
    "format1-seasonal",
}


def saved(name):
    return bc.load(SAVED[f"{name}-arviz0"])


def raw_record(groups):
    return json.loads(groups["posterior"].attrs["bayes_curves"])


@pytest.mark.parametrize("generation", ["arviz0", "arviz1"])
def test_the_release_saved_every_kind_of_result(generation):
    files = [read_groups(path) for path in (HERE / "saved").glob(f"{RELEASE}-*-{generation}.nc")]
    assert {PACKAGES.get(raw_record(each)["model"]) for each in files} >= set(PACKAGES.values())
    groups = {name for each in files for name in each}
    assert groups >= {
        "member2_posterior",
        "asked_reproduction_number",
        "late_reports",
        "detection",
        "residuals",
    }


@pytest.mark.parametrize("name", SAVED)
def test_a_file_opens_whole_with_its_forecast_and_verdicts(name):
    raw = read_groups(SAVED[name])
    result = bc.load(SAVED[name])
    assert set(compat.groups(result)) == set(raw)
    for group, stored in raw.items():
        opened = compat.group(result, group)
        added = set(opened.data_vars) - set(stored.data_vars)  # by a migration
        xr.testing.assert_equal(opened.drop_vars(added), stored)

    medians = bc.forecast(result).query("quantile == 0.5").set_index(["target", "region", "date"])["value"]
    targets = [target for target in medians.index.unique("target") if target in raw["predictions"]]
    assert targets
    for target in targets:
        draws = raw["predictions"][target].clip(min=0)
        lower, upper = (
            draws.quantile(0.5, ("chain", "draw"), method=method).transpose("region", "date").to_series()
            for method in ("lower", "higher")
        )
        shown = medians.sort_index()[target].reindex(lower.index).dropna()
        assert len(shown)
        assert shown.between(lower[shown.index], upper[shown.index]).all()

    record = raw_record(raw)
    assert bc.convergence(result).message == record["convergence"]["message"]
    if record.get("suitability"):
        assert vars(bc.suitability(result)) == record["suitability"]
    else:
        assert "not judged" in bc.suitability(result).message
    is_earlier = name.rpartition("-")[0] in OF_EARLIER_MODELS
    for model, member in bc.members(result).items():
        assert record_of(member).earlier_model == (is_earlier or model in ("incidence", "nowcast"))


def slow_unless_quick(name):
    """The quick ones are the last release's, and one of each way to show an earlier model."""
    is_quick = name.startswith((RELEASE, "format1-incidence", "format1-seasonal")) and name.endswith("arviz0")
    return pytest.param(name, marks=() if is_quick else pytest.mark.slow)


@pytest.mark.parametrize("name", [slow_unless_quick(name) for name in SAVED])
def test_a_file_makes_its_report(name, run, tmp_path):
    assert run("report", SAVED[name], "--out", tmp_path)[0] == 0
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert raw_record(read_groups(SAVED[name]))["convergence"]["message"] in page
    assert ("Asked with --generation-time" in page) == ("_rt-" in name)


def test_the_report_of_an_earlier_model_says_what_it_leaves_out():
    result = saved("format1-incidence")
    record = record_of(result)
    converged = replace(record, convergence=replace(record.convergence, converged=True))
    page = bc.report(replace_record(result, converged)).html
    assert "only its stored forecast is shown" in page
    assert "holds no such verdict" in page


@pytest.mark.parametrize(
    ("name", "ask"),
    [
        ("incidence", lambda result: bc.forecast(result, horizon=14)),
        ("incidence", lambda result: bc.reproduction_number(result, 5)),
        ("seasonal", lambda result: bc.forecast(result, horizon=14)),
        ("m1_counts", bc.final_size),
    ],
)
def test_nothing_is_computed_anew_from_a_model_that_has_changed(name, ask, tmp_path):
    assert len(ask(short_incidence() if name == "incidence" else saved(f"{RELEASE}-{name}")))
    bc.save(saved(f"9cb1eb6-{name}"), tmp_path / "again.nc")
    with pytest.raises(bc.InputError, match=r"earlier form.*fit it again"):
        ask(bc.load(tmp_path / "again.nc"))


def test_an_ensemble_s_members_are_migrated_too(tmp_path):
    groups = read_groups(SAVED[f"{RELEASE}-auto-arviz0"])
    groups = {name: data for name, data in groups.items() if not name.startswith("member1_")}
    earlier = read_groups(SAVED["9cb1eb6-incidence-arviz0"])
    write_groups(groups | {f"member1_{name}": data for name, data in earlier.items()}, tmp_path / "a.nc")
    result = bc.load(tmp_path / "a.nc")
    assert [record_of(each).earlier_model for each in bc.members(result).values()] == [True, False]
    with pytest.raises(bc.InputError, match="earlier form of incidence"):
        bc.forecast(result, horizon=14)


@pytest.mark.parametrize(("release", "factor"), [("9cb1eb6", 7), (RELEASE, 1)])
def test_weekly_alarms_that_were_saved_by_day_come_back_by_week(release, factor, tmp_path):
    groups = read_groups(SAVED[f"{release}-field-arviz0"])
    groups["posterior"].attrs["bayes_curves"] = json.dumps(raw_record(groups) | {"period": "week"})
    write_groups(groups, tmp_path / "a.nc")
    detection = compat.group(bc.load(tmp_path / "a.nc"), "detection")
    for name in ("observed", "boundary"):
        np.testing.assert_allclose(detection[name], factor * groups["detection"][name])


def test_an_old_file_that_was_opened_some_other_way_points_to_load():
    with pytest.raises(bc.InputError, match=r"bc\.load"):
        bc.forecast(compat.to_result(read_groups(SAVED["9cb1eb6-incidence-arviz0"])))


def test_one_of_the_first_backtest_folders_makes_its_report(run, tmp_path):
    folder = tmp_path / "old"
    run("backtest", "baseline", "--regions", "Italy", "--cores", 1, "--out", folder)
    (folder / "backtest.json").unlink()
    pd.read_csv(folder / "scores.csv").drop(columns="shared").to_csv(folder / "scores.csv", index=False)
    assert run("report", folder)[0] == 0
    assert "baseline_log" in (folder / "report.html").read_text(encoding="utf-8")
