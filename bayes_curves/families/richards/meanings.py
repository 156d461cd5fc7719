"""What the columns of a Richards fit's tables mean, for its page."""

from bayes_curves.families.richards.constants import LEVEL_BOUNDS

_LOW, _HIGH = LEVEL_BOUNDS
_LEVELS = f"1 up to {_LOW:,} cases, 2 up to {_HIGH:,}, and 3 above"
_THETA1 = "The paper's final size: the mean height at which the fitted curve levels off."
_IDENTIFIED = "the data show that the wave has turned and will end; until they do, its size is a rough guess"
ONE_WAVE = "These answers are about this wave alone: a later one is not in them."

LABELS = {
    "theta1": "θ1",
    "theta1_lower": "θ1 from",
    "theta1_upper": "θ1 to",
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
    "θ1": _THETA1,
    "theta1": _THETA1,
    "theta1_lower": "The lower end of θ1's 95% interval.",
    "theta1_upper": "Its upper end.",
    "its level": f"The class of θ1: {_LEVELS}.",
    "level": f"The class of θ1, or in the count model of the final size: {_LEVELS}.",
    "P(peak passed)": "The probability that the highest week lies behind.",
    "99% reached": "The median date by which 99% of the final size is reached.",
    "note": f"A final size is not identified unless {_IDENTIFIED}.",
    "so_far": "All cases since the first date, as the model was given them.",
    "final_size.mean": "The mean of the cases that this wave will have had in the end.",
    **{f"p_level_{level}": f"The probability that the level is {level}." for level in (1, 2, 3)},
    "p_turned": "The probability that the highest week lies behind.",
    "p_over": "The probability that the wave ends, and does not settle on a plateau.",
    "identified": f"Whether {_IDENTIFIED}.",
    "flat_dates.date": "The median date by which that share of the final size is reached.",
    "flat_times.date": "The paper's flat time point: the median date on which the curve reaches that share of θ1.",
    "curves.mean": "The mean of the total cases on the fitted curve.",
    "grand_average.mean": "The mean of the total cases on the curve of an average region.",
    "covariate_effects.mean": "The mean change for one standard deviation of the covariate: an association, not a cause.",
    "p_positive": "The probability that the coefficient is above 0.",
    "mean_per_unit": "The mean coefficient, for one of the covariate's own units.",
    "mean_unit_norm": "The paper's figure: the mean coefficient of the covariate scaled to unit norm.",
}
