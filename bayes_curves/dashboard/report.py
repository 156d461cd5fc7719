"""The dashboard: one HTML file that works offline."""

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from bayes_curves.core.atomic import write_atomically
from bayes_curves.core.compat import Result
from bayes_curves.core.messages import InputError, quietly
from bayes_curves.dashboard import chains, check_plots
from bayes_curves.dashboard.arviz_calls import literal
from bayes_curves.dashboard.arviz_figures import chain_rows, predictive_rows
from bayes_curves.dashboard.backtest_page import backtest_page
from bayes_curves.dashboard.meanings import Words
from bayes_curves.dashboard.parts import picture_part, table_part
from bayes_curves.dashboard.regions import map_part, regions_part
from bayes_curves.families.field.detection.stored import Detection, stored_detection
from bayes_curves.modelling.family import Tables
from bayes_curves.parts import reproduction
from bayes_curves.results.asked import asked_tables, asked_text, with_answer
from bayes_curves.results.files import FilePath
from bayes_curves.results.members import members
from bayes_curves.results.record import Record, record_of
from bayes_curves.workflows.backtest import Backtest
from bayes_curves.workflows.forecast import all_tables
from bayes_curves.workflows.suitability import suitability
from bayes_curves.zoo.register import family_of

Drawn = dict[str, list[dict[str, Any]]]  # pictures, by their place on the page
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "page"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
_TONES = {True: "good", False: "caution", None: "caution"}
_MOST_ROWS = 1_100  # of a table on the page; longer ones are series, which the chart shows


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


def report(
    result: Result | Backtest,
    detection: Detection | None = None,
    *,
    generation_time: float | Sequence[float] | None = None,
    generation_sd: float | None = None,
    generation_mean_sd: float | None = None,
    delay: float | None = None,
    delay_sd: float | None = None,
    generation_from: int | None = None,
) -> Report:
    """The dashboard of a fit or a backtest, as one page that works offline.

    Parameters
    ----------
    result
        A result, or what `backtest` returned.
    detection
        What `detect` returned, to show its alarms too.
    generation_time
        To chart the reproduction number of a fit of `incidence`, or of an ensemble that has one: the mean
        number of days from one infection to those that it causes, or the probabilities of 1, 2, 3 ... days.
    generation_sd
        Its standard deviation; by default half the mean.
    generation_mean_sd
        How uncertain the mean generation time is, as a standard deviation in days; by default it is known.
    delay
        The mean number of days from infection to report, by which Rt's dates are moved back.
    delay_sd
        The standard deviation of that delay; by default all delays are the same.
    generation_from
        The days, 0 or 1, whose probability stands first in a table of generation times that begins with 0.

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
    if detection is not None and not isinstance(detection, Detection):
        raise InputError(
            f"The second argument of report is what bc.detect returned, not a {type(detection).__name__}. "
            'To write a file, use bc.report(result).save("report.html").'
        )
    timing = {
        "generation_time": generation_time,
        "generation_sd": generation_sd,
        "generation_mean_sd": generation_mean_sd,
        "delay": delay,
        "delay_sd": delay_sd,
        "generation_from": generation_from,
    }
    questions = {name: np.asarray(value).tolist() for name, value in timing.items() if value is not None}
    if questions and generation_time is None:
        raise InputError(f"`{next(iter(questions))}` goes with `generation_time`: set that too.")
    if isinstance(result, Backtest):
        if questions:
            raise InputError("A backtest has no reproduction number: drop `generation_time`.")
        return _render(backtest_page(result))
    with quietly():
        if questions:
            result = with_answer(result, questions, *reproduction.answer(result, **questions))
        tables = all_tables(result)
        return fit_report(
            result, tables, lambda: draw_pictures(result, detection) | draw_with_arviz(result), detection
        )


def draw_pictures(result: Result, detection: Detection | None = None) -> Drawn:
    """Those of the answers, and of the residuals."""
    with quietly():
        pictures = family_of(result).pictures(result)
        if detection := detection or stored_detection(result):
            from bayes_curves.families.field.detection import plots  # other families need not wait for it

            pictures = plots.pictures(result, detection) + pictures
        return {
            "pictures": [picture_part(each) for each in pictures],
            "checks": [
                picture_part(replace(picture, title=prefix + picture.title))
                for prefix, fit, _ in _fits(result)
                for picture in check_plots.pictures(fit)
            ],
        }


def draw_with_arviz(result: Result) -> Drawn:
    """The slowest part of a fit's page."""
    prefix, sampled, subject = _shown_member(result)
    is_approximate = record_of(sampled).run["sampler"] == "advi"
    return {
        "arviz": [] if is_approximate else chain_rows(sampled, subject, prefix),
        "predictive": [
            row for prefix, fit, code in _fits(result) for row in predictive_rows(fit, code, prefix)
        ],
    }


