"""The fixed numbers of the paper's models, which a result keeps. The count model has its own."""

from typing import NamedTuple

LOGISTIC_RISE = 4.4  # a logistic curve climbs from 10% to 90% in this many days, over θ2

# What the answers of both likelihoods mean.
LEVEL_BOUNDS = (10_000, 100_000)  # between the paper's three levels of final size
TURNED = 0.95  # the probability of having passed the peak above which a final size counts as identified
SURELY_OVER = 0.8  # the same for the probability that the wave ends
WEEKS_AHEAD = 52  # to the final size
OVER_SHARE = 0.05  # of the highest week: a wave whose last weeks stay above it has settled on a plateau


class Constants(NamedTuple):
    xi_log_sd: float = 1.0  # of ξ's prior, around the logistic curve
    few_regions: int = 10  # with fewer, the default priors are the weak ones

    # The weak priors of θ1, θ2 and θ3. A region's rise is the days from 10% to 90% of its largest total.
    least_rise: float = 4.0
    size_sd: float = 10.0  # in units of that total
    rate_sd: float = 2.0  # in units of the rate of a logistic curve with that rise
    peak_day_sd: float = 3.0  # in rises

    # The weak inverse gamma priors of the variances between regions.
    between_shape: float = 1.0
    least_size_sd_between: float = 0.5  # as a share of the mean size
    least_rate_sd_between: float = 0.25  # as a share of the mean rate

    # That of the noise is worth one observation, and so small that it only keeps a perfect fit from collapsing.
    noise_shape: float = 0.5
    noise_share: float = 1e-5  # the root of its scale, as a share of the largest total

    # The checks of a fit.
    least_signal: float = 2.0  # in sds of the noise: a smaller total does not identify a curve
    poor_fit_share: float = 0.12  # of the region's total: a larger residual is reported


CONSTANTS = Constants()
