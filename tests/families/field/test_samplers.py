"""The field's samplers against the joint distribution, each other, and the truth."""

import numpy as np
import pymc as pm
import pytest
from field_support import BORDERS, NAMES, PEOPLE, simulated_cases
from joint import Joint, geweke_z, step_z, tune_on
from scipy import special, stats
from support import Z_LIMIT, assert_same_posterior, needs, posterior, wide

import bayes_curves as bc
from bayes_curves.families.field import curve
from bayes_curves.families.field.gibbs.problem import State
from bayes_curves.families.field.gibbs.sweeps import log_density
from bayes_curves.families.field.gibbs.wave import waves
from bayes_curves.inputs.downloads import US_COUNTY_CASES
from bayes_curves.modelling.graph import initial_point
from bayes_curves.results.diagnostics import diagnose, mcse_mean
from bayes_curves.sampling.chains import Chain
from bayes_curves.sampling.step import to_state

W = np.zeros((6, 6))
W[[0, 1, 0, 3], [1, 2, 2, 4]] = 1
W += W.T
POPULATION = np.array(list(PEOPLE.values()))
VARIANTS = {
    "rates": {},
    "rates, independent": {"independent": True},
    "counts": {"likelihood": "negative-binomial"},
    "counts, independent": {"likelihood": "negative-binomial", "independent": True},
}


def precision(strength):
    return np.diag(np.maximum(W.sum(axis=1), 1)) - strength * W


def small_model(variant):
    totals = np.tile(np.arange(14.0), (6, 1)) * 3
    totals[0, 4:6] = totals[3, 9] = np.nan
    return bc.field(wide(totals, names=NAMES), PEOPLE, BORDERS, **VARIANTS[variant])


def draw_prior(problem, rng):
    data, shared = problem.data, np.zeros(0)
    blocks = rng.normal(data.prior[0], np.where(np.isinf(data.prior[1]), 0, data.prior[1]))
    state = {name: np.zeros(6) for name in ("t0", "log_theta", "log_k_excess", "log_N")}
    own = ("log_background", "log_dispersion") if data.counts else ("log_sigma_a", "log_sigma_m")
    state |= {name: np.zeros(1 if data.joint and not data.counts else 6) for name in own}
    if data.counts:
        state["weekday_effect"] = rng.normal(*problem.weekday_prior)
    if data.joint:
        shared = np.append(rng.normal(*problem.shared_prior[:, :-1]), rng.logistic())
        state |= {
            "log_tau": np.zeros(1 + data.counts),
            "interval_lambda": np.zeros(1),
            "field_mean": np.zeros(2 * data.counts),
        }
    if data.joint and data.counts:
        root = np.linalg.cholesky(precision(data.lambda_bounds[1] * special.expit(shared[-1])))
        peak, blocks[:, 3] = (
            shared[:2] + np.exp(shared[2:4] / 2) * np.linalg.solve(root.T, rng.normal(size=(6, 2)))
        ).T
        blocks[:, 0] = peak - (1 + np.exp(blocks[:, 2])) * np.exp(blocks[:, 1])
    state = State(**state)
    problem.unpack(blocks, shared, state)
    return state


def means(problem, state):
    shapes = waves(
        state.t0,
        2 + np.exp(state.log_k_excess),
        np.exp(state.log_theta),
        problem.data.incubation,
        problem.data.y.shape[1],
    )
    return np.exp(state.log_N)[:, None] * shapes


def draw_data(problem, state, rng):
    data, mean = problem.data, means(problem, state)
    if data.counts:
        factors = np.exp(state.weekday_effect) / np.exp(state.weekday_effect).mean(axis=1, keepdims=True)
        daily = (POPULATION[:, None] * mean + np.exp(state.log_background)[:, None]) * factors[
            :, data.weekday
        ]
        for r, t in np.argwhere(data.span > 1):
            daily[r, t] = daily[r, t + 1 - int(data.span[r, t]) : t + 1].sum()
        size = np.exp(state.log_dispersion)[:, None] * np.maximum(data.span, 1)
        y = rng.poisson(rng.gamma(size, daily / size))
    else:
        sd = np.exp(state.log_sigma_a)[:, None] + np.exp(state.log_sigma_m)[:, None] * mean
        y = rng.normal(mean, np.sqrt(sd**2 + data.floor[:, None]))
        if data.joint:
            root = np.linalg.cholesky(
                precision(data.lambda_bounds[1] * special.expit(state.interval_lambda[0]))
            )
            y += np.exp(state.log_tau / 2) * np.linalg.solve(root.T, rng.normal(size=y.shape))
    data.y[:] = y * (data.span > 0)


