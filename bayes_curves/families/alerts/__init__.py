"""The `alerts` model: is this period unusual for the season?"""

from bayes_curves.core.flags import LATE_REPORTS, Entry, value

MODELS = {
    "alerts": Entry(
        "which regions have more cases than is usual for the season",
        "districts",
        {
            "since": value("DATE", "test each period from this date on (default: only the latest)"),
            "false_alarm_rate": value(
                "P", "the chance of an alert in a region and period with no outbreak (default 0.01)", float
            ),
            **LATE_REPORTS,
        },
    )
}
TABLES = ("alerts",)
