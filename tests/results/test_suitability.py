"""The second verdict's checks, on residuals alone: they pass noise, and each can fail on either side."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import wide

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.results.residual_checks import Misfit
from bayes_curves.results.residuals import (
    Residuals,
    binomial_scores,
    from_replicates,
    negative_binomial_scores,
)
from bayes_curves.results.suitability import check_suitability

REGION, STEP = np.divmod(np.arange(9 * 40), 40)
CASES = pd.Series(100.0 + np.arange(9), [f"R{i}" for i in range(9)])
FAULTS = {
    "long runs": lambda z: np.convolve(z, np.ones(4) / 2, "same"),
    "alternate": lambda z: np.convolve(z, [0.7, -0.7], "same"),
    "more widely": lambda z: 1.6 * z,
    "much less": lambda z: 0.5 * z,
    "more in large regions": lambda z: z * (0.3 + REGION / 9),
    "more in small regions": lambda z: z * (1.2 - REGION / 9),
    "of late the reports lie above": lambda z: z + 1.2 * (STEP >= 35),
    "of late the reports lie below": lambda z: z - 1.2 * (STEP >= 35),
}


def verdict(change, seed=0, misfits=(), steps=40, replicated=False):
    rng = np.random.default_rng(seed)
    z = change(rng.normal(size=REGION.size))[steps > STEP]
    places = REGION[steps > STEP], STEP[steps > STEP]
    if replicated:
        residuals = from_replicates(10 + z, 10 + rng.normal(size=(200, z.size)), *places, rng)
    else:
        residuals = Residuals("reports", z[None], *places)
    return check_suitability([residuals], misfits, CASES, "Run another.")


@pytest.mark.parametrize("replicated", [False, True])
@pytest.mark.parametrize("steps", [8, 40])
def test_residuals_like_the_model_s_own_pass(replicated, steps):
    suits = [verdict(lambda z: z, seed, steps=steps, replicated=replicated).suits for seed in range(60)]
    assert np.mean(suits) >= 0.9


@pytest.mark.parametrize("replicated", [False, True])
@pytest.mark.parametrize("words", FAULTS)
def test_each_fault_is_named(words, replicated):
    found = verdict(FAULTS[words], replicated=replicated)
    assert found.suits is False
    assert words in found.message
    assert found.message.endswith("Run another.")


def test_a_fault_in_one_region_of_many_is_named_and_fails_no_fit():
    found = verdict(lambda z: np.where(REGION == 2, 0.3 * z, z))
    assert found.suits
    assert "in R2, the reports scatter much less" in found.message


def test_a_family_s_own_misfit_brings_its_regions_and_its_advice():
    found = verdict(lambda z: z, misfits=[Misfit("there are two waves", (0, 1, 2, 8), instead="Choose one.")])
    assert found.suits is False
    assert "in R8, R2, R1, R0, there are two waves" in found.message
    assert found.message.endswith("Choose one.")


def test_six_steps_can_fail_but_not_pass():
    assert verdict(lambda z: z, steps=6).suits is None
    assert verdict(lambda z: 3 * z, steps=6).suits is False


def test_the_scores_of_small_counts_are_standard_normal():
    rng = np.random.default_rng(0)
    mean, trials = rng.lognormal(size=20_000), rng.integers(0, 6, 20_000)
    for scores in (
        negative_binomial_scores(rng.negative_binomial(2, 2 / (2 + mean)), mean, 2.0, rng),
        binomial_scores(rng.binomial(trials, 0.3), trials, 0.3, rng),
    ):
        assert stats.kstest(scores, "norm").pvalue > 1e-4


def test_suppressed_counts_do_not_make_the_others_look_high():
    table = wide(np.random.default_rng(0).poisson(3, (4, 120))).rename(columns={"total_cases": "new_cases"})
    table["new_cases"] = table["new_cases"].astype(str).mask(table["new_cases"] < 5, "<5")
    result = bc.fit(bc.incidence(table), chains=1, draws=150, tune=100, cores=1, seed=1, progress=False)
    scores = compat.group(result, "residuals")["reports"]
    assert scores.sizes["reports_index"] > 0.95 * len(table)
    assert abs(float(scores.mean())) < 0.15
    assert min(bc.suitability(result).p_values[check] for check in ("runs", "spread", "last_weeks")) > 0.01


@pytest.mark.parametrize("ranked", [False, True])
def test_residuals_with_nan_are_not_judged(ranked):
    rng = np.random.default_rng(0)
    values = rng.standard_normal((201, 50))
    values[1, 7] = np.nan
    region = np.zeros(50, dtype=int)
    if ranked:
        residuals = from_replicates(values[0], values[1:], region, np.arange(50), rng)
    else:
        residuals = Residuals("reports", values[:16], region, np.arange(50))
    verdict = check_suitability([residuals], [], pd.Series({"R0": 1.0}), "")
    assert verdict.suits is None
    assert "could not be computed" in verdict.message