def uniforms(problem, state):
    data, (blocks, shared) = problem.data, problem.pack(state)
    normal = [((blocks - data.prior[0]) / data.prior[1])[np.isfinite(data.prior[1])]]
    normal.append((state.weekday_effect - problem.weekday_prior[0]) / problem.weekday_prior[1])
    normal.append((shared - problem.shared_prior[0])[:-1] / problem.shared_prior[1, :-1])
    if data.joint and data.counts:
        values = np.c_[blocks[:, 0] + (1 + np.exp(blocks[:, 2])) * np.exp(blocks[:, 1]), blocks[:, 3]]
        normal.append(
            np.linalg.cholesky(precision(data.lambda_bounds[1] * special.expit(shared[-1]))).T
            @ (values - shared[:2])
            / np.exp(shared[2:4] / 2)
        )
    return np.append(special.ndtr(np.concatenate(normal, axis=None)), special.expit(shared[-1:]))


JOINT = Joint(draw_prior, draw_data, uniforms, log_density)


def without_replicas(methods):
    """The replicas are part of the chain's state, and an exact joint draw does not include them."""
    methods[0].tempering.replicas[:, 1:] = np.nan
    return methods


@pytest.mark.parametrize("variant", VARIANTS)
def test_each_step_is_invariant(variant):
    model = small_model(variant)
    methods = without_replicas(tune_on(JOINT, bc.steps(model)))
    if "rates" in variant:
        paper = tune_on(JOINT, bc.steps(model, "paper"))
        paper[0].problem = methods[0].problem
        methods += paper
    scores = step_z(JOINT, methods, 1_200)
    assert max(scores.values()) < Z_LIMIT, scores


def test_the_check_catches_a_wrong_likelihood():
    methods = without_replicas(tune_on(JOINT, bc.steps(small_model("rates"))))
    methods[0].problem.graph.degree[:] *= 2
    assert step_z(JOINT, methods, 600)["shared_slice"] > Z_LIMIT


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_geweke(variant):
    assert geweke_z(JOINT, without_replicas(tune_on(JOINT, bc.steps(small_model(variant)))), 1_000) < Z_LIMIT


def test_tempering_weighs_rival_modes_as_importance_sampling_does():
    """Two bursts, of which one wave can explain only one. The exact answer sums over prior draws."""
    counts = np.zeros(40)
    counts[7:12], counts[29:34] = [2, 4, 5, 4, 2], [2, 4, 6, 4, 2]
    priors = {
        "t0": pm.Normal.dist(10, 12),
        "theta": pm.LogNormal.dist(-0.7, 0.2),
        "k_excess": pm.LogNormal.dist(1, 0.2),
        "N": pm.LogNormal.dist(np.log(0.02), 0.3),
        "background": pm.LogNormal.dist(-1, 0.2),
        "dispersion": pm.LogNormal.dist(2, 0.2),
        "weekday_effect": pm.Normal.dist(0, 1e-3),
    }
    table = wide(counts, names=["A"]).rename(columns={"total_cases": "new_cases"})
    model = bc.field(table, {"A": 1000}, likelihood="negative-binomial", independent=True, priors=priors)
    early = (posterior(bc.fit(model, draws=3_000, seed=1, progress=False))["t0"] < 10).to_numpy()[..., 0]

    rng, n = np.random.default_rng(0), 100_000
    t0, (theta, excess, size, background, dispersion) = (
        rng.normal(10, 12, n),
        rng.lognormal([-0.7, 1, np.log(20), -1, 2], [0.2, 0.2, 0.3, 0.2, 0.2], (n, 5)).T.copy(),
    )
    mean = (
        size[:, None] * waves(t0, 2 + excess, theta, curve.incubation(5.1, 0.418), 40) + background[:, None]
    )
    weight = special.softmax(
        stats.nbinom.logpmf(counts, dispersion[:, None], 1 / (1 + mean / dispersion[:, None])).sum(axis=1)
    )
    exact = weight @ (t0 < 10)
    error = np.hypot(mcse_mean(1.0 * early[None])[0], np.sqrt(weight**2 @ ((t0 < 10) - exact) ** 2))
    assert 0.05 < exact < 0.95
    assert error < 0.02
    assert abs(early.mean() - exact) < Z_LIMIT * error


