"""The estimator's fixed numbers. `benchmarks/reproduction.py --tuning` shows what they do on the set that chose them."""

from typing import NamedTuple


class Constants(NamedTuple):
    # The prior of log Rt: a level, a smooth curve, and a few shifts.
    level_sd: float = 0.7
    smooth_days: float = 18.0  # the length scale of the Matérn 3/2 curve
    smooth_sd: tuple[float, float] = (0.3, 0.7)  # lognormal: median, and sd of the log
    shift_days: tuple[int, ...] = (1, 7, 21)  # how long a shift may take
    shift_sd: float = 0.4
    days_per_shift: float = 35.0  # on average
    most_shifts: int = 5

    # Infections and reports.
    first_log_sd: float = 3.0  # of the infections before the first day
    first_growth_sd: float = 0.1  # of their daily growth
    most_chance_variance: float = 0.25  # of a day's log infections
    weekday_sd: float = 0.5
    noise_sd: tuple[float, float] = (0.1, 1.5)  # lognormal: of a day's log report, beyond counting noise
    outlier_sds: float = 3.0  # a report further out than this counts less

    # The rough curve around which the model is made linear.
    pilot_bend_sd: float = 0.03
    pilot_growth_sd: float = 0.3


CONSTANTS = Constants()
