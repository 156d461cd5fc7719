import gc

import matplotlib
import pytensor
import pytest
from hypothesis import settings
from support import richards_table

import bayes_curves as bc
from bayes_curves.core.process import collect_seldom
from bayes_curves.sampling.settings import resolve_settings
from bayes_curves.workflows import fit

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
pytensor.config.traceback__limit = 0  # or each node of each graph walks pytest's deep stack
collect_seldom()


def pytest_collection_finish():
    gc.freeze()  # what has been imported stays


@pytest.fixture(scope="session")
def m3_model():
    return bc.m3(*richards_table())


@pytest.fixture(scope="session")
def m3_result(m3_model):
    return bc.fit(m3_model, seed=1, progress=False)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run the command line in an empty folder; gives the exit status, stdout and stderr.

    The report takes seconds, so it is left out unless a test asks for it.
    """
    from bayes_curves.run import main

    monkeypatch.chdir(tmp_path)

    def call(*arguments, report=False):
        skip = [] if report or arguments[0] in ("inspect", "compare", "report") else ["--no-report"]
        status = main([*map(str, arguments), *skip])
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def short_chains(monkeypatch, tmp_path):
    matplotlib.use("agg")
    monkeypatch.setitem(matplotlib.rcParams, "figure.max_open_warning", 0)
    monkeypatch.chdir(tmp_path)
    short = {"draws": 20, "tune": 20, "max_draws": None, "chains": 2}
    monkeypatch.setattr(
        fit,
        "resolve_settings",
        lambda family, sampler, **asked: resolve_settings(family, sampler, **asked | short),
    )
