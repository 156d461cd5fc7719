"""The samplers agree with one another, and with converged figures on the paper's data."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
from support import HERE, Z_LIMIT, assert_same_posterior, means_and_errors, needs, posterior, richards_table

import bayes_curves as bc
from bayes_curves.families.richards.coordinates import nuts_coordinates
from bayes_curves.inputs.downloads import LEE_CASES, LEE_COVARIATES
from bayes_curves.modelling.graph import initial_point, interpret
from bayes_curves.sampling import nuts
from bayes_curves.sampling.step_list import start_values

CURVE = ["theta1", "theta2", "theta3", "xi", "sigma2"]
needs_lee = needs(LEE_CASES, LEE_COVARIATES)


@pytest.mark.parametrize("other", ["paper", "nuts"])
@pytest.mark.slow
def test_paper_gibbs_and_nuts_agree(other):
    model = bc.m3(*richards_table(regions=4, days=25, noise=50), priors={"xi": pm.LogNormal.dist(0, 0.4)})
    gibbs = bc.fit(model, draws=2_000, seed=1, progress=False)
    names = [*CURVE, "alpha", "beta", "tau", "sigma2_theta"]
    draws = 12_000 if other == "paper" else 1_000
    assert_same_posterior(gibbs, bc.fit(model, other, draws=draws, tune=1_000, seed=2, progress=False), names)


@pytest.mark.nuts
@pytest.mark.slow
def test_pymc_s_own_nuts_agrees(monkeypatch):
    monkeypatch.setattr(nuts, "find_spec", lambda name: None)
    model = bc.m1(richards_table(regions=2, days=25, noise=30)[0])
    assert_same_posterior(*(bc.fit(model, each, seed=1, progress=False) for each in ("gibbs", "nuts")), CURVE)


@pytest.mark.slow
@pytest.mark.parametrize(
    "regions",
    [pytest.param("Austria,Germany,Italy", marks=pytest.mark.nuts), "US,Brazil,India"],
)
def test_nuts_converges_with_more_covariates_than_regions(regions):
    model = bc.m3(bc.read_cases("world", regions=regions))
    fits = [bc.fit(model, each, seed=1, progress=False) for each in ("gibbs", "nuts")]
    assert bc.convergence(fits[1]).converged
    assert_same_posterior(*fits, list(posterior(fits[0])))


@pytest.mark.slow
def test_nuts_starts_again_until_it_converges_or_reaches_the_limit():
    model = bc.m1(richards_table(regions=1, days=25, noise=30)[0])
    result = bc.fit(model, "nuts", draws=10, max_draws=50, tune=200, chains=2, seed=1, progress=False)
    assert posterior(result).sizes["draw"] == 50


def small_m3(**options):
    return bc.m3(*richards_table(regions=3, days=20, noise=30), **options)


CHANGED_MODELS = {
    "m1": lambda: bc.m1(richards_table(regions=2, days=20)[0]),
    "m2, the paper's priors": lambda: bc.m2(richards_table(regions=3, days=20)[0], default_priors="paper"),
    "m3": small_m3,
    "lost in the noise": lambda: pm.do(small_m3(), {"sigma2": 1e8}),
    "fixed": lambda: pm.do(small_m3(), {"xi": np.ones(3), "tau": np.ones(3), "theta1": np.full(3, 1e3)}),
    "other priors": lambda: small_m3(
        priors={
            "xi": pm.Uniform.dist(0.01, 9),
            "theta2": pm.LogNormal.dist(-1, 1),
            "alpha": pm.StudentT.dist(4, sigma=1e3),
            "sigma2_theta": pm.LogNormal.dist(0, 10),
        }
    ),
}


@pytest.mark.parametrize("name", CHANGED_MODELS)
def test_the_jacobian_of_nuts_s_coordinates_is_that_of_finite_differences(name):
    model = CHANGED_MODELS[name]()
    rng = np.random.default_rng(0)
    at = initial_point(model, start_values(model, rng))
    edges = np.cumsum([0, *(value.size for value in at.values())])
    x = pt.vector()
    free = {key: x[edges[i] : edges[i + 1]].reshape(at[key].shape) for i, key in enumerate(at)}
    values, log_jacobian = nuts_coordinates(model, at, free)
    evaluate = interpret([x], [pt.concatenate([values[key].ravel() for key in at]), log_jacobian])

    def error(point):
        nudges = 1e-5 * np.eye(point.size)
        slopes = [evaluate(point + nudge)[0] - evaluate(point - nudge)[0] for nudge in nudges]
        return np.linalg.slogdet(slopes)[1] - evaluate(point)[1]

    assert np.ptp([error(point) for point in rng.normal(size=(3, edges[-1]))]) < 1e-4


def test_the_paper_s_nine_steps_run_under_plain_pm_sample(m3_model):
    methods = bc.steps(m3_model, "paper")
    assert [type(each).__name__ for each in methods] == [
        *("Theta1Gibbs", "Theta23Metropolis", "XiEllipticalSlice", "Sigma2Gibbs", "AlphaGibbs", "BetaGibbs"),
        *("LambdaSlice", "TauSlice", "Sigma2ThetaGibbs"),
    ]
    trace = pm.sample(50, tune=50, step=methods, model=m3_model, chains=2, cores=1, progressbar=False)
    for method in methods:
        assert any(name.startswith(method.name) for name in trace.sample_stats.data_vars)
    assert 0 < trace.sample_stats["theta23_metropolis_accept"].mean() < 1
    assert len(bc.final_size(bc.annotate(trace, m3_model))) == 4


def errors_from_reference(result, name):
    """In Monte Carlo standard errors."""
    draws = posterior(result)
    draws = draws.assign(log_xi=np.log(draws["xi"]))
    for stem in {"alpha", "beta"} & set(draws):
        draws = draws.assign({f"{stem}{i + 1}": draws[stem].isel(parameter=i, drop=True) for i in range(3)})
    reference = pd.read_csv(HERE / "reference" / f"{name}-lee2020.csv")
    reference.index = reference["quantity"] + ("[" + reference["label"] + "]").fillna("")
    ours = pd.concat(means_and_errors(draws[each]) for each in reference["quantity"].unique()).loc[
        reference.index
    ]
    return (ours["mean"] - reference["mean"]) / np.hypot(ours["mcse"], reference["mcse"])


@needs_lee
@pytest.mark.slow
def test_runs_that_stop_early_are_as_right_as_their_errors_say():
    model = bc.m3("lee2020")
    z = np.array(
        [errors_from_reference(bc.fit(model, seed=seed, progress=False), "m3") for seed in range(20)]
    )
    print(f"root mean square {np.sqrt((z**2).mean()):.2f}, beyond 1.96: {(abs(z) > 1.96).mean():.1%}")
    assert np.sqrt((z**2).mean()) < 1.15


@needs_lee
@pytest.mark.parametrize("name", ["m2", "m3"])
def test_lee2020_agrees_with_the_reference(name):
    result = bc.fit(getattr(bc, name)("lee2020"), seed=1, progress=False)
    assert bc.convergence(result).converged
    z = errors_from_reference(result, name)
    assert z.abs().max() < Z_LIMIT, z.abs().nlargest()
    assert np.sqrt((z**2).mean()) < 1.5

    sizes = bc.final_size(result)
    assert sizes.loc["US", "theta1"] == pytest.approx(1_760_569, abs=600)
    dates = bc.flat_times(result).loc["US", "date"].dt.strftime("%d %b")
    assert list(dates) == ["30 May", "16 Jul", "30 Aug", "15 Oct"]
    assert list(sizes.loc[["Germany", "Brazil", "India"], "identified"]) == [True, False, False]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 6))
@pytest.mark.parametrize("data", ["world", pytest.param("lee2020", marks=needs_lee)])
@pytest.mark.parametrize("name", ["m1", "m2", "m3"])
def test_real_data_converge_with_the_defaults(name, data, seed):
    verdict = bc.convergence(bc.fit(getattr(bc, name)(data), seed=seed, progress=False))
    assert verdict.converged, verdict.message
