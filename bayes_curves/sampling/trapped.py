"""Finding chains that sit in a local mode of far less mass than the other chains'. Waiting seldom frees one."""

from collections.abc import Sequence

import numpy as np
import pymc as pm

from bayes_curves.modelling.family import Gibbs
from bayes_curves.sampling.chains import Chain, collect
from bayes_curves.sampling.step import to_state

_LOOKS = 100
_FAR_LESS = 15.0  # in log mass. The volumes are rough, so only a gap beyond their error counts


def trapped(model: pm.Model, gibbs: Gibbs, chains: Sequence[Chain]) -> list[int]:
    """At most half of the chains. Modes of like mass are no trap, and the fit stays unconverged."""
    draws = collect(chains)[0]
    problem = chains[0].step.methods[0].problem

    def level(chain: int, draw: int) -> float:
        point = {name: values[chain, draw] for name, values in draws.items()}
        return gibbs.log_density(problem, to_state(model, gibbs.state_type, point))

    looks = np.linspace(0, min(len(chain.kept) for chain in chains) - 1, _LOOKS).astype(int)
    levels = np.array([[level(chain, draw) for draw in looks] for chain in range(len(chains))])
    means = levels.mean(axis=1)
    # A broad mode of low density may hold more mass than a sharp one, so the volume counts too.
    sds = np.hstack([values.std(axis=1).reshape(len(chains), -1) for values in draws.values()])
    masses = means + np.log(sds.clip(min=1e-3 * sds.max(axis=0) + 1e-300)).sum(axis=1)
    best = masses.argmax()
    poor = np.flatnonzero((masses < masses[best] - _FAR_LESS) & (means < means[best] - levels[best].std()))
    return poor.tolist() if 2 * poor.size <= len(chains) else []
