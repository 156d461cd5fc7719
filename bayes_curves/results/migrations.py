"""The one place that knows what earlier releases saved. All other code sees today's format alone.

A change of format raises `FORMAT_VERSION`, and adds a step here. So does a change to a model or to a constant
that would make the answers from saved fits wrong: its step sets `earlier_model` in their records.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from bayes_curves.core.csv import from_csv
from bayes_curves.inputs.periods import period_days

Groups = dict[str, xr.Dataset]

_ADDED_DURING_1: dict[str, Any] = {
    "period": None,
    "total": None,
    "subtotals": {},
    "as_of": None,
    "names": {},
    "suitability": None,
    "constants": {},
    "newest": [],
    "members": [],
    "choice": [],
}
# `incidence` and `nowcast` were replaced after format 1, and these models changed during it.
# A fit of the last form holds all these constants, options and variables.
_LAST_FORMS_OF_1 = {
    "seasonal": {"harmonic_years", "height_noise", "least_trough_days", "peak_weight", "holidays"},
    "the count model": {"early_drift", "early_sd", "week_least", "week_width"},
}


def migrated(groups: Mapping[str, xr.Dataset]) -> Groups:
    """A file's groups in today's format, also those of an ensemble's members."""
    found = dict(groups)
    for prefix in (name.removesuffix("posterior") for name in groups if name.endswith("posterior")):
        own = {name.removeprefix(prefix): data for name, data in found.items() if name.startswith(prefix)}
        for version, step in _STEPS.items():
            if own["posterior"].attrs.get("format_version") == version:
                own = step(own)
                own["posterior"] = own["posterior"].assign_attrs(format_version=version + 1)
        found |= {prefix + name: data for name, data in own.items()}
    return found


def _from_1(groups: Groups) -> Groups:
    record = _ADDED_DURING_1 | json.loads(groups["posterior"].attrs["bayes_curves"])
    is_count_model = record["model"] in ("m1", "m2", "m3") and record["options"].get("likelihood") == "counts"
    needed = _LAST_FORMS_OF_1.get("the count model" if is_count_model else record["model"], set())
    held = {*record["constants"], *record["options"], *groups.get("constant_data", ())}
    record["earlier_model"] = record["model"] in ("incidence", "nowcast") or not needed <= held
    if record["model"] in ("m1", "m2", "m3", "field") and not is_count_model:
        record["options"]["future"] = "curve"
    changed = {"posterior": groups["posterior"].assign_attrs(bayes_curves=json.dumps(record))}
    if "late_reports" in groups:
        changed["late_reports"] = groups["late_reports"].assign_attrs(held="expected")
    if record["model"] == "alerts":  # it knew of no changes of level
        none = xr.zeros_like(groups["constant_data"]["count"])
        changed["constant_data"] = groups["constant_data"].assign(
            restart=none, restart_known=none, returned=none
        )
    if "detection" in groups and "unit" not in groups["detection"].attrs:
        changed["detection"] = _detection_per_period(groups["detection"], record["period"])
    return groups | changed


def _detection_per_period(detection: xr.Dataset, period: str | None) -> xr.Dataset:
    """It held cases a day, whatever the period of the data."""
    if period is not None:
        days = xr.DataArray(period_days(detection["date"].to_index(), period), [detection["date"]])
        detection = detection.assign(
            observed=(detection["observed"] * days).round(6), boundary=detection["boundary"] * days
        )
    return detection.assign_attrs(unit="period")


_STEPS = {1: _from_1}  # by the version that each reads


def migrated_backtest(folder: Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Its scores, and its backtest.json. The first folders lacked that file, and summed up every score."""
    scores = from_csv(folder / "scores.csv", ["model", "region"])
    if "shared" not in scores:
        scores["shared"] = True
    about = {"notices": [], "command": "", "caveats": [], "set_aside": []}
    if (path := folder / "backtest.json").exists():
        about |= json.loads(path.read_text())
    return scores, about
