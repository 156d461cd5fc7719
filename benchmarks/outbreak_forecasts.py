"""Default runs of `auto` or `incidence` on the sets that are kept for judging: the table in models/auto.md.

python benchmarks/outbreak_forecasts.py DATA [--model incidence]
"""

import argparse
import warnings
from itertools import islice
from pathlib import Path

from outbreak_sets import baseline_scores, quantiles_for, relative_scores, scores_of, task_sets

import bayes_curves as bc
from bayes_curves.workflows.forecast import targets_of


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model", default="auto", choices=("auto", "incidence"))
    parser.add_argument("--most-tasks", type=int, default=80)
    args = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    options = {"seed": 1, "progress": False}
    for name, tasks in task_sets(args.data, judged=True).items():
        scored, converged = [], 0
        for task in islice(tasks, args.most_tasks):
            if args.model == "auto":
                result = bc.auto(task.cases, **options)
            else:
                result = bc.fit(bc.incidence(task.cases), **options)
            quantiles = quantiles_for(task, targets_of(result)["weekly"])
            scored.append((task.group, scores_of(task, quantiles), baseline_scores(task)))
            converged += bc.convergence(result).converged
        figures = ", ".join(f"{kind} {value:.2f}" for kind, value in relative_scores(scored).items())
        print(f"{name}: {figures}; {converged} of {len(scored)} converged", flush=True)


if __name__ == "__main__":
    main()
