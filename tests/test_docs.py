"""Every snippet of the manual and every notebook runs, with short chains."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from support import ROOT, needs

import bayes_curves as bc
from bayes_curves.inputs import downloads

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("models/*.md"))]
PROGRAM = "python -m bayes_curves.run"
DOWNLOADS = {
    "2": [downloads.LEE_CASES],
    "3": [downloads.US_COUNTY_CASES],
    "5": [downloads.WORLD_CASES, downloads.VACCINATED],
}


@pytest.mark.docs
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text()], ids=lambda page: page.name
)
def test_snippets(page, short_chains, run):
    namespace = {}
    shutil.copytree(ROOT / "docs" / "example", "docs/example")
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.DOTALL):
        if language == "python":
            exec(code, namespace)
        elif language == "toml":
            Path("recipe.toml").write_text(code)
            assert run("recipe.toml")[0] in (0, 3)
        for line in code.splitlines() if language == "sh" else ():
            if line.startswith(PROGRAM):
                assert run(*shlex.split(line.removeprefix(PROGRAM), comments=True))[0] in (0, 3), line
            else:  # CI runs the Makefile and the installation themselves
                assert re.search(rf"^{line.split()[1]}:", (ROOT / "Makefile").read_text(), re.MULTILINE), line


@pytest.mark.docs
@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, marks=needs(*DOWNLOADS.get(path.name[0], [])), id=path.stem)
        for path in sorted(ROOT.glob("notebooks/*.ipynb"))
    ],
)
def test_notebook(path, short_chains, monkeypatch):
    cells, namespace = (
        [cell for cell in json.loads(path.read_text())["cells"] if cell["cell_type"] == "code"],
        {},
    )
    assert all(cell["outputs"] for cell in cells)
    shutil.copytree(ROOT / "docs" / "example", "docs/example")
    Path("notebooks").mkdir()
    monkeypatch.chdir("notebooks")
    for cell in cells:
        exec("".join(cell["source"]), namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text()):
        assert (page.parent / target).exists(), target


def test_the_first_example_passes_both_verdicts():
    result = bc.auto(ROOT / "docs" / "example" / "weekly.csv", seed=1, cores=1, progress=False)
    assert bc.convergence(result).converged
    assert bc.suitability(result).suits