SHARED = ["t0", "N", "k", "theta", "sigma_a", "sigma_m", "tau", "lambda"]


@pytest.fixture(scope="module")
def pair():
    model = bc.field(simulated_cases(2, 30), PEOPLE, BORDERS, priors={"k_excess": pm.LogNormal.dist(1, 0.3)})
    return model, bc.fit(model, seed=1, progress=False)


def test_adaptive_metropolis_agrees(pair):
    assert_same_posterior(pair[1], bc.fit(pair[0], "paper", chains=2, seed=2, progress=False), SHARED)


def test_adaptive_metropolis_says_at_once_that_there_are_too_many_parameters():
    model = bc.field(simulated_cases(), PEOPLE, BORDERS, waves=2)
    with pytest.warns(bc.Notice, match="all 52 parameters.*not converge"):
        bc.steps(model, "paper")


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        pytest.param({}, id="rates"),
        pytest.param({"likelihood": "negative-binomial"}, id="counts", marks=pytest.mark.nuts),
    ],
)
def test_nuts_agrees(options):
    model = bc.field(simulated_cases(2, 30), PEOPLE, BORDERS, **options)
    fits = [
        bc.fit(model, sampler, draws=600, tune=500, chains=2, seed=1, progress=False)
        for sampler in ("gibbs", "nuts")
    ]
    assert_same_posterior(*fits, list(posterior(fits[0])))


@pytest.mark.parametrize("gradient", ["reparametrised", "score"])
def test_variational_inference_finds_the_centre_and_says_that_it_is_too_narrow(pair, gradient):
    with pytest.warns(bc.Notice, match="spreads are too narrow"):
        result = bc.fit(pair[0], "advi", gradient=gradient, tune=600, seed=1, progress=False)
    exact, rough = posterior(pair[1]), posterior(result)
    assert bc.convergence(result).converged
    for name in ("peak_day", "N"):
        assert (
            abs(rough[name].mean(("chain", "draw")) - exact[name].mean(("chain", "draw")))
            < 1.5 * exact[name].std(("chain", "draw"))
        ).all()
    assert (rough["t0"].std(("chain", "draw")) < 0.5 * exact["t0"].std(("chain", "draw"))).all()
    elbo = result.sample_stats["elbo"].to_numpy()
    assert elbo[-100:].mean() > elbo[:20].mean()


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["rates", "counts"])
def test_simulated_parameters_are_recovered_with_the_stated_coverage(variant):
    """Whole runs, tuning and replicas included, from dispersed starts, on data drawn from the prior."""
    model, rng = small_model(variant), np.random.default_rng(0)
    methods, point, covered = bc.steps(model), initial_point(model), []
    problem = methods[0].problem
    for _ in range(60):
        truth = np.append(*problem.pack(JOINT.draw(problem, rng)))
        chain, draws = Chain(methods, point, rng, tune=150), []
        for _ in range(450):
            chain.sweep()
            draws.append(np.append(*problem.pack(to_state(model, State, chain.point))))
        rank = (np.array(draws[150:]) < truth).mean(axis=0)
        covered.append([(abs(rank - 0.5) < width / 2).mean() for width in (0.5, 0.9)])
    error = np.std(covered, axis=0) / np.sqrt(len(covered))
    assert (abs(np.mean(covered, axis=0) - [0.5, 0.9]) < Z_LIMIT * error).all()


