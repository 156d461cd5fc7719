"""The count model's fixed numbers. A result keeps them, and forecasts by its own."""

from typing import NamedTuple

PARAMETERS = ("theta1", "theta2", "theta3")
SHAPES = ("xi", "decline_odds", "sigma", "dispersion")


class Constants(NamedTuple):
    # The curve and the departures from it.
    slowing: float = 0.5  # how soon after the peak the clock slows, in units of 1/θ2
    persistence: float = 0.9  # the share of a departure that lasts into the next week
    momentum: float = 0.6  # the same for its last change
    first_sd: float = 0.55  # of the first departure
    onset_share: float = 0.08  # of the highest week. Below it a wave sputters, or is the tail of another

    # The priors of log θ1, log θ2 and θ3. A wave's age is in weeks, and θ3 in days.
    least_age: float = 4.0
    log_size_to_come: float = 0.7  # of the final size over the cases so far
    log_size_sd: float = 0.8
    log_size_sd_between: float = 0.5  # at least
    pace: float = 2.2 / 70  # θ2 of a wave of the reference age
    reference_age: float = 10.0
    pace_power: float = -1 / 3  # of the age: a wave that has gone on for longer is slower
    log_pace_sd: float = 0.55
    log_pace_sd_between: float = 0.25
    peak_days_ago: float = 0.7  # this and the next two are per week of age
    peak_sd: float = 2.1
    peak_sd_between: float = 2.45
    peak_delay: float = 3.5  # days by which a region peaks later, for each week by which it began later
    variance_shape: float = 4.5  # of the inverse gammas: an sd between regions is known to about 25%

    # The priors of the SHAPES.
    # Odds near 0 slow the clock so suddenly that cases fall off a cliff, which is a second way to fit a fast
    # decline. This prior of the odds, which suits past waves of many regions, leaves that mode little mass.
    shape_medians: tuple[float, ...] = (0.4, 1.5, 0.23, 100.0)
    shape_log_sds: tuple[float, ...] = (0.5, 0.7, 0.3, 1.2)
    shape_log_sds_between: tuple[float, ...] = (0.5, 0.5, 0.3, 1.4)

    # The regularised horseshoe.
    tau_scale: float = 0.1  # about one covariate in ten is expected to matter
    slab_sd: float = 2.0  # of a coefficient that is not shrunk, in sds between regions

    # While a wave is at its highest, its forecast departs from the curve by more than its past shows.
    # `benchmarks/new_outbreaks.py search` chose the first two.
    early_drift: float = 0.1  # added to the next week's departure
    early_sd: float = 0.3  # and to that departure's sd, as a root sum of squares
    early_kept: float = 0.5  # the share of both that each later week keeps


CONSTANTS = Constants()
