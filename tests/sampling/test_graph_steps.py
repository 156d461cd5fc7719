import numpy as np
import pymc as pm
import pytest
from support import Z_LIMIT, means_and_errors, posterior

import bayes_curves as bc

COVARIANCE, MEAN, Y = np.array([[1.0, 0.8], [0.8, 2.0]]), np.array([0.5, -1.0]), np.array([2.0, 1.0])


@pytest.mark.parametrize("kind", [bc.SliceStep, bc.EllipticalSliceStep])
def test_the_steps_give_a_gaussian_posterior_exactly(kind):
    with pm.Model():
        x = pm.MvNormal("x", MEAN, COVARIANCE)
        pm.Normal("y", x, 1, observed=Y)
        size = pm.LogNormal("size", x[0], 0.5)  # its prior follows another variable
        pm.Potential("seen", -0.5 * (pm.math.log(size) - 3) ** 2)
        draws = posterior(
            pm.sample(
                2_500,
                tune=100,
                step=[kind(x), kind(size)],
                chains=2,
                cores=1,
                random_seed=1,
                progressbar=False,
            )
        )
    noise = np.diag([1 + 1 / 1.25, 1])
    covariance = np.linalg.inv(np.linalg.inv(COVARIANCE) + noise)
    mean = covariance @ (np.linalg.solve(COVARIANCE, MEAN) + Y + [3 / 1.25, 0])
    for values, truth in ((draws["x"], mean), ((draws["x"] - mean) ** 2, covariance.diagonal())):
        found = means_and_errors(values)
        assert (abs(found["mean"] - truth) < Z_LIMIT * found["mcse"]).all()


def test_an_ellipse_needs_a_gaussian_prior():
    with pm.Model(), pytest.raises(bc.InputError, match="SliceStep"):
        bc.EllipticalSliceStep(pm.Gamma("x", 1, 1))
