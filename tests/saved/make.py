"""Save a small result of each model under the ArviZ at hand. At a release: python tests/saved/make.py COMMIT

The files stand for that release, so existing ones are never replaced. forecasts.json holds what each
file forecast for a horizon that it does not store, which later releases must repeat.
"""

import json
import sys
import warnings
from pathlib import Path

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.families.field.detection.detect import with_detection

HERE = Path(__file__).parent
HORIZON = 16
CASES = {"regions": "Austria,Germany,Switzerland", "start": "2020-03-10", "end": "2020-04-05"}
MODELS = {
    "alerts": lambda: bc.alerts(bc.read_cases("districts", regions="Moor,Riverside", start="2023-10-01")),
    "m3": lambda: bc.m3(bc.read_cases("world", **CASES)),
    "m1_counts": lambda: bc.m1(bc.read_cases("world", **CASES), likelihood="counts"),
    "m3_counts": lambda: bc.m3(bc.read_cases("world", **CASES), likelihood="counts"),
    "field": lambda: bc.field(bc.read_cases("europe", **CASES)),
    "incidence": lambda: bc.incidence(bc.read_cases("world", **CASES)),
    "nowcast": lambda: bc.nowcast(
        bc.read_cases("late-reports", regions="Easton").as_of("2025-02-14"), max_delay=7
    ),
    "ricker": lambda: bc.ricker(bc.read_census("lynx", end=1845)),
    "seasonal": lambda: bc.seasonal(bc.read_cases("york", start="1962-01-01")),
    "tsir": lambda: bc.tsir(bc.read_cases("york", end="1945-06-30")),
    "tsir_counts": lambda: bc.tsir(bc.read_cases("york", end="1945-06-30"), likelihood="negative-binomial"),
}


def forecast_digest(result):
    """By target, the sums over regions and dates of three quantiles."""
    table = bc.forecast(result, horizon=HORIZON).query("quantile in (0.1, 0.5, 0.9)")
    sums = table.groupby(["target", "quantile"])["value"].sum()
    return {target: sums[target].tolist() for target in table["target"].unique()}


def write(commit):
    for name, build in MODELS.items():
        path = HERE / f"{commit}-{name}-arviz{0 if compat.OLD_ARVIZ else 1}.nc"
        if path.exists():
            continue
        result = bc.fit(build(), draws=8, tune=60, chains=2, horizon=7, seed=1, progress=False)
        if name == "field":
            result = with_detection(result, bc.detect(result, "europe", horizon=7))
        bc.save(result, path)
    record = HERE / "forecasts.json"
    known = json.loads(record.read_text()) if record.exists() else {}
    for path in sorted(HERE.glob("*.nc")):
        if path.stem not in known:
            known[path.stem] = forecast_digest(bc.load(path))
    lines = ",\n".join(f" {json.dumps(name)}: {json.dumps(known[name])}" for name in sorted(known))
    record.write_text("{\n" + lines + "\n}\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    write(sys.argv[1])