def test_the_noise_still_moves_under_a_tight_prior_on_t0_and_a_narrow_one_on_lambda():
    priors = {"t0": pm.Normal.dist(0, 0.01), "lambda": pm.Uniform.dist(0.9, 0.98)}
    model = bc.field(simulated_cases(2, 30), PEOPLE, BORDERS, priors=priors)
    draws = posterior(bc.fit(model, draws=300, chains=2, seed=1, progress=False))
    assert diagnose(draws[["sigma_a", "sigma_m", "tau", "lambda"]])["ess_bulk"].min() > 50


def test_two_waves_are_told_apart():
    table = curve.incubation(5.1, 0.418)
    mean = [3000, 5000] @ waves(
        np.array([0.0, 50.0]), np.array([5.0, 6.0]), np.array([4.0, 4.0]), table, 110
    ) + 1
    cases = wide(np.random.default_rng(0).poisson(mean).cumsum(), names=["A"])
    result = bc.fit(bc.field(cases, PEOPLE, likelihood="negative-binomial", waves=2), seed=1, progress=False)
    assert bc.convergence(result).converged
    np.testing.assert_allclose(posterior(result)["peak_day"].mean(("chain", "draw"))[0], [16, 70], atol=1)
    rate = bc.infection_rate(result, horizon=0)["mean"]
    assert rate.sum() == pytest.approx(8000, rel=0.05)
    with pytest.warns(bc.Notice, match="miss much of the cases in A.*`waves"):
        bc.fit(bc.field(cases, PEOPLE), draws=100, seed=1, progress=False)


def test_bands_and_forecasts(pair):
    bands = bc.fitted_cases(pair[1]).dropna()
    assert (
        (bands["predictive_lower"] <= bands["lower"]) & (bands["upper"] <= bands["predictive_upper"])
    ).mean() > 0.95
    assert bands["mean"].sum() == pytest.approx(bands["observed"].sum(), rel=0.05)
    forecast = bc.forecast(pair[1]).query("target == 'cumulative' and quantile == 0.01 and region == 'A'")[
        "value"
    ]
    assert len(forecast) == 14
    assert forecast.iloc[0] >= bands.loc["A", "observed"].sum()
    assert forecast.is_monotonic_increasing


@needs(US_COUNTY_CASES)
@pytest.mark.parametrize(
    ("regions", "sampler", "paper"),
    [
        pytest.param("Bernalillo,Santa Fe,Valencia", "gibbs", [10.75, 2.54, 1.70], marks=pytest.mark.slow),
        pytest.param("Bernalillo,Santa Fe,Valencia", "advi", [10.75, 2.54, 1.70], marks=pytest.mark.slow),
        pytest.param("Bernalillo,Santa Fe,Valencia", "paper", [11.3, 2.65, 1.76], marks=pytest.mark.slow),
        pytest.param(None, "gibbs", [10.7, 2.35, 1.47], marks=pytest.mark.slow),
        pytest.param(None, "advi", [10.7, 2.35, 1.47], marks=pytest.mark.slow),
    ],
)
def test_new_mexico_scores_as_in_the_paper(regions, sampler, paper):
    result = bc.fit(bc.field(bc.read_cases("new-mexico", regions=regions)), sampler, seed=1, progress=False)
    assert bc.convergence(result).converged
    assert (
        bc.fit_scores(result).loc[["Bernalillo", "Santa Fe", "Valencia"], "crps"] < 1.05 * np.array(paper)
    ).all()


@pytest.mark.slow
def test_simulated_waves_pass_the_second_verdict_nine_times_in_ten():
    verdicts = []
    for seed in range(20):
        model = bc.field(simulated_cases(seed=seed), PEOPLE, BORDERS, likelihood="counts")
        result = bc.fit(model, draws=200, tune=200, chains=1, seed=1, progress=False)
        verdicts.append(bc.suitability(result))
    others = [each.message for each in verdicts if not each.suits]
    assert len(others) <= 2, others
