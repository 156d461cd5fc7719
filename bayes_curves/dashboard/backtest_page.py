"""The page of a backtest."""

from typing import Any

import pandas as pd

from bayes_curves.dashboard import backtest_plots
from bayes_curves.dashboard.parts import numbers, picture_part, table_part, times
from bayes_curves.scores.baseline import BASELINES
from bayes_curves.scores.scoring import BOUNDS
from bayes_curves.workflows.backtest import Backtest

_SHOWN = [
    *(f"relative_{name}" for name in ("wis_log", "wis", "crps", "mse")),
    "coverage_50",
    "coverage_95",
    "forecasts",
    "converged",
]


def backtest_page(backtest: Backtest) -> dict[str, Any]:
    scores, table = backtest.scores, backtest.summary()
    doubtful = scores[~scores["converged"]].drop_duplicates(["model", "cutoff", "seed"])
    trusted = doubtful.empty and backtest.failures.empty
    trouble = f"{len(doubtful)} fit(s) did not converge and {len(backtest.failures)} failed: try more --draws or a higher --max-draws."
    sentences = [
        f"{name} scores {row['relative_wis_log']:.2f} of the baseline on the log scale and {row['relative_wis']:.2f} on the "
        f"natural scale (below 1 is better); its 95% intervals held {row['coverage_95']:.0%} of the truths."
        for name, row in table.drop(index=list(BASELINES), errors="ignore").iterrows()
    ]
    failures = [f"{row.model} failed at {row.cutoff}: {row.reason}" for row in backtest.failures.itertuples()]
    return {
        "title": f"Backtest of {scores['target'].iloc[0]} values",
        "tone": "good" if trusted else "bad",
        "heading": "Every fit converged" if trusted else "This cannot be trusted",
        "verdicts": [] if trusted else [("bad", f"NOT CONVERGED: {trouble}")],
        "caveats": sentences,
        "lead": table_part("Scores by model", table[_SHOWN], "scores_by_model"),
        "tables": [
            table_part(f"Scores by {name}", backtest.summary(by)[_SHOWN], f"scores_by_{by}")
            for by, name in (("horizon", "horizon"), ("region", "region"), ("cutoff", "cut-off"))
        ],
        "pictures": [picture_part(each) for each in backtest_plots.pictures(backtest)],
        "data": {"backtest": _forecasts(scores[scores["seed"] == scores["seed"].min()])},
        "notices": [*failures, *backtest.notices],
        "command": backtest.command,
    }


def _forecasts(scores: pd.DataFrame) -> dict[str, Any]:
    """By region, a row for each forecast: model, cut-off, date, the truth, and five quantiles."""
    models, cutoffs = (pd.Index(scores[name].unique()) for name in ("model", "cutoff"))
    cutoffs, bounds, rows = cutoffs.sort_values(), list(BOUNDS), {}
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
