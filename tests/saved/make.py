"""Save a small result of each kind under the ArviZ at hand. At a release: python tests/saved/make.py COMMIT

The files stand for that release, so existing ones are never replaced.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from bayes_curves import run
from bayes_curves.core import compat

HERE = Path(__file__).parent
SHORT = "--draws 8 --tune 60 --chains 2 --seed 1 --no-report --quiet"
CASES = "--regions Austria,Germany,Switzerland --start 2020-03-10 --end 2020-04-05 --horizon 7"
LATE = "--data late-reports --regions Easton --as-of 2025-02-14 --max-delay 7"
COMMANDS = {
    "alerts": "alerts --regions Moor,Riverside --start 2023-10-01",
    "auto": f"auto {CASES}",
    "m3": f"m3 {CASES}",
    "m1": f"m1 {CASES} --draws 50",  # enough for a second verdict
    "m1_counts": f"m1 {CASES} --likelihood counts",
    "m3_counts": f"m3 {CASES} --likelihood counts",
    "field": f"detect {CASES} --rule paper",
    "field_counts": f"detect {CASES}",
    "incidence": f"incidence {CASES}",
    "incidence_late_rt": f"incidence {LATE} --generation-time 5 --horizon 7",
    "nowcast": f"nowcast {LATE}",
    "ricker": "ricker --end 1845 --horizon 7 --threshold 100",
    "seasonal": "seasonal --data york --start 1962-01-01 --horizon 7",
    "tsir": "tsir --end 1945-06-30 --horizon 7 --likelihood binomial",
    "tsir_counts": "tsir --end 1945-06-30 --horizon 7 --likelihood negative-binomial",
}


def write(commit):
    for name, command in COMMANDS.items():
        path = HERE / f"{commit}-{name}-arviz{0 if compat.OLD_ARVIZ else 1}.nc"
        if path.exists():
            continue
        model, *flags = command.split()
        with tempfile.TemporaryDirectory() as folder:
            run.main([model, *SHORT.split(), *flags, "--out", folder])
            shutil.copy(Path(folder) / "posterior.nc", path)


if __name__ == "__main__":
    write(sys.argv[1])
