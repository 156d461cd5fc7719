"""Tables, pictures and series, as the page's template and scripts take them."""

import base64
import io
import warnings
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bayes_curves.core.csv import to_csv
from bayes_curves.core.messages import readable
from bayes_curves.dashboard.meanings import Words
from bayes_curves.drawing.style import Picture

FAN = (0.025, 0.25, 0.5, 0.75, 0.975)
SVG_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "",
    "font.size": 9,
    "figure.constrained_layout.use": False,
    "figure.autolayout": False,
    "savefig.bbox": None,
}
_HALF = 5.0  # of the page's width, in inches
_THIRD = 3.7
_DOTS_PER_INCH = 150  # of marks that are too many to keep as shapes
_LARGE = 1e9  # written out, such a number breaks over two lines on a phone
_FORMATS = {"R-hat": "{:.3f}".format, "max_rhat": "{:.3f}".format, "gamma": "{:.2%}".format}


def table_part(
    caption: str, table: pd.DataFrame, name: str, pick: bool = False, words: Words | None = None
) -> dict[str, Any]:
    """Each cell as its text, and a number to sort by if it has one. With `pick`, a row can be chosen by its index."""
    words = words or Words()
    flat = _in_words(table, words).reset_index(allow_duplicates=True)
    formats = [_FORMATS.get(column, _cell) for column in flat.columns]
    rows = [
        [
            ("-", "") if cell is None else (show(cell), _sort_key(cell))
            for show, cell in zip(formats, row, strict=True)
        ]
        for row in flat.astype(object).where(flat.notna(), None).to_numpy()
    ]
    columns = [(words.label(str(column)), words.meaning(name, str(column))) for column in flat.columns]
    explained = list(columns)
    if table.index.name == "quantity" and not pick:
        explained += [(row, words.meaning(name, row)) for row in map(str, table.index)]
    return {
        "caption": caption,
        "name": name,
        "columns": columns,
        "meanings": [(label, meaning) for label, meaning in explained if meaning],
        "rows": rows,
        "picks": list(map(str, table.index)) if pick else [],
        "csv": to_csv(table),
    }


def _in_words(table: pd.DataFrame, words: Words) -> pd.DataFrame:
    for level, names in (("region", words.regions), ("parameter", words.labels)):
        if level in table.index.names:
            table = table.rename(index=names, level=level)
    return table


def _cell(cell: Any) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float) and abs(cell) >= _LARGE:
        return f"{cell:.3g}"
    return readable(cell)


def _sort_key(cell: Any) -> Any:
    return cell if isinstance(cell, int | float) and not isinstance(cell, bool) else ""


def numbers(values: Any) -> list[Any]:
    """For JSON, which has no NaN. Rounded, to keep the page small."""
    array = np.asarray(values, dtype=np.float64)
    known = np.isfinite(array)
    digits = max(4 - int(np.log10(np.abs(array[known]).max(initial=0) or 1)), 1)
    return np.ma.masked_array(array.round(digits), ~known).tolist()


def times(values: Any) -> list[float]:
    """Days since 1970, or a census's own plain numbers."""
    array = np.asarray(values)
    return (array.astype("datetime64[D]").astype(np.int64) if array.dtype.kind == "M" else array).tolist()


def picture_part(picture: Picture) -> dict[str, Any]:
    """Each panel is an image of its own, so that a narrow screen can put one below another."""
    small = len(picture.panels) > 2
    images = []
    with matplotlib.rc_context(SVG_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text, in its own fonts
        warnings.filterwarnings("ignore", "Tight layout not applied")  # as with a very long name
        for place, draw in enumerate(picture.panels):
            figure = Figure((_THIRD if small else _HALF, picture.height), layout="none")
            ax = figure.add_subplot()
            draw(ax=ax)
            if small and place and (legend := ax.get_legend()):
                legend.remove()  # the first panel's serves all
            figure.tight_layout(pad=0.9)
            figure.set_layout_engine(None)  # or saving would draw it twice
            images.append(svg_of(figure))
    return {"title": picture.title, "images": images}


def svg_of(figure: Figure) -> str:
    """In base 64."""
    image = io.BytesIO()
    figure.savefig(image, format="svg", dpi=_DOTS_PER_INCH, metadata={"Date": None})
    return base64.b64encode(image.getvalue()).decode()
