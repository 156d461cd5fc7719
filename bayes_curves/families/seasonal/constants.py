"""The fixed numbers of `seasonal`. A result keeps them, and forecasts by its own.

Levels and growth are on logs, and time is in weeks, or for `MONTHLY` in months.
A `_rate` is the newest week's weight in a moving average.
"""

from typing import NamedTuple

# Each driver's effect on next week's log growth: the mean and sd of its prior. A short history leans on these.
# benchmarks/learn_seasonal.py chose them.
_EFFECTS = {
    "constant": (0.012, 0.01),
    "growth": (0.372, 0.179),  # of all regions together, in the last week
    "trend": (0.45, 0.07),  # the same over several weeks
    "own_growth": (0.05, 0.07),
    "own_trend": (0.25, 0.07),
    "excess": (-0.052, 0.019),  # of the level over that of the last months
    "own_excess": (-0.05, 0.015),
    "rise_at_excess": (-0.2, 0.07),  # a rise fades as the wave stands higher
    "rise_at_height": (-0.208, 0.179),  # against past peaks
    "own_height": (-0.03, 0.03),
    "depletion": (-0.08, 0.05),
    "gap_to_usual": (0.04, 0.012),  # to the level of this week in earlier years
    "own_gap_to_usual": (0.03, 0.015),
    "usual_growth": (0.0, 0.1),
    "own_usual_growth": (0.05, 0.1),
    "before_christmas": (0.13, 0.031),
    "christmas": (0.14, 0.05),
    "new_year": (-0.06, 0.05),
    "after_new_year": (-0.21, 0.128),
}
_EFFECT_MEANS = tuple(mean for mean, _ in _EFFECTS.values())
_EFFECT_SDS = tuple(sd for _, sd in _EFFECTS.values())
HOLIDAYS = ("before_christmas", "christmas", "new_year", "after_new_year")
HARMONICS = ("sin1", "cos1", "sin2", "cos2", "sin3", "cos3")
DRIVERS = (*_EFFECTS, *HARMONICS)

# The same for next month's departure from the usual season. The means are rounded from Thailand's dengue to 2017.
_MONTH_EFFECTS = {
    "constant": (0.0, 0.02),
    "growth": (0.25, 0.12),  # of all regions together in the last month, beyond the season's
    "own_growth": (0.1, 0.12),
    "own_over_months": (0.15, 0.12),  # the level over its average of the last two months or so
    "over_half_year": (0.05, 0.08),
    "over_years": (0.0, 0.08),
    "own_over_years": (-0.12, 0.08),
    "over_decade": (-0.1, 0.06),
    "own_over_decade": (-0.06, 0.06),
    "usual_growth": (-0.1, 0.12),  # below zero, since a season that is learnt from few years is partly noise
    "own_usual_growth": (-0.4, 0.2),
    "own_usual_trend": (0.25, 0.2),  # from the month before to the month after next
    "over_months_in_season": (0.1, 0.12),  # a departure lasts longer in the high season
    "over_decade_in_season": (0.0, 0.08),
}
MONTH_DRIVERS = tuple(_MONTH_EFFECTS)


