"""State-space models of a population: exponential, ricker and lagged."""

from bayes_curves.core.flags import Entry, choice, positive, value

_NOISE = {"process_noise": choice("its variance over δ time units: δ²σ², or δσ²", "squared", "linear")}
_LAGS = {"lags": value("N", "how many earlier states act on growth (default 2)", int)}
_RISK = {"threshold": value("N", "also give the probability of falling below this", positive)}
MODELS = {
    "exponential": Entry(
        "a population's hidden size and steady growth, from censuses", "lynx", _NOISE, _RISK
    ),
    "ricker": Entry("the same, with a carrying capacity", "lynx", _NOISE, _RISK),
    "lagged": Entry("the same, with delayed density dependence: cycles", "lynx", _LAGS, _RISK),
}
TABLES = ("hidden_states", "population_rates", "decline_risk")
