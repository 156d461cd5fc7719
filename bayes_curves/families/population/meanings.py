"""What the columns and rows of a population model's tables mean, for its page."""

LABELS = {"p_exists": "P(exists)", "p_below": "P(below)", "p_below_by": "P(below by then)"}
MEANINGS = {
    "note": "A rate's unit of time, or the probability that the quantity exists at all.",
    "growth rate": "The expected change in log abundance.",
    "growth rate when rare": "The expected change in log abundance, were there no crowding.",
    "realised growth rate": "The mean change in log abundance from the first time to the last.",
    "carrying capacity": "The abundance toward which the population is drawn back.",
    "process sd": "The size of real, random changes in log abundance.",
    "census sd": "The size of a census's error, on the log scale.",
    "abundance at the last time": "The true abundance then, free of census error.",
    "hidden_states.mean": "The mean of the true abundance.",
    "observed": "The census.",
    "p_exists": "The share of the draws in which the quantity exists; its figures are of those.",
    "p_below": "The probability that the true abundance is below the threshold at that time.",
    "p_below_by": "The probability that it has been below at any time up to then.",
}
