"""A user's own model, through every workflow."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from support import HERE, Z_LIMIT, means_and_errors, posterior, wide

import bayes_curves as bc
from bayes_curves.zoo.register import REGISTERED

MINE = runpy.run_path(str(HERE / "zoo" / "mine.py"))  # like a notebook's, its functions cannot be imported
NEW = np.random.default_rng(0).poisson([[20], [90]], (2, 42))
TABLE = wide(NEW).rename(columns={"total_cases": "new_cases"})
QUICK = {
    "cutoffs": ["2020-03-21", "2020-03-28"],
    "horizon": 7,
    "draws": 50,
    "tune": 50,
    "chains": 2,
    "progress": False,
}


def assert_gamma_posterior(result, cases, days):
    level = means_and_errors(posterior(result)["level"])
    assert (abs(level["mean"] - (1 + cases) / (0.01 + days)) < Z_LIMIT * level["mcse"]).all()


def test_a_graph_and_a_predict_function_are_enough(tmp_path, monkeypatch):
    result = bc.fit(MINE["steady"](TABLE), seed=1, progress=False)
    assert bc.convergence(result).converged
    assert_gamma_posterior(result, NEW[:, -7:].sum(axis=1), 7)
    medians = (
        bc.forecast(result, 7).query("quantile == 0.5 and date == date.max()").set_index("target")["value"]
    )
    np.testing.assert_allclose(medians["weekly"], NEW[:, -7:].sum(axis=1), rtol=0.03)
    np.testing.assert_allclose(medians["cumulative"].to_numpy() - medians["weekly"], NEW.sum(axis=1))

    bc.save(result, tmp_path / "a.nc")
    monkeypatch.delitem(REGISTERED, "steady")  # as on a colleague's machine
    loaded = bc.load(tmp_path / "a.nc")
    pd.testing.assert_frame_equal(bc.forecast(loaded), bc.forecast(result))
    assert 'id="region-chart"' in bc.report(loaded).html
    assert bc.suitability(loaded).p_values
    with pytest.raises(bc.InputError, match="first import the code that registers it"):
        bc.forecast(loaded, 60)


def test_observed_cases_leave_out_gaps_and_sum_accumulated_reports():
    totals = NEW.cumsum(axis=1).astype(float)
    totals[0, 10:20] = totals[1, 30:] = np.nan
    result = bc.fit(MINE["sliced"](wide(totals)), tune=100, cores=1, seed=1, progress=False)
    assert_gamma_posterior(result, np.array([NEW[0, 1:].sum(), NEW[1, 1:30].sum()]), np.array([41, 29]))


def test_a_wrong_shape_is_told_the_right_one():
    wrong = bc.register(
        predict=lambda result, horizon, rng: np.ones((2, horizon)),
        steps=lambda model: [pm.Metropolis(model=model)],
    )
    with pytest.raises(
        bc.InputError, match=r"\(2, 28\), and \(1, 5, 2, 28\) is wanted.*chain, draw, region, horizon"
    ):
        bc.fit(wrong(MINE["steady"].__wrapped__)(TABLE), draws=5, tune=5, chains=1, progress=False)


def test_mistakes_in_registering():
    with pytest.raises(bc.InputError, match="cannot be named 'm3'"):

        @bc.register(predict=MINE["next_days"])
        def m3(cases): ...

    with pytest.raises(bc.InputError, match=r"bc\.register"):
        bc.backtest(MINE["next_days"], TABLE)
    with pytest.raises(bc.InputError, match=r"bc\.register"):
        bc.fit(pm.Model())


def test_a_model_without_a_module_is_backtested_in_processes_and_on_a_cluster():
    from distributed import Client

    local = bc.backtest([MINE["sliced"], "m1"], TABLE, cores=2, **QUICK)
    assert list(local.summary().index) == ["sliced", "m1", "baseline", "baseline_log"]
    with Client(host="127.0.0.1", n_workers=1, dashboard_address=None, set_as_default=False) as client:
        remote = bc.backtest(MINE["sliced"], TABLE, scheduler=client, **QUICK)
    pd.testing.assert_frame_equal(remote.scores, local.scores.query("model != 'm1'").reset_index(drop=True))


def test_the_command_line_takes_a_file(run):
    shutil.copy(HERE / "zoo" / "mine.py", ".")
    TABLE.to_csv("cases.csv", index=False)
    status, out, _ = run(
        "mine.py:sliced", "--data", "cases.csv", "--cores", 1, "--seed", 1, "--out", "o", report=True
    )
    assert (status, "next 7 days" in out) == (0, True)
    assert len(pd.read_csv("o/levels.csv")) == 2
    assert "Levels drawn" in Path("o/report.html").read_text()
    for wrong, cure in (
        ("mine.py:stedy", "nearest name is 'steady'"),
        ("absent.py:steady", "no file absent.py"),
    ):
        status, _, err = run(wrong)
        assert (status, cure in err) == (2, True)
