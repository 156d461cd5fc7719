"""The `nowcast` model: the final counts of dates whose reports are still coming in."""

from bayes_curves.core.flags import LATE_REPORTS, Entry

MODELS = {
    "nowcast": Entry(
        "the final counts of the newest dates, from how late earlier reports came",
        "late-reports",
        {"max_delay": LATE_REPORTS["max_delay"]},
    )
}
TABLES = ("nowcast", "delays", "completeness")
