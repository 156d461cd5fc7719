"""What the columns of a `nowcast` fit's tables mean, for its page."""

LABELS = {"delay_days": "delay in days"}
MEANINGS = {
    "final": "The median of what that count will be once the late reports are in.",
    "90% reported within (days)": "The delay, counted from a case's own date, within which 90% of cases are reported. "
    "It is not the wait from today.",
    "reported": "The count that has been reported so far.",
    "completeness.mean": "The mean of the final count.",
    "share_reported": "The reported count over that mean.",
    "delays.mean": "The mean share of a date's final count that is known after this delay.",
}
