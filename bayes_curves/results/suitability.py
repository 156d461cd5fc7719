"""Does the model suit the data? Posterior predictive checks of the residuals, and the verdict on them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from bayes_curves.core.html import summary_html

_REPLICATES = 200
_LEVEL = 0.01  # of each check, so that data from the model itself pass all four at least 96% of the time
# What a check looks for, and by how much the data must exceed their typical replicate. Without that margin,
# any model would fail on enough data.
_CHECKS = {
    "runs": ("its errors come in long runs above or below the data", 0.2),
    "spread": ("the data scatter more widely than it allows", np.log(1.25)),
    "spread_by_size": ("its noise does not match how large and small regions differ", np.log(1.4)),
    "last_weeks": ("it misses the last weeks", np.log(1.5)),
}


@dataclass(frozen=True)
class Suitability:
    """Whether data drawn from the fitted model look like the real ones. None where that cannot be judged."""

    suits: bool | None
    message: str
    p_values: dict[str, float] = field(default_factory=dict)  # by check

    def _repr_html_(self) -> str:
        title = {True: "✓ Suits the data", False: "✗ Does not suit the data", None: "? Not judged"}[
            self.suits
        ]
        return summary_html(title, pd.DataFrame({"p-value": self.p_values}), [self.message])


def _scores(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each value's rank in its column, as a normal score. Ties, which counts have many of, fall at random."""
    order = rng.permuted(np.tile(np.arange(len(values)), (values.shape[1], 1)), axis=1)
    order = np.take_along_axis(order, np.argsort(np.take_along_axis(values.T, order, axis=1), axis=1), axis=1)
    scores = np.empty(order.shape)
    np.put_along_axis(scores, order, special.ndtri((np.arange(len(values)) + 0.5) / len(values)), axis=1)
    return scores.T


def _statistics(z: np.ndarray, observed: np.ndarray, region: np.ndarray, lag: int) -> dict[str, np.ndarray]:
    """For each row of scores. Observations are in the order of region, then time."""

    def log_rms(values: np.ndarray) -> np.ndarray:
        return 0.5 * np.log((values**2).mean(axis=1) + 1e-12)

    found = {"spread": log_rms(z)}
    if (same := region[lag:] == region[:-lag]).sum() > 5:
        found["runs"] = (z[:, lag:] * z[:, :-lag])[:, same].mean(axis=1) / (z**2).mean(axis=1)
    members = [np.flatnonzero(region == each) for each in np.unique(region)]
    if third := len(members) // 3:
        members.sort(key=lambda own: np.abs(observed[own]).mean())
        small, large = (log_rms(z[:, np.concatenate(part)]) for part in (members[:third], members[-third:]))
        found["spread_by_size"] = np.abs(large - small)
    last = [own[-min(max(own.size // 8, 2), 14) :] for own in members]
    found["last_weeks"] = log_rms(np.column_stack([z[:, own].mean(axis=1) for own in last]))
    found["last_weeks"][0] -= np.log(lag) / 2  # the mean of smoothed errors varies that much more
    return found


def check_suitability(
    observed: np.ndarray,
    replicates: np.ndarray,
    region: np.ndarray,
    lag: int,
    misfits: Sequence[str],
    cure: str,
) -> Suitability:
    """`lag` is how far apart two observations must be for their errors to be independent under the model."""
    chosen = np.linspace(0, len(replicates) - 1, min(len(replicates), _REPLICATES)).astype(int)
    if chosen.size < 1 / _LEVEL:
        return Suitability(
            None, "There are too few draws to judge whether the model suits the data: raise --draws."
        )
    z = _scores(np.vstack([observed, replicates[chosen]]), np.random.default_rng(0))
    found = _statistics(z, observed, region, lag)
    p_values = {name: float((values >= values[0]).mean()) for name, values in found.items()}
    faults = [
        text
        for name, (text, margin) in _CHECKS.items()
        if p_values.get(name, 1) <= _LEVEL and found[name][0] > np.median(found[name][1:]) + margin
    ]
    if not faults and not misfits:
        return Suitability(
            True, "The model suits the data: its residuals pass the predictive checks.", p_values
        )
    reasons = "; ".join([*misfits, *faults])
    return Suitability(
        False,
        f"THE MODEL DOES NOT SUIT THE DATA, so its intervals may mislead: {reasons}. {cure}".strip(),
        p_values,
    )
