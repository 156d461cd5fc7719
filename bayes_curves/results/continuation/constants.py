"""The continuation's fixed numbers. Growth is the change in the log of the cases from one week to the next."""

from typing import NamedTuple

# For a fit that was asked for the paper's own forecast instead.
ON_CURVE = (
    "This forecast is the paper's own, in which cases stay on the fitted curve. Its intervals are too narrow."
)
DROP_CURVE = "For a forecast that allows for this, drop --future curve."


class Constants(NamedTuple):
    # The growth that is taken from the curve. Real waves rise and fall more slowly than a fit to their past does.
    most_curve_rise: float = 2.0
    most_curve_fall: float = 0.65
    trust: float = 0.6  # the share of it that is followed

    # The departure from that growth.
    kept: float = 0.5  # its share that lasts into the next week
    tail_degrees: float = 5.0  # of its Student-t shocks
    curve_sd: float = (
        0.6  # of a shock, as a share of the growth that is followed: what moves fast also strays fast
    )
    few_cases_sd: float = 0.6  # of a shock, where there are no cases
    few_cases: float = 5.0  # a week, at which that variance is halved

    # The lognormal priors of a region's two scales: that of its shocks, and that of its weekly reports' noise.
    shock_median: float = 0.25
    noise_median: float = 0.2
    centre_log_sd: float = 0.5  # of what the regions share
    between_log_sd: float = 0.6

    # The weeks from which the scales and the present state are learnt.
    recent_weeks: int = 13  # or so many reports, if those are rarer
    backlog: float = 4.0  # a day with this many times the cases of any other within a week is left out,
    least_backlog: float = 20.0  # if it has this many more
    onset_share: float = 0.05  # of the highest week: until a wave passes it, it grows in fits and starts

    # The future, to which a curve is less close than to the weeks that it was fitted to.
    widening: float = 2.0  # of the shocks' scale
    headroom_kept: float = 0.75  # a week. Growth up to the present one, so faded, is not damped
    depletion: float = 0.15  # growth falls by this for each e-fold rise of the total
    shock_correlation: float = 0.25  # between regions. It matters only for their total


CONSTANTS = Constants()
