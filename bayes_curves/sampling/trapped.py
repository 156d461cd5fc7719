"""Finding chains that sit in a local mode far poorer than the other chains'. Waiting seldom frees one."""

from collections.abc import Sequence

import numpy as np
import pymc as pm

from bayes_curves.modelling.family import Gibbs
from bayes_curves.sampling.chains import Chain, collect
from bayes_curves.sampling.step import to_state

_LOOKS = 100


def trapped(model: pm.Model, gibbs: Gibbs, chains: Sequence[Chain]) -> list[int]:
    """At most half of the chains. Modes of like density are no trap, and the fit stays unconverged."""
    draws, problem = collect(chains)[0], chains[0].step.methods[0].problem

    def level(chain: int, draw: int) -> float:
        point = {name: values[chain, draw] for name, values in draws.items()}
        return gibbs.log_density(problem, to_state(model, gibbs.state_type, point))

    looks = np.linspace(0, min(len(chain.kept) for chain in chains) - 1, _LOOKS).astype(int)
    levels = np.array([[level(chain, draw) for draw in looks] for chain in range(len(chains))])
    means = levels.mean(axis=1)
    # Lower by more than the log density's own sd in the best chain, and by a factor of 20 besides.
    poor = np.flatnonzero(means < means.max() - levels[means.argmax()].std() - 3)
    return poor.tolist() if 2 * poor.size <= len(chains) else []
