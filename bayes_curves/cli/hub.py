"""A fit's submission to a hub: what is checked before the fit, and what is said after it."""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.cli.console import one_line
from bayes_curves.cli.options import HUB, given
from bayes_curves.cli.protected import check_not_input
from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, listing
from bayes_curves.inputs.cases import Cases
from bayes_curves.workflows.hubs.changes import read_thresholds
from bayes_curves.workflows.hubs.config import Hub, read_hub
from bayes_curves.workflows.hubs.draws import last_reports, needs_seasonal
from bayes_curves.workflows.hubs.files import other_rows, round_path
from bayes_curves.workflows.hubs.locations import populations
from bayes_curves.workflows.hubs.metadata import check_model_name
from bayes_curves.workflows.hubs.plan import PEAKS, Data, Plan, Request, plan_submission, read_task_values
from bayes_curves.workflows.hubs.submission import Submission, submit
from bayes_curves.workflows.hubs.table import default_model_name


@dataclass(frozen=True, eq=False)
class Order:
    """A submission that the data can meet."""

    hub: Hub
    request: Request
    model_name: str
    first_target: str
    allow_unconverged: bool
    overwrite: bool
    ceilings: dict[str, float]  # by region, for the model

    def write(self, result: Result, out: Path) -> Submission:
        return submit(
            result, self.hub, self.request, self.model_name, out, self.allow_unconverged, self.overwrite
        )


def checked_order(args: argparse.Namespace, build: Any, data: Any) -> Order | None:
    """None if no submission was asked for."""
    if not given(args, HUB):
        return None
    if not build.family.looks_ahead:
        raise InputError(
            "A hub takes forecasts, and this is a nowcast: use seasonal or incidence, which correct late reports too."
        )
    if not (args.hub and isinstance(data, Cases)):
        raise InputError("A submission needs --hub FOLDER, and a model of cases.")
    hub = read_hub(args.hub)
    name = args.hub_model or default_model_name(build.__name__)
    check_model_name(name, hub)
    thresholds = read_thresholds(args.hub_stable_rate, args.hub_large_rate, args.hub_stable_count)
    values = read_task_values(args.where) | read_task_values(args.hub_task, hub)
    request = Request(targets=args.hub_target, round=args.hub_round, thresholds=thresholds, values=values)
    plans = plan_submission(hub, _data(data), request)
    for plan in plans:
        if plan.task.kind in PEAKS and build.__name__ not in ("seasonal", "auto"):
            raise needs_seasonal(plan.task.target, build.__name__)
    out = args.shared_out or args.out
    path = round_path(hub, Path(out or "").expanduser(), name, plans[0].round)
    if out:
        check_not_input([path], args)
        other_rows(path, hub, plans, bool(args.overwrite))  # refuses a file that cannot be added to
    targets = [plan.task.target for plan in plans]
    return Order(
        hub=hub,
        request=replace(request, targets=targets),  # a result no longer knows the words that chose them
        model_name=name,
        first_target=targets[0],
        allow_unconverged=bool(args.allow_unconverged),
        overwrite=bool(args.overwrite),
        ceilings=_ceilings(args, build.__name__, hub, plans) if args.hub_upper_rate else {},
    )


def _ceilings(args: argparse.Namespace, model: str, hub: Hub, plans: list[Plan]) -> dict[str, float]:
    if model != "seasonal" or args.upper_bound or not any(plan.task.counts for plan in plans):
        raise InputError("--hub-upper-rate is for counts fitted by seasonal, without --upper-bound: drop it.")
    codes = {region: code for plan in plans for region, code in plan.locations.items()}
    people = populations(hub, codes.values(), "--hub-upper-rate")
    return {region: people[code] * args.hub_upper_rate // 100_000 for region, code in codes.items()}


def _data(cases: Cases) -> Data:
    is_reported = ~np.isnan(cases.cumulative)
    if cases.bounds is not None:  # a suppressed count is a report too
        is_reported |= np.isfinite(cases.bounds[:, cases.first :]).all(axis=2)
    return Data(
        regions=cases.regions,
        names=cases.names,
        last_reports=last_reports(pd.DataFrame(is_reported.T, cases.dates, list(cases.regions))),
        rates=cases.rates,
        largest=float(np.nan_to_num(cases.new).max()),
        source=cases.source,
        measure=cases.measure,
        cutoff=cases.dates[-1],
        as_of=cases.versions.dates[-1] if cases.versions else None,
    )


def print_submission(submission: Submission) -> None:
    if submission.path is None:
        return
    print(one_line(f"Submission for the round of {submission.round.date()}: {submission.path}"))
    for target, locations in submission.locations.items():
        print(one_line(f"  {target}: {len(locations)} location(s)"))
    if submission.other_targets:
        print(one_line(f"  kept from earlier runs: {listing(submission.other_targets)}"))
