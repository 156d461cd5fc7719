"""`incidence` and `nowcast`: one graph of an epidemic, for its forecast, its Rt and its newest counts."""

from bayes_curves.core.flags import LATE_REPORTS, Entry, file_name, positive, value


def days_or_probabilities(text: str) -> float | list[float]:
    return [float(each) for each in text.split(",")] if "," in text else positive(text)


_FLAGS = {
    "covariates": value("FILE", "a table with a row per region", file_name),
    "history": value("WEEKS", "how far back the fit looks (default 20)", int),
} | LATE_REPORTS
_QUESTIONS = {
    "generation_time": value(
        "DAYS",
        "also give the reproduction number, for this mean generation time, "
        "or for the probabilities of 1, 2, 3 ... days, like 0.2,0.5,0.3",
        days_or_probabilities,
    ),
    "generation_from": value("DAYS", "0 or 1: whose probability stands first, if that is 0", int),
    "generation_sd": value("DAYS", "its standard deviation (default: half the mean)", positive),
    "generation_mean_sd": value(
        "DAYS", "how uncertain its mean is, as an sd (default: it is known)", positive
    ),
    "delay": value("DAYS", "the mean delay from infection to report (default 0)", float),
    "delay_sd": value("DAYS", "its standard deviation (default: all delays are the same)", positive),
}
MODELS = {
    "incidence": Entry("forecasts of an outbreak for one to four weeks", "world", _FLAGS, _QUESTIONS),
    "nowcast": Entry(
        "the final counts of the newest dates, from how late earlier reports came",
        "late-reports",
        {"max_delay": LATE_REPORTS["max_delay"]},
        _QUESTIONS,
    ),
}
TABLES = ("trend", "reproduction_number", "reproduction_forecast", "nowcast", "delays", "completeness")
