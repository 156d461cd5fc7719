"""The latent-field model of Bridgman, Safta and Ray (2024), and its count-based variant."""

from bayes_curves.core.flags import FUTURE, Entry, choice, file_name, switch, value

_FLAGS = {
    "population": value("FILE", "a table with a row per region, lat and lon optional", file_name),
    "adjacency": value("FILE", "an edge list, a matrix or GeoJSON", file_name),
    "likelihood": choice(
        "the paper's, on smoothed rates, or on raw counts", "gaussian", "counts", "negative-binomial"
    ),
    "default_priors": choice("keep the field as noise, or let it grow as in the paper", "auto", "paper"),
    "waves": value("N", "waves per region (default 1)", int),
    "independent": switch("fit each region alone"),
    "incubation_median": value("DAYS", "default 5.1", float),
    "incubation_log_sd": value("SD", "default 0.418", float),
} | FUTURE
MODELS = {"field": Entry("infection rates and two-week forecasts for neighbouring regions", "europe", _FLAGS)}
TABLES = ("fit_scores", "fitted_cases", "infection_rate")
