"""Effective draws per CPU second of `m3` on `lee2020`, here and in another checkout, by turns in one run.

    python benchmarks/against.py CHECKOUT [--draws 1000]

The figure is the smallest bulk ESS of any quantity over the CPU time of the whole `fit`, once compiled.
"""

import argparse
import statistics
import subprocess
import sys
from pathlib import Path

FIT = """
import sys, time, warnings
import bayes_curves as bc
warnings.simplefilter("ignore")
model = bc.m3(bc.read_cases("lee2020"))
bc.fit(model, draws=10, tune=30, progress=False)
print(flush=True)
for seed in sys.stdin:
    began = time.process_time()
    result = bc.fit(model, draws={draws}, seed=int(seed), progress=False)
    print(bc.convergence(result).min_ess_bulk / (time.process_time() - began), flush=True)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--draws", type=int, help="by default, each checkout's own")
    parser.add_argument("--seeds", type=int, default=5)
    args = parser.parse_args()
    words, pipe = [sys.executable, "-c", FIT.format(draws=args.draws)], subprocess.PIPE
    with (
        subprocess.Popen(words, cwd=Path(__file__).parents[1], stdin=pipe, stdout=pipe, text=True) as here,
        subprocess.Popen(words, cwd=args.checkout, stdin=pipe, stdout=pipe, text=True) as there,
    ):
        ratios, _ = [], [each.stdout.readline() for each in (here, there)]
        for seed in range(1, args.seeds + 1):
            rates = []
            for each in (here, there):
                print(seed, file=each.stdin, flush=True)
                rates.append(float(each.stdout.readline()))
            ratios.append(rates[0] / rates[1])
            print(f"seed {seed}: {rates[0]:.0f} here, {rates[1]:.0f} there", flush=True)
    print(f"median ratio: {statistics.median(ratios):.2f}")


if __name__ == "__main__":
    main()
