"""Split Hamiltonian Monte Carlo, against a distribution whose answer is known."""

import numpy as np
from joint import largest_z
from scipy import stats
from support import Z_LIMIT

from bayes_curves.sampling.split_hamiltonian import split_hamiltonian

SHAPE = 2.0


def log_of_gammas(z, shape=SHAPE):
    return (shape * z - np.exp(z)).sum(), shape - np.exp(z)


def largest_change(density):
    """A valid move leaves exact draws exact."""
    rng = np.random.default_rng(0)
    before = np.log(rng.gamma(SHAPE, size=(3_000, 3)))
    after = np.array([split_hamiltonian(rng, density, z, 0.8)[0] for z in before])
    assert (after != before).mean() > 0.5
    centred = stats.gamma.cdf(np.exp(after), SHAPE) - 0.5
    return largest_z(np.hstack([centred, centred**2 - 1 / 12]))


def test_it_keeps_a_skewed_distribution_even_with_a_wrong_gradient():
    assert largest_change(log_of_gammas) < Z_LIMIT
    assert largest_change(lambda z: (log_of_gammas(z)[0], log_of_gammas(z, 1.7)[1])) < Z_LIMIT


def test_a_wrong_density_shows():
    assert largest_change(lambda z: log_of_gammas(z, 1.7)) > Z_LIMIT


def test_a_standard_normal_is_never_rejected():
    rng = np.random.default_rng(0)
    _, acceptance, _ = split_hamiltonian(rng, lambda z: (-z @ z / 2, -z), rng.standard_normal(5_000), 2.0)
    assert acceptance > 1 - 1e-9
