"""Richards growth curves: m1, m2 and m3 of Lee, Lei and Mallick (2020)."""

from bayes_curves.core.flags import Entry, choice, value

_PRIORS = {
    "default_priors": choice(
        "the paper's own priors, or weak ones that suit the data", "auto", "paper", "weak"
    )
}
_COVARIATES = {"covariates": value("FILE", "a table with a row per region")}
MODELS = {
    "m1": Entry("final size and flat dates: a Richards curve for each region alone", "world"),
    "m2": Entry("the same, with the curves' parameters pooled across regions", "world", _PRIORS),
    "m3": Entry("the same, pooled and regressed on covariates", "world", _COVARIATES | _PRIORS),
}
TABLES = ("final_size", "flat_dates", "curves", "grand_average", "covariate_effects")
