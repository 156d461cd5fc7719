"""The overdispersed tsir against the joint distribution and NUTS; tsiR's tables; backtests."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from joint import Joint, step_z, tune_on
from scipy import special
from support import Z_LIMIT, assert_same_posterior

import bayes_curves as bc
from bayes_curves.families.tsir.history import history_of
from bayes_curves.families.tsir.overdispersed import steps
from bayes_curves.families.tsir.overdispersed.density import (
    ALPHA,
    DISPERSION,
    PATH,
    RHO,
    SIGMA,
    State,
    density,
    epidemic,
    gradient,
    log_density,
)
from bayes_curves.families.tsir.overdispersed.predict import replicate
from bayes_curves.modelling.graph import data_of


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
    return tune_on(JOINT, bc.steps(bc.tsir(tsir_table(6), likelihood="negative-binomial", priors=priors)))


def next_moments(problem, q):
    e = epidemic(problem, q)
    return np.log(e.mean) - np.log(e.spread) / 2, np.sqrt(np.log(e.spread))


def draw_prior(problem, rng):
    q = np.concatenate(
        [rng.normal(*problem.normal_prior), [special.logit(rng.beta(*problem.rho_prior))], 0 * problem.y]
    )
    for t in range(problem.y.size):
        q[PATH + t] = rng.normal(*(each[t] for each in next_moments(problem, q)))
    return State(*np.split(q, [26, *range(ALPHA, PATH + 1)]))


def draw_data(problem, state, rng):
    size = np.exp(state.log_dispersion)
    problem.y[:] = rng.poisson(
        rng.gamma(size, special.expit(state.logodds_rho) * np.exp(state.log_infected) / size)
    )


def uniforms(problem, state):
    q = np.concatenate(state)
    normals = (q[:RHO], *problem.normal_prior), (q[PATH:], *next_moments(problem, q))
    return np.concatenate(
        [
            *(special.ndtr((x - m) / sd) for x, m, sd in normals),
            [special.betainc(*problem.rho_prior, special.expit(q[RHO]))],
        ]
    )


JOINT = Joint(draw_prior, draw_data, uniforms, log_density)


def test_each_step_is_invariant_unless_its_density_is_wrong(monkeypatch):
    methods = small_steps()
    scores = step_z(JOINT, methods, 800)
    assert max(scores.values()) < Z_LIMIT, scores
    monkeypatch.setattr(steps, "density", lambda *given: 0.6 * density(*given))
    assert min(step_z(JOINT, methods, 800).values()) > Z_LIMIT


def test_the_gradient():
    problem = small_steps()[0].problem
    q = np.concatenate(JOINT.draw(problem, np.random.default_rng(0)))
    slopes = (
        np.array([density(problem, q + d) - density(problem, q - d) for d in 1e-6 * np.eye(q.size)]) / 2e-6
    )
    slopes[[SIGMA, DISPERSION]] = 0
    np.testing.assert_allclose(gradient(problem, q), slopes, atol=1e-4)


@pytest.mark.slow
def test_nuts_agrees():
    model = bc.tsir(bc.read_cases("london", end="1945-12-31"), likelihood="negative-binomial")
    fits = [bc.fit(model, sampler, chains=2, seed=1, progress=False) for sampler in ("gibbs", "nuts")]
    assert_same_posterior(*fits, ["beta", "alpha", "rho", "sigma", "dispersion", "infected", "S0"])


@pytest.mark.slow
@pytest.mark.parametrize("town", ["york", "london"])
def test_real_towns_converge_and_their_one_step_intervals_cover(town):
    result = bc.fit(bc.tsir(town, likelihood="negative-binomial"), seed=1, progress=False)
    y, draws = replicate(result, np.random.default_rng(0))
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    print(town, ((low <= y) & (y <= high)).mean())
    assert bc.convergence(result).converged
    assert 0.9 <= ((low <= y) & (y <= high)).mean() <= 0.98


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
