"""The second verdict: it passes data from the model itself, and each check can fail."""

import numpy as np
import pandas as pd
import pytest
from support import HERE, richards_table, wide

import bayes_curves as bc
from bayes_curves.results.suitability import check_suitability

REGION = np.repeat(np.arange(9), 40)
LEVEL = 10.0 * REGION
FAULTS = {
    "long runs": lambda z: np.convolve(z, np.ones(4) / 2, "same"),
    "more widely": lambda z: 1.6 * z,
    "large and small": lambda z: z * (0.3 + REGION / 9),
    "last weeks": lambda z: z + 1.2 * (np.arange(z.size) % 40 >= 35),
}


def verdict(change, seed):
    z = np.random.default_rng(seed).normal(size=(201, REGION.size))
    return check_suitability(LEVEL + change(z[0]), LEVEL + z[1:], REGION, 1, [], "Cure.")


def test_data_like_their_replicates_pass():
    assert np.mean([verdict(lambda z: z, seed).suits for seed in range(40)]) >= 0.9


@pytest.mark.parametrize("words", FAULTS)
def test_each_fault_is_named(words):
    found = verdict(FAULTS[words], 0)
    assert (found.suits, words in found.message, found.message.endswith("Cure.")) == (False, True, True)


def test_the_paper_s_model_does_not_suit_real_totals_and_the_exit_status_stays(run):
    status, out, _ = run(
        "m2", "--regions", "US,Italy,Germany,Austria,Norway,Finland", "--seed", 1, "--out", "o"
    )
    assert (status, "DOES NOT SUIT" in out, "--likelihood counts" in out) == (0, True, True)
    assert bc.suitability(bc.load("o/posterior.nc")).suits is False


def test_a_result_without_a_stored_verdict_is_judged_when_asked(m3_result):
    assert bc.suitability(bc.load(HERE / "saved" / "format1-m3-arviz0.nc")).suits is None  # it has 16 draws
    assert bc.suitability(m3_result).suits


def counts(seed):
    rng = np.random.default_rng(seed)
    return wide(
        rng.negative_binomial(
            20, 20 / (20 + np.c_[[30, 100, 900]] * np.exp(-(((np.arange(70) - 40) / 25) ** 2)))
        ).cumsum(axis=1)
    )


def census(seed):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {"time": range(40), "count": np.exp(6 + rng.normal(0.02, 0.1, 40).cumsum() + rng.normal(0, 0.1, 40))}
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "build",
    [
        lambda seed: bc.m2(richards_table(noise=3.0, seed=seed)[0]),
        lambda seed: bc.m2(counts(seed), likelihood="counts"),
        lambda seed: bc.incidence(counts(seed)),
        lambda seed: bc.exponential(census(seed)),
    ],
)
def test_simulated_data_pass_nine_times_in_ten(build):
    fits = (bc.fit(build(seed), draws=200, tune=100, chains=1, seed=1, progress=False) for seed in range(20))
    assert np.mean([bc.suitability(each).suits for each in fits]) >= 0.9