def _fits(result: Result, prefix: str = "", subject: str = "result") -> list[tuple[str, Result, str]]:
    """The result, or an ensemble's members: what the summary puts before its quantities, itself, and its code."""
    if not record_of(result).members:
        return [(prefix, result, subject)]
    return [
        fit
        for name, member in members(result).items()
        for fit in _fits(member, f"{prefix}{name}: ", f"bc.members({subject})[{literal(name)}]")
    ]


def _shown_member(result: Result) -> tuple[str, Result, str]:
    """Whose chains the page shows: of an ensemble, the member's with the worst R-hat."""
    return max(_fits(result), key=lambda fit: record_of(fit[1]).convergence.max_rhat)


def fit_report(
    result: Result, tables: Tables, drawn: Callable[[], Drawn], detection: Detection | None = None
) -> Report:
    """From the tables of `all_tables`, which the command line has already made. `drawn` is asked last."""
    record = record_of(result)
    family = family_of(result)
    suits = suitability(result)
    converged = record.convergence.converged
    prefix, sampled, subject = _shown_member(result)
    approximate = record_of(sampled).run["sampler"] == "advi"
    detection = detection or stored_detection(result)
    tables = tables | asked_tables(result)
    words = Words(family.meanings, family.labels, record.names)
    with quietly():  # the page says them itself
        headline = family.headline(result)
        regions = regions_part(result, tables)
        if detection:
            headline = detection.alarms.sort_values("alarm_date", kind="stable").join(headline)
    summary = tables["summary"][tables["summary"].index.str.startswith(prefix)]
    worst = chains.worst_first(summary.set_axis(summary.index.str.removeprefix(prefix)))
    # A variational fit's draws are independent by construction, so R-hat would only flatter it.
    convergence = (
        None if approximate else chains.chains_part(sampled, worst, prefix.removesuffix(": "), subject)
    )
    tone, heading = _tone(converged, approximate, suits.suits)
    verdicts = [("good" if converged else "bad", record.convergence.message)]
    if converged:
        verdicts.append((_TONES[suits.suits], suits.message))
    page = {
        "title": f"{record.model} on {record.data}",
        "tone": tone,
        "heading": heading,
        "verdicts": verdicts,
        "caveats": [
            text
            for text in (*record.choice, *record.findings, family.caveat)
            if text and text != record.convergence.message
        ],
        "in_words": family.lead(result).text if family.lead else "",
        "lead": table_part("In short", headline, "in_short", pick=bool(regions), words=words),
        "members": record.members and table_part("The models in this forecast", tables["members"], "members"),
        "asked": asked_text(result),
        "tables": [
            table_part(name.replace("_", " ").capitalize(), table, name, words=words)
            for name, table in tables.items()
            if name not in ("summary", "forecast")
            and not (record.members and name == "members")
            and len(table) <= _MOST_ROWS
        ],
        "map": regions and map_part(result),
        "convergence": convergence,
        "data": {"regions": regions, "chains": convergence and convergence["data"]},
        "notices": record.notices,
        "command": record.command or _as_python(record),
        "footer": ", ".join(f"{name} {version}" for name, version in record.versions.items()),
    }
    return _render(page | drawn())


def _tone(converged: bool, approximate: bool, suits: bool | None) -> tuple[str, str]:
    """The worse verdict sets it."""
    if not converged:
        return "bad", "This cannot be trusted"
    if suits is False:
        return "caution", "The fit converged, but the model does not suit the data"
    if approximate:
        return "caution", "Approximate only"
    return (
        ("good", "The fit converged, and the model suits the data")
        if suits
        else ("caution", "The fit converged, but whether the model suits the data is not judged")
    )


def _render(page: dict[str, Any]) -> Report:
    optional = (
        "in_words",
        "arviz",
        "predictive",
        "checks",
        "map",
        "members",
        "asked",
        "convergence",
        "footer",
    )
    return Report(_TEMPLATES.get_template("report.html").render(dict.fromkeys(optional, "") | page))


def _as_python(record: Record) -> str:
    if record.choice:
        return f"bc.auto(..., seed={record.run['seed']})  # on {record.data}"
    if record.members:
        weights = {each.name: each.weight for each in record.members}
        return f"bc.ensemble(..., weights={weights})  # on {record.data}"
    settings = ", ".join(
        f"{key}={record.run[key]!r}"
        for key in ("sampler", "draws", "tune", "max_draws", "chains", "seed")
        if key in record.run
    )
    return (
        f"# model = bc.{record.model}(...) on {record.data}, with {record.options}\nbc.fit(model, {settings})"
    )
