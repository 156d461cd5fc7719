"""Write a small result of each family under the ArviZ at hand: python tests/saved/make.py

The files stand for a released format, so existing ones are never replaced. A new format version
gets new files beside them.
"""

import warnings
from pathlib import Path

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.results.record import FORMAT_VERSION
from bayes_curves.workflows.detect import with_detection

warnings.simplefilter("ignore")
CASES = {"regions": "Austria,Germany,Switzerland", "start": "2020-03-10", "end": "2020-04-05"}
MODELS = {
    "m3": lambda: bc.m3(bc.read_cases("world", **CASES)),
    "field": lambda: bc.field(bc.read_cases("europe", **CASES), likelihood="negative-binomial"),
    "incidence": lambda: bc.incidence(bc.read_cases("world", **CASES)),
    "ricker": lambda: bc.ricker(bc.read_census("lynx", end=1845)),
    "seasonal": lambda: bc.seasonal(bc.read_cases("world", **CASES)),
    "tsir": lambda: bc.tsir(bc.read_cases("york", end="1945-06-30")),
}

for name, build in MODELS.items():
    path = Path(__file__).parent / f"format{FORMAT_VERSION}-{name}-arviz{0 if compat.OLD_ARVIZ else 1}.nc"
    if not path.exists():
        result = bc.fit(build(), draws=8, tune=60, chains=2, horizon=7, seed=1, progress=False)
        bc.save(
            with_detection(result, bc.detect(result, "europe", horizon=7)) if name == "field" else result,
            path,
        )
