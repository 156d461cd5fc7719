"""The `seasonal` model: the next weeks or months of a disease that comes back every year."""

from bayes_curves.core.flags import LATE_REPORTS, Entry, positive, value

_FLAGS = {
    "upper_bound": value(
        "X", "what no value can pass, or inf (default: 100 for percentages, 1 for proportions)", positive
    ),
    "holidays": value(
        "DAYS", "holidays that upset weekly reports, like 12-25,2025-01-29, or none (default: 12-25)"
    ),
    "season_start": value("MM-DD", "the day on which a season begins (default: where the data are lowest)"),
}
MODELS = {
    "seasonal": Entry(
        "weekly or monthly forecasts of flu, RSV, dengue and the like, and the season's peak",
        "flu",
        LATE_REPORTS | _FLAGS,
    )
}
TABLES = ("rise_probability", "season_peak")
