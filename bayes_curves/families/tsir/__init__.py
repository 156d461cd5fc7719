"""The TSIR model of a childhood disease, with whole-number hidden states."""

from bayes_curves.core.flags import Entry, choice, file_name, value

_FLAGS = {
    "births": value(
        "FILE|N", "births a year: a table of year, births and population, or one number", file_name
    ),
    "population": value("N", "the population, if the births table has none"),
    "likelihood": choice(
        "with extra noise and a mixing exponent (default), or the appendix's", "negative-binomial", "binomial"
    ),
    "default_priors": choice(
        "for the binomial: a log-uniform β, or the appendix's uniform one", "auto", "paper"
    ),
}
MODELS = {"tsir": Entry("seasonal transmission and under-reporting of a childhood disease", "york", _FLAGS)}
TABLES = ("seasonal_transmission", "epidemic_states")
