"""The `incidence` model: Richards growth as the drift of a latent process, seen through reported counts."""

from bayes_curves.core.flags import LATE_REPORTS, Entry, file_name, positive, value

_FLAGS = {
    "covariates": value("FILE", "a table with a row per region", file_name),
    "history": value("WEEKS", "how far back the fit looks (default 20)", int),
} | LATE_REPORTS
_QUESTIONS = {
    "generation_time": value(
        "DAYS", "also give the reproduction number, for this mean generation time", positive
    ),
    "generation_sd": value("DAYS", "its standard deviation (default: half the mean)", positive),
    "delay": value("DAYS", "from infection to report (default 0)", int),
}
MODELS = {"incidence": Entry("forecasts of an outbreak for one to four weeks", "world", _FLAGS, _QUESTIONS)}
TABLES = ("trend", "reproduction_number")
