"""The `seasonal` model: the next weeks of a disease that comes back every year."""

from bayes_curves.core.flags import LATE_REPORTS, Entry

MODELS = {
    "seasonal": Entry(
        "weekly forecasts of flu, COVID-19, RSV and the like, and the season's peak", "flu", LATE_REPORTS
    )
}
TABLES = ("rise_probability", "season_peak")
