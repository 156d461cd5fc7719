"""The dashboard: one HTML file that works offline."""

import base64
import html
import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from bayes_curves.core.atomic import write_atomically
from bayes_curves.core.compat import Result, group
from bayes_curves.core.messages import InputError, Notice, readable
from bayes_curves.dashboard import backtest_plots, check_plots, detection_plots, explorer
from bayes_curves.drawing.style import Picture
from bayes_curves.results.diagnostics import lacks
from bayes_curves.results.files import FilePath
from bayes_curves.results.record import Record, record_of, with_names
from bayes_curves.results.tables import summary
from bayes_curves.scores.baseline import BASELINES
from bayes_curves.workflows.backtest import Backtest
from bayes_curves.workflows.detect import Detection, stored_detection
from bayes_curves.zoo.register import family_of

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=jinja2.StrictUndefined
)


@dataclass(frozen=True, repr=False)
class Report:
    """Shows itself as the last expression of a notebook cell."""

    html: str

    def save(self, path: FilePath, *, overwrite: bool = False) -> None:
        if Path(path).expanduser().exists() and not overwrite:
            raise InputError(f"{path} exists: choose another name, or pass overwrite=True.")
        write_atomically(self.html.encode(), Path(path).expanduser())

    def _repr_html_(self) -> str:
        return f'<iframe srcdoc="{html.escape(self.html)}" style="width:100%;height:800px;border:0" title="Report"></iframe>'


def report(result: Result | Backtest, detection: Detection | None = None) -> Report:
    """The dashboard of a fit or a backtest, as one page that works offline.

    Parameters
    ----------
    result
        A result, or what `backtest` returned.
    detection
        What `detect` returned, to show its alarms too.

    Returns
    -------
    Report
        It shows itself as a cell's last line, and has `html` and ``save(path)``.

    Examples
    --------
    >>> import bayes_curves as bc
    >>> result = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    >>> bc.report(result).save("report.html", overwrite=True)
    """
    with warnings.catch_warnings(action="ignore", category=Notice):  # the page says them itself
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser draws the text, in its own fonts
        page = (
            _backtest_page(result)
            if isinstance(result, Backtest)
            else _fit_page(result, detection or stored_detection(result))
        )
    return Report(_TEMPLATES.get_template("report.html").render(page))


def _fit_page(result: Result, detection: Detection | None) -> dict[str, Any]:
    record, posterior = record_of(result), group(result, "posterior")
    approximate, family = record.run["sampler"] == "advi", family_of(result)
    tables = [_table("In short", with_names(family.headline(result), result))]
    pictures = family.pictures(result)
    if detection:
        tables.insert(0, _table("Alarms", detection.alarms.sort_values("alarm_date", kind="stable")))
        pictures = detection_plots.pictures(result, detection) + pictures
    table = summary(result)
    table = table.loc[
        lacks(table).sort_values(ascending=False, kind="stable").index[: explorer.MOST_QUANTITIES]
    ]
    page = {
        "title": f"{record.model} on {record.data}",
        "trusted": record.convergence.converged,
        "verdict": "Approximate only" if approximate and record.convergence.converged else None,
        "message": record.convergence.message,
        "caveats": [*record.findings, *filter(None, [family.caveat])],
        "tables": tables,
        "pictures": [_picture(each) for each in pictures],
        "checks": [_picture(each) for each in check_plots.pictures(result)],
        "notices": record.notices,
        "command": record.command or _as_python(record),
        "footer": ", ".join(f"{name} {version}" for name, version in record.versions.items()),
        "convergence": None,
    }
    if not approximate:  # its draws are independent by construction, so R-hat would only flatter it
        data = explorer.explorer_data(posterior, table)
        script, div = explorer.explorer_widgets(data["chains"])
        shown = table[["r_hat", "ess_bulk", "ess_tail", "mcse_mean", "mean", "sd"]].set_axis(
            ["R-hat", "bulk ESS", "tail ESS", "MCSE", "mean", "sd"], axis=1
        )
        caption = (
            "Every quantity, worst first"
            if len(table) < explorer.MOST_QUANTITIES
            else f"The {len(table):,} worst quantities"
        )
        page["convergence"] = {
            "data": data,
            "script": script,
            "div": div,
            "table": _table(caption, shown),
            "steps": _statistics(result),
        }
    return page


