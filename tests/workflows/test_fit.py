"""Running chains, and the result that they give."""

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from support import posterior, richards_table

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.sampling import chains

SHORT = {"draws": 30, "tune": 40, "chains": 2}


def test_one_seed_gives_the_same_draws_however_the_chains_run(m3_model):
    expected = posterior(bc.fit(m3_model, seed=7, cores=1, progress=False, **SHORT))
    others = [bc.fit(m3_model, seed=7, cores=2, progress=False, **SHORT)]
    for how in ({"cores": 1}, {"cores": 2}, {"cores": 2, "mp_ctx": "spawn"}):
        quiet = {"progressbar": False, "compute_convergence_checks": False}
        others.append(
            pm.sample(step=bc.steps(m3_model), model=m3_model, random_seed=7, **SHORT, **quiet, **how)
        )
    for other in others:
        for name in ("theta1", "theta2", "theta3", "alpha", "beta"):
            np.testing.assert_array_equal(posterior(other)[name], expected[name])
    assert (expected["theta1"][0] != expected["theta1"][1]).all()
    assert (
        posterior(bc.fit(m3_model, seed=8, progress=False, **SHORT))["theta1"] != expected["theta1"]
    ).all()


def test_adaptation_stops_with_tuning(m3_model):
    from bayes_curves.modelling.graph import initial_point

    chain = chains.Chain(bc.steps(m3_model), initial_point(m3_model), np.random.default_rng(0), tune=40)

    def learnt(sweeps):
        chains.advance([chain], sweeps, 1, lambda _: None)
        tuning = chain.step.methods[-1].tuning
        return np.concatenate([*tuning.proposals._replace(room=0), tuning.repeats], axis=None)

    assert (learnt(20) != learnt(41)).any()
    np.testing.assert_array_equal(learnt(41), learnt(150))


def test_a_run_extends_itself_until_it_converges_or_reaches_its_limit(m3_model):
    extended = bc.fit(m3_model, draws=30, max_draws=20_000, seed=1, progress=False)
    assert bc.convergence(extended).converged
    assert 30 < posterior(extended).sizes["draw"] < 20_000
    with pytest.warns(bc.Notice, match="NOT CONVERGED"):
        capped = bc.fit(m3_model, draws=20, max_draws=50, seed=1, progress=False)
    assert posterior(capped).sizes["draw"] == 50
    for answer in (bc.final_size, bc.forecast, bc.curves):
        with pytest.warns(bc.Notice, match="NOT CONVERGED"):
            answer(capped)


def test_a_trapped_chain_is_started_afresh_and_the_result_says_so(m3_model, monkeypatch):
    begin, made = chains.Chain.__init__, []

    def first_is_trapped(chain, *arguments):
        begin(chain, *arguments)
        made.append(chain)
        if len(made) == 1:  # it never leaves its rough start
            for method in chain.step.methods[1:]:
                method.move = lambda state, method=method: (0.0,) * len(method.statistics)

    monkeypatch.setattr(chains.Chain, "__init__", first_is_trapped)
    with pytest.warns(bc.Notice, match="1 chain.* started afresh"):
        assert bc.convergence(bc.fit(m3_model, seed=1, progress=False)).converged
    assert len(made) == 5


def test_an_interrupt_keeps_the_draws_so_far(m3_model, monkeypatch):
    sweep = chains.Chain.sweep

    def interrupted(chain):
        if chain.sweeps == 100:
            raise KeyboardInterrupt
        sweep(chain)

    monkeypatch.setattr(chains.Chain, "sweep", interrupted)
    result = bc.fit(m3_model, tune=20, seed=1, progress=False)
    assert 40 <= posterior(result).sizes["draw"] <= 80
    assert not bc.convergence(result).complete
    assert not bc.convergence(result).converged


def test_arviz_works_on_a_result(m3_model):
    result = bc.fit(
        m3_model, draws=300, seed=1, posterior_predictive=True, log_likelihood=True, progress=False
    )
    assert set(compat.groups(result)) == {
        "residuals",
        *("posterior", "sample_stats", "observed_data", "constant_data", "predictions"),
        *("replicates", "posterior_predictive", "log_likelihood"),
    }
    assert bc.steps(m3_model)  # the model is as it was
    assert "theta1[R0]" in az.summary(result).index
    loo = az.loo(result)
    assert 10 < (loo.p_loo if compat.OLD_ARVIZ else loo.p) < 25  # about the 17 curve and noise parameters
    error = result.posterior_predictive["y"].mean(("chain", "draw")) - result.observed_data["y"]
    assert error.std() == pytest.approx(15, rel=0.25)


def test_a_saved_result_gives_every_answer_again(m3_result, tmp_path):
    bc.save(m3_result, tmp_path / "a.nc")
    loaded = bc.load(tmp_path / "a.nc")
    assert set(compat.groups(loaded)) == set(compat.groups(m3_result))
    for name, data in compat.groups(m3_result).items():
        xr.testing.assert_equal(compat.group(loaded, name), data)
    for answer in (
        bc.summary,
        bc.forecast,
        bc.final_size,
        bc.flat_dates,
        bc.curves,
        bc.grand_average,
        bc.covariate_effects,
    ):
        pd.testing.assert_frame_equal(answer(loaded), answer(m3_result), check_index_type=False)
    pd.testing.assert_frame_equal(bc.forecast(loaded, 10), bc.forecast(m3_result, 10))
    assert bc.convergence(az.from_netcdf(tmp_path / "a.nc")) == bc.convergence(m3_result)


def test_forecast_table(m3_result):
    table = bc.forecast(m3_result, horizon=15)
    assert list(table.columns) == ["region", "date", "target", "quantile", "value"]
    assert table["quantile"].nunique() == 23
    assert table.groupby("target")["date"].nunique().to_dict() == {"cumulative": 15, "daily": 15, "weekly": 2}
    cutoff = richards_table()[0]["date"].max()
    assert list((table.query("target == 'weekly'")["date"].unique() - cutoff).days) == [7, 14]
    assert (table.groupby(["region", "date", "target"])["value"].diff().dropna() >= 0).all()
    top = table.query("region == 'R0' and quantile == 0.99").set_index(["target", "date"])["value"]
    reached = richards_table()[0].query("region == 'R0'")["total_cases"].iloc[-1]
    week = cutoff + pd.Timedelta(days=7)
    assert top["weekly", week] == pytest.approx(top["cumulative", week] - reached)
