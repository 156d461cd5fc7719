import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

from bayes_curves.results.diagnostics import diagnose, judge, mcse_mean


def dataset(values):
    return xr.Dataset({"x": (("chain", "draw"), values)})


@pytest.mark.parametrize("correlation", [-0.5, 0.0, 0.7, 0.99])
@pytest.mark.parametrize("ties", [False, True])
def test_diagnostics_equal_arviz(correlation, ties):
    values = lfilter([1], [1, -correlation], np.random.default_rng(0).standard_t(5, (4, 1001)))
    values = values.round(1) if ties else values
    ours, data = diagnose(dataset(values)).iloc[0], dataset(values)
    assert ours["r_hat"] == pytest.approx(float(az.rhat(data)["x"]), abs=1e-4)
    assert ours["ess_bulk"] == pytest.approx(float(az.ess(data, method="bulk")["x"]), rel=0.01)
    assert ours["ess_tail"] == pytest.approx(
        float(az.ess(data, method="tail", prob=(0.05, 0.95))["x"]), rel=0.01
    )
    assert mcse_mean(values[None])[0] == pytest.approx(float(az.mcse(data)["x"]), rel=0.01)


def test_verdict():
    good, none = np.random.default_rng(0).normal(size=(4, 1000)), xr.Dataset()
    assert judge(dataset(good), none, True).converged
    for bad in (
        good + np.c_[[0, 0, 0, 1]],
        good[:1],
        good[:, :50],
        good * 0,
        np.where(good > 3, np.nan, good),
    ):
        assert not judge(dataset(bad), none, True).converged
    assert "interrupted" in judge(dataset(good), none, False).message
    assert "diverged" in judge(dataset(good), dataset(good > 1.5).rename(x="diverging"), True).message
