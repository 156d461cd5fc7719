"""Bayesian epidemic-curve models on PyMC.

    import bayes_curves as bc
    result = bc.fit(bc.m3("world"))
    bc.final_size(result)

The names are listed in `__init__.pyi`, and imported on first use, so that the command line starts at once.
"""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
