"""Building the graphs, replacing priors, and the answers."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from support import posterior, richards_table, wide

import bayes_curves as bc
from bayes_curves.families.richards.curve import richards
from bayes_curves.modelling.graph import data_of

CASES, COVARIATES = richards_table()


def test_covariates_are_standardised_and_a_constant_one_is_named():
    with pytest.warns(bc.Notice, match="as constant: flat"):
        model = bc.m3(CASES, COVARIATES.assign(flat=0.1, b=COVARIATES["b"] * 1e9).iloc[::-1])
    design = data_of(model, "design")
    np.testing.assert_allclose([design.sum(axis=0), (design**2).sum(axis=0)], [[0, 0], [1, 1]], atol=1e-12)
    assert np.corrcoef(design[:, 0], COVARIATES["a"])[0, 1] == pytest.approx(1)


def test_regions_that_cannot_be_fitted_are_named():
    totals = np.array([np.arange(8.0), np.zeros(8), [1, 2, 3, *[np.nan] * 5]])
    with pytest.warns(bc.Notice) as notices:
        model = bc.m1(wide(totals, names=["fine", "quiet", "brief"]))
    assert model.coords["region"] == ("fine",)
    said = " ".join(str(each.message) for each in notices)
    assert "quiet has only zeros" in said
    assert "brief has fewer than 5 reports" in said
    with pytest.raises(bc.InputError, match="quiet has only zeros"):
        bc.m2(wide(totals[1], names=["quiet"]))


def test_few_regions_get_proper_priors_and_a_notice():
    with pytest.warns(bc.Notice, match="proper weak priors"):
        assert not bc.m2(CASES).potentials
    assert len(bc.m2(richards_table(regions=12)[0]).potentials) == 2


def test_a_replaced_prior_reaches_the_compiled_steps():
    model = bc.m2(CASES, priors={"xi": pm.LogNormal.dist(np.log(2), 0.001)})
    xi = posterior(bc.fit(model, draws=100, seed=1, progress=False))["xi"]
    np.testing.assert_allclose(xi, 2, rtol=0.01)


@pytest.mark.parametrize(
    ("priors", "complaint"),
    [
        ({"xii": pm.LogNormal.dist(0, 1)}, "nearest name is 'xi'"),
        ({"xi": 3}, "unnamed distribution"),
        ({"alpha": pm.Normal.dist([0, 1], 1)}, "shape"),
        ({"xi": {"distribution": "Lognormel"}}, "not understood"),
        ({"xi": pm.Gamma.dist(2, 2)}, "LogNormal prior for xi, not Gamma.*NUTS"),
        ({"theta2": pm.Normal.dist(0.2, 1)}, "theta2.*NUTS"),
        ({"xi": pm.LogNormal.dist(0, -1)}, "check the priors"),
    ],
)
def test_priors_that_the_steps_cannot_use_are_refused(priors, complaint):
    with pytest.raises(bc.InputError, match=complaint):
        bc.steps(bc.m2(CASES, priors=priors))


@pytest.mark.slow
def test_a_changed_graph_is_refused_by_the_steps_and_sampled_by_nuts():
    with bc.m1(richards_table(regions=1)[0], priors={"xi": pm.Uniform.dist(2, 3)}) as model:
        pm.Potential("belief", -0.5 * ((model["theta1"] - 900) / 0.5) ** 2)
    with pytest.raises(bc.InputError, match=r"belief.*NUTS"):
        bc.fit(model)
    draws = posterior(bc.fit(model, "nuts", draws=200, tune=300, chains=2, seed=1, progress=False))
    assert float(draws["theta1"].mean()) == pytest.approx(900, abs=3)
    assert ((draws["xi"] > 2) & (draws["xi"] < 3)).all()


def test_an_added_potential_is_refused():
    with bc.m2(CASES) as model:
        pm.Potential("bound", pm.math.switch(model["theta1"] < 1e9, 0, -np.inf))
    with pytest.raises(bc.InputError, match=r"bound.*NUTS"):
        bc.steps(model)


def test_a_term_swapped_in_place_is_caught_by_the_density_check():
    model = bc.m2(richards_table(regions=12)[0])
    model.potentials[0].owner.inputs[0] = 1.1 * model.potentials[0].owner.inputs[0]
    with pytest.raises(bc.InputError, match="different log densities"):
        bc.steps(model)


def test_missing_days_and_different_spans():
    t = np.arange(1, 61)
    totals = richards(t, np.c_[[5000, 3000, 8000]], 0.2, np.c_[[25, 35, 55]], 1.0)
    totals = np.abs(totals + np.random.default_rng(0).normal(0, 10, totals.shape))
    totals[0, 20:30] = totals[1, :15] = totals[2, 45:] = np.nan
    with pytest.warns(bc.Notice, match="still to come in R2,"):
        result = bc.fit(bc.m1(wide(totals)), seed=1, progress=False)
    sizes = bc.final_size(result, interval=0.9999)
    assert list(sizes["identified"]) == [True, True, False]
    assert ((sizes["theta1_lower"] < [5000, 3000, 8000]) & (sizes["theta1_upper"] > [5000, 3000, 8000])).all()
    assert result.observed_data.sizes["observation"] == 180 - 40
    assert bc.flat_times(result, 0.785).loc[("R0", 0.785), "date"] == pd.Timestamp("2020-04-01")  # t = 31.48
    assert bc.forecast(result)["value"].notna().all()


def test_answers(m3_result):
    draws = posterior(m3_result)
    sizes, curves = bc.final_size(m3_result), bc.curves(m3_result, horizon=400)
    np.testing.assert_allclose(sizes[["p_level_1", "p_level_2", "p_level_3"]], [[1, 0, 0]] * 4)
    np.testing.assert_allclose(curves.groupby("region")["mean"].last(), sizes["theta1"], rtol=1e-3)
    assert (curves["observed"] - curves["mean"]).std() == pytest.approx(15, rel=0.25)
    average = bc.grand_average(m3_result, horizon=400)
    assert average["median"].iloc[-1] == pytest.approx(
        float(draws["alpha"].sel(parameter="theta1").median()), rel=0.02
    )
    effects = bc.covariate_effects(m3_result, top=1)
    assert list(effects.index.get_level_values("parameter")) == ["theta1", "theta2", "theta3"]
    best = draws["beta"].sel(parameter="theta1").mean(("chain", "draw"))
    largest = effects.iloc[0]
    assert abs(largest["mean_unit_norm"]) == pytest.approx(float(abs(best).max()))
    sd = COVARIATES[effects.index[0][1]].std()
    assert largest["mean"] == pytest.approx(largest["mean_per_unit"] * sd)
    assert largest["mean_unit_norm"] == pytest.approx(largest["mean"] * np.sqrt(3))
