"""Work on another core. Each case runs in a process of its own, since one with threads does not fork."""

import subprocess
import sys

import pytest

START = """
import os, threading, time
from bayes_curves.core.process import run_in_fork
here = os.getpid()
"""


def printed(code):
    done = subprocess.run([sys.executable, "-c", START + code], text=True, capture_output=True, timeout=60)
    assert not done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize(
    ("before", "wanted", "forks"),
    [
        ("", True, True),
        ("", False, False),
        ("threading.Thread(target=time.sleep, args=[9], daemon=True).start()", True, False),
    ],
)
def test_it_forks_only_where_that_is_wanted_and_safe(before, wanted, forks):
    code = f"{before}\nwith run_in_fork(os.getpid, {wanted}) as outcome: print(outcome() != here)"
    assert printed(code) == str(forks and sys.platform == "linux")


@pytest.mark.parametrize("fault", ["1 / 0", "os.kill(os.getpid(), 9)"])
def test_work_that_fails_there_is_done_here(fault):
    assert (
        printed(f"with run_in_fork(lambda: os.getpid() == here or {fault}) as outcome: print(outcome())")
        == "True"
    )


def test_leaving_early_does_not_wait_for_the_work():
    assert printed("with run_in_fork(lambda: time.sleep(600)): print('left')") == "left"


def test_the_copy_does_not_outlive_a_parent_that_is_killed():
    assert printed("with run_in_fork(lambda: bytes(10**7)): os.kill(here, 9)") == ""
