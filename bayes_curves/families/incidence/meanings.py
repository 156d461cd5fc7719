"""What the columns of an `incidence` fit's tables mean, for its page."""

MEANINGS = {
    "P(rising)": "The probability that the trend, free of weekday effects and noise, rose in the last week.",
    "trend.mean": "The mean of the expected cases a day, free of weekday effects and noise.",
}
