"""The binomial tsir: against exact enumeration, and on simulated measles."""

import functools
import itertools

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import special, stats
from support import Z_LIMIT, means_and_errors, posterior

import bayes_curves as bc
from bayes_curves.families.tsir.fortnights import season_of
from bayes_curves.modelling.graph import data_of

PER_YEAR = 365.2425 / 14


def fortnightly(counts):
    return pd.DataFrame(
        {"date": pd.date_range("1950-01-14", periods=len(counts), freq="14D"), "new_cases": counts}
    )


@functools.cache
def enumerate_exactly(y, people, births):
    """Every whole-number history, with β, ρ and the imports integrated out on grids."""
    grid = (np.arange(40) + 0.5) / 40
    beta, imports = 0.5 + 3.5 * grid, np.exp(0.4 * special.ndtri(grid))[:, None]
    rows, weights = [], []
    for s0, i0 in itertools.product(range(15), range(9)):
        for path in itertools.product(*(range(each, s0 + 2 * births + 1) for each in y)):
            at_risk = s0 + births * np.arange(3) - np.cumsum((0, *path[:2]))
            if (np.array(path) <= at_risk).all():
                rows.append((s0, i0, *path, *at_risk))
    rows = np.array(rows)
    s0, i0, infected, at_risk = rows[:, 0], rows[:, 1], rows[:, 2:5], rows[:, 5:]
    count = np.arange(19)
    risk = -np.expm1(-beta * (count[:, None, None] + imports) / people)
    chance = stats.binom.pmf(count[:, None, None, None, None], count[:, None, None, None], risk).mean(axis=-1)
    weights = chance[infected, at_risk, np.column_stack([i0, infected[:, :2]])].prod(axis=1).mean(axis=1)
    a, b = 3 + sum(y), 2 + infected.sum(axis=1) - sum(y)
    weights *= (
        special.comb(infected, y).prod(axis=1)
        * special.beta(a, b)
        * stats.nbinom.pmf(s0, 200, 200 / 204)
        * stats.nbinom.pmf(i0, 200, 200 / 201)
    )
    return weights @ np.column_stack([infected, s0, i0, a / (a + b)]) / weights.sum()


@pytest.mark.parametrize("sampler", ["gibbs", "paper"])
def test_a_tiny_problem_matches_exact_enumeration(sampler):
    priors = {
        "beta": pm.Uniform.dist(0.5, 4),
        "rho": pm.Beta.dist(3, 2),
        "imports": pm.LogNormal.dist(0, 0.4),
        "S0": pm.NegativeBinomial.dist(mu=4, alpha=200),
        "I0": pm.NegativeBinomial.dist(mu=1, alpha=200),
    }
    model = bc.tsir(fortnightly([1, 2, 0]), 2 * PER_YEAR, 12, priors=priors, likelihood="binomial")
    draws = posterior(bc.fit(model, sampler, draws=3_000, tune=100, chains=2, seed=1, progress=False))
    ours = pd.concat(means_and_errors(1.0 * draws[name]) for name in ("infected", "S0", "I0", "rho"))
    assert (abs(ours["mean"] - enumerate_exactly((1, 2, 0), 12, 2)) / ours["mcse"]).max() < Z_LIMIT
    assert (
        abs(ours["mean"] - enumerate_exactly((1, 2, 0), 12, 1)) / ours["mcse"]
    ).max() > Z_LIMIT  # the check has teeth


def simulated_measles(rng, years):
    beta, rho = 20 * (1 + 0.2 * np.cos(2 * np.pi * np.arange(26) / 26)), rng.uniform(0.4, 0.7)
    infected, susceptible, path = 60, 4_800, []
    for season in season_of(fortnightly(np.zeros(26 * years))["date"]):
        infected = rng.binomial(susceptible, -np.expm1(-beta[season] * (infected + 1) / 100_000))
        susceptible += 70 - infected
        path.append(infected)
    return fortnightly(rng.binomial(path, rho)), beta, rho


@pytest.mark.slow
def test_seasonal_and_reporting_rates_are_recovered_with_the_stated_coverage():
    rng, covered = np.random.default_rng(0), []
    for seed in range(12):
        table, beta, rho = simulated_measles(rng, 8)
        draws = posterior(
            bc.fit(
                bc.tsir(table, 70 * PER_YEAR, 100_000, likelihood="binomial"),
                draws=700,
                tune=300,
                chains=2,
                seed=seed,
                progress=False,
            )
        )
        inside = [
            abs((draws[name] < truth).mean(("chain", "draw")) - 0.5) < 0.45
            for name, truth in (("beta", beta), ("rho", rho))
        ]
        covered.append([float(each.mean()) for each in inside])
    # The 26 rates of one fit err together, so each fit counts once.
    error = np.array([np.std(covered, axis=0, ddof=1)[0], 0.3]) / np.sqrt(len(covered))
    assert (abs(np.mean(covered, axis=0) - 0.9) < 3 * error).all(), np.mean(covered, axis=0)


@pytest.mark.slow
def test_york_converges():
    verdict = bc.convergence(bc.fit(bc.tsir("york", likelihood="binomial"), seed=1, progress=False))
    assert verdict.converged, verdict.message


def test_weekly_reports_are_summed_and_a_gap_is_unobserved():
    weekly = pd.DataFrame(
        {"date": pd.date_range("1950-01-07", periods=11, freq="7D"), "new_cases": np.arange(11.0)}
    ).drop(index=5)
    with pytest.warns(bc.Notice, match="unobserved: those to 1950-02-18"):
        model = bc.tsir(weekly, 2_000, 100_000)
    assert data_of(model, "y").tolist() == [3, 7, 15, 19]
    assert data_of(model, "births").sum() == round(5 * 2_000 / PER_YEAR)


def test_the_command_line(run):
    status, _, _ = run("tsir", "--end", "1947-12-31", "--draws", 30, "--tune", 50, "--seed", 1, "--out", "o")
    assert status == 3
    assert len(pd.read_csv("o/seasonal_transmission.csv")) == 26
    assert set(pd.read_csv("o/forecast.csv")["target"]) == {"fortnightly", "infections"}
    run(
        "backtest",
        "tsir",
        "--end",
        "1947-12-31",
        "--cutoffs",
        "1947-06-01",
        "--draws",
        20,
        "--tune",
        20,
        "--out",
        "b",
    )
    assert pd.read_csv("b/scores.csv").groupby("model")["horizon"].max().to_dict() == dict.fromkeys(
        ["tsir", "baseline", "baseline_log", "baseline_season"], 6
    )
    fortnightly([3, 4, 5, 6]).to_csv("town.csv", index=False)
    for arguments, named in (
        (["--sampler", "nuts", "--likelihood", "binomial"], "whole numbers"),
        (["--sampler", "paper"], "add --likelihood binomial"),
        (["--default-priors", "paper"], "add --likelihood binomial"),
        (["--data", "town.csv"], "--births"),
        (["--data", "world"], "one town"),
    ):
        status, _, err = run("tsir", *arguments)
        assert (status, named in err) == (2, True)
