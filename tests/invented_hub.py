"""An invented hub that has FluSight's five targets, and data and quick fits for it."""

import json

import pandas as pd
from support import seasons

import bayes_curves as bc
from bayes_curves.workflows.hubs.config import CHANGES

COUNT = "wk inc flu hosp"
CHANGE = "wk flu hosp rate change"
HEIGHT = "peak inc flu hosp"
WEEK = "peak week inc flu hosp"
VISITS = "wk inc flu prop ed visits"
CODES = ["01", "02", "04", "05"]
LAST = pd.Timestamp("2025-12-06")
FILE = "model-output/a-b/2025-12-13-a-b.csv"
THRESHOLDS = {"hub_stable_rate": [0.3, 0.5, 0.7, 1], "hub_large_rate": [1.7, 3, 4, 5], "hub_stable_count": 10}
QUICK = {"draws": 50, "tune": 10, "chains": 2, "cores": 1}
FLAGS = [*(f"--{name}={value}" for name, value in QUICK.items()), "--hub-model", "a-b", "--allow-unconverged"]
TEXT = {"type": "string"}
SHORT_NAME = TEXT | {"pattern": "^[a-zA-Z0-9_+]+$", "maxLength": 16}
PERSON = {"properties": {"name": TEXT, "email": TEXT | {"format": "email"}}, "required": ["name", "email"]}
FIELDS = {
    "team_name": TEXT,
    "team_abbr": SHORT_NAME,
    "model_abbr": SHORT_NAME,
    "model_contributors": {"type": "array", "items": PERSON | {"type": "object"}},
    "license": TEXT | {"enum": ["CC0-1.0", "CC-BY-4.0"]},
    "methods": TEXT | {"maxLength": 200},
    "designated_model": {"type": "boolean"},
}


def saturdays(first, count):
    return [str(day.date()) for day in pd.date_range(first, periods=count, freq="7D")]


def block(first_round="2025-11-22", levels=(0.025, 0.25, 0.5, 0.75, 0.975)):
    def task(target, unit, outputs, kind="continuous"):
        is_weekly = target not in (HEIGHT, WEEK)
        ids = {
            "reference_date": saturdays(first_round, 20),
            "target": [target],
            "horizon": [-1, 0, 1, 2, 3] if is_weekly else None,
            "location": ["US", *CODES],
            "target_end_date": saturdays("2025-01-04", 140) if is_weekly else None,
        }
        about = {"target_id": target, "target_keys": {"target": target}, "target_units": unit}
        about |= {"target_type": kind, "is_step_ahead": is_weekly}
        if is_weekly:
            about["time_unit"] = "week"
        task_ids = {name: {"required": None, "optional": values} for name, values in ids.items()}
        return {"task_ids": task_ids, "output_type": outputs, "target_metadata": [about]}

    def output(ids, **limits):
        return {
            "output_type_id": {"required": ids},
            "is_required": False,
            "value": {"type": "double", "minimum": 0, **limits},
        }

    def paths(**limits):
        rules = {
            "type": "character",
            "max_length": 15,
            "min_samples_per_task": 20,
            "max_samples_per_task": 20,
        }
        rules["compound_taskid_set"] = ["reference_date", "location", "target"]
        sample = {"output_type_id_params": rules, "value": output(None, **limits)["value"]}
        return {"quantile": output(levels, **limits), "median": output(None, **limits), "sample": sample}

    tasks = [
        task(CHANGE, "rate per 100,000 population", {"pmf": output(CHANGES)}, "ordinal"),
        task(COUNT, "count", paths()),
        task(HEIGHT, "count", {"quantile": output(levels)}),
        task(WEEK, "count", {"pmf": output(saturdays("2025-11-22", 27))}, "date"),
        task(VISITS, "proportion", paths(maximum=1)),
    ]
    return {"round_id_from_variable": True, "round_id": "reference_date", "model_tasks": tasks}


def make_hub(folder, blocks=None, file_format="csv"):
    (folder / "hub-config").mkdir(parents=True)
    files = {
        "tasks": {"rounds": blocks or [block()]},
        "admin": {"file_format": [file_format]},
        "model-metadata-schema": {
            "properties": FIELDS,
            "required": list(FIELDS),
            "additionalProperties": False,
        },
    }
    for name, content in files.items():
        (folder / "hub-config" / f"{name}.json").write_text(json.dumps(content))
    (folder / "auxiliary-data").mkdir()
    people = pd.DataFrame({"location": ["US", *CODES], "population": [8_000_000, *[2_000_000] * 4]})
    people.to_csv(folder / "auxiliary-data" / "locations.csv", index=False)
    return folder


def admissions():
    table = seasons(280).query("date >= '2023-08-01'")
    assert table["date"].max() == LAST
    return table.assign(region=table["region"].map(dict(zip(table["region"].unique(), CODES, strict=True))))


def visits():
    return admissions().assign(new=lambda table: table["new"] / 30_000)


def fitted(table, model=bc.seasonal, **options):
    return bc.fit(model(table, **options), seed=1, progress=False, **QUICK)


def submit(result, hub, target, **options):
    options |= {"hub_target": target, "hub_model": "a-b", "allow_unconverged": True}
    return bc.hub_submission(result, hub, **options)
