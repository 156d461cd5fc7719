"""A fit that has not converged writes no submission, unless the user insists."""

from dataclasses import replace
from pathlib import Path

import pytest
from support import ROOT

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.results.record import record_of, with_record

HUB = ROOT / "docs" / "example" / "hub"
WEEKLY = ROOT / "docs" / "example" / "weekly.csv"


def test_the_command_saves_all_but_the_submission(run):
    command = ["seasonal", "--data", WEEKLY, "--hub", HUB, "--draws", 8, "--tune", 5, "--cores", 1]
    status, _, err = run(*command, "--out", "refused")
    assert status == 3
    assert "has not converged" in err
    assert "--allow-unconverged" in err
    assert Path("refused/forecast.csv").exists()
    assert not Path("refused/hub.csv").exists()
    assert not Path("refused/model-output").exists()
    assert run(*command, "--allow-unconverged", "--out", "insisted")[0] == 3
    assert len(list(Path("insisted/model-output").rglob("*.csv"))) == 1


def test_the_function_returns_the_table_and_writes_nothing(tmp_path):
    result = bc.fit(bc.seasonal(WEEKLY), draws=8, tune=5, cores=1, seed=1, progress=False)
    with pytest.warns(bc.Notice, match="not written.*not converged.*`allow_unconverged`"):
        table = bc.hub_submission(result, HUB, out=tmp_path)
    assert not list(tmp_path.iterdir())
    assert table.equals(bc.hub_submission(result, HUB, out=tmp_path, allow_unconverged=True))
    with pytest.warns(bc.Notice, match="from an earlier fit"):
        bc.hub_submission(result, HUB, out=tmp_path)

    (path,) = tmp_path.rglob("*.csv")
    path.rename(path.with_name("2020-01-04-last-round.csv"))
    with pytest.warns(bc.Notice, match="older submission.*2020-01-04"):
        bc.hub_submission(result, HUB, out=tmp_path)

    record = record_of(result)
    record = replace(record, convergence=replace(record.convergence, converged=True))
    groups = compat.groups(result)
    groups["posterior"] = with_record(groups["posterior"], record)
    bc.hub_submission(compat.to_result(groups), HUB, out=tmp_path / "converged")
    assert len(list((tmp_path / "converged").rglob("*.csv"))) == 1
