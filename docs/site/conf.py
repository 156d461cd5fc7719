"""The manual as a site that works offline: `make docs`. Its pages are the repository's own Markdown and notebooks."""

from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

project = html_title = "bayes_curves"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/site/index"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "data/README.md",
    "docs/*.md",
    "docs/site/*.rst",
    "models/*.md",
    "notebooks/*.ipynb",
]
html_theme, html_math_renderer, html_show_copyright = "furo", "mathml", False
myst_enable_extensions, myst_fence_as_directive, myst_heading_anchors = ["dollarmath"], ["math"], 3
nb_execution_mode = "off"  # the notebooks keep their outputs, and `make test-docs` runs them
autodoc_typehints = "none"
html_show_search_summary = smartquotes = False  # summaries need a server, and --flags must keep their hyphens


def _as_mathml(writer: Any, node: Any) -> None:
    """Browsers draw MathML themselves, where MathJax would need the network."""
    block = isinstance(node, nodes.math_block)
    formula = convert(node.astext(), display="block" if block else "inline")
    writer.body.append(
        f'<div style="overflow: auto hidden; padding: .4em">{formula}</div>' if block else formula
    )
    raise nodes.SkipNode


def _add_front_page(app: Any, _: Any) -> None:
    Path(app.outdir, "index.html").write_text(f'<meta http-equiv="refresh" content="0; url={root_doc}.html">')


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_as_mathml, None), (_as_mathml, None))
    app.connect("build-finished", _add_front_page)
