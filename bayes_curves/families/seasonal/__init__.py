"""The `seasonal` model: the next weeks of a disease that comes back every year."""

from bayes_curves.core.flags import Entry

MODELS = {
    "seasonal": Entry("weekly forecasts of flu, COVID-19, RSV and the like, and the season's peak", "flu")
}
TABLES = ("rise_probability", "season_peak")