class Constants(NamedTuple):
    # The errors and the priors.
    degrees: float = 6.0  # of freedom of a region's own Student-t error; the kernels need a whole number
    shock_degrees: float = 5.0  # the same for the shock that all regions share
    pooling: float = 4.0  # the shape of the inverse gamma that holds the regions' noise to its common level
    effect_means: tuple[float, ...] = _EFFECT_MEANS
    effect_sds: tuple[float, ...] = _EFFECT_SDS
    harmonic_sd: float = 0.015  # of the yearly harmonics' effects, given two years of data
    harmonic_years: float = 3.0  # for so many years that sd goes on growing, by as much each year
    shock_shape: float = 3.0  # of the inverse gamma of the shocks' variance
    shock_sd: float = 0.065  # a typical shock
    noise_level_shape: float = 15.0  # of the gamma of the regions' common noise level
    noise_level_mean: float = 0.8
    least_level: float = 0.5  # in units of the dispersion: the week after a lower one is no observation

    # Taking logs, and counting noise.
    offset_share: float = 0.002  # of a region's high level, added before taking logs
    high_quantile: float = 0.95  # of a region's values: its high level
    mean_floor: float = 0.3  # dispersions added to a mean, so that a mean of zero has some counting noise
    offset_floor: float = 0.5  # dispersions added to the offset, which bound that noise
    least_dispersion: float = 0.7  # in units of one case
    dispersion_prior_weight: float = 0.3  # pulls the estimate to that of Poisson counts
    dispersion_clip: float = 6.0  # bounds a product of two changes, in units of its expected size
    clip_variance: float = 0.04  # of real weekly changes, in that expected size
    weight_variance: float = 0.03  # the same in a product's weight

    # Revisions, from the third newest week to the newest.
    revision_means: tuple[float, ...] = (0.0, 0.01, 0.04)  # before any version is seen
    revision_sds: tuple[float, ...] = (0.03, 0.05, 0.1)
    versions_learnt_from: int = 26
    prior_versions: int = 4  # how many of a region's own revisions the pooled ones are worth
    most_revision: float = 1.0  # larger ones are clipped
    most_revision_variance: float = 0.1

    # The filter of each region's level.
    step_sd: float = 0.15  # of a region's own weekly change
    growth_persistence: float = 0.6  # the share of the common growth that is expected to go on
    growth_sd: float = 0.25  # of the common growth around that
    outlier_sds: float = 2.5  # a region's say in the common growth is clipped at these sds,
    outlier_margin: float = 0.3  # plus this
    most_growth: float = 0.7  # bounds a region's own growth, and that of earlier years

    # Weeks without a report, from which a region...
    gap_for_growth: int = 3  # has no say in the common growth
    gap_for_observation: int = 5  # gives no observation with its next report
    gap_for_drivers: int = 6  # is left out of the common drivers
    gap_for_restart: int = 9  # starts afresh from its next report

    # The drivers.
    trend_rate: float = 0.35
    own_trend_rate: float = 0.3
    long_run_rate: float = 0.04  # about half a year
    depletion_rate: float = 0.12  # about two months
    most_height: float = 1.5  # the level over the past peak saturates here
    usual_height: float = 0.25  # centres that ratio
    most_excess: float = 2.0  # the common excess saturates here
    most_gap: float = 1.5  # and the common gap to the usual level here

    # The scales of next week's errors.
    volatility_rate: float = 0.15
    most_own_volatility: float = 9.0  # bounds one week's squared standardised innovation
    most_volatility: float = 20.0  # the same for the common growth,
    growth_variance: float = 0.01  # which is standardised by this
    trend_noise: float = 1.5  # a region's variance grows by this times the size of the trend
    height_noise: float = 0.8  # and its log falls by this times the level over the past peak
    shock_floor: float = 0.3  # the shock's scale is this,
    shock_volatility: float = 0.2  # plus this times the common volatility

    # Earlier years.
    smoothing_weeks: int = 3  # of the running mean that all of these start from
    peak_lag: int = 26  # a past peak is at least this old, and needs as many weeks of data
    peak_weeks: int = 260  # over which it is sought
    usual_growth_weeks: int = 3  # the window around the same week of an earlier year
    usual_level_weeks: int = 5
    usual_growth_shrinkage: float = 1.0  # years of no growth that are averaged in
    holiday_days: tuple[int, ...] = (
        -4,
        3,
        10,
        17,
    )  # after Christmas: the week's end that each of HOLIDAYS suits

    # The answers.
    most_over_record: float = (
        1000.0  # times the highest report: a Student-t on logs has no mean, so paths need a bound
    )
    northern_trough: int = 31  # the week of the year in which a season begins, if the data cannot tell
    trough_weeks: int = 9  # of the running mean in which the trough is sought
    least_trough_days: int = 357  # of data, from the first report to the last, to seek the trough in
    peak_weight: float = 0.5  # the power of the density by which earlier seasons' peaks weigh a path's
    peak_seasons: int = 10  # how many of those are looked at
    peak_degrees: float = 4.0  # of freedom of that density, so that a record season can overrule it
    peak_height_sd: float = 0.5  # of the log height between seasons, before any are seen
    peak_day_sd: float = 28.0  # the same for the day
    peak_prior_seasons: float = 2.0  # how many seasons these two are worth
    silent_periods: int = 4  # without a report, from which a region is named

    # Monthly data alone.
    least_months: int = 9  # of the twelve around a month, for their mean to be known
    year_weight: float = 0.95  # of a year in the usual season, over that of the year after
    pooled_years: float = 6.0  # how many of a region's own years the season of all regions is worth
    flat_years: float = 0.5  # years without a season that are averaged into that
    average_rates: tuple[float, ...] = (0.5, 0.15, 0.04, 0.01)  # two months, half a year, two years, a decade


CONSTANTS = Constants()
MONTHLY = CONSTANTS._replace(
    effect_means=tuple(mean for mean, _ in _MONTH_EFFECTS.values()),
    effect_sds=tuple(sd for _, sd in _MONTH_EFFECTS.values()),
    shock_sd=0.14,
    noise_level_shape=3.0,
    noise_level_mean=0.7,
    offset_share=0.001,
    least_dispersion=1.5,
    step_sd=0.35,
    growth_sd=0.3,
    most_growth=2.0,
    volatility_rate=0.1,
    most_volatility=9.0,
    growth_variance=0.04,
    shock_floor=0.7,
    shock_volatility=0.3,
    silent_periods=3,
)
