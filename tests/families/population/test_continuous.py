"""exponential, ricker and lagged: against the Kalman smoother, each other, and the truth."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from joint import Joint, step_z, tune_on
from scipy import special
from support import Z_LIMIT, assert_same_posterior, means_and_errors, needs, posterior

import bayes_curves as bc
from bayes_curves.families.population.gibbs.paper import log_density
from bayes_curves.families.population.gibbs.problem import State
from bayes_curves.families.population.growth import next_state
from bayes_curves.inputs import downloads

TRUTH = {"exponential": [0.03], "ricker": [1.2, -0.012], "lagged": [2.3, 0.3, -0.8]}


def simulated(kind, length=40, seed=0):
    rng, x = np.random.default_rng(seed), [4.0, 4.3]
    for _ in range(length - 2):
        x.append(next_state(kind, TRUTH[kind], x[::-1], 1.0) + 0.2 * rng.normal())
    return pd.DataFrame(
        {"year": np.arange(length) + 1950, "count": np.exp(np.array(x) + 0.07 * rng.normal(size=length))}
    )


UNEVEN = simulated("exponential", 25).drop(index=[3, 4, 9, 15, 16, 17])
UNEVEN.loc[[6, 24], "count"] = np.nan


def fixed(value):
    return pm.InverseGamma.dist(1e10, 1e10 * value)


@pytest.mark.parametrize("sampler", ["gibbs", "paper"])
@pytest.mark.parametrize(("process_noise", "power"), [("squared", 2), ("linear", 1)])
def test_states_match_the_kalman_smoother(sampler, process_noise, power):
    sigma2, tau2, y, gaps = 0.03, 0.05, np.log(UNEVEN["count"].to_numpy()), np.diff(UNEVEN["year"])
    # The state is (x, b). Filter forward, then smooth back (Rauch, Tung and Striebel).
    mean, cov, steps = np.array([y[0], 0.0]), np.diag([(2 + np.nanstd(y)) ** 2, 0.5**2]), []
    for t in range(y.size):
        move = np.array([[1.0, gaps[t - 1] if t else 0], [0, 1]])
        mean, cov = move @ mean, move @ cov @ move.T + np.diag([sigma2 * gaps[t - 1] ** power if t else 0, 0])
        predicted = mean, cov
        if not np.isnan(y[t]):
            derivative = cov[:, 0] / (cov[0, 0] + tau2)
            mean, cov = mean + derivative * (y[t] - mean[0]), cov - np.outer(derivative, cov[0])
        steps.append((move, *predicted, mean, cov))
    exact = [(mean, cov)]
    for (move, ahead, ahead_cov, *_), (*_, mean, cov) in zip(steps[:0:-1], steps[-2::-1], strict=True):
        derivative = cov @ move.T @ np.linalg.inv(ahead_cov)
        exact.insert(
            0,
            (
                mean + derivative @ (exact[0][0] - ahead),
                cov + derivative @ (exact[0][1] - ahead_cov) @ derivative.T,
            ),
        )
    means, variances = np.array([(mean[0], cov[0, 0]) for mean, cov in exact]).T

    priors = {"sigma2": fixed(sigma2), "tau2": fixed(tau2), "b": pm.Normal.dist(0, 0.5)}
    model = bc.exponential(UNEVEN, process_noise=process_noise, priors=priors)
    x = posterior(bc.fit(model, sampler, draws=1_000, tune=100, seed=1, progress=False))["x"]
    for draws, truth in ((x, means), ((x - means) ** 2, variances)):
        ours = means_and_errors(draws)
        assert (abs(ours["mean"] - truth) / ours["mcse"]).max() < Z_LIMIT


def conditionals(problem, state):
    kind = "ricker" if problem.ricker else "linear"
    for t in range(state.x.size):
        if t < problem.lags:
            yield problem.first_prior
        else:
            yield (
                next_state(kind, state.b, state.x[t - 1 :: -1], problem.interval[t]),
                np.sqrt(np.exp(state.log_sigma2[0]) * problem.variance_factor[t]),
            )


def draw_prior(problem, rng):
    variances = (
        np.log(prior[1] / rng.gamma(prior[0])) for prior in (problem.sigma2_prior, problem.tau2_prior)
    )
    state = State(np.zeros(problem.y.size), rng.normal(*problem.b_prior), *variances)
    for t, (mean, sd) in enumerate(conditionals(problem, state)):
        state.x[t] = rng.normal(mean, sd)
    return state


def draw_data(problem, state, rng):
    problem.y[:] = rng.normal(state.x, np.exp(state.log_tau2[problem.tau2_index] / 2))


def uniforms(problem, state):
    mean, sd = np.array(list(conditionals(problem, state))).T
    normal = [
        (state.x - mean) / sd,
        (state.b - problem.b_prior[0]) / problem.b_prior[1],
        ((problem.y - state.x) / np.exp(state.log_tau2[problem.tau2_index] / 2))[problem.tau2_index >= 0],
    ]
    gammas = [
        special.gammainc(prior[0], prior[1] * np.exp(-value))
        for prior, value in ((problem.sigma2_prior, state.log_sigma2), (problem.tau2_prior, state.log_tau2))
    ]
    return np.concatenate([*map(special.ndtr, normal), *gammas])


@pytest.mark.parametrize("kind", TRUTH)
def test_each_step_is_invariant_and_a_broken_one_is_caught(kind):
    table = UNEVEN.iloc[:11].assign(se=UNEVEN["count"] * 0.3) if kind == "ricker" else UNEVEN.iloc[:11]
    b = {
        "exponential": (0.0, 0.2),
        "ricker": ([0.4, -0.004], [0.1, 0.0007]),
        "lagged": ([2, 0, -0.5], [0.3, 0.1, 0.1]),
    }[kind]
    priors = {"b": pm.Normal.dist(*b), "sigma2": pm.InverseGamma.dist(6, 0.15)} | (
        {} if kind == "ricker" else {"tau2": pm.InverseGamma.dist(4, 0.3)}
    )
    joint, methods = (
        Joint(draw_prior, draw_data, uniforms, log_density),
        bc.steps(getattr(bc, kind)(table, priors=priors)),
    )
    methods[0].problem.first_prior[1] = 0.5
    scores = step_z(joint, tune_on(joint, methods), 1_500)
    assert max(scores.values()) < Z_LIMIT, scores
    for method in methods[1:]:
        method.problem = method.problem._replace(variance_factor=method.problem.variance_factor * 1.5)
    assert step_z(joint, methods, 500)["state_blocks"] > Z_LIMIT


@pytest.mark.parametrize(
    ("kind", "other"),
    [
        *((kind, "paper") for kind in TRUTH),
        pytest.param("exponential", "nuts", marks=pytest.mark.slow),
        pytest.param("ricker", "nuts", marks=[pytest.mark.slow, pytest.mark.nuts]),
        pytest.param("lagged", "nuts", marks=pytest.mark.slow),
    ],
)
def test_the_samplers_agree(kind, other):
    table = simulated(kind, 25)
    table.loc[[7, 8], "count"] = np.nan
    model = getattr(bc, kind)(
        table, priors={"tau2": pm.InverseGamma.dist(5, 0.04), "sigma2": pm.InverseGamma.dist(3, 0.1)}
    )
    fits = [
        bc.fit(model, sampler, draws=2_000, tune=500, chains=2, seed=1, progress=False)
        for sampler in ("gibbs", other)
    ]
    assert_same_posterior(*fits, ["x", "b", "sigma2", "tau2"])


def quick(model):
    return bc.fit(model, draws=300, tune=100, chains=2, seed=1, progress=False)


@pytest.mark.parametrize("kind", ["ricker", "lagged"])
def test_predictive_loss_picks_the_generating_model(kind):
    table = simulated(kind, 120)
    losses = bc.predictive_loss(
        {name: quick(getattr(bc, name)(table)) for name in ("exponential", "ricker")}
        | {"lagged": quick(bc.lagged(table, lags=1 + (kind == "lagged")))}
    )
    assert losses.index[0] == kind
    np.testing.assert_allclose(losses["D"], losses["G"] + losses["P"])


@pytest.mark.slow
def test_needless_terms_tie_with_the_generating_model():
    """What an extra coefficient takes off G it adds to P, on average."""
    gains = []
    for seed in range(10):
        table = simulated("exponential", 120, seed)
        losses = bc.predictive_loss([quick(bc.exponential(table)), quick(bc.ricker(table))])["D"]
        gains.append(np.log(losses["exponential"] / losses["ricker"]))
    assert abs(np.mean(gains)) < Z_LIMIT * np.std(gains, ddof=1) / np.sqrt(len(gains))


def test_lynx_want_two_lags(run):
    for lags in (1, 2):
        status, _, err = run("lagged", "--lags", lags, "--seed", 1, "--threshold", 100, "--out", lags)
        assert (status, "come in runs" in err) == (0, lags == 1)
    assert run("compare", "1/posterior.nc", "2/posterior.nc")[1].splitlines()[1].startswith("lagged, 2 lag")
    risk = pd.read_csv("2/decline_risk.csv")
    assert list(risk["date"]) == list(range(1935, 1945))
    assert risk["p_below_by"].is_monotonic_increasing
    assert 0 < risk["p_below"].max() < risk["p_below_by"].max() < 1


def test_answers_and_dates():
    table = simulated("ricker", 80)
    result = quick(bc.ricker(table.assign(year=pd.to_datetime(table["year"], format="%Y"))))
    rates = bc.population_rates(result, interval=0.999)
    assert rates.loc["carrying capacity", "lower"] < 100 < rates.loc["carrying capacity", "upper"]
    assert rates.loc["growth rate when rare", "lower"] < 1.2 < rates.loc["growth rate when rare", "upper"]
    np.testing.assert_allclose(bc.hidden_states(result)["observed"], table["count"])
    assert bc.forecast(result)["date"].min() - pd.Timestamp("2030-01-01") in pd.to_timedelta(
        [0, -1], unit="D"
    )
    assert bc.decline_risk(result, 100)["p_below"].iloc[-1] == pytest.approx(0.5, abs=0.1)


def test_backtest():
    outcome = bc.backtest(
        ["exponential", "lagged"], "lynx", cutoffs=[1900, 1915], draws=100, tune=100, cores=1, progress=False
    )
    assert set(outcome.scores["horizon"]) == {1, 2, 3}
    assert outcome.scores.query("date == 1901")["observed"].unique().tolist() == [758]
    assert outcome.summary()["wis_log"].idxmin() == "lagged"


@pytest.mark.parametrize(
    ("build", "complaint"),
    [
        (
            lambda t: bc.ricker(t.assign(count=t["count"].mask(t["year"] == 1953, 0))),
            r"line 4 \(1953\): the abundance is 0.*leave the cell empty",
        ),
        (lambda t: bc.ricker(t.assign(year=t["year"].replace(1953, 1952))), "1952 on lines 3, 4: keep one"),
        (lambda t: bc.lagged(t, lags=5), "cannot bear 5 lags.*`lags=2"),
        (lambda t: bc.lagged(t.assign(year=t["year"].replace(1953, 1953.4))), "1953.4 is off the even steps"),
        (lambda t: bc.exponential(t.assign(other=1.5).rename(columns={"count": "wolf"})), "`value_column"),
        (lambda t: bc.exponential(t.head(3)), "too few"),
        (lambda t: bc.m1("lynx"), "use exponential"),
    ],
)
def test_refusals(build, complaint):
    with pytest.raises(bc.InputError, match=complaint):
        build(simulated("ricker", 12))


@pytest.mark.slow
@needs(downloads.GRAY_WHALES, downloads.ISLE_ROYALE, downloads.WILDEBEEST)
@pytest.mark.parametrize("data", ["lynx", "gray-whales", "isle-royale", "wildebeest"])
@pytest.mark.parametrize("kind", TRUTH)
def test_real_series_converge(kind, data):
    verdict = bc.convergence(bc.fit(getattr(bc, kind)(data), seed=1, progress=False))
    assert verdict.converged, verdict.message
