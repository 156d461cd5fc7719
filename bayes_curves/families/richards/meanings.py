"""What the columns of a Richards fit's tables mean, for its page."""

from bayes_curves.families.richards.constants import LEVEL_BOUNDS

_LOW, _HIGH = LEVEL_BOUNDS
_IDENTIFIED = "the data show that the wave has turned; until they do, its size rests on the prior"

LABELS = {
    "theta1": "final size",
    "theta2": "growth rate",
    "theta3": "peak day",
    "parameter": "effect on",
    "gamma": "share of the final size",
    "p_turned": "P(peak passed)",
    "p_over": "P(wave ends)",
    "p_positive": "P(positive)",
    **{f"p_level_{level}": f"P(level {level})" for level in (1, 2, 3)},
}
MEANINGS = {
    "final size": "The cases that this wave will have had in the end.",
    "level": f"The class of the final size: 1 up to {_LOW:,} cases, 2 up to {_HIGH:,}, and 3 above.",
    "P(peak passed)": "The probability that the highest week lies behind.",
    "99% reached": "The median date by which 99% of the final size is reached.",
    "note": f"A final size is not identified unless {_IDENTIFIED}.",
    "so_far": "All cases since the first date, as the model was given them.",
    "final_size.mean": "The mean of the cases that this wave will have had in the end.",
    **{
        f"p_level_{level}": f"The probability that the final size is of level {level}." for level in (1, 2, 3)
    },
    "p_turned": "The probability that the highest week lies behind.",
    "p_over": "The probability that the wave ends, and does not settle on a plateau.",
    "identified": f"Whether {_IDENTIFIED}.",
    "flat_dates.date": "The median date by which that share of the final size is reached.",
    "curves.mean": "The mean of the total cases on the fitted curve.",
    "grand_average.mean": "The mean of the total cases on the curve of an average region.",
    "covariate_effects.mean": "The mean coefficient of the standardised covariate: an association, not a cause.",
    "p_positive": "The probability that the coefficient is above 0.",
    "mean_per_unit": "The mean coefficient, for one of the covariate's own units.",
}
