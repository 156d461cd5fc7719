"""The plots, and what the pages hold."""

import base64
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import HERE, INPUTS, richards_table

import bayes_curves as bc
from bayes_curves.families.field.detection.stored import stored_detection


def saved(name):
    return bc.load(HERE / "saved" / f"eb8e1ca-{name}-arviz0.nc")


def pictures(page):
    return [
        base64.b64decode(each).decode()
        for each in re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)
    ]


@pytest.mark.parametrize("name", ["field", "incidence", "ricker", "seasonal", "tsir"])
def test_every_family_has_a_dashboard_that_marks_an_unconverged_fit(name):
    page = bc.report(saved(name)).html
    assert (
        page.index("This cannot be trusted")
        < page.index("<h2>Answers")
        < page.index("<h2>Convergence and checks")
        < page.index("To repeat")
    )
    assert name == "incidence" or "NOT CONVERGED" in pictures(page)[0]
    assert '<details id="unreliable">' in page
    assert ("Mean exceedance" in "".join(pictures(page))) == (name == "field")


def test_a_backtest_s_dashboard():
    page = bc.report(
        bc.backtest("m1", richards_table()[0], horizon=14, draws=20, tune=20, cores=1, progress=False)
    ).html
    assert "NOT CONVERGED" in page
    assert "Coverage" in "".join(pictures(page))


def test_the_paper_s_sampler_says_at_the_top_that_it_has_not_converged(run):
    status, _, _ = run(
        "m3",
        "--regions",
        "US,Brazil,India",
        "--sampler",
        "paper",
        "--draws",
        300,
        "--tune",
        300,
        "--out",
        "o",
        report=True,
    )
    page = Path("o/report.html").read_text()
    assert status == 3
    assert re.search("NOT CONVERGED.*worst .*--sampler gibbs", page[: page.index("<h2>Answers")])
    assert re.search(r"--sampler paper .* --seed \d+</pre>", page)


def test_plots_draw_on_the_axes_given_and_show_the_data(m3_result):
    ax = Figure().add_subplot()
    assert bc.plot.curves(m3_result, "r2", ax=ax) is ax
    reported = next(line for line in ax.lines if line.get_label() == "reported")
    np.testing.assert_array_equal(
        reported.get_ydata()[:40], richards_table()[0].query("region == 'R2'")["total_cases"]
    )
    assert (reported.get_xdata()[0], ax.get_ylabel()) == (np.datetime64("2020-03-01"), "cumulative cases")
    field = saved("field")
    for draw in (
        bc.plot.fan,
        bc.plot.infection_rate,
        lambda r, ax: bc.plot.vi_against_exact(r, r, ax=ax),
        lambda r, ax: bc.plot.alarms(r, stored_detection(r), ax=ax),
    ):
        assert draw(field, ax=Figure().add_subplot()).get_title("left") == "Germany"
    with pytest.raises(bc.InputError, match="nearest name is 'Austria'"):
        bc.plot.fan(field, "Austira")


def test_the_worse_verdict_sets_the_tone(m3_result):
    real = bc.fit(bc.m1(bc.read_cases("world", regions="Italy")), seed=1, progress=False)
    for result, tone in ((m3_result, "good"), (real, "caution"), (saved("ricker"), "bad")):
        assert f'<section id="verdict" class="{tone}">' in bc.report(result).html


def test_notebook_summaries_keep_names_as_text(m3_result):
    shown = bc.read_cases(INPUTS / "names-stay-text.csv")._repr_html_()
    assert ("&lt;b&gt;Otero" in shown, "<b>" in shown) == (True, False)
    assert "Converged" in bc.convergence(m3_result)._repr_html_()
    assert "last_weeks" in bc.suitability(m3_result)._repr_html_()


def test_a_file_name_in_place_of_a_detection_is_refused():
    with pytest.raises(bc.InputError, match=r"bc\.report\(result\)\.save"):
        bc.report(saved("m3"), "report.html")
