"""Finding chains that sit in a local mode far poorer than the other chains'. Waiting seldom frees one."""

from collections.abc import Sequence

import numpy as np
import pymc as pm

from bayes_curves.modelling.family import blueprint_of
from bayes_curves.sampling.chains import Chain, collect
from bayes_curves.sampling.step import to_state

_LOOKS = 100


def trapped(model: pm.Model, chains: Sequence[Chain]) -> list[int]:
    """At most half of the chains. Modes of like density are no trap, and the fit stays unconverged."""
    draws, step = collect(chains)[0], chains[0].step.methods[0]
    density, length = blueprint_of(model).family.log_density, min(len(chain.kept) for chain in chains)
    levels = np.array(
        [
            [
                density(
                    step.problem, to_state(model, step.state_type, {k: v[c, d] for k, v in draws.items()})
                )
                for d in np.linspace(0, length - 1, _LOOKS).astype(int)
            ]
            for c in range(len(chains))
        ]
    )
    means = levels.mean(axis=1)
    # Lower by more than the log density's own sd in the best chain, and by a factor of 20 besides.
    poor = np.flatnonzero(means < means.max() - levels[means.argmax()].std() - 3)
    return poor.tolist() if 2 * poor.size <= len(chains) else []
