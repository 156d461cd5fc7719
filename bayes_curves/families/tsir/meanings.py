"""What the columns and rows of a TSIR fit's tables mean, for its page."""

LABELS = {"season": "fortnight of the year"}
MEANINGS = {
    "reporting rate": "The share of infections that are reported.",
    "mean transmission rate": "How readily the infected pass it on to the susceptible, averaged over the year.",
    "imports a fortnight": "The infected who come from outside.",
    "susceptible at the start": "The people who could catch it in the first fortnight.",
    "susceptible at the end": "The same in the last fortnight.",
    "mixing exponent": "Below 1, infections rise less than in proportion to the infected.",
    "seasonal_transmission.mean": "The mean transmission rate in that fortnight.",
    "infected_mean": "The mean of the infections in that fortnight, reported or not.",
    "infected_median": "Their median.",
    "susceptible_mean": "The mean of the people who could catch it.",
    "susceptible_median": "Their median.",
}
