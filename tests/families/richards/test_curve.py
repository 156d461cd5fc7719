import numpy as np
import pytest
from hypothesis import given, strategies as st

from bayes_curves.families.richards.curve import flat_time, richards
from bayes_curves.families.richards.gibbs import ridge
from bayes_curves.families.richards.gibbs.likelihood import unit_curve

rates, turns, log_xis = st.floats(0.005, 3), st.floats(-50, 300), st.floats(np.log(1e-13), 6)


def test_known_values():
    assert flat_time(0.2, 40, 0.5, 0.9) == pytest.approx(51.12, abs=0.005)
    t = np.linspace(0, 100, 21)
    np.testing.assert_allclose(richards(t, 7, 0.2, 40, 1.0), 7 / (1 + np.exp(-0.2 * (t - 40))))
    np.testing.assert_allclose(
        richards(t, 7, 0.05, 40, 1e-13), 7 * np.exp(-np.exp(-0.05 * (t - 40))), rtol=1e-10
    )


@given(rates, turns, log_xis)
def test_compiled_curve_equals_the_plain_one_far_into_both_tails(rate, turn, log_xi):
    t = np.concatenate([[-1e6], np.arange(0.0, 300), [1e6]])
    plain, compiled = richards(t, 1.0, rate, turn, np.exp(log_xi)), np.empty_like(t)
    unit_curve(t, rate, turn, log_xi, compiled)
    np.testing.assert_allclose(compiled, plain, rtol=1e-10, atol=1e-125)
    assert (np.diff(plain) >= 0).all()
    assert plain[-1] == 1


@given(rates, turns, log_xis, st.floats(0.01, 0.9999))
def test_flat_time_inverts_the_curve(rate, turn, log_xi, gamma):
    xi = np.exp(log_xi)
    assert richards(flat_time(rate, turn, xi, gamma), 1.0, rate, turn, xi) == pytest.approx(gamma)


@given(st.floats(0.02, 0.5), st.floats(20, 90), st.floats(-3, 2))
def test_growth_coordinates_invert_and_keep_volume(rate, turn, log_xi):
    def forward(curve):
        out = np.empty(3)
        ridge.to_chart(1, 50.0, curve, out)
        return out

    curve, back = np.array([rate, turn, log_xi]), np.empty(3)
    ridge.from_chart(1, 50.0, forward(curve), back)
    np.testing.assert_allclose(back, curve, rtol=1e-9)
    jacobian = [(forward(curve + step) - forward(curve - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
    assert abs(np.linalg.det(jacobian)) == pytest.approx(1, rel=1e-4)
