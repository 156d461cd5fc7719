"""Wall time and peak memory of whole commands, as a user runs them. Compile first by running each once.

python benchmarks/run_times.py "m3 --data lee2020 --seed 1" "tsir --seed 1"
"""

import os
import shlex
import subprocess
import sys
import tempfile
import time

for arguments in sys.argv[1:]:
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "bayes_curves.run",
            *shlex.split(arguments),
            "--quiet",
            "--out",
            folder,
        ]
        began = time.perf_counter()
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as process:
            lines = process.stdout.read().splitlines()
            usage = os.wait4(process.pid, 0)[2]
        print(
            f"{arguments}: {time.perf_counter() - began:.0f} s, {usage.ru_maxrss / 1e6:.2f} GB",
            *lines[1:3],
            sep="\n    ",
            flush=True,
        )
