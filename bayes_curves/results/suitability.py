"""Does the model suit the data? The verdict, from the checks of its residuals and of what its answers assume."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayes_curves.core.html import summary_html
from bayes_curves.core.messages import listing
from bayes_curves.results.residual_checks import Misfit, check_residuals, subject_of
from bayes_curves.results.residuals import Residuals

LEAST_STEPS = 8  # of a series, below which the checks pass nearly anything
_EXCEPTIONS = 1 / 3  # misfits in no more of the regions and of the cases are named, but fail no fit
_UNSUITED = "THE MODEL DOES NOT SUIT THE DATA, so its intervals may mislead"


@dataclass(frozen=True)
class Suitability:
    """Whether the data look as the fitted model says that they should. None where that cannot be judged."""

    suits: bool | None
    message: str
    p_values: dict[str, float] = field(default_factory=dict)  # by check

    def _repr_html_(self) -> str:
        titles = {True: "✓ Suits the data", False: "✗ Does not suit the data", None: "? Not judged"}
        return summary_html(titles[self.suits], pd.DataFrame({"p-value": self.p_values}), [self.message])


@dataclass(frozen=True)
class Reach:
    """Which answers a misfit touches, in a model whose future is a continuation of its curves."""

    touched: str
    spared: str


def not_judged(reason: str, p_values: dict[str, float] | None = None) -> Suitability:
    return Suitability(None, f"Whether the model suits the data is not judged: {reason}", p_values or {})


def check_suitability(
    sets: Sequence[Residuals],
    misfits: Sequence[Misfit],
    region_cases: pd.Series,
    instead: str,
    likely_cause: str = "",
    reach: Reach | None = None,
) -> Suitability:
    """`misfits` are the family's own, `region_cases` is indexed by name, and `instead` is what else to run.

    A failed verdict leads with `likely_cause`, a fault of the data, which no other model would cure.
    """
    if not sets:
        return not_judged("the fit leaves no residuals to check.")
    if undefined := [subject_of(each) for each in sets if _has_nan(each)]:
        return not_judged(f"some residuals of {listing(undefined)} could not be computed.")
    rng = np.random.default_rng(0)
    misfits = list(misfits)
    p_values: dict[str, float] = {}
    for residuals in sets:
        own_p_values, own_misfits = check_residuals(residuals, region_cases.to_numpy(), rng)
        prefix = "" if residuals.name == "reports" else f"{residuals.name}_"
        p_values |= {prefix + check: p_value for check, p_value in own_p_values.items()}
        misfits += own_misfits
    seen = "; ".join(_with_regions(each, region_cases) for each in misfits)
    advice = " ".join(dict.fromkeys(each.instead for each in misfits if each.instead)) or instead
    if _is_widespread(misfits, region_cases):
        if reach and not likely_cause:
            return Suitability(False, _in_two_lines(reach), p_values)
        opening = _UNSUITED
        if likely_cause:
            opening += f". {likely_cause} If the reports are right as they stand"
        return Suitability(False, f"{opening}: {seen}. {advice}".strip(), p_values)
    steps = min(int(np.bincount(each.region).max()) for each in sets)
    if steps < LEAST_STEPS:
        reason = (
            f"with {steps} step{'s' if steps > 1 else ''} in time, where they need {LEAST_STEPS}, the checks would pass nearly anything. "
            "The answers lean on the model's assumptions."
        )
        return not_judged(f"{reason} Even so, {seen}." if misfits else reason, p_values)
    if misfits:
        return Suitability(True, f"The model suits the data of most regions, but {seen}.", p_values)
    return Suitability(True, "The model suits the data: its residuals pass the predictive checks.", p_values)


def _in_two_lines(reach: Reach) -> str:
    return (
        f"The model's curve does not suit the data, so the intervals of {reach.touched} are too narrow.\n"
        f"This does not touch the {reach.spared}, which start from the count reached and allow for straying."
    )


def _has_nan(residuals: Residuals) -> bool:
    """Every comparison with NaN is false, so each check would pass. An infinite score is only a wild report."""
    scores = (residuals.scores, residuals.replicated)
    return any(np.isnan(each).any() for each in scores if each is not None)


def _is_widespread(misfits: Sequence[Misfit], region_cases: pd.Series) -> bool:
    if any(each.overall for each in misfits):
        return True
    return are_many([region for each in misfits for region in each.regions], region_cases.to_numpy())


def are_many(regions: Sequence[int], region_cases: np.ndarray) -> bool:
    """Whether these regions are too many, or have too many of the cases, to be exceptions."""
    affected = np.isin(np.arange(region_cases.size), regions)
    return bool(
        affected.mean() > _EXCEPTIONS or region_cases[affected].sum() > _EXCEPTIONS * region_cases.sum()
    )


def _with_regions(misfit: Misfit, region_cases: pd.Series) -> str:
    if region_cases.size == 1:
        return f"in {region_cases.index[0]}, {misfit.seen}"
    if not misfit.regions:
        return f"{misfit.seen}, over all regions together"
    largest_first = region_cases.iloc[list(misfit.regions)].sort_values(ascending=False, kind="stable")
    names = listing(largest_first.index, 5)
    return f"{misfit.seen}, most clearly in {names}" if misfit.overall else f"in {names}, {misfit.seen}"
