"""The fixed numbers of `field`. A result keeps them, and forecasts by its own.

A `_log_sd` is that of a lognormal prior. A wave's window is its share of the days.
"""

from typing import NamedTuple


class Constants(NamedTuple):
    # The paper's observations.
    smoothing_days: int = 7  # of the centred running mean
    # Counts are whole numbers, so each varies by at least this, in cases squared. The mean spreads that
    # error over a week without removing it, and the likelihood takes the days as independent: it counts in full.
    rounding_variance: float = 1 / 12

    # The priors of a wave.
    k_excess_log_mean: float = 1.0  # of the gamma's shape, less 2
    k_excess_log_sd: float = 1.0
    window_over_theta: float = 8.0  # sets the median of the gamma's scale
    theta_log_sd: float = 1.0
    window_over_t0_sd: float = 3.0  # sets the sd of the first day
    least_t0_sd: float = 10.0  # days
    size_log_sd: float = 1.5  # of N, around the cases per head

    # The priors of the rates' noise.
    sigma_a_share: float = 0.1  # the additive sd's median, over the typical rate
    sigma_a_log_sd: float = 1.5
    sigma_m_median: float = 0.2  # of the sd that is relative to the wave
    sigma_m_log_sd: float = 1.0
    field_share: float = 0.2  # the median of √τ, over the typical rate
    tau_log_sd: float = 2.0
    # The field's common level has 1/(1 − λ) times the variance of a local one. Near the paper's bound it is
    # nearly free, and competes with the waves for the cases.
    most_lambda: float = 0.5
    most_lambda_paper: float = 0.98  # also the bound with counts, where the field is a prior and not noise

    # The priors of the counts.
    background_share: float = 0.03  # the background's median, over the mean cases a day,
    least_background: float = 0.01  # plus this
    background_log_sd: float = 1.0
    dispersion_median: float = 5.0  # of the negative binomial's size
    dispersion_log_sd: float = 1.5
    weekday_sd: float = 0.3  # of a weekday's effect, on logs
    spatial_sd_share: float = 0.8  # the median of √τ of peak days and log sizes, over the sd of their mean
    spatial_tau_log_sd: float = 1.0


CONSTANTS = Constants()
