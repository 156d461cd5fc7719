"""The TSIR models' fixed numbers. A result keeps them, and forecasts by its own."""

from typing import NamedTuple


class Constants(NamedTuple):
    # Both models.
    susceptible_share: float = 0.05  # of the town, around which the susceptibles' prior lies at least
    rho_shapes: tuple[float, float] = (1.0, 1.0)  # of the reporting rate's beta prior
    imports_log_sd: float = 1.5  # around one imported case a fortnight

    # The priors of the binomial model.
    beta_bounds: tuple[float, float] = (0.1, 1000.0)  # between which β is log-uniform
    first_susceptible_shape: float = 2.0  # of S0's negative binomial
    first_infected_shape: float = 1.0  # of I0's, which makes it geometric

    # The overdispersed model.
    knots: int = 8  # evenly spaced, between which migration changes linearly
    most_infected_share: float = 0.9  # of the susceptible, in one simulated fortnight

    # Its priors.
    growth_log_sd: float = 0.4  # around an epidemic that neither grows nor shrinks
    migration_sd: float = 0.1  # as a share of the births
    alpha_mean: float = 0.97  # of the mixing exponent
    alpha_sd: float = 0.03
    susceptible_log_sd: float = 0.5  # around their rough level
    sigma_median: float = 0.15  # of the noise in transmission
    sigma_log_sd: float = 0.7
    dispersion_median: float = 50.0  # of the reports
    dispersion_log_sd: float = 1.0
    first_infected_log_sd: float = 1.0  # around the first report over the rough reporting rate


CONSTANTS = Constants()
