"""What a backtest compares, and when it fits again. A stub takes the place of each fit."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import seasons

import bayes_curves as bc
from bayes_curves.scores import scoring
from bayes_curves.scores.baseline import weekly_baseline
from bayes_curves.workflows import backtest as backtesting
from bayes_curves.workflows.backtest_files import read_backtest
from bayes_curves.workflows.task import Task, pack, share_options
from bayes_curves.zoo.catalogue import MODEL_FLAGS, MODELS
from bayes_curves.zoo.register import find

TABLE = seasons(40, regions=2)
CUTOFFS = list(pd.date_range("2020-11-07", periods=8, freq="7D"))
QUICK = {"cutoffs": CUTOFFS, "horizon": 14, "cores": 1, "progress": False}


@pytest.fixture
def fits(monkeypatch):
    """The cut-offs that were fitted. `m2` fails at those in `fits.failing`."""

    class Fits(list):
        failing = ()

    made, m2 = Fits(), pack(bc.m2)

    def forecast(job):
        task = job[0]
        made.append(task.data.dates[-1])
        if task.model == m2 and made[-1] in made.failing:
            raise ValueError("no luck")
        draws = weekly_baseline(task.data, 14, np.random.default_rng(0), "baseline_log")
        return {"forecast": scoring.digest(draws).assign_attrs(converged=1)}

    monkeypatch.setattr(backtesting, "_forecast", forecast)
    return made


def rival(name, rounds):
    rows = [
        (name, day, day + pd.Timedelta(weeks=weeks), region, level, 400 * level)
        for day in rounds
        for weeks in (1, 2)
        for region in ("R0", "R1")
        for level in (0.05, 0.5, 0.95)
    ]
    return pd.DataFrame(
        rows, columns=["model", "reference_date", "target_end_date", "location", "quantile", "value"]
    )


def test_a_failed_fit_costs_every_model_its_tasks(fits):
    fits.failing = CUTOFFS[:1]
    table = bc.backtest(["m1", "m2"], TABLE, **QUICK).summary()
    assert table.loc["m1", "wis"] == table.loc["m2", "wis"]
    assert set(table["forecasts"]) == {28}
    assert table["missed"].to_dict() == {"m1": 0, "m2": 4, "baseline": 0, "baseline_log": 0}


def test_a_model_that_fails_nearly_everywhere_is_set_aside_in_every_output(fits, run):
    fits.failing = CUTOFFS[1:]
    TABLE.to_csv("cases.csv", index=False)
    days = ",".join(str(day.date()) for day in CUTOFFS)
    options = ("--data", "cases.csv", "--cutoffs", days, "--horizon", 14, "--cores", 1, "--out", "o")
    _, out, _ = run("backtest", "m2", "m1", *options)
    table = pd.read_csv("o/scores_by_model.csv", index_col=0)
    assert table.loc[["m1", "m2"], ["tasks", "missed"]].to_numpy().tolist() == [[32, 0], [0, 28]]
    assert pd.read_csv("o/scores_by_horizon.csv")["missed"].eq(0).all()
    lower = table.loc["m1", "relative_wis_log_lower"]
    for text in (out, bc.report(read_backtest(Path("o"))).html):
        for wanted in ("m2 was set aside", "missed", f"({lower:.3g} to ", "revised data"):
            assert wanted in text


def test_a_rival_with_few_rounds_neither_stops_the_run_nor_shrinks_it(fits):
    long_ago = [pd.Timestamp("2019-01-05")]
    theirs = [rival("full", CUTOFFS), rival("sparse", CUTOFFS[:1]), rival("absent", long_ago)]
    with pytest.warns(bc.Notice, match="sparse was set aside: it has only 4 of the 32 tasks"):
        table = bc.backtest("m1", TABLE, forecasts=theirs, **QUICK).summary()
    assert list(table.loc[["m1", "full", "sparse", "absent"], "missed"]) == [0, 0, 28, 32]
    assert list(table.loc[["m1", "full", "sparse", "absent"], "forecasts"]) == [32, 32, 0, 0]


def test_a_patchy_rival_is_set_aside_though_it_has_every_round_and_region(fits):
    theirs = rival("patchy", CUTOFFS)
    turn = theirs["reference_date"].map(CUTOFFS.index)
    weeks = (theirs["target_end_date"] - theirs["reference_date"]).dt.days // 7
    theirs = theirs[(theirs["location"] == "R" + (turn % 2).astype(str)) & (weeks == 1 + turn // 4)]
    outcome = bc.backtest("m1", TABLE, forecasts=theirs, **QUICK)
    assert (outcome.set_aside, outcome.summary().loc["m1", "tasks"]) == (("patchy",), 32)


def test_rivals_with_different_rounds_do_not_leave_nothing_shared(fits):
    theirs = [rival("early", CUTOFFS[:5]), rival("late", CUTOFFS[4:])]
    outcome = bc.backtest("m1", TABLE, forecasts=theirs, **QUICK)
    assert (outcome.set_aside, outcome.summary().loc["m1", "tasks"]) == (("late",), 20)


def test_few_cut_offs_give_a_notice_and_no_interval():
    with pytest.warns(bc.Notice, match="too few for intervals"):
        table = bc.backtest("baseline", TABLE, **QUICK | {"horizon": 28}).summary()
    assert table["relative_wis_lower"].isna().all()


def test_intervals_allow_for_errors_that_neighbouring_cut_offs_share():
    """Each model is as good as the baseline, and a week's luck is in the scores of four cut-offs."""
    rng, models, weeks = np.random.default_rng(0), 1000, 24
    luck = rng.gamma(4, 0.25, (models, weeks + 4))
    index = pd.MultiIndex.from_product([range(models), range(weeks), range(1, 5)])
    rows = index.to_frame(index=False, name=["model", "cutoff", "horizon"])
    rows = rows.assign(date=rows["cutoff"] + rows["horizon"], region="R0", converged=True, shared=True)
    for name in scoring.SCORES:
        rows[name] = luck[rows["model"], rows["date"]]
        rows[f"baseline_{name}"] = 1.0
    table = scoring.summarise(rows, ["model"])
    held = (table["relative_wis_lower"] < 1) & (table["relative_wis_upper"] > 1)
    assert 0.92 < held.mean() < 0.98
    pd.testing.assert_frame_equal(table, scoring.summarise(rows, ["model"]))


