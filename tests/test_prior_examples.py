"""The `priors` example in a model's docstring works on that model, with its compiled steps."""

import inspect
import re

import pymc as pm
import pytest

import bayes_curves as bc
from bayes_curves.zoo.catalogue import MODELS

SMALL = {
    "world": {"regions": "Austria,Germany,Italy"},
    "europe": {"regions": "Austria,Germany"},
    "york": {"end": "1946-12-31"},
}


@pytest.mark.docs
@pytest.mark.parametrize("name", MODELS)
def test_a_docstring_s_priors(name):
    build = getattr(bc, name)
    example = re.search(r"Replacements for priors by name, like ``(.+?)``", inspect.getdoc(build))
    source = "york" if name == "seasonal" else MODELS[name].default_data  # its own is a download
    data = bc.read_cases(source, **SMALL[source]) if source in SMALL else source
    priors = eval(example[1], {"pm": pm})
    model = build(data, priors=priors)
    assert set(priors) <= {variable.name for variable in model.free_RVs}
    assert bc.steps(model)
