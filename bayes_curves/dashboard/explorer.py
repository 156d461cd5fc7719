"""The report's interactive convergence plots: ArviZ's trace, rank, ESS and autocorrelation views.

A set of ready-made plots for each of hundreds of quantities would not fit in one file. So Bokeh
draws one set, and report.js refills it from compact data when the reader picks a quantity.
"""

import base64
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from bokeh.embed import components
from bokeh.layouts import gridplot
from bokeh.models import ColumnDataSource, Span
from bokeh.plotting import figure
from bokeh.resources import Resources
from scipy import fft

from bayes_curves.drawing.style import BLUE, GREY, PALETTE, VERMILION
from bayes_curves.results.diagnostics import MIN_ESS, diagnose_array, quantities

MOST_QUANTITIES = 2_000
_MOST_CHAINS = len(PALETTE)
_TRACE_POINTS, _BINS, _LAGS = 1_000, 20, 40
_SHARES = (0.2, 0.5)


def _packed(values: np.ndarray) -> list[str]:
    """Numbers from 0 to 1 as a byte each, one string per quantity."""
    codes = np.round(255 * np.nan_to_num(values).clip(0, 1)).astype(np.uint8)
    return [base64.b64encode(row.tobytes()).decode() for row in codes]


def _views(values: np.ndarray, table: pd.DataFrame) -> list[dict[str, Any]]:
    values = np.nan_to_num(values.astype(np.float64))
    count, _, draws = values.shape
    low, high = values.min(axis=(1, 2), keepdims=True), values.max(axis=(1, 2), keepdims=True)
    trace = (values - low)[:, :_MOST_CHAINS, :: _stride(values.shape)] / np.where(high > low, high - low, 1)
    flat = values.reshape(count, -1)
    shuffle = np.random.default_rng(0).permutation(flat.shape[1])  # so that ties do not sort by chain
    bins = np.empty(flat.shape, dtype=np.int8)
    np.put_along_axis(
        bins,
        shuffle[np.argsort(flat[:, shuffle], axis=1)],
        np.arange(flat.shape[1]) * _BINS // flat.shape[1],
        axis=1,
    )
    shares = np.stack([(bins.reshape(values.shape) == each).mean(axis=2) for each in range(_BINS)], axis=2)
    spectrum = fft.rfft(values - values.mean(axis=2, keepdims=True), fft.next_fast_len(2 * draws))
    covariance = fft.irfft(np.abs(spectrum) ** 2)[:, :_MOST_CHAINS, : min(_LAGS, draws)]
    correlation = covariance / np.maximum(covariance[..., :1], 1e-300)
    growth = [diagnose_array(values[..., : max(int(share * draws), 4)])[:, :2] for share in _SHARES]
    ess = np.nan_to_num(np.stack([*growth, table[["ess_bulk", "ess_tail"]].to_numpy()], axis=2)).round()
    parts = zip(
        low.ravel(),
        high.ravel(),
        _packed(trace),
        _packed(np.sqrt(shares[:, :_MOST_CHAINS])),
        _packed((correlation + 1) / 2),
        ess.tolist(),
        strict=True,
    )
    return [
        dict(zip(("low", "high", "trace", "rank", "correlation", "ess"), each, strict=True)) for each in parts
    ]


def _stride(shape: tuple[int, ...]) -> int:
    return -(-min(shape[-2], _MOST_CHAINS) * shape[-1] // _TRACE_POINTS)


def explorer_data(posterior: xr.Dataset, table: pd.DataFrame) -> dict[str, Any]:
    """For the quantities in `table`, by variable and then by label."""
    variables, shape = [], (posterior.sizes["chain"], posterior.sizes["draw"])
    for name, variable in posterior.data_vars.items():
        names, values = quantities(variable)
        chosen = np.flatnonzero(pd.Index(names).isin(table.index))
        items = []
        for rows in np.array_split(chosen, 1 + chosen.size // 100) if chosen.size else ():
            labels = [names[i] for i in rows]
            views = _views(values[rows], table.loc[labels])
            items += [
                view | {"name": each, "label": each[len(str(name)) + 1 : -1] or "all"}
                for each, view in zip(labels, views, strict=True)
            ]
        if items:
            variables.append({"name": name, "items": items})
    sizes = {
        "chains": min(shape[0], _MOST_CHAINS),
        "stride": _stride(shape),
        "draws": [round(s * shape[0] * shape[1]) for s in (*_SHARES, 1)],
    }
    return sizes | {"variables": variables}


def explorer_widgets(chains: int) -> tuple[str, str]:
    """Bokeh's script and the plots' HTML. The sources are empty, and named for report.js."""

    def panel(title: str, x: str, y: str, **more: Any) -> Any:
        return figure(
            title=title,
            x_axis_label=x,
            y_axis_label=y,
            height=250,
            sizing_mode="stretch_width",
            tools="pan,box_zoom,reset",
            **more,
        )

    def source(name: str) -> ColumnDataSource:
        return ColumnDataSource({"x": [], "y": []}, name=name)

    trace = panel("Trace: the chains should overlap", "draw", "value")
    rank = panel("Rank: every chain should be flat at 1", "rank among all draws", "relative frequency")
    ess = panel("ESS: it should grow in a straight line", "draws", "effective sample size")
    correlation = panel("Autocorrelation: it should die out", "lag", "correlation", y_range=(-0.4, 1.05))
    for chain, colour in zip(range(chains), PALETTE, strict=False):
        trace.line("x", "y", source=source(f"trace{chain}"), color=colour, alpha=0.7)
        rank.step("x", "y", source=source(f"rank{chain}"), color=colour, mode="center", line_width=2)
        correlation.line("x", "y", source=source(f"correlation{chain}"), color=colour, line_width=2)
    for number, (label, colour) in enumerate((("bulk", BLUE), ("tail", VERMILION))):
        ess.line("x", "y", source=source(f"ess{number}"), color=colour, line_width=2, legend_label=label)
    ess.legend.location, ess.y_range.start, rank.y_range.start = "top_left", 0, 0
    for plot, level in ((ess, MIN_ESS), (rank, 1), (correlation, 0)):
        plot.add_layout(Span(location=level, dimension="width", line_color=GREY, line_dash="dashed"))
    script, div = components(
        gridplot(
            [[trace, rank], [ess, correlation]], sizing_mode="stretch_width", toolbar_options={"logo": None}
        )
    )
    return Resources(mode="inline", components=["bokeh"], log_level="warn").render_js() + script, div
