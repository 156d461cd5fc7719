"""The population models' fixed numbers. A result keeps them, and forecasts by its own."""

from typing import NamedTuple


class Constants(NamedTuple):
    # The prior sds of the coefficients. The first two are per usual interval between censuses.
    drift_sd: float = 1.0  # of `exponential`'s b0
    ricker_sd: float = 2.0  # of `ricker`'s b0, and of its b1 times the mean abundance
    intercept_sd: float = 3.0  # of `lagged`'s b0, in units of 1 + the largest absolute log census
    lag_sd: float = 1.0  # of its other coefficients

    # The inverse gamma priors of σ² and τ².
    variance_shape: float = 1.0
    variance_share: float = 0.05  # their scale, as a share of the variance of the log censuses' changes
    least_change_variance: float = 1e-4  # in place of that variance, for censuses that hardly change
    reported_error_shape: float = 10.0  # a reported standard error is trusted to about 17%

    # The states.
    first_state_sd: float = 2.0  # of the first ones' prior, with the sd of the log censuses added
    most_log_change: float = 50.0  # of a simulated path: Ricker's runaway growth would overflow


CONSTANTS = Constants()
