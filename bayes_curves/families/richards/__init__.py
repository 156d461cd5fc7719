"""Richards growth curves: m1, m2 and m3 of Lee, Lei and Mallick (2020)."""

from bayes_curves.core.flags import FUTURE, LATE_REPORTS, Entry, choice, file_name, value

_LIKELIHOOD = (
    {"likelihood": choice("the paper's, on totals, or on new cases", "gaussian", "counts")}
    | FUTURE
    | LATE_REPORTS
)
_POOLED = _LIKELIHOOD | {
    "population": value(
        "FILE", "a table with a row per region, to pool the count model's sizes per head", file_name
    ),
    "default_priors": choice(
        "the paper's own priors, or weak ones that suit the data", "auto", "paper", "weak"
    ),
}
_COVARIATES = {"covariates": value("FILE", "a table with a row per region", file_name)}
MODELS = {
    "m1": Entry("final size and flat dates: a Richards curve for each region alone", "world", _LIKELIHOOD),
    "m2": Entry("the same, with the curves' parameters pooled across regions", "world", _POOLED),
    "m3": Entry("the same, pooled and regressed on covariates", "world", _COVARIATES | _POOLED),
}
TABLES = (
    "final_size",
    "flat_dates",
    "flat_times",
    "wave_peak",
    "curves",
    "grand_average",
    "covariate_effects",
)
