import json
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import richards_table, wide

import bayes_curves as bc
from bayes_curves.core.messages import notify
from bayes_curves.results.tables import count_targets
from bayes_curves.sampling.chains import Chain
from bayes_curves.scores.baseline import BASELINES, baseline, weekly_baseline
from bayes_curves.workflows import backtest as backtesting, jobs
from bayes_curves.workflows.hubs.table import TASK_COLUMNS
from bayes_curves.workflows.jobs import Failure, run_jobs
from bayes_curves.workflows.task import share_options

TOTALS = np.cumsum(
    np.random.default_rng(0).poisson(40 + 30 * np.sin(np.arange(56) / 9), (2, 56)), axis=1
).astype(float)
QUICK = {
    "cutoffs": ["2020-04-04", "2020-04-11"],
    "horizon": 14,
    "draws": 30,
    "tune": 30,
    "chains": 2,
    "progress": False,
}


def test_the_baseline_carries_last_week_forward_with_its_own_changes_as_spread():
    weeks = np.array([700, 770, 700, 770, 700, 770.0])
    cases = bc.read_cases(wide(np.repeat(weeks / 7, 7)).rename(columns={"total_cases": "new_cases"}))
    weekly = baseline(cases, 28, np.random.default_rng(0))["daily"].to_numpy().reshape(-1, 4, 7).sum(axis=2)
    np.testing.assert_allclose(np.median(weekly, axis=0), 770)
    np.testing.assert_allclose([weekly[:, 0].min(), weekly[:, 0].max()], [700, 840])
    assert weekly[:, 3].std() == pytest.approx(2 * weekly[:, 0].std(), rel=0.05)


def test_nothing_after_a_cut_off_reaches_its_fit():
    changed = TOTALS.copy()
    changed[:, 42:] = changed[:, 41:42] - 300 + 900 * np.arange(14)  # a revision, then a surge
    same, other = (
        bc.backtest(["incidence", "m1"], wide(each), cores=1, **QUICK) for each in (TOTALS, changed)
    )
    pd.testing.assert_frame_equal(same.forecasts, other.forecasts)
    assert not same.scores["observed"].equals(other.scores["observed"])
    row = same.scores.query("model == 'incidence' and region == 'R1' and horizon == 14").iloc[0]
    assert (row["cutoff"], row["observed"]) == (pd.Timestamp("2020-04-04"), TOTALS[1, 48] - TOTALS[1, 41])
    summary = same.summary()
    assert summary.loc["baseline", "relative_wis"] == 1
    assert summary.loc["m1", "relative_wis_log"] == pytest.approx(
        summary.loc["m1", "wis_log"] / summary.loc["baseline", "wis_log"]
    )
    assert list(same.summary("horizon").index.unique("horizon")) == [7, 14]


def test_a_backtest_resumes_and_a_failed_fit_does_not_sink_it(tmp_path, monkeypatch):
    options = QUICK | {"cutoffs": ["2020-03-03", "2020-04-04", "2020-04-11"], "keep": tmp_path, "cores": 1}
    with pytest.warns(bc.Notice, match="m1 failed at the cut-off 2020-03-03.*fewer than 5"):
        first = bc.backtest("m1", wide(TOTALS), **options)
    assert len(first.failures) == 1
    assert first.scores.query("model == 'm1'")["cutoff"].nunique() == 2

    fitted, forecast = [], backtesting._forecast
    monkeypatch.setattr(
        backtesting, "_forecast", lambda job: fitted.append(job[0].data.dates[-1].day) or forecast(job)
    )
    max(tmp_path.iterdir()).write_bytes(b"damaged")
    pd.testing.assert_frame_equal(bc.backtest("m1", wide(TOTALS), **options).scores, first.scores)
    assert fitted == [3, 11]
    bc.backtest("m1", wide(TOTALS * 2), **options)
    assert fitted[2:] == [3, 4, 11]  # other data are not mistaken for finished fits


def test_an_interrupted_fit_is_not_kept(tmp_path, monkeypatch):
    sweep = Chain.sweep
    monkeypatch.setattr(
        Chain,
        "sweep",
        lambda chain: sweep(chain) if chain.sweeps < 50 else signal.default_int_handler(2, None),
    )
    with pytest.raises(KeyboardInterrupt):
        bc.backtest(
            "m1", wide(TOTALS), keep=tmp_path, cores=1, **QUICK | {"cutoffs": pd.Timestamp("2020-04-04")}
        )
    assert not list(tmp_path.iterdir())


