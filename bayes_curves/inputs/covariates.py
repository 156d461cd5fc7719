"""Covariates: one row per region, matched to the cases and standardised."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from bayes_curves.core import limits
from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.names import match
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.numbers import is_numeric, parse_numbers
from bayes_curves.inputs.per_region import rows_for
from bayes_curves.inputs.table import Source, read_table


@dataclass(frozen=True, eq=False)
class Covariates:
    names: tuple[str, ...]
    raw: np.ndarray  # region by covariate, in the user's units
    notices: tuple[str, ...]

    @property
    def scale(self) -> np.ndarray:
        return np.linalg.norm(self.raw - self.raw.mean(axis=0), axis=0)

    @property
    def standardised(self) -> np.ndarray:
        """Columns centred and of unit Euclidean norm."""
        return (self.raw - self.raw.mean(axis=0)) / self.scale


def read_covariates(source: Source | None, cases: Cases) -> Covariates:
    """The covariates of the regions in `cases`: from `source`, or else those of the example data set."""
    from_example = source is None
    source = cases.companions.get("covariates") if from_example else source
    source = source(cases) if callable(source) else source
    if source is None:
        raise InputError(
            "There are no covariates: set --covariates to a table with a row per region, or use m2."
        )
    table, key = rows_for(read_table(source), cases.regions, "the covariate table")
    others = [column for column in table.columns if column != key]
    limits.require_within(len(others), limits.COVARIATES, "covariates", "keep those that you believe matter")
    labels = match(others, ["fips", "id", "uid", "code", "index", "(column 1)", "Unnamed: 0"])
    names = [
        c for c, label in zip(others, labels, strict=True) if label is None and is_numeric(table.cells[c])
    ]
    notices = list(table.notices)
    if words := [column for column in others if column not in names]:
        notices.append(f"Left out of the covariates as text, codes or empty: {listing(words)}.")
    values = parse_numbers(table, names, cases.decimal, whole=False)
    blank = np.isnan(values)
    if blank.any() and (not from_example or blank.any(axis=0).all()):
        row, column = np.argwhere(blank)[0]
        raise InputError(
            f"Covariate '{names[column]}' has no value for {cases.regions[row]}: fill it in, "
            "remove the column, or leave the region out with --regions."
        )
    constant = np.ptp(values, axis=0) <= 1e-12 * np.abs(values).max(axis=0)
    for unusable, reason in ((blank.any(axis=0), "missing for some regions"), (constant, "constant")):
        if unusable.any():
            notices.append(f"Left out of the covariates as {reason}: {listing(compress(names, unusable))}.")
    keep = ~(blank.any(axis=0) | constant)
    if not keep.any():
        raise InputError(
            f"No covariate among {listing(others)} varies between the regions: add one, or use m2."
        )
    return Covariates(tuple(compress(names, keep)), values[:, keep], tuple(notices))
