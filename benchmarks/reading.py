"""Time and memory of reading a long CSV, at a tenth of the size and at that of all US counties for three years.

python benchmarks/reading.py
"""

import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_curves.inputs.read import read_cases

DAYS = pd.date_range("2020-01-01", periods=1096).strftime("%Y-%m-%d")

with tempfile.TemporaryDirectory() as folder:
    path, rng = Path(folder) / "cases.csv", np.random.default_rng(0)
    for regions in (320, 3200):
        with path.open("w") as file:
            file.write("date,county,state,cases\n")
            for region in range(regions):
                totals = rng.poisson(30, DAYS.size).cumsum()
                file.writelines(
                    f"{d},C{region},S{region % 50},{n}\n" for d, n in zip(DAYS, totals, strict=True)
                )
        began = time.process_time()
        read_cases(path, counts="cumulative")
        seconds, peak = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
        print(
            f"{regions:5} regions  {path.stat().st_size / 1e6:4.0f} MB  {seconds:5.1f} s  peak {peak:5.0f} MB"
        )