def test_a_job_that_kills_its_process_is_the_only_one_lost():
    outcomes = dict(run_jobs(lambda n: os._exit(1) if n == 1 else n * n, {n: n for n in range(2)}, None, 2))
    assert isinstance(outcomes.pop(1), Failure)
    assert outcomes == {0: 0}


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers, on the loopback address."""
    from distributed import Client

    file, dask = tmp_path / "scheduler.json", [sys.executable, "-m", "dask"]
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        str(file),
    ]
    worker = ["worker", "--no-nanny", "--nthreads", "1", "--local-directory", str(tmp_path)]
    processes = [
        subprocess.Popen([*dask, *role, *common], stderr=subprocess.DEVNULL)
        for role in (["scheduler", "--port", "0"], worker, worker)
    ]
    try:
        with Client(scheduler_file=str(file), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, json.loads(file.read_text())["address"], processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_processes_and_a_cluster_that_loses_a_worker_give_the_same_results(cluster, tmp_path):
    (client, address, victim), options = cluster, QUICK | {"seeds": 3}
    expected = bc.backtest("m1", wide(TOTALS), cores=1, **options).scores
    pd.testing.assert_frame_equal(bc.backtest("m1", wide(TOTALS), cores=2, **options).scores, expected)

    finished_at_kill = []

    def kill_midway():
        deadline = time.monotonic() + 200
        while not list(tmp_path.glob("fits/*.nc")) and time.monotonic() < deadline:
            time.sleep(0.02)
        victim.kill()
        finished_at_kill.append(len(list(tmp_path.glob("fits/*.nc"))))

    threading.Thread(target=kill_midway, daemon=True).start()
    pd.testing.assert_frame_equal(
        bc.backtest("m1", wide(TOTALS), scheduler=address, keep=tmp_path / "fits", **options).scores, expected
    )
    assert 0 < finished_at_kill[0] < 6
    assert len(client.nthreads()) == 1

    data, short = {"a": wide(TOTALS), "b": wide(TOTALS[:, :3])}, {"draws": 20, "tune": 20, "progress": False}
    remote, local = (
        bc.fit_many("m1", data, scheduler=client, **short),
        bc.fit_many("m1", data, cores=1, **short),
    )
    np.testing.assert_array_equal(
        remote.results["a"].posterior["theta1"], local.results["a"].posterior["theta1"]
    )
    assert "fewer than 5" in remote.failures["b"]


def check_hub_format(table):
    """The hubverse's rules for quantile output."""
    assert list(table.columns) == [
        "reference_date",
        "target",
        "horizon",
        "target_end_date",
        "location",
        "output_type",
        "output_type_id",
        "value",
    ]
    assert not table.duplicated([*TASK_COLUMNS, "output_type", "output_type_id"]).any()
    assert table.notna().all(axis=None)
    assert (table["output_type"] == "quantile").all()
    assert table["horizon"].dtype.kind == "i"
    start, end = (
        pd.to_datetime(table[column], format="%Y-%m-%d") for column in ("reference_date", "target_end_date")
    )
    assert ((end - start).dt.days == 7 * table["horizon"]).all()
    for _, task in table.groupby(TASK_COLUMNS):
        assert list(task["output_type_id"]) == [0.01, 0.025, *np.arange(5, 100, 5) / 100, 0.975, 0.99]
        assert task["value"].is_monotonic_increasing
        assert task["value"].min() >= 0


def test_the_backtest_command_and_hub_files(run):
    wide(TOTALS).to_csv("cases.csv", index=False)
    status, out, _ = run(
        "backtest",
        "m1",
        "--data",
        "cases.csv",
        "--horizon",
        14,
        "--draws",
        20,
        "--tune",
        20,
        "--cores",
        1,
        "--out",
        "o",
        "--allow-unconverged",
    )
    assert (status, "NOT CONVERGED" in out) == (3, True)
    scores = pd.read_csv("o/scores.csv")
    assert (
        len(scores) == len(scores.drop_duplicates(["model", "cutoff", "region", "horizon"])) == 3 * 4 * 2 * 2
    )
    check_hub_format(pd.read_csv("o/model-output/bayes_curves-m1/2020-04-11-bayes_curves-m1.csv"))
    for wrong, named in (
        (["m9"], "m9"),
        (["m1", "--waves", 2], "waves"),
        (["m1", "--cutoffs", "2021-01-01"], "2021-01-01"),
    ):
        status, _, err = run("backtest", *wrong, "--data", "cases.csv")
        assert (status, named in err) == (2, True)


def test_the_batch_command(run):
    richards_table()[0].to_csv("north.csv", index=False)
    status, _, _ = run("batch", "m1", "north.csv", "absent.csv", "--cores", 1, "--out", "o")
    assert status == 3
    assert pd.read_csv("o/batch.csv")["status"].tolist() == ["converged", "failed"]
    assert Path("o/north/posterior.nc").exists()
    check_hub_format(pd.read_csv("o/north/hub.csv"))


def test_fits_in_threads_leave_the_user_s_notices_alone():
    inside, filters = threading.Barrier(2), list(warnings.filters)

    def work(_):
        inside.wait()
        notify(["from a worker"])
        return list(warnings.filters)

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(jobs._attempt, [work] * 2, [0, 1])) == [filters] * 2
    with pytest.warns(bc.Notice, match="still heard"):
        notify(["still heard"])


def test_a_value_of_a_shared_flag_goes_to_the_models_that_know_it():
    shares = share_options([bc.m2, bc.field], {"likelihood": "negative-binomial", "default_priors": "weak"})
    assert shares == {"m2": {"default_priors": "weak"}, "field": {"likelihood": "negative-binomial"}}


@pytest.mark.parametrize("name", BASELINES[:2])
def test_the_weekly_baseline_is_the_sum_of_the_daily_one(name):
    cases = bc.read_cases("world", regions="Italy,Spain")
    daily = baseline(cases, 24, np.random.default_rng(0), name)
    weekly = weekly_baseline(cases, 24, np.random.default_rng(0), name)
    xr.testing.assert_allclose(weekly, count_targets(daily)["weekly"])
