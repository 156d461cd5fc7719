"""The fixed numbers of `alerts`. `benchmarks/alerts.py` shows what others would do, with `search` and `evidence`."""

from typing import NamedTuple


class Constants(NamedTuple):
    # What is fitted.
    history_days: int = 1_827  # five years
    season_days: int = 728  # with less data, no season is fitted
    # The days before the first tested period are filtered, not fitted, or a long outbreak would pass for a drift.
    lead_in_days: int = 182
    least_periods: int = 4
    lapse_periods: int = 6  # so many zeros in a row are a lapse in reporting,
    lapse_usual: float = 3.0  # if the median year has at least so many cases in each of those periods

    # A lasting change of level, which takes as long as the lead-in to be believed.
    least_change: float = 1.15  # as a factor
    change_evidence: float = 15.0  # as a log likelihood ratio,
    period_evidence: float = 3.0  # to which one period adds at most this
    unusual_factor: float = 1.5  # years that are so far from the usual level are not fitted
    few_cases: float = 5.0  # a period with so many counts half, in choosing the level to fit
    new_level_sd: float = 0.3  # on logs
    remembered: float = 1.5  # a level that was left is awaited back for so many times as long as it lasted
    rise_back_days: int = 14  # a return to it is believed after so long
    fall_back_days: int = 28

    # The terms of the usual level.
    harmonics: int = 5  # of the shared season
    own_harmonics: int = 2  # of a region's departure from it
    drift_days: int = 365  # between knots
    drift_kept: float = 0.5  # the share of a drift that lasts to the next knot
    recent_drift_days: int = 56  # these two take their place where no season is fitted
    recent_drift_kept: float = 0.95
    fluctuation_days: int = 28
    fluctuation_kept: float = 0.5
    least_fluctuating_regions: int = 5  # in fewer, an outbreak would pass for a fluctuation of all
    knots_ahead_days: int = 92  # beyond the data, for forecasts

    # Prior sds, on logs. Those in the second group are first guesses, which the data revise.
    level_sd: float = 2.0
    trend_sd: float = 0.15  # a year
    weekday_sd: float = 1.0
    log_dispersion: tuple[float, float] = (1.5, 1.5)  # mean and sd

    season_sd: float = 0.5  # of the first harmonic; that of the j-th is this over j²
    own_season_sd: float = 0.15
    own_trend_sd: float = 0.04
    own_weekday_sd: float = 0.15
    drift_sd: float = 0.1
    own_drift_sd: float = 0.08
    fluctuation_sd: float = 0.04
    own_log_dispersion_sd: float = 0.6
    guess_weight: float = 1.0  # as of so many well-measured coefficients
    power: tuple[float, float] = (0.5, 0.35)  # the mean and sd of its prior

    # A period in an outbreak.
    outbreak_share: tuple[float, float] = (0.015, 100.0)  # a first guess, with the weight of so many periods
    most_outbreak_share: float = 0.1
    outbreak_lasts: float = 0.6  # the chance, in the filter, that one goes on into the next period
    outbreak_sds: float = 2.0  # its mean is so many sds above the usual one,
    outbreak_cases: float = 1.0  # and so many cases more
    outbreak_size: float = 12.0
    vast_share: float = 0.05  # of those periods come from a far wider distribution,
    vast_factor: float = 30.0  # whose mean is so many times theirs

    # Evidence from earlier periods.
    carried: float = 0.4  # the share of the false-alarm rate that earlier periods move around
    tail_floor: float = 0.1  # a smaller tail probability adds little more evidence
    most_weight: float = 6.0  # the most by which earlier periods divide a p-value
    most_tail: float = 0.2  # they do not help a count whose own tail probability is above this


CONSTANTS = Constants()
