"""Plots. Each takes an optional Matplotlib `ax`, and returns the axes that it drew on."""

from bayes_curves.dashboard.backtest_plots import coverage, mse_boxes, score_by_horizon
from bayes_curves.drawing.cases import forecast
from bayes_curves.families.alerts.plots import alerts
from bayes_curves.families.field.detection.plots import alarms, cluster_map, dendrogram, exceedance_map
from bayes_curves.families.field.plots import crps_by_size, elbo, fan, infection_rate, vi_against_exact
from bayes_curves.families.incidence.nowcast.plots import nowcast
from bayes_curves.families.incidence.plots import reproduction_number, trend
from bayes_curves.families.population.plots import states
from bayes_curves.families.richards.plots import covariate_effects, curves, final_sizes, grand_average
from bayes_curves.families.tsir.plots import epidemic, seasonal_transmission, susceptibles

__all__ = [
    "alarms", "alerts", "cluster_map", "covariate_effects", "coverage", "crps_by_size", "curves", "dendrogram", "elbo", "epidemic",
    "exceedance_map", "fan", "final_sizes", "forecast", "grand_average", "infection_rate", "mse_boxes", "nowcast",
    "reproduction_number", "score_by_horizon", "seasonal_transmission", "states", "susceptibles", "trend", "vi_against_exact",
]  # fmt: skip