def _backtest_page(backtest: Backtest) -> dict[str, Any]:
    scores, table = backtest.scores, backtest.summary()
    doubtful = scores[~scores["converged"]].drop_duplicates(["model", "cutoff", "seed"])
    trusted = doubtful.empty and backtest.failures.empty
    trouble = f"{len(doubtful)} fit(s) did not converge and {len(backtest.failures)} failed: try more --draws or a higher --max-draws."
    sentences = [
        f"{name} scores {row['relative_wis_log']:.2f} of the baseline on the log scale and {row['relative_wis']:.2f} on the "
        f"natural scale (below 1 is better); its 95% intervals held {row['coverage_95']:.0%} of the truths."
        for name, row in table.drop(index=list(BASELINES), errors="ignore").iterrows()
    ]
    relative = [f"relative_{name}" for name in ("wis_log", "wis", "crps", "mse")] + [
        "coverage_50",
        "coverage_95",
        "forecasts",
        "converged",
    ]
    return {
        "title": f"Backtest of {scores['target'].iloc[0]} values",
        "trusted": trusted,
        "verdict": None,
        "message": "Every fit converged." if trusted else f"NOT CONVERGED: {trouble}",
        "caveats": sentences,
        "tables": [
            _table("By model", table[relative]),
            _table("By horizon", backtest.summary("horizon")[relative]),
        ],
        "pictures": [_picture(each) for each in backtest_plots.pictures(backtest)],
        "checks": [],
        "convergence": None,
        "notices": [
            f"{row.model} failed at {row.cutoff}: {row.reason}" for row in backtest.failures.itertuples()
        ]
        + list(backtest.notices),
        "command": backtest.command,
        "footer": "",
    }


def _as_python(record: Record) -> str:
    settings = ", ".join(
        f"{key}={record.run[key]!r}"
        for key in ("sampler", "draws", "tune", "max_draws", "chains", "seed")
        if key in record.run
    )
    return (
        f"# model = bc.{record.model}(...) on {record.data}, with {record.options}\nbc.fit(model, {settings})"
    )


def _statistics(result: Result) -> dict[str, Any]:
    statistics = group(result, "sample_stats")
    per_chain = {
        name: values.sum("draw") if name == "diverging" else values.mean("draw")
        for name, values in statistics.items()
        if values.dims == ("chain", "draw")
    }
    table = pd.DataFrame({name: values.to_numpy() * 1.0 for name, values in per_chain.items()}).T.dropna(
        how="all"
    )
    return _table(
        "Sampler statistics: means by chain, and the number of divergences",
        table.add_prefix("chain ").rename_axis("statistic"),
    )


def _table(caption: str, table: pd.DataFrame) -> dict[str, Any]:
    """Each cell as its text, and a number to sort by if it has one."""
    flat = table.reset_index()
    cells = flat.astype(object).where(flat.notna(), "-").to_numpy()
    rows = [
        [
            (
                f"{cell:.3f}" if name == "R-hat" and cell != "-" else readable(cell),
                cell if isinstance(cell, int | float) else "",
            )
            for name, cell in zip(flat, row, strict=True)
        ]
        for row in cells
    ]
    return {"caption": caption, "columns": [str(name).replace("_", " ") for name in flat], "rows": rows}


def _picture(picture: Picture) -> dict[str, str]:
    columns = min(len(picture.panels), 3)
    rows = -(-len(picture.panels) // columns)
    with matplotlib.rc_context({"svg.fonttype": "none", "font.size": 9, "svg.hashsalt": ""}):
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
