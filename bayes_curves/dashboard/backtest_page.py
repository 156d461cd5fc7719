"""The page of a backtest."""

from typing import Any

import pandas as pd

from bayes_curves.core.csv import to_csv
from bayes_curves.dashboard import backtest_plots
from bayes_curves.dashboard.parts import numbers, picture_part, table_part, times
from bayes_curves.scores.baseline import BASELINES
from bayes_curves.scores.intervals import HOW_TO_READ, with_interval
from bayes_curves.scores.scoring import BOUNDS
from bayes_curves.workflows.backtest import Backtest

_RATIOS = [f"relative_{name}" for name in ("wis_log", "wis", "crps", "mse")]
_SHOWN = [*_RATIOS, "coverage_50", "coverage_95", "forecasts", "converged", "missed"]


def backtest_page(backtest: Backtest) -> dict[str, Any]:
    scores = backtest.scores
    table = backtest.summary()
    unconverged = scores[~scores["converged"]].drop_duplicates(["model", "cutoff", "seed"])
    trusted = unconverged.empty and backtest.failures.empty
    trouble = f"{len(unconverged)} fit(s) did not converge and {len(backtest.failures)} failed: try more --draws or a higher --max-draws."
    sentences = _sentences(table.drop(index=[*BASELINES, *backtest.set_aside], errors="ignore"))
    if table["relative_wis_lower"].notna().any():
        sentences.append(HOW_TO_READ)
    failures = [f"{row.model} failed at {row.cutoff}: {row.reason}" for row in backtest.failures.itertuples()]
    return {
        "title": f"Backtest of {scores['target'].iloc[0]} values",
        "tone": "good" if trusted else "bad",
        "heading": "Every fit converged" if trusted else "This cannot be trusted",
        "verdicts": [] if trusted else [("bad", f"NOT CONVERGED: {trouble}")],
        "caveats": [*sentences, *backtest.caveats],
        "lead": _scores_part("Scores by model", table, "scores_by_model"),
        "tables": [
            _scores_part(f"Scores by {name}", backtest.summary(by), f"scores_by_{by}")
            for by, name in (("horizon", "horizon"), ("region", "region"), ("cutoff", "cut-off"))
        ],
        "pictures": [picture_part(each) for each in backtest_plots.pictures(backtest)],
        "data": {"backtest": _forecasts(scores[scores["seed"] == scores["seed"].min()])},
        "notices": [*failures, *backtest.notices],
        "command": backtest.command,
    }


def _sentences(table: pd.DataFrame) -> list[str]:
    on_logs = with_interval(table, "relative_wis_log")
    natural = with_interval(table, "relative_wis")
    sentences = []
    for name, row in table.iterrows():
        text = (
            f"{name} scores {on_logs[name]} of the baseline on the log scale and {natural[name]} on the "
            "natural scale (below 1 is better)."
        )
        if pd.notna(row["coverage_95"]):
            text += f" Its 95% intervals held {row['coverage_95']:.0%} of the truths."
        if row["missed"]:
            text += f" It missed {row['missed']:.0f} task(s)."
        sentences.append(text)
    return sentences


def _scores_part(caption: str, table: pd.DataFrame, name: str) -> dict[str, Any]:
    """Each ratio is shown with its interval and sorted by itself. The download has the bounds as columns."""
    part = table_part(caption, table[_SHOWN], name)
    for place, column in enumerate(_RATIOS, start=table.index.nlevels):
        for row, text in zip(part["rows"], with_interval(table, column), strict=True):
            row[place] = (text, row[place][1])
    bounds = [f"{column}_{side}" for column in _RATIOS for side in ("lower", "upper")]
    return part | {"csv": to_csv(table[[*_SHOWN, *bounds]])}


def _forecasts(scores: pd.DataFrame) -> dict[str, Any]:
    """By region, a row for each forecast: model, cut-off, date, the truth, and five quantiles."""
    models, cutoffs = (pd.Index(scores[name].unique()) for name in ("model", "cutoff"))
    cutoffs = cutoffs.sort_values()
    bounds = list(BOUNDS)
    rows = {}
    for region, own in scores.groupby("region", sort=False):
        places = (
            models.get_indexer(own["model"]).tolist(),
            cutoffs.get_indexer(own["cutoff"]).tolist(),
            times(own["date"]),
        )
        values = own.reindex(columns=["observed", *bounds[:2], "median", *bounds[2:]]).to_numpy()
        rows[str(region)] = [[*place, *numbers(each)] for *place, each in zip(*places, values, strict=True)]
    return {
        "models": list(models),
        "cutoffs": times(cutoffs),
        "dated": cutoffs.dtype.kind == "M",
        "regions": list(rows.items()),
    }
