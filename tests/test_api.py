"""The public names: their types and their docstrings."""

import doctest
import inspect
import subprocess
import sys

import pytest
from support import ROOT

import bayes_curves as bc

PUBLIC = {name: getattr(bc, name) for name in bc.__all__}
PUBLIC |= {f"plot.{name}": getattr(bc.plot, name) for name in bc.plot.__all__}
DOCUMENTED = [name for name, each in PUBLIC.items() if inspect.isfunction(each) or name.endswith("Step")]


def test_errors_and_notices_keep_their_bases():
    assert issubclass(bc.InputError, ValueError)
    assert issubclass(bc.Notice, UserWarning)


def test_type_checkers_see_every_name(tmp_path):
    api = pytest.importorskip("mypy.api")
    lines = [f"reveal_type(bc.{name})" for name in PUBLIC] + ["reveal_type(bc.fit(bc.m1('world')))"]
    (tmp_path / "user.py").write_text("\n".join(["import bayes_curves as bc", *lines]))
    out, _, status = api.run([str(tmp_path / "user.py"), "--config-file", str(ROOT / "pyproject.toml")])
    assert (status, out.count("Revealed type"), 'type is "Any"' in out) == (0, len(lines), False), out


def test_importing_the_package_imports_nothing_heavy():
    code = "import sys, bayes_curves; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_errors_name_the_keyword_in_python_and_the_flag_in_a_shell(run):
    with pytest.raises(bc.InputError, match=r"^`max_draws` must be"):
        bc.fit(bc.m1("world"), max_draws=0)
    with pytest.raises(bc.InputError, match="use `default_priors='weak'`"):
        bc.m2(bc.read_cases("world", regions="Italy"), default_priors="paper")
    assert "use --default-priors weak" in run("m2", "--regions", "Italy", "--default-priors", "paper")[2]


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_docstring_names_every_parameter(name):
    text, function = inspect.getdoc(PUBLIC[name]), PUBLIC[name].__init__ if "Step" in name else PUBLIC[name]
    listed = text.split("Parameters\n----------\n")[1].split("\n\n")[0].splitlines()
    wanted = [each for each in inspect.signature(function).parameters if each != "self"]
    assert [line.strip("*") for line in listed if not line.startswith(" ")] == wanted
    assert "Step" in name or "Returns\n" in text


@pytest.mark.docs
@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_docstring_s_example(name, short_chains):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert (outcome.failed, outcome.attempted > 1) == (0, True)
