"""The family of an ensemble, which forecasts through its members' families."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core.compat import Result, group
from bayes_curves.modelling.family import Family
from bayes_curves.results.joint_paths import joint_paths, paths_of
from bayes_curves.results.members import members, used_members
from bayes_curves.results.observations import days_ahead, last_reports, outlook, reports_of
from bayes_curves.results.past_counts import past_counts
from bayes_curves.results.predictions import predictions, with_total
from bayes_curves.results.record import record_of
from bayes_curves.results.tables import interval_table, period_targets
from bayes_curves.scores.offset import log_offsets

FamilyOf = Callable[[Result], Family]


def ensemble_family(family_of: FamilyOf, options: Mapping[str, Any]) -> Family:
    return Family(
        budgets={},
        predict=partial(_predict, family_of),
        headline=_headline,
        pictures=lambda result: [],
        tables=lambda result: {"members": _members_table(result)},
        targets=period_targets if options.get("daily") else _without_days,
    )


def knows_days(result: Result, family: Family) -> bool:
    """Whether single days are among its targets."""
    one_path = group(result, "predictions").isel(chain=[0], draw=[0])
    return "daily" in family.targets(one_path, record_of(result).period)


def _predict(family_of: FamilyOf, result: Result, horizon: int, rng: np.random.Generator) -> xr.Dataset:
    record = record_of(result)
    weights = {each.name: each.weight for each in record.members}
    paths = []
    for name, member in used_members(result).items():
        family = family_of(member)
        stored = group(member, "predictions")
        is_stored = stored["date"][-1] >= days_ahead(member, horizon)["date"][-1]
        ahead = stored if is_stored else predictions(member, horizon, family.predict)
        paths.append(paths_of(ahead, last_reports(member)[1], weights[name], knows_days(member, family)))
    rates = record.options["rates"]
    reported = reports_of(result)["new_cases"].to_numpy()
    return joint_paths(
        paths,
        last_reports(result)[1],
        days_ahead(result, horizon)["date"].to_index()[-horizon:],
        rng,
        monthly=record.period == "month",
        whole=not rates,
        offset=log_offsets(reported, rates) if rates else np.ones(len(reported)),
    )


def _without_days(ahead: xr.Dataset, period: str | None) -> dict[str, xr.DataArray]:
    return {name: draws for name, draws in period_targets(ahead, period).items() if name != "daily"}


def _headline(result: Result) -> pd.DataFrame:
    ahead = with_total(group(result, "predictions"), result)
    if "daily" not in ahead:
        first_week = ahead["weekly"].isel(date=0)
    elif record_of(result).options["rates"]:  # which `outlook` would round
        first_week = ahead["daily"].isel(date=slice(7)).sum("date")
    else:
        return outlook(result)
    coming = interval_table(first_week, 0.95)
    past = past_counts(result, "weekly")
    last = {"last week": past.reported}
    if past.expected:
        last = {"last week, reported": past.reported, "last week, expected": past.expected["centre"]}
    table = {
        **{name: counts.isel(date=-1, drop=True).to_series() for name, counts in last.items()},
        "next week": coming["median"],
        "95% from": coming["lower"],
        "to": coming["upper"],
    }
    return pd.DataFrame(table).sort_values(next(iter(last)), ascending=False, kind="stable")


def _members_table(result: Result) -> pd.DataFrame:
    results = members(result)
    rows = {}
    for member in record_of(result).members:
        record = record_of(results[member.name])
        rows[member.name] = {
            "weight": member.weight,
            "converged": record.convergence.converged,
            "suits": record.suitability.suits if record.suitability else None,
            "max_rhat": record.convergence.max_rhat,
            "min_ess_bulk": record.convergence.min_ess_bulk,
            "min_ess_tail": record.convergence.min_ess_tail,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("member")
