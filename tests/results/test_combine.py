"""The arithmetic of an ensemble, on invented draws."""

import numpy as np
import pytest
from scipy import stats

from bayes_curves.results.combine import average_quantiles, share_among_days, with_ranks_of


def lognormal(median, sd, size):
    return median * np.exp(sd * stats.norm.ppf((np.arange(size) + 0.5) / size)) - 1


def test_lognormal_members_give_the_lognormal_of_their_mean_parameters():
    levels = np.array([0.025, 0.5, 0.975])
    found = average_quantiles([lognormal(100, 0.2, 9_000), lognormal(800, 1.1, 20_000)], [2, 1], levels)
    assert found + 1 == pytest.approx(200 * np.exp(0.5 * stats.norm.ppf(levels)), rel=0.005)


def test_rates_are_combined_alike_in_any_unit():
    draws = [lognormal(100, 0.2, 50), lognormal(800, 1.1, 70)]
    small = average_quantiles([each / 1e6 for each in draws], [1, 1], [0.5], offset=1e-6)
    assert 1e6 * small == pytest.approx(average_quantiles(draws, [1, 1], [0.5]))


@pytest.mark.parametrize("correlation", [-0.8, 0.0, 0.8])
def test_paths_keep_the_members_dependence_and_not_the_gap_between_members(correlation):
    rng = np.random.default_rng(0)
    low, high = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], (2, 2_000))
    ordered = np.sort(rng.normal(size=(4_000, 2)), axis=0)
    values = with_ranks_of(ordered, [low, high + 100], rng)
    assert np.array_equal(np.sort(values, axis=0), ordered)
    assert np.corrcoef(values.T)[0, 1] == pytest.approx(correlation, abs=0.07)


def test_tied_paths_do_not_tie_the_weeks_together():
    ordered = np.arange(4_000.0)[:, None].repeat(2, axis=1)
    values = with_ranks_of(ordered, [np.zeros((4_000, 2))], np.random.default_rng(0))
    assert abs(np.corrcoef(values.T)[0, 1]) < 0.07


def test_a_period_is_shared_as_the_path_does_and_an_empty_one_as_the_others_do():
    daily = np.array([[1.0, 0, 3, 0, 0], [0, 0, 0, 0, 0]])
    shared = share_among_days(np.array([[8.0, 6], [5, 0]]), daily, np.array([0, 3]), whole=True)
    assert shared.tolist() == [[2, 0, 6, 3, 3], [1, 0, 4, 0, 0]]
