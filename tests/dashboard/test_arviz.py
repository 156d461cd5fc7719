"""The figures that ArviZ draws, and the code beside them."""

import html
import re

import numpy as np
import pymc as pm
import pytest
from matplotlib import pyplot
from support import HERE, richards_table, text_drawn_by

import bayes_curves as bc
from bayes_curves.core import compat
from bayes_curves.dashboard.arviz_calls import Call, main_quantities, selection
from bayes_curves.dashboard.arviz_figures import predictive_rows
from bayes_curves.results.diagnostics import shortfalls


def lines_of(page):
    return [html.unescape(each) for each in re.findall(r'<pre class="call">(.*?)</pre>', page, re.DOTALL)]


def names_for(result):
    names = {"result": result}
    exec("import arviz as az, bayes_curves as bc, numpy as np", names)
    return names


def test_each_figure_is_drawn_by_the_line_beside_it(m3_result):
    open_figures = pyplot.get_fignums()
    page = bc.report(m3_result).html
    assert pyplot.get_fignums() == open_figures
    assert "ArviZ could not draw" not in page
    assert f"<h4>{shortfalls(bc.summary(m3_result)).idxmax()}, one of the worst" in page
    assert len(re.findall("<h4>[^<]*, shared: R-hat", page)) == 2
    *chains, predictive = lines_of(page)
    assert len(chains) == 15
    for line in chains:
        assert re.search(r'var_names="(\w+)"', line)[1] in text_drawn_by(line, names_for(m3_result))
    assert "y" in text_drawn_by(predictive, names_for(m3_result))


def test_a_model_of_one_s_own_has_a_predictive_check_and_its_energy(tmp_path):
    @bc.register(predict=lambda result, horizon, rng: np.ones((2, 50, 4, horizon)))
    def level_for_arviz(cases):
        with pm.Model() as model:
            pm.Normal("last_week", pm.Normal("level", 0, 100), 20, observed=cases.new[:, -7:])
        return model

    model = level_for_arviz(bc.read_cases(richards_table()[0]))
    bc.save(bc.fit(model, "nuts", draws=50, tune=50, chains=2, cores=1, progress=False), tmp_path / "own.nc")
    result = bc.load(tmp_path / "own.nc")
    assert abs(result.replicates["last_week"].std() - 20) < 3
    page = bc.report(result).html
    assert "ArviZ could not draw" not in page
    *_, energy, predictive = lines_of(page)
    assert "BFMI" in text_drawn_by(energy, names_for(result))
    assert "last_week" in text_drawn_by(predictive, names_for(result))


@pytest.mark.parametrize(("name", "variable"), [("incidence", "log_rate"), ("ricker", "x")])
def test_a_line_picks_a_date_or_a_time(name, variable):
    result = bc.load(HERE / "saved" / f"format1-{name}-arviz0.nc")
    draws = compat.group(result, "posterior")[variable]
    call = Call("trace", result, "result", selection(draws, 2))
    assert str(draws[draws.dims[-1]].to_index().astype(str)[2]) in text_drawn_by(call.code, names_for(result))


def test_a_figure_that_arviz_cannot_draw_does_not_cost_the_report(m3_result, monkeypatch):
    def fail(*arguments, **options):
        raise ValueError("no density")

    monkeypatch.setattr(f"arviz.{compat.ARVIZ_PLOTS['predictive'][0]}", fail)
    [figure] = predictive_rows(m3_result, "result")[0]["figures"]
    assert (figure["image"], "no density" in figure["error"]) == ("", True)


def test_a_quantity_that_only_shifts_another_is_not_drawn_too():
    rng = np.random.default_rng(0)
    slow = rng.normal(size=(2, 100)).cumsum(axis=1)
    draws = {"k": slow + 2, "k_excess": slow} | {name: rng.normal(size=(2, 100)) for name in "abcd"}
    chosen = main_quantities(compat.from_arrays({"posterior": draws}))
    assert sorted(each["var_names"] for each in chosen.values()) == ["a", "b", "c", "d", "k"]
