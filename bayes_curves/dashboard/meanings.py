"""What the columns of the page's tables mean. A family adds its own, as `Family.meanings` and `Family.labels`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

_CORRECTED = "with the late reports that are still expected"
MEANINGS = {
    "so far": "All cases since the first date.",
    "so far, reported": "All cases since the first date, as reported.",
    "so far, expected": f"All cases since the first date, {_CORRECTED}.",
    "last *, reported": "The cases of that time that have been reported so far.",
    "last *, expected": f"The cases of that time, {_CORRECTED}. The forecast starts from these.",
    "last * days": "The cases reported in that time.",
    "last *": "The latest count, as reported.",
    "next *": "The median forecast for that time.",
    "in * *s": "The median forecast for that week or month alone.",
    "95% from": "The lower end of the 95% interval of the estimate before it.",
    "to": "The upper end of that interval.",
    "P(rise)": "The probability that the next count is higher than the latest.",
    "observed": "The count that the model was given.",
    "mean": "The posterior mean.",
    "median": "The posterior median: the truth is as likely above it as below.",
    "lower": "The lower end of the 95% interval.",
    "upper": "The upper end of the 95% interval.",
    # Peaks, of a wave or a season.
    "latest": "The latest count. If it was corrected for late reports, this is what it is expected to become.",
    "p_rise": "The probability that this date's count is higher than the latest.",
    "height_median": "The cases in the highest week or month: the median.",
    "*_median": "The last day of the highest week or month: the median.",
    "*_lower": "The lower end of its 95% interval.",
    "*_upper": "The upper end of its 95% interval.",
    "p_passed": "The probability that the peak lies behind.",
    "season_start": "The season's first week or month.",
    "season_end": "Its last.",
    # Ensembles, and what only a member can answer.
    "members.weight": "The model's share in the forecast; 0 if it was left out.",
    "members.converged": "Whether its chains agree, and are long enough.",
    "members.suits": "Whether its residuals look as the model says they should.",
    "members.max_rhat": "How far its chains disagree at worst; it should be at most 1.01.",
    "members.min_ess_bulk": "The fewest effective draws for a centre; it should be at least 400.",
    "members.min_ess_tail": "The same for the ends of an interval.",
    "reproduction_number.mean": "The mean of Rt, the number of people whom one case infects.",
    "p_above_1": "The probability that the epidemic is growing.",
    "growth_rate": "The growth of infections a day, on the log scale.",
    "doubling_days": "The days in which infections double at that rate, if they grow.",
    "halving_days": "The days in which they halve, if they fall.",
    # Convergence.
    "R-hat": "How far the chains disagree; it should be at most 1.01.",
    "bulk ESS": "The effective number of draws for the centre; it should be at least 400.",
    "tail ESS": "The same for the ends of an interval.",
    "MCSE": "The error of the mean that comes from having only so many draws.",
    "sd": "The posterior standard deviation.",
    # Backtests.
    "relative_wis_log": "The weighted interval score of log counts over the baseline's; below 1 is better.",
    "relative_wis": "The same on the natural scale, where large regions count for more.",
    "relative_crps": "The continuous ranked probability score over the baseline's.",
    "relative_mse": "The mean squared error over the baseline's.",
    "coverage_50": "The share of truths inside the 50% interval; it should be near 0.5.",
    "coverage_95": "The share of truths inside the 95% interval; it should be near 0.95.",
    "forecasts": "How many forecasts were scored.",
    "converged": "The share of them whose fit converged.",
    "missed": "How many forecasts the model did not make.",
}
LABELS = {
    "p_rise": "P(rise)",
    "p_passed": "P(peak passed)",
    "p_above_1": "P(Rt > 1)",
    "max_rhat": "largest R-hat",
    "min_ess_bulk": "least bulk ESS",
    "min_ess_tail": "least tail ESS",
    "relative_wis_log": "relative WIS, log",
    "relative_wis": "relative WIS",
    "relative_crps": "relative CRPS",
    "relative_mse": "relative MSE",
    "coverage_50": "50% coverage",
    "coverage_95": "95% coverage",
}


@dataclass(frozen=True)
class Words:
    """A family's own, which come before the common ones."""

    meanings: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    regions: Mapping[str, str] = field(default_factory=dict)  # names, by their codes

    def label(self, name: str) -> str:
        return self.labels.get(name) or LABELS.get(name) or name.replace("_", " ")

    def meaning(self, table: str, name: str) -> str:
        """Empty if there is none. An exact name comes before a pattern."""
        known = {**self.meanings, **{key: text for key, text in MEANINGS.items() if key not in self.meanings}}
        exact = known.get(f"{table}.{name}") or known.get(name)
        return exact or next((text for key, text in known.items() if fnmatchcase(name, key)), "")
