"""What the columns of a latent-field fit's tables mean, for its page."""

LABELS = {"crps": "typical error", "crps_over_total": "error over total"}
MEANINGS = {
    "infections peak": "The median date on which the fitted wave of infections, which come before reports, is highest.",
    "alarm_date": "The first day on which the reports showed a new wave; empty if none did.",
    "mean_exceedance": "The later reports over the forecast's 99th percentile, on average.",
    "cluster": "Regions with the same number lie close together and exceed their forecasts alike.",
    "crps": "The mean CRPS of the fit to the daily counts, in cases; lower is better.",
    "total_cases": "The cases in the fitted window.",
    "crps_over_total": "That error as a share of those cases, by which regions of any size compare.",
    "fitted_cases.mean": "The mean of the expected cases a day.",
    "infection_rate.mean": "The mean of the infections a day.",
    "predictive_lower": "The lower end of the 95% interval for a report, noise included.",
    "predictive_upper": "Its upper end.",
}
