"""One result from several."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from bayes_curves.core import compat
from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, listing, notify
from bayes_curves.results.diagnostics import Convergence
from bayes_curves.results.members import member_groups
from bayes_curves.results.observations import reports_of
from bayes_curves.results.predictions import prediction_rng, stored_horizon
from bayes_curves.results.record import Member, Record, convergence, record_of, software_versions, with_record
from bayes_curves.zoo.ensemble_family import knows_days
from bayes_curves.zoo.register import family_of

_REPORTS = ["reported", "total_cases", "new_cases", "days_covered"]
Named = Mapping[str, Result]


def ensemble(
    results: Sequence[Result] | Mapping[str, Result],
    weights: Sequence[float] | Mapping[str, float] | None = None,
) -> Result:
    """Combine forecasts of the same cases, by averaging their quantiles on the log scale, week by week.

    The forecast covers the regions and dates that the members share. A member that has not converged is left
    out, with a `Notice`. If none has, all are used, and the result is marked as not converged.

    Parameters
    ----------
    results
        Results of `fit` or `load` with one cut-off: a list, or a dict that gives them names.
    weights
        A number for each, in their order or by name; by default equal. They need not sum to 1.

    Returns
    -------
    Result
        ArviZ InferenceData with joint paths as its predictions. `members` gives the members back.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> cases = bc.read_cases("world", regions="Italy")
    >>> models = [bc.incidence(cases), bc.m1(cases, likelihood="counts")]
    >>> result = bc.ensemble([bc.fit(model, seed=1, progress=False) for model in models], weights=[1, 2])
    >>> list(bc.forecast(result)["target"].unique())
    ['daily', 'weekly', 'cumulative']
    """
    named = _named(results)
    result = combined(named, _checked_weights(weights, list(named)), every_region=False)
    record = record_of(result)
    notify(record.findings)
    if not record.convergence.converged:
        notify([record.convergence.message])
    return result


def combined(results: Named, weights: Mapping[str, float], every_region: bool) -> Result:
    """With `every_region`, a region that one member lacks is forecast without that member, and not dropped."""
    _require_comparable(results)
    wanted = {name: result for name, result in results.items() if weights[name]}
    left_out = _left_out(wanted)
    used = {name: result for name, result in wanted.items() if name not in left_out}
    regions = _most_regions(used) if every_region else _common_regions(used)
    findings = [f"{name} was left out of the ensemble, as {reason}." for name, reason in left_out.items()]
    findings += _about_regions(used, regions)
    findings += [f"{name}: {text}" for name, each in used.items() for text in record_of(each).findings]

    total_weight = sum(weights[name] for name in used)
    shares = {name: weights[name] / total_weight if name in used else 0.0 for name in results}
    # The reports are those of the member that saw the most of them.
    source = max((each for each in results.values() if set(regions) <= set(_regions(each))), key=_detail)
    record = replace(
        _record(results, used, source, regions),
        members=tuple(Member(name, share) for name, share in shares.items()),
        findings=tuple(findings),
    )
    posterior = xr.Dataset(
        {"weight": (("chain", "draw", "member"), [[list(shares.values())]])},
        {"chain": [0], "draw": [0], "member": list(shares)},
    )
    groups = {
        "posterior": with_record(posterior, record),
        "reports": reports_of(source)[_REPORTS].sel(region=regions),
        **member_groups(list(results.values())),
    }
    so_far = compat.to_result(groups)
    horizon = min(map(stored_horizon, used.values()))
    groups["predictions"] = family_of(so_far).predict(so_far, horizon, prediction_rng(record.run["seed"]))
    return compat.to_result(groups)


def _named(results: Sequence[Result] | Named) -> dict[str, Result]:
    is_one = isinstance(results, xr.DataTree) or hasattr(results, "posterior")
    if is_one or isinstance(results, str) or not results:
        raise InputError("An ensemble takes a list of results, like bc.ensemble([first, second]).")
    if isinstance(results, Mapping):
        return {str(name): result for name, result in results.items()}
    models = [record_of(each, f"Member {place + 1}").model for place, each in enumerate(results)]
    return {
        model if models.count(model) == 1 else f"{model}-{place + 1}": result
        for place, (model, result) in enumerate(zip(models, results, strict=True))
    }


def _checked_weights(
    weights: Sequence[float] | Mapping[str, float] | None, names: list[str]
) -> dict[str, float]:
    if weights is None:
        return dict.fromkeys(names, 1.0)
    error = InputError(
        f"weights must hold one number for each of {listing(names)}, none below 0 and not all 0, not {weights!r}."
    )
    if isinstance(weights, Mapping):
        if set(weights) != set(names):
            raise error
        weights = [weights[name] for name in names]
    try:
        numbers = np.array(weights, dtype=float)
    except (TypeError, ValueError):
        raise error from None
    if (
        numbers.shape != (len(names),)
        or not np.isfinite(numbers).all()
        or numbers.min() < 0
        or not numbers.any()
    ):
        raise error
    return dict(zip(names, numbers.tolist(), strict=True))


def _require_comparable(results: Named) -> None:
    for name, result in results.items():
        record_of(result, name)
        has_paths = {"daily", "weekly"} & set(compat.group(result, "predictions"))
        if not (has_paths and "total_cases" in reports_of(result) and family_of(result).looks_ahead):
            raise InputError(f"{name} does not forecast cases by day or week: leave it out of the ensemble.")
    cutoffs = {name: reports_of(each)["date"].to_index()[-1].date() for name, each in results.items()}
    if len(set(cutoffs.values())) > 1:
        ends = listing(f"{name} on {day}" for name, day in cutoffs.items())
        raise InputError(f"The members' data end on different days ({ends}): fit them with the same --end.")
    kinds = {
        "monthly data": [name for name, each in results.items() if record_of(each).period == "month"],
        "rates": [name for name, each in results.items() if _has_rates(each)],
    }
    for kind, names in kinds.items():
        if 0 < len(names) < len(results):
            raise InputError(f"Only {listing(names)} had {kind}: fit all members to the same table.")


def _has_rates(result: Result) -> bool:
    if "rates" in (options := record_of(result).options):
        return options["rates"]
    reported = reports_of(result)["new_cases"]
    return bool((abs(reported - reported.round()) > 1e-6).any())


def _left_out(results: Named) -> dict[str, str]:
    """Why, by name."""
    broken = {
        name: "its forecast holds NaN or infinity"
        for name, result in results.items()
        if not all(np.isfinite(draws).all() for draws in compat.group(result, "predictions").values())
    }
    if len(broken) == len(results):
        raise InputError(f"The forecasts of {listing(broken)} hold NaN or infinity: fit them again.")
    unconverged = {
        name: f"it has not converged (largest R-hat {convergence(result).max_rhat:.3f})"
        for name, result in results.items()
        if not convergence(result).converged
    }
    return broken if len(unconverged | broken) == len(results) else unconverged | broken


def _regions(result: Result) -> list[str]:
    return compat.group(result, "predictions")["region"].to_numpy().tolist()


def _most_regions(results: Named) -> list[str]:
    """A total that one member fitted as a region is not among them: it will be their sum."""
    totals = {name for each in results.values() for name in record_of(each).totals}
    return max(
        ([name for name in _regions(each) if name not in totals] for each in results.values()), key=len
    )


def _common_regions(results: Named) -> list[str]:
    first, *others = map(_regions, results.values())
    shared = set(first).intersection(*others)
    if not shared:
        seen = "; ".join(f"{name} has {listing(_regions(each), 3)}" for name, each in results.items())
        raise InputError(f"The members have no region in common ({seen}): fit them with the same --regions.")
    return [region for region in first if region in shared]


def _about_regions(used: Named, regions: list[str]) -> list[str]:
    totals = {name for each in used.values() for name in record_of(each).totals}
    every = pd.Index([region for each in used.values() for region in _regions(each)]).unique()
    dropped = every.difference([*regions, *totals], sort=False)
    return (
        [f"Left out of the ensemble, as not every member has them: {listing(dropped)}."]
        if len(dropped)
        else []
    )


def _detail(result: Result) -> tuple[bool, bool, int]:
    has_days = "daily" in compat.group(result, "predictions")
    return has_days, record_of(result).period is None, reports_of(result).sizes["date"]


def _record(results: Named, used: Named, source: Result, regions: list[str]) -> Record:
    records = {name: record_of(each) for name, each in results.items()}
    about_data = record_of(source)
    runs = [each.run for each in records.values()]
    # A total is the sum of the regions only if none of them was dropped.
    whole = [records[name] for name, each in results.items() if set(_regions(each)) == set(regions)]
    notices = [
        text if text in about_data.notices else f"{name}: {text}"
        for name, each in records.items()
        for text in each.notices
    ]
    return Record(
        model="ensemble",
        data=about_data.data,
        options={
            "rates": _has_rates(source),
            "daily": any(knows_days(each, family_of(each)) for each in used.values()),
        },
        run={
            "sampler": "ensemble",
            "seed": runs[0]["seed"],
            "cores": max(each.get("cores", 1) for each in runs),
            "seconds": round(sum(each.get("seconds", 0) for each in runs), 2),
        },
        versions=software_versions(),
        notices=tuple(dict.fromkeys(notices)),
        convergence=_convergence(used),
        period=about_data.period,
        total=next((each.total for each in whole if each.total), None),
        subtotals={name: parts for each in whole for name, parts in each.subtotals.items()},
        as_of=about_data.as_of,
        names=about_data.names,
        newest=about_data.newest,
    )


def _convergence(used: Named) -> Convergence:
    verdicts = {name: convergence(each) for name, each in used.items()}
    rhat = float(np.fmax.reduce([each.max_rhat for each in verdicts.values()]))
    bulk = float(np.fmin.reduce([each.min_ess_bulk for each in verdicts.values()]))
    tail = float(np.fmin.reduce([each.min_ess_tail for each in verdicts.values()]))
    converged = all(each.converged for each in verdicts.values())
    if converged:
        figures = f"largest R-hat {rhat:.3f}, smallest ESS {bulk:,.0f} (bulk) and {tail:,.0f} (tail)"
        message = f"Converged: {figures}, in {listing(used)}."
    else:
        own = " ".join(f"{name}: {each.message}" for name, each in verdicts.items())
        message = f"NOT CONVERGED, as no member of the ensemble has. {own}"
    return Convergence(converged, message, rhat, bulk, tail, all(each.complete for each in verdicts.values()))
