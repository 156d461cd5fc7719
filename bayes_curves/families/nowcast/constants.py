"""The fixed numbers of the graph of `nowcast`. Those that it shares with the forecasts are in `late/constants.py`."""

from typing import NamedTuple


class Constants(NamedTuple):
    # All effects are on the log odds of a hazard, and a step in time is a block.
    pace_kept: float = 0.85  # the share of a region's pace that lasts into the next block
    common_kept: float = 0.6  # the same for the pace of all regions
    common_sd: float = 0.1  # of its change in an ordinary block
    common_degrees: float = 3.0  # the weight of that, against 1 for the change that the block's reports show
    precision_sd_between: float = 0.6  # of the log, between regions
    unseen_pace_sd: float = 0.1  # of a lasting change in the weeks to come, beyond those that the fit shows
    unseen_profile_sd: float = 0.25  # the same for each group of delays

    # Priors: lognormal medians and sds of the log, and for the last a normal mean and sd.
    pace_sd: tuple[float, float] = (0.12, 0.5)
    profile_sd: tuple[float, float] = (0.25, 0.4)
    precision_median: tuple[float, float] = (12.0, 1.2)
    precision_slope: tuple[float, float] = (-0.3, 0.4)


CONSTANTS = Constants()
