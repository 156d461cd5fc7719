"""The settings of one run, checked and with the defaults filled in."""

import secrets
from dataclasses import dataclass

import xarray as xr

from bayes_curves.core.messages import InputError, require_at_least, require_choice
from bayes_curves.modelling.family import Family
from bayes_curves.results.diagnostics import Convergence
from bayes_curves.sampling.chains import available_cores


@dataclass(frozen=True)
class Settings:
    sampler: str
    draws: int
    tune: int
    max_draws: int
    chains: int
    cores: int
    seed: int
    gradient: str | None = None  # advi only


@dataclass(frozen=True, eq=False)
class Sampled:
    """What a sampler hands back."""

    posterior: xr.Dataset
    sample_stats: xr.Dataset
    complete: bool = True
    thin: int = 1
    restarts: int = 0
    verdict: Convergence | None = None  # of a method that R-hat and ESS cannot judge


def resolve_settings(
    family: Family,
    sampler: str,
    *,
    draws: int | None = None,
    tune: int | None = None,
    max_draws: int | None = None,
    chains: int = 4,
    cores: int | None = None,
    seed: int | None = None,
    gradient: str | None = None,
) -> Settings:
    if sampler in family.refusals:
        raise InputError(family.refusals[sampler])
    require_choice("--sampler", sampler, family.budgets)
    require_choice("--gradient", gradient, (None, "reparametrised", "score"))
    if gradient and sampler != "advi":
        raise InputError("--gradient applies to variational inference: add --sampler advi, or drop it.")
    budget = family.budgets[sampler]
    for option, value, least in (
        ("--draws", draws, 4),
        ("--tune", tune, 0),
        ("--max-draws", max_draws, draws or 4),
        ("--chains", chains, 1),
        ("--cores", cores, 1),
        ("--seed", seed, 0),
    ):
        require_at_least(option, value, least)
    # Whoever asks for a number of draws gets that number, unless they also allow more.
    most = max_draws or draws or budget.max_draws or budget.draws
    return Settings(
        sampler=sampler,
        draws=int(draws or min(budget.draws, most)),
        tune=int(budget.tune if tune is None else tune),
        max_draws=int(most),
        chains=int(chains),
        cores=int(min(cores or available_cores(), chains)),
        seed=secrets.randbelow(2**31) if seed is None else int(seed),
        gradient=gradient,
    )
