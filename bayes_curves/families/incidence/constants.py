"""The fixed numbers of `incidence`. A result keeps them, and forecasts by its own."""

from typing import NamedTuple

WEEK = 7
# What moves next week's growth, besides the curve.
DRIVERS = (
    "common_growth",  # of all regions together, in the last weeks
    "own_excess",  # of the log level over that of the last months, beyond the regions' mean
    "common_excess",
    "rise_at_excess",  # a common rise fades as the wave stands higher
)
EXTRA_SCALES = ("sigma_fast", "sigma_thin", "sigma_young")  # of shocks, beside a region's own `sigma`


class Constants(NamedTuple):
    """Those with three decimals were learnt from past outbreaks, by benchmarks/learn_incidence.py."""

    # What is remembered of the weeks so far.
    total_kept: float = 0.97  # a week, so that an earlier season does not count as this one
    recent_kept: float = 0.45  # of the highest recent week: one silent week does not make a region small
    level_rate: float = 0.22  # at which the log level of the last months follows a new week
    common_rate: float = 0.6  # the same for the growth of all regions
    most_change: float = 1.5  # that one region's log cases add to that growth
    change_variance: float = 0.05  # of such a change, beyond Poisson noise
    common_precision: float = 10.0  # of a prior of no common growth

    # What follows from that for the next week.
    head_start: float = 10.0  # cases added to every total: going from 1 to 5 shows no growth
    fastest_growth: float = 3.0  # r saturates here, so that growth cannot feed on itself without end
    scarcity_per_case: float = 0.4  # scarcity is 1 / (1 + this × recent weekly cases)
    take_off: float = 250.0  # total cases below which an epidemic still sputters
    depletion: float = 0.158  # the growth that such an epidemic loses, per unit of its excess
    least_imports: float = 0.03  # cases a week that a region without any tends toward,
    imports: float = 0.4  # and how many more if the other regions have some
    shock_limit: float = 0.529  # the size beyond which upward shocks become rare,
    shock_limit_scarce: float = 1.814  # and what scarcity, youth and growth add to it
    shock_limit_young: float = 6.174
    shock_limit_growth: float = 0.1
    first_sd: float = 2.0  # of the first knot
    first_error_sd: float = 0.5  # added to the first error, whose past is unknown
    most_log_rate: float = 30.0  # of a simulated path: counts cannot be drawn from means much larger
    most_upward: tuple[float, ...] = (
        0.171,
        1.808,
        0.568,
    )  # of the EXTRA_SCALES, in a forecast's upward shocks
    least_downward: tuple[float, ...] = (0.493, 1.763, 0.536)  # and in its downward ones
    onset_share: float = 0.02  # of its total, at which a region's epidemic has begun

    # The prior of θ2's centre is scaled to the epidemic's age.
    least_age: float = 3.913  # in weeks
    pace: float = 0.057  # 7·θ2, of an epidemic of the reference age
    reference_age: float = 8.0
    pace_power: float = -1.206  # of the age: an epidemic that has gone on for longer turns more slowly
    alpha_relative_sd: float = 0.15
    alpha_least_sd: float = 0.0015

    # Other priors: normal means and sds, or lognormal medians and sds of the log.
    beta_sd: float = 0.012  # of all covariates' effects together
    xi: tuple[float, float] = (-0.684, 0.07)
    effect_means: tuple[float, ...] = (0.568, -0.057, -0.164, -0.235)  # of the DRIVERS
    effect_sd: float = 0.03
    rho: tuple[float, float] = (7.248, 13.752)  # of a beta distribution
    theta2_sd: tuple[float, float] = (0.0065, 0.4)
    sigma_median: tuple[float, float] = (0.18, 0.4)
    sigma_log_sd: tuple[float, float] = (0.22, 0.2)
    sigma_fast: tuple[float, float] = (0.28, 0.3)
    sigma_thin: tuple[float, float] = (0.9, 0.3)
    # Wide, so that it alone explains a sudden rise, for which the scales would otherwise compete as separate modes.
    sigma_young: tuple[float, float] = (0.7, 0.8)
    dispersion: tuple[float, float] = (6.0, 1.8)
    weekday_sd: float = 0.4


CONSTANTS = Constants()
