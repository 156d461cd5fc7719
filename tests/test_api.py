"""The public names: their promise, their types and their docstrings."""

import doctest
import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest
from released.make import CLASSES, PUBLIC, SHORT_RUN, attributes, signature
from support import HERE, ROOT

import bayes_curves as bc
from bayes_curves.cli.options import _build

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted((HERE / "released").glob("*.json"))}
DOCUMENTED = [name for name, each in PUBLIC.items() if inspect.isfunction(each) or name.endswith("Step")]


def released(section):
    return [(commit, name) for commit, release in RELEASES.items() for name in release[section]]


@pytest.mark.parametrize(("commit", "name"), released("functions"))
def test_released_calls_still_work(commit, name):
    then, now = RELEASES[commit]["functions"][name], signature(PUBLIC[name])
    if (commit, name) == ("1e41e63", "fit"):  # None stands for "gibbs" wherever that worked
        now[now.index("sampler=None")] = "sampler='gibbs'"
    positional = [each for each in then if not each.startswith("*")]
    assert now[: len(positional)] == positional
    assert set(then) <= set(now)
    assert all("=" in each for each in set(now) - set(then))


@pytest.mark.parametrize(("commit", "name"), released("classes"))
def test_released_classes_keep_their_attributes(commit, name):
    kind = next(each for each in CLASSES if each.__name__ == name)
    assert set(RELEASES[commit]["classes"][name]) <= set(attributes(kind))


def test_errors_and_notices_keep_their_bases():
    assert issubclass(bc.InputError, ValueError)
    assert issubclass(bc.Notice, UserWarning)


@pytest.mark.parametrize("commit", RELEASES)
def test_released_flags_and_their_choices_stay(commit):
    commands = _build()[1]
    for command, flags in RELEASES[commit]["flags"].items():
        for flag, _, choices in (each.partition("=") for each in flags):
            action = commands[command]._option_string_actions[flag]
            assert not choices or set(choices.split("|")) <= set(action.choices), (command, flag)


@pytest.mark.parametrize("command", sorted({command for _, command in released("columns")}))
def test_released_files_keep_their_columns(command, run):
    run(*command.split(), *SHORT_RUN, "--out", "o")
    for release in RELEASES.values():
        for file, header in release["columns"].get(command, {}).items():
            now = Path("o", file).read_text().partition("\n")[0].split(",")
            assert now[: header.count(",") + 1] == header.split(","), file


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
