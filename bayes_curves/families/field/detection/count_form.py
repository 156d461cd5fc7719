"""The count form of a fit with the paper's likelihood, built from what its result holds."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm

from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError, listing, notify
from bayes_curves.families.field.borders import adjacency_matrix
from bayes_curves.families.field.model import field
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.series.reports import Reports
from bayes_curves.modelling.origin import add_constant
from bayes_curves.results.record import Record, record_of

_FOR_MAPS = ("centroid", "outline", "outline_ring", "outline_region")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _InterpretedCases(Cases):
    """The window alone cannot tell again what each report covers, since earlier days helped to decide it."""

    interpreted: Reports

    @property
    def _reports(self) -> Reports:
        return self.interpreted


def count_form(result: Result) -> pm.Model:
    record = record_of(result)
    constant = group(result, "constant_data")
    cases = _cases(result)
    if cases.rates:
        raise InputError("The cusum rule works on counts, and this fit is of averages: use --rule paper.")
    edges = constant["edges"].to_numpy() if "edges" in constant else np.zeros((0, 2), dtype=np.int64)
    median, log_sd = constant["incubation"].to_numpy()
    model = field(
        cases,
        constant["population"].to_series(),
        adjacency_matrix(len(cases.regions), edges),
        likelihood="counts",
        waves=record.options["waves"],
        independent=record.options["independent"],
        incubation_median=median,
        incubation_log_sd=log_sd,
        priors=_wave_priors(record),
        default_priors=record.options.get("default_priors", "auto"),
    )
    with model:
        for name in _FOR_MAPS:
            if name in constant:
                add_constant(name, constant[name].to_numpy(), tuple(map(str, constant[name].dims)))
    return model


def _cases(result: Result) -> Cases:
    record = record_of(result)
    constant = group(result, "constant_data")
    new, totals = (
        constant[name].where(constant["reported"] > 0).to_numpy() for name in ("new_cases", "total_cases")
    )
    bounds = constant.get("suppressed_bounds")
    return _InterpretedCases(
        regions=tuple(map(str, constant["region"].to_numpy())),
        all_dates=pd.DatetimeIndex(constant["date"].to_numpy()),
        reported=new,
        counts="new",
        source=record.data,
        period=record.period,
        bounds=None if bounds is None else bounds.where(bounds >= 0).to_numpy(),
        names=record.names,
        total=record.total,
        subtotals=record.subtotals,
        interpreted=Reports(totals, new, constant["days_covered"].to_numpy().astype(np.int64), ()),
    )


def _wave_priors(record: Record) -> dict[str, Any]:
    """Those of the user's priors that mean the same in both forms. Jointly, counts give t0 and N a field."""
    shared = ("k_excess", "theta", "t0", "N") if record.options["independent"] else ("k_excess", "theta")
    given = record.options["priors"]
    # The record lists parameters as PyMC holds them, which for other distributions is not as it takes them.
    kept = {
        name: getattr(pm, prior["distribution"]).dist(*map(np.array, prior["parameters"]))
        for name, prior in given.items()
        if name in shared and prior["distribution"] in ("Normal", "LogNormal")
    }
    if left := [name for name in given if name not in kept]:
        notify(
            [
                f"The cusum rule's fit of counts does without your prior for {listing(left)}: "
                "to set its priors, fit with --likelihood counts."
            ]
        )
    return kept
