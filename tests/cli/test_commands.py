import io
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support import INPUTS, ROOT, posterior, richards_table

import bayes_curves as bc
from bayes_curves.cli.options import parse
from bayes_curves.results.record import record_of

QUICK = ("--draws", 20, "--tune", 20, "--seed", 1)


def test_m3_on_the_embedded_data(run):
    status, out, err = run("m3", "--seed", 1)
    assert status == 0
    assert "Converged" in out
    assert "the final size and the flat dates are not identified" in err
    (folder,) = Path("results").iterdir()
    draws = posterior(bc.load(folder / "posterior.nc"))
    assert draws["beta"].sizes == {"chain": 4, "draw": draws.sizes["draw"], "parameter": 3, "covariate": 20}
    assert draws["theta1"].sel(region="US").mean() == pytest.approx(1.76e6, rel=0.03)
    summary = pd.read_csv(folder / "summary.csv")
    assert summary["r_hat"].max() <= 1.01
    assert summary[["ess_bulk", "ess_tail"]].min(axis=None) >= 400
    assert pd.read_csv(folder / "forecast.csv")["date"].min() == "2020-05-15"


def test_an_unconverged_fit_is_saved_but_gives_no_answers(run):
    for _ in range(2):
        status, out, err = run("m2", "--data", INPUTS / "clean.csv", *QUICK)
    assert status == 3
    assert (out.count("NOT CONVERGED"), err.count("NOT CONVERGED")) == (1, 0)
    assert "final size" not in out
    assert len(list(Path("results").glob("*/posterior.nc"))) == 2


def test_names_stay_text(run):
    run("m1", "--data", INPUTS / "names-stay-text.csv", "--out", "o", *QUICK)
    assert list(posterior(bc.load("o/posterior.nc"))["region"]) == ["=1+1", "<b>Otero</b> $x_1$"]
    for file in Path("o").glob("*.csv"):
        cells = pd.read_csv(file, dtype=str, keep_default_na=False).stack()
        assert not cells.str.startswith("=").any()
    assert "'=1+1" in Path("o/forecast.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["m4"], "m4"),
        (["m2", "--data", "wrold"], "'world'"),
        (["m2", "--data", "absent.csv"], "absent.csv"),
        (["m2", "--regions", "US,Itly"], "'Itly'; the nearest name is 'Italy'"),
        (["m2", "--data", INPUTS / "clean.csv", "--value-column", "deaths"], "'deaths'"),
        (["m2", "--data", INPUTS / "clean.csv", "--end", "2020-03-12"], "fewer than 5 reports"),
        (["m2", "--start", "2020-05-01", "--end", "2020-04-01"], "--start"),
        (["m2", "--end", "01/02/2020"], "--end"),
        (["m2", "--draws", "0"], "--draws"),
        (["m2", "--draws", "many"], "--draws"),
        (["m2", "--sampler", "advi"], "gibbs, paper, nuts"),
        (["m2", "--horizon", "99999999"], "--horizon"),
        (["m2", "--covariates", "x.csv"], "--covariates"),
        (["m2", "--out", INPUTS / "clean.csv" / "x"], "--out"),
        (["m3", "--data", INPUTS / "clean.csv"], "--covariates"),
        (
            ["m3", "--data", INPUTS / "clean.csv", "--covariates", INPUTS / "covariates-unmatched.csv"],
            "'Otero'; the nearest name is 'Otter County'",
        ),
        (["absent.toml"], "absent.toml"),
    ],
)
def test_bad_input_gets_one_line(run, arguments, named):
    status, out, err = run(*arguments)
    (line,) = [line for line in err.splitlines() if not line.startswith("notice: ")]
    assert (status, out) == (2, "")
    assert line.startswith("error: ")
    assert named in line
    assert not list(Path().glob("results/*"))


def test_an_earlier_result_is_not_overwritten_unasked(run):
    command = ("m1", "--data", INPUTS / "clean.csv", "--out", "o", "--allow-unconverged", *QUICK)
    run(*command)
    before = Path("o/posterior.nc").read_bytes()
    status, _, err = run(*command, "--seed", 2)
    assert (status, "--overwrite" in err) == (2, True)
    assert Path("o/posterior.nc").read_bytes() == before
    Path("o/notes.csv").touch()
    run(*command, "--seed", 2, "--overwrite", "--horizon", 5)
    assert (Path("o/hub.csv").exists(), Path("o/notes.csv").exists()) == (False, True)
    assert record_of(bc.load("o/posterior.nc")).run["seed"] == 2


def test_recipe(run):
    Path("study").mkdir()
    richards_table()[0].to_csv("study/cases.csv", index=False)
    recipe = 'model = "m2"\ndata = "cases.csv"\nregions = ["R0", "R2"]\nend = 2020-04-05\ndraws = 500\n'
    Path("study/a.toml").write_text(
        recipe + 'priors.xi = {distribution = "LogNormal", mu = 1, sigma = 0.001}'
    )
    run("study/a.toml", "--out", "o", *QUICK)
    draws = posterior(bc.load("o/posterior.nc"))
    assert draws["xi"].shape == (4, 20, 2)
    assert draws["xi"].mean() == pytest.approx(2.718, rel=0.01)
    Path("study/b.toml").write_text(recipe + "seeed = 1")
    status, _, err = run("study/b.toml")
    assert (status, "the nearest name is 'seed'" in err) == (2, True)


@pytest.mark.parametrize("recipe", sorted(ROOT.glob("models/*.toml")), ids=lambda path: path.name)
def test_the_zoo_s_recipes_parse(recipe):
    args = parse([str(recipe)])
    assert all(run.data for run in getattr(args, "runs", {"one": args}).values())


def test_inspect(run):
    status, out, _ = run("inspect", "--data", INPUTS / "gap.csv")
    table = pd.read_csv(io.StringIO(out))
    assert status == 0
    assert list(table.columns) == ["region", "date", "cumulative", "new"]
    assert table.iloc[-2].tolist() == ["Otero", "2020-03-15", 21, 15]


@pytest.mark.parametrize("argument", ["list", "--help"])
def test_list_and_help_import_nothing_heavy(argument):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bayes_curves.run", argument],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "m3" in done.stdout) == (0, True)
    assert "numpy" not in done.stderr
