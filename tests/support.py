"""Helpers shared by the tests."""

import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.text import Text

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.families.richards.curve import richards
from bayes_curves.inputs.downloads import data_folder
from bayes_curves.results.diagnostics import mcse_mean, quantities

HERE = Path(__file__).parent
ROOT = HERE.parent
INPUTS = HERE / "inputs" / "files"
SHARED = data_folder().parent  # other public data may lie beside the downloads
# A two-sided normal tail of 7e-6: hundreds of comparisons pass together, and a real bias fails.
Z_LIMIT = 4.5


def needs(*downloads):
    absent = [each.name for each in downloads if not (data_folder() / each.name).exists()]
    return pytest.mark.skipif(bool(absent), reason=f"{', '.join(absent)} not in BAYES_CURVES_DATA")


def wide(values, start="2020-03-01", names=None):
    """Regions by days as a user's long table of totals."""
    values = np.atleast_2d(values)
    names = names or [f"R{i}" for i in range(len(values))]
    frame = pd.DataFrame(values.T, pd.date_range(start, periods=values.shape[1], name="date"), names)
    return frame.melt(ignore_index=False, var_name="region", value_name="total_cases").reset_index()


@cache
def short_incidence():
    """Of the data of the saved results, whose fits of incidence can no longer be asked anything new."""
    cases = bc.read_cases(
        "world", regions="Austria,Germany,Switzerland", start="2020-03-10", end="2020-04-05"
    )
    return bc.fit(bc.incidence(cases), draws=8, tune=60, chains=2, seed=1, horizon=7, progress=False)


def richards_table(regions=4, days=40, noise=15.0, seed=0):
    """Simulated totals, and two covariates of which the first sets the size."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(regions, 2))
    size = 1000 + 150 * x[:, :1] + 40 * rng.normal(size=(regions, 1))
    rate, turn = (
        rng.normal(10 / days, 1 / days, (regions, 1)),
        rng.normal(0.45 * days, 0.06 * days, (regions, 1)),
    )
    curve = richards(np.arange(1, days + 1), size, rate, turn, rng.lognormal(0, 0.3, (regions, 1)))
    totals = np.abs(curve + noise * rng.normal(size=curve.shape)).round()
    return wide(totals), pd.DataFrame(
        {"region": [f"R{i}" for i in range(regions)], "a": x[:, 0], "b": x[:, 1]}
    )


def seasons(weeks, regions=4, seed=0):
    """Weekly counts of a disease that peaks each January, at a height that varies by year and region."""
    rng, dates = np.random.default_rng(seed), pd.date_range("2020-08-01", periods=weeks, freq="7D")
    height = rng.lognormal(0, 0.2, (regions, 30))[:, np.arange(weeks) // 52] * 300 * np.c_[1 : regions + 1]
    mean = height * np.exp(2 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 15) / 365.25) - 2)
    names = np.repeat([f"R{i}" for i in range(regions)], weeks)
    return pd.DataFrame({"date": np.tile(dates, regions), "region": names, "new": rng.poisson(mean).ravel()})


def posterior(result):
    return compat.group(result, "posterior")


def means_and_errors(variable):
    names, values = quantities(variable)
    return pd.DataFrame({"mean": values.mean(axis=(1, 2)), "mcse": mcse_mean(values)}, names)


def assert_same_posterior(first, second, names):
    """Compare the probabilities below three pooled quantiles, which heavy tails do not upset."""
    for name in names:
        a, b = posterior(first)[name], posterior(second)[name]
        cuts = (
            a.quantile([0.15, 0.5, 0.85], ("chain", "draw"))
            + b.quantile([0.15, 0.5, 0.85], ("chain", "draw"))
        ) / 2
        one, two = (means_and_errors((1.0 * (each < cuts)).rename(name)) for each in (a, b))
        z = (one["mean"] - two["mean"]) / np.hypot(one["mcse"], two["mcse"])
        assert np.isfinite(z).all()
        assert z.abs().max() < Z_LIMIT, z[z.abs() >= Z_LIMIT]


def late_reports(days=70, level=40, regions=3, seed=0):
    """A growing outbreak with gamma delays of mean 4: the reports added each day, and the final counts."""
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2025-01-01", periods=days, name="date")
    index = pd.MultiIndex.from_product([[f"R{i}" for i in range(regions)], dates], names=["region", "date"])
    final = pd.Series(rng.poisson(np.tile(level * np.exp(0.03 * np.arange(days)), regions)), index)
    cases = index.repeat(final).to_frame(index=False)
    cases["report_date"] = cases["date"] + pd.to_timedelta(rng.gamma(2, 2, len(cases)).astype(int), unit="D")
    known = cases[cases["report_date"] <= dates[-1]]
    return known.value_counts(sort=False).rename("new_cases").reset_index(), final


def text_drawn_by(code, names):
    """All the words in the figure that a page's lines of ArviZ make."""
    pyplot.switch_backend("agg")
    with compat.arviz_uncompiled(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # ArviZ's own, of short chains and of its libraries
        exec(code, names)
    words = " ".join(each.get_text() for each in pyplot.gcf().findobj(Text))
    pyplot.close("all")
    return words
