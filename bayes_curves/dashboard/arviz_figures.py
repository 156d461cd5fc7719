"""The figures of a report that ArviZ itself draws."""

import warnings
from typing import Any

import matplotlib

from bayes_curves.core import compat
from bayes_curves.core.compat import Result, group
from bayes_curves.dashboard.arviz_calls import Call, main_quantities, predictive_check
from bayes_curves.dashboard.parts import SVG_STYLE, svg_of
from bayes_curves.drawing import style

Row = dict[str, Any]  # a title, and figures with their code

_LEAST_DRAWS = 40  # of a chain: with fewer, ArviZ cannot follow the ESS as it grows
_MOST_VECTOR_POINTS = 2_000  # of a line; a longer trace would weigh more than its image
# Inches, and the margins left, bottom, right and top. A layout engine would take longer than the plots.
_SIZES = {
    "trace": (5.0, 2.5),
    "rank": (3.3, 2.5),
    "ess": (3.3, 2.5),
    "predictive": (5.2, 3.0),
    "energy": (5.2, 3.0),
}
_MARGINS = (0.6, 0.32, 0.15, 0.18)
_LINE = 0.15  # which each line of a title or a label adds
_NARROW = 1.3  # inches: a panel with room for two ticks
_MIDNIGHT = "T00:00:00.000000000"  # which ArviZ writes after every date
_STYLE = SVG_STYLE | {
    "text.parse_math": False,  # a name may hold dollar signs
    "axes.prop_cycle": matplotlib.cycler(color=style.PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-3, 5),
}


def chain_rows(result: Result, subject: str, prefix: str = "") -> list[Row]:
    """Density and trace, ranks and ESS of each main quantity, and under NUTS the energy."""
    if group(result, "posterior").sizes["draw"] < _LEAST_DRAWS:
        return []
    rows = [
        _row(prefix + title, [Call(view, result, subject, chosen) for view in ("trace", "rank", "ess")])
        for title, chosen in main_quantities(result).items()
    ]
    if "energy" in group(result, "sample_stats"):
        title = f"{prefix}Energy: the two densities should be alike, and each chain's BFMI above 0.3"
        rows.append(_row(title, [Call("energy", result, subject)]))
    return rows


def predictive_rows(result: Result, subject: str, prefix: str = "") -> list[Row]:
    call = predictive_check(result, subject)
    title = f"{prefix}Predictive check: the observations should look like the data that the fit draws"
    return [_row(title, [call])] if call else []


def _row(title: str, calls: list[Call]) -> Row:
    return {"title": title, "figures": [_figure(call) for call in calls]}


def _figure(call: Call) -> dict[str, str]:
    # PyMC 6 imports neither, and a run without a report need not wait for them.
    import arviz
    from matplotlib import pyplot

    part = {"view": call.view, "code": call.code, "image": "", "error": ""}
    size = _SIZES[call.view]
    earlier = set(pyplot.get_fignums())
    with matplotlib.rc_context(_STYLE), pyplot.ioff(), warnings.catch_warnings(), compat.arviz_uncompiled():
        warnings.simplefilter("ignore")  # the page's own verdict speaks of bad chains
        try:
            getattr(arviz, call.function)(call.data, **call.options, **compat.figure_options(size))
            part["image"] = svg_of(_fitted(pyplot.gcf(), size))
        except Exception as error:  # chains that are stuck can defeat it, and just then the report is needed
            part["error"] = f"ArviZ could not draw this ({type(error).__name__}: {error})."
        finally:
            for number in set(pyplot.get_fignums()) - earlier:
                pyplot.close(number)
    return part


def _lines(text: str) -> int:
    return len(text.splitlines())


def _fitted(figure: Any, size: tuple[float, float]) -> Any:
    """To the page: the same small text in every figure, and fixed margins."""
    width, height = size
    left, bottom, right, top = _MARGINS
    bottom += _LINE * max(_lines(ax.get_xlabel()) for ax in figure.axes)
    top += _LINE * max(_lines(ax.get_title()) for ax in figure.axes)
    figure.set_layout_engine(None)
    figure.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height, wspace=0.5)
    for ax in figure.axes:
        ax.tick_params(labelsize=8)
        ax.locator_params(axis="x", nbins=4 if ax.get_position().width * width > _NARROW else 2)
        legend = ax.get_legend()
        for text in (ax.title, ax.xaxis.label, ax.yaxis.label, *(legend.get_texts() if legend else ())):
            text.set_fontsize(9)
            text.set_text(text.get_text().replace(_MIDNIGHT, ""))
        for line in ax.lines:
            line.set_rasterized(len(line.get_xdata()) > _MOST_VECTOR_POINTS)
    return figure
