"""Log likelihoods are of the counts themselves, and say where leave-one-out misleads."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytest
from saved.make import COMMANDS
from scipy import stats
from support import HERE, posterior, seasons

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.families.field.smoothing import smoothed
from bayes_curves.modelling import graph
from bayes_curves.modelling.log_likelihood import with_log_likelihood
from bayes_curves.modelling.origin import origin_of
from bayes_curves.zoo.register import family_of
from bayes_curves.zoo.user_family import user_family


@pytest.fixture(autouse=True)
def interpreted():
    """Compiling these graphs takes far longer than evaluating them."""
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        yield


def saved(name):
    return bc.load(HERE / "saved" / f"eb8e1ca-{name}-arviz0.nc")


def terms_of(result):
    return compat.group(result, "log_likelihood")["y"]


def test_seasonal_s_is_the_density_of_the_counts_and_points_to_backtest(tmp_path):
    model = bc.seasonal(seasons(30))
    with pytest.warns(bc.Notice, match="az.loo.*backtest"):
        result = bc.fit(model, draws=8, tune=5, cores=1, seed=1, log_likelihood=True, progress=False)
    constant = compat.group(result, "constant_data")
    rows, days = constant["region_index"].to_numpy(), constant["day_index"].to_numpy()
    counts = constant["new_cases"].to_numpy()[rows, days]
    offset = constant["offset"].to_numpy()[rows]
    first = posterior(result).isel(chain=0, draw=0)
    given = pm.do(model, {each.name: first[each.name].to_numpy() for each in model.free_RVs})
    degrees, mean, sd = graph.interpret([], given["y"].owner.op.dist_params(given["y"].owner))()
    above, below = (stats.t.cdf(np.log(counts + offset + step), degrees, mean, sd) for step in (0.01, -0.01))
    np.testing.assert_allclose(terms_of(result)[0, 0], np.log((above - below) / 0.02), atol=1e-3)
    bc.save(result, tmp_path / "fit.nc")
    assert "backtest" in compat.group(bc.load(tmp_path / "fit.nc"), "log_likelihood").attrs["caveat"]


def test_a_population_model_s_is_the_density_of_the_censuses():
    model = bc.ricker(bc.read_census("lynx", end=1845))
    result = with_log_likelihood(saved("ricker"), model, origin_of(model).family.pointwise)
    first = posterior(result).isel(chain=0, draw=0)
    census = bc.read_census("lynx", end=1845).values
    expected = stats.lognorm.logpdf(census, np.sqrt(float(first["tau2"])), scale=np.exp(first["x"]))
    np.testing.assert_allclose(terms_of(result)[0, 0], expected)


@pytest.mark.parametrize("independent", [True, False])
def test_field_s_is_the_density_of_cases_and_not_of_rates(independent):
    table = pd.DataFrame({"date": pd.date_range("2020-03-01", periods=12), "A": 20.0, "B": 50.0})
    table = table.melt("date", var_name="region", value_name="new_cases").drop(index=5)
    cases = bc.read_cases(table)
    borders = {} if independent else {"adjacency": pd.DataFrame({"a": ["A"], "b": ["B"]})}
    model = bc.field(cases, population={"A": 1e4, "B": 1e6}, independent=independent, **borders)
    point = {name: value[None, None] for name, value in graph.initial_point(model).items()}
    data = {each.name: graph.data_of(model, each.name) for each in model.data_vars}
    result = compat.to_result(
        {
            "posterior": graph.posterior_from(model, point),
            "constant_data": graph.labelled(model, data),
            "observed_data": graph.labelled(model, {"y": graph.data_of(model, "y")}),
        }
    )
    result = with_log_likelihood(result, model, origin_of(model).family.pointwise)
    first = posterior(result).isel(chain=0, draw=0)
    given = pm.do(model, {each.name: first[each.name].to_numpy() for each in model.free_RVs})
    mean, scale = graph.interpret([], given["y"].owner.op.dist_params(given["y"].owner))()
    counts = smoothed(cases)
    seen = ~np.isnan(counts)
    people = np.array([1e4, 1e6])
    if independent:
        heads = people[np.nonzero(seen)[0]]
        expected = stats.norm.logpdf(counts[seen], mean * heads, scale * heads)
    else:
        covariance = scale * np.outer(people, people)
        expected = [
            stats.multivariate_normal.logpdf(
                counts[kept, day], (mean[day] * people)[kept], covariance[day][np.ix_(kept, kept)]
            )
            for day, kept in enumerate(seen.T)
        ]
    np.testing.assert_allclose(terms_of(result)[0, 0], expected)


@pytest.mark.parametrize("name", [name for name in COMMANDS if name != "auto"])
def test_only_models_whose_terms_mislead_point_to_backtest(name):
    caveat = family_of(saved(name)).pointwise.caveat
    are_right = ("alerts", "field_counts", "incidence", "nowcast", "ricker", "tsir")
    assert ("backtest" in caveat) != name.startswith(are_right)


def test_field_s_counts_need_no_caveat_and_an_unknown_model_has_one():
    assert not bc.field.family.given(
        {"likelihood": "negative-binomial", "future": "continued"}
    ).pointwise.caveat
    assert "backtest" in user_family(None, None, {}, {}).pointwise.caveat
