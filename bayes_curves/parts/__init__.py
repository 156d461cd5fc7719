"""The parts of an epidemic's model. Each is a function to call inside `with pm.Model()`.

    infections → delay → weekdays → counts

A series is a tensor by region and day. All of a model's series begin on the same day, and may be scaled and added.
"""

from bayes_curves.parts.delays import delay
from bayes_curves.parts.growth import Dynamics
from bayes_curves.parts.latent import infections
from bayes_curves.parts.reports import counts, weekdays

__all__ = ["Dynamics", "counts", "delay", "infections", "weekdays"]
