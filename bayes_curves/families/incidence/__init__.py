"""The `incidence` model: Richards growth as the drift of a latent process, seen through reported counts."""

from bayes_curves.core.flags import Entry, value

_FLAGS = {
    "covariates": value("FILE", "a table with a row per region"),
    "history": value("WEEKS", "how far back the fit looks (default 20)", int),
}
MODELS = {"incidence": Entry("forecasts of an outbreak for one to four weeks", "world", _FLAGS)}
TABLES = ("trend",)
