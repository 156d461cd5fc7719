"""The short summaries that objects show in a notebook."""

from collections.abc import Iterable
from html import escape
from typing import Any

from bayes_curves.core.messages import flags_as_keywords, readable


def summary_html(title: str, table: Any = None, notes: Iterable[str] = ()) -> str:
    shown = "" if table is None else table.to_html(float_format=readable, na_rep="-", max_rows=10, border=0)
    items = "".join(f"<li>{escape(flags_as_keywords(text))}</li>" for text in notes)
    return f"<p><strong>{escape(title)}</strong></p>{shown}" + (f"<ul>{items}</ul>" if items else "")
