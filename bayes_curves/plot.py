"""Plots. Each takes an optional Matplotlib `ax`, and returns the axes that it drew on."""

from bayes_curves.display.backtest_plots import coverage, mse_boxes, score_by_horizon
from bayes_curves.display.detection_plots import alarms, cluster_map, dendrogram, exceedance_map
from bayes_curves.growth.plots import trend
from bayes_curves.latent_field.plots import crps_by_size, elbo, fan, infection_rate, vi_against_exact
from bayes_curves.measles.plots import epidemic, seasonal_transmission, susceptibles
from bayes_curves.population.plots import states
from bayes_curves.richards.plots import covariate_effects, curves, final_sizes, grand_average

__all__ = [
    "alarms", "cluster_map", "covariate_effects", "coverage", "crps_by_size", "curves", "dendrogram", "elbo", "epidemic",
    "exceedance_map", "fan", "final_sizes", "grand_average", "infection_rate", "mse_boxes", "score_by_horizon",
    "seasonal_transmission", "states", "susceptibles", "trend", "vi_against_exact",
]  # fmt: skip