def test_the_log_score_of_a_share_does_not_depend_on_its_unit():
    shares = [TABLE.assign(new=TABLE["new"] / scale) for scale in (7_000, 70)]
    proportion, percentage = (bc.backtest("baseline", each, **QUICK).summary() for each in shares)
    np.testing.assert_allclose(proportion["wis_log"], percentage["wis_log"])
    counts = bc.backtest("baseline", TABLE, **QUICK).summary()
    np.testing.assert_allclose(proportion["wis_log"], counts["wis_log"], rtol=0.1)


def test_the_log_score_of_counts_adds_one_even_if_a_few_are_imputed():
    imputed = TABLE.assign(new=TABLE["new"] + 0.5 * (TABLE.index == 3))
    outcome = bc.backtest("baseline", imputed, **QUICK)
    levels, values = outcome.forecasts[["quantile", "value"]].to_numpy()[:23].T
    error = np.log1p(outcome.scores["observed"][0]) - np.log1p(values)
    wanted = 2 * np.maximum(levels * error, (levels - 1) * error).mean()
    assert outcome.scores["wis_log"][0] == pytest.approx(wanted)


def test_the_peak_s_coverage_counts_only_cut_offs_before_it():
    outcome = bc.backtest(
        "baseline", TABLE, cutoffs=["2020-11-07", "2021-03-06"], target="peak", progress=False
    )
    before = outcome.scores["cutoff"] == "2020-11-07"
    assert outcome.scores["covered_95"].notna().equals(before)
    assert outcome.summary().loc["baseline", "coverage_50"] == outcome.scores["covered_50"][:2].mean()


def test_a_rival_is_scored_in_a_region_that_is_later_spelt_otherwise(fits):
    later = pd.to_datetime(TABLE["date"]) > CUTOFFS[0]
    respelt = TABLE.assign(region=TABLE["region"].mask(later, TABLE["region"].str.lower()))
    outcome = bc.backtest("m1", respelt, forecasts=rival("full", CUTOFFS), **QUICK)
    assert outcome.summary().loc["full", "tasks"] == 32


def test_overwrite_fits_again(fits, run):
    TABLE.to_csv("cases.csv", index=False)
    command = ("backtest", "m1", "--data", "cases.csv", "--cutoffs", "2020-11-07", "--cores", 1, "--out", "o")
    run(*command)
    run(*command, "--overwrite")
    assert len(fits) == 2
    bc.backtest("m1", "cases.csv", cutoffs="2020-11-07", keep="o/fits", progress=False)
    assert len(fits) == 2


@pytest.mark.parametrize(
    ("at_the_top", "inside"), [("import own_a", ""), ("from own_a import level", ""), ("", "import own_a")]
)
def test_an_edit_to_any_of_the_user_s_modules_changes_the_fingerprint(
    at_the_top, inside, tmp_path, monkeypatch
):
    monkeypatch.setattr(sys, "path", list(sys.path))
    use = "level" if "level" in at_the_top else "own_a.level"
    lines = ["import bayes_curves as bc", at_the_top, "@bc.register(predict=print)", "def edited(cases):"]
    (tmp_path / "mine.py").write_text("\n".join([*lines, f"    {inside}", f"    return {use}()"]))
    (tmp_path / "own_a.py").write_text("def level():\n    import own_b\n    return own_b.LEVEL")

    def fingerprint(level):
        (tmp_path / "own_b.py").write_text(f"LEVEL = {level}")
        model = find(f"{tmp_path / 'mine.py'}:edited")
        return Task(pack(model), bc.read_cases(TABLE), {}).fingerprint()

    try:
        assert fingerprint(1) == fingerprint(1) != fingerprint(2)
    finally:
        sys.modules.pop("own_a", None)


def test_files_are_read_for_workers_whatever_the_help_calls_them(tmp_path, monkeypatch):
    for entry in MODELS.values():
        for name, flag in entry.flags.items():
            assert "FILE" not in flag.get("metavar", "") or flag["type"].__name__ == "file_name", name
    monkeypatch.setitem(MODEL_FLAGS["covariates"], "metavar", "TABLE")
    (tmp_path / "facts.csv").write_text("region,size\nR0,1\n")
    assert share_options([bc.m3], {"covariates": tmp_path / "facts.csv"})["m3"]["covariates"].columns == [
        "region",
        "size",
    ]


def test_a_file_s_name_cannot_pass_for_one_of_the_reader_s_notices(tmp_path):
    rows = pd.DataFrame(
        {"date": [*pd.date_range("2021-03-01", periods=40), None], "cases": range(0, 410, 10)}
    )
    rows.to_csv(tmp_path / "--dated end.csv", index=False)
    assert bc.read_cases(tmp_path / "--dated end.csv").counts_guessed
