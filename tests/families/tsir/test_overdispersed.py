"""The overdispersed tsir against the joint distribution and NUTS; tsiR's tables; backtests."""

import tomllib

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from joint import Joint, step_z, tune_on
from scipy import special
from support import HERE, Z_LIMIT, assert_same_posterior

import bayes_curves as bc
from bayes_curves.families.tsir.history import history_of
from bayes_curves.families.tsir.overdispersed import noise, steps
from bayes_curves.families.tsir.overdispersed.density import (
    NOISE,
    NORMAL,
    as_state,
    density,
    epidemic,
    gradient,
    log_density,
)
from bayes_curves.families.tsir.overdispersed.predict import replicate
from bayes_curves.modelling.graph import data_of
from bayes_curves.zoo.register import family_of


def tsir_table(rows):
    """As tsiR has it: 26ths of a year, so that some steps are 15 days."""
    cases = 40 + (30 * np.sin(np.arange(rows) / 4)).round()
    return pd.DataFrame(
        {"time": 1950 + np.arange(rows) / 26, "cases": cases, "births": 80.0 + np.arange(rows), "pop": 1e5}
    )


def small_steps():
    priors = {
        "rho": pm.Beta.dist(20, 20),
        "I0": pm.LogNormal.dist(4, 0.3),
        "growth": pm.LogNormal.dist(0, 0.1),
    }
    return tune_on(JOINT, bc.steps(bc.tsir(bc.read_cases(tsir_table(6), counts="new"), priors=priors)))


def next_moments(problem, state):
    e = epidemic(problem, state)
    variance = np.log(e.moment_ratio)
    return np.log(e.mean) - variance / 2, np.sqrt(variance)


def draw_prior(problem, rng):
    normals = rng.normal(*problem.normal_prior)
    logit = special.logit(rng.beta(*problem.rho_prior))
    state = as_state(np.concatenate([normals, [logit], np.zeros(problem.y.size)]))
    for t in range(problem.y.size):
        mean, sd = next_moments(problem, state)
        state.log_infected[t] = rng.normal(mean[t], sd[t])
    return state


def draw_data(problem, state, rng):
    size = np.exp(state.log_dispersion)
    problem.y[:] = rng.poisson(
        rng.gamma(size, special.expit(state.logodds_rho) * np.exp(state.log_infected) / size)
    )


def uniforms(problem, state):
    q = np.concatenate(state)
    normals = (q[NORMAL], *problem.normal_prior), (state.log_infected, *next_moments(problem, state))
    return np.concatenate(
        [
            *(special.ndtr((x - m) / sd) for x, m, sd in normals),
            [special.betainc(*problem.rho_prior, special.expit(state.logodds_rho[0]))],
        ]
    )


JOINT = Joint(draw_prior, draw_data, uniforms, log_density)


def test_each_step_is_invariant_unless_its_density_is_wrong(monkeypatch):
    methods = small_steps()
    scores = step_z(JOINT, methods, 800)
    assert max(scores.values()) < Z_LIMIT, scores
    monkeypatch.setattr(steps, "density", lambda *given: 0.6 * density(*given))
    given_at = noise.given_at
    monkeypatch.setattr(noise, "given_at", lambda *given: given_at(*given)._replace(rho=0.25))
    assert min(step_z(JOINT, methods, 800).values()) > Z_LIMIT


def test_the_gradient():
    problem = small_steps()[0].problem
    q = np.concatenate(JOINT.draw(problem, np.random.default_rng(0)))
    slopes = (
        np.array([density(problem, q + d) - density(problem, q - d) for d in 1e-6 * np.eye(q.size)]) / 2e-6
    )
    slopes[NOISE] = 0
    np.testing.assert_allclose(gradient(problem, q), slopes, atol=1e-4)


def test_both_steps_have_the_same_density():
    problem = small_steps()[0].problem
    problem.seen[2] = False
    rng = np.random.default_rng(0)
    for _ in range(3):
        state = JOINT.draw(problem, rng)
        given = noise.given_at(problem, state, noise.expansion_at(problem, state))
        q = np.concatenate(state)
        differences = []
        for shift in (0.0, 0.3):
            q[NOISE] += shift
            path = as_state(q).log_infected
            path += shift * rng.standard_normal(path.size)
            series = noise.Series(given, *np.exp(q[NOISE] * [2, 1]))
            compiled = noise.log_shared_prior(given, q[NOISE]) + noise.log_joint(series, path)
            differences.append(compiled - density(problem, q))
        assert differences[0] == pytest.approx(differences[1], abs=1e-5)


@pytest.mark.nuts
@pytest.mark.slow
def test_nuts_agrees():
    model = bc.tsir(bc.read_cases("london", end="1945-12-31"))
    fits = [bc.fit(model, sampler, chains=2, seed=1, progress=False) for sampler in ("gibbs", "nuts")]
    assert_same_posterior(*fits, ["beta", "alpha", "rho", "sigma", "dispersion", "infected", "S0"])


@pytest.mark.slow
@pytest.mark.parametrize("town", ["york", "london"])
def test_real_towns_converge_and_their_one_step_intervals_cover(town):
    result = bc.fit(bc.tsir(town), seed=1, progress=False)
    y, draws = replicate(result, np.random.default_rng(0))
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    print(town, ((low <= y) & (y <= high)).mean())
    assert bc.convergence(result).converged
    assert 0.9 <= ((low <= y) & (y <= high)).mean() <= 0.98


@pytest.mark.slow
def test_held_back_years_of_york_are_covered_and_beat_the_baseline():
    recipe = tomllib.loads((HERE.parent / "models" / "backtest-measles-years.toml").read_text())
    options = {name: recipe[name] for name in ("cutoffs", "horizon")}
    scores = bc.backtest("tsir", recipe["data"], **options, progress=False).summary().loc["tsir"]
    assert scores["converged"] == 1
    assert scores["coverage_95"] >= 0.85
    assert max(scores["relative_wis"], scores["relative_wis_log"]) < 1


def test_new_and_saved_fits_pick_their_own_form():
    cases = bc.read_cases("york", end="1945-06-30")
    short = {"draws": 10, "tune": 10, "chains": 1, "seed": 1, "progress": False}
    default, binomial = (bc.fit(bc.tsir(cases, **each), **short) for each in ({}, {"likelihood": "binomial"}))
    assert "dispersion" in default["posterior"]
    saved = map(bc.load, sorted((HERE / "saved").glob("*-tsir*-arviz0.nc")))
    for result in (default, binomial, *saved):
        assert ("nuts" in family_of(result).budgets) == ("dispersion" in result["posterior"])


def test_a_table_of_tsir_s_is_read_as_it_is():
    table = tsir_table(120)
    model = bc.tsir(table)
    for ours, theirs in (("y", "cases"), ("births", "births"), ("population", "pop")):
        np.testing.assert_array_equal(data_of(model, ours), table[theirs])


def test_a_backtest_knows_neither_the_year_s_births_nor_less_than_the_season():
    births = pd.DataFrame({"year": range(1943, 1951), "births": [2_000] * 7 + [9_000], "population": 1e5})
    history = history_of(bc.read_cases("york", end="1951-12-31"), ["1950-06-30"], 26)
    (cutoff,) = history.cutoffs
    assert data_of(bc.tsir(history.until(cutoff), births), "births").max() == 77
    naive = history.baseline("baseline", cutoff, "fortnightly", np.random.default_rng(0)).median(
        ("chain", "draw")
    )
    np.testing.assert_allclose(
        naive[0], history.census.select(end=cutoff).values[-52:-26], rtol=0.1, atol=0.5
    )
