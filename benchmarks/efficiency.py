"""Effective draws per CPU second of `gibbs` and of nutpie, on the same model in the same run.

    python benchmarks/efficiency.py m3 lee2020

The figure is the smallest bulk ESS of any quantity over the CPU time of tuning and sampling.
Compilation is not counted. Run it on an otherwise idle machine.
"""

import argparse
import time
import warnings
from collections.abc import Callable

import numpy as np
import pymc as pm
import xarray as xr

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.modelling.origin import origin_of
from bayes_curves.results.diagnostics import diagnose
from bayes_curves.sampling import nuts
from bayes_curves.sampling.run_steps import run_steps
from bayes_curves.sampling.settings import Settings, resolve_settings
from bayes_curves.zoo.catalogue import MODELS
from bayes_curves.zoo.register import find


def measure(label: str, sample: Callable[[], xr.Dataset]) -> float:
    began = time.process_time()  # both samplers run their chains in threads of this process
    posterior = sample()
    seconds = time.process_time() - began
    table = diagnose(posterior)
    ess, slowest = table["ess_bulk"].min(), table["ess_bulk"].idxmin()
    print(
        f"{label:16} {seconds:7.1f} CPU s  ESS {ess:6.0f}  R-hat {table['r_hat'].max():.3f}  "
        f"{ess / seconds:8.2f} per CPU s  ({slowest})",
        flush=True,
    )
    return ess / seconds


def gibbs_rate(model: pm.Model, seed: int) -> float:
    settings = resolve_settings(origin_of(model).family, "gibbs", seed=seed)
    return measure(f"gibbs, seed {seed}", lambda: run_steps(model, settings, False).posterior)


def nutpie_rate(model: pm.Model, tune: int, draws: int) -> float:
    compiled = nuts.compile_nutpie(model, np.random.default_rng(1))
    settings = Settings("nuts", draws, tune, draws, chains=2, cores=2, seed=1)

    def sample() -> xr.Dataset:
        trace = nuts.sample_nutpie(compiled, settings, False)
        print(f"nutpie: {int(compat.group(trace, 'sample_stats')['diverging'].sum())} divergent transitions")
        return nuts.from_trace(model, trace, settings).posterior

    return measure("nutpie", sample)


def nutpie_ceiling(model: pm.Model, seconds: float) -> float:
    """For a model that NUTS needs hours for: its rate if every draw so far, tuning too, were independent."""
    compiled = nuts.compile_nutpie(model, np.random.default_rng(1))
    settings = Settings("nuts", 1000, 1000, 1000, chains=2, cores=2, seed=1)
    began = time.process_time()
    running = nuts.sample_nutpie(compiled, settings, False, blocking=False, save_warmup=True)
    time.sleep(seconds)
    trace, used = running.abort(), time.process_time() - began
    made = [compat.groups(trace)[name]["n_steps"] for name in ("warmup_sample_stats", "sample_stats")]
    draws, gradients = sum(int((each > 0).sum()) for each in made), sum(float(each.sum()) for each in made)
    print(
        f"nutpie: {draws} draws and {gradients:.0f} gradients in {used:.0f} CPU s, at most {draws / used:.3f} per CPU s"
    )
    return draws / used


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", choices=MODELS)
    parser.add_argument("data")
    parser.add_argument("--start")
    parser.add_argument("--end")
    parser.add_argument("--regions")
    parser.add_argument("--likelihood")
    parser.add_argument("--nuts-tune", type=int, default=1000)
    parser.add_argument("--nuts-draws", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=3, help="runs of gibbs")
    parser.add_argument("--nuts-seconds", type=float, help="stop nutpie after this long, and give a bound")
    args = parser.parse_args()
    warnings.simplefilter("ignore", bc.Notice)
    build = find(args.model)
    reading = {name: value for name in ("start", "end", "regions") if (value := getattr(args, name))}
    options = {"likelihood": args.likelihood} if args.likelihood else {}
    model = build(build.family.read(args.data, **reading), **options)
    bc.fit(model, draws=10, tune=200, progress=False)  # compile
    ours = np.median([gibbs_rate(model, seed) for seed in range(1, args.seeds + 1)])
    if args.nuts_seconds:
        print(
            f"ratio, with the median of gibbs: at least {ours / nutpie_ceiling(model, args.nuts_seconds):.1f}"
        )
    else:
        print(
            f"ratio, with the median of gibbs: {ours / nutpie_rate(model, args.nuts_tune, args.nuts_draws):.1f}"
        )


if __name__ == "__main__":
    main()
