"""The parts' default priors. The numbers of the growth itself are `growth.Dynamics`."""

from typing import NamedTuple


class Constants(NamedTuple):
    start_sd: float = 2.0  # of the first knot, around the log of the first week's cases a day
    sigma_median: float = 0.1  # of the shocks' scale in a large and steady epidemic
    sigma_median_log_sd: float = 0.1  # narrow, or one shared take-off would widen every region's forecast
    sigma_log_sd: float = 0.2  # of the regions around that median
    dispersion: tuple[float, float] = (6.0, 1.8)  # of a day's report: the median, and the sd of the log
    weekday_sd: float = 0.4


CONSTANTS = Constants()
