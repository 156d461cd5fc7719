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
from bayes_curves.drawing.style import Picture

FAN = (0.025, 0.25, 0.5, 0.75, 0.975)


def table_part(
    caption: str, table: pd.DataFrame, name: str, pick: bool = False, labels: Any = None
) -> dict[str, Any]:
    """Each cell as its text, and a number to sort by if it has one. With `pick`, a row can be chosen by its index."""
    flat = table.rename(index=labels or {}, level=0).reset_index()
    formats = [(lambda cell: f"{cell:.3f}") if column == "R-hat" else readable for column in flat]
    rows = [
        [
            ("-", "") if cell is None else (show(cell), cell if isinstance(cell, int | float) else "")
            for show, cell in zip(formats, row, strict=True)
        ]
        for row in flat.astype(object).where(flat.notna(), None).to_numpy()
    ]
    columns = [str(column).replace("_", " ") for column in flat]
    keys = list(map(str, table.index)) if pick else []
    return {
        "caption": caption,
        "name": name,
        "columns": columns,
        "rows": rows,
        "picks": keys,
        "csv": to_csv(table),
    }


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


def picture_part(picture: Picture) -> dict[str, str]:
    columns = min(len(picture.panels), 3)
    rows = -(-len(picture.panels) // columns)
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "font.size": 9, "svg.hashsalt": ""}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text, in its own fonts
        canvas = Figure((11, rows * picture.height + 0.3), layout="constrained")
        legend: dict[str, Any] = {}
        for number, draw in enumerate(picture.panels, start=1):
            ax = canvas.add_subplot(rows, columns, number)
            draw(ax=ax)
            if columns > 2 and (own := ax.get_legend()):  # small panels share one legend
                legend |= dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
                own.remove()
        if legend:
            canvas.legend(legend.values(), legend.keys(), loc="outside upper center", ncols=6, frameon=False)
        canvas.savefig(image := io.BytesIO(), format="svg", metadata={"Date": None})
    return {"title": picture.title, "image": base64.b64encode(image.getvalue()).decode()}
