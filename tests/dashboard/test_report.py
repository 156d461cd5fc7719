"""The plots, and the dashboard in a real browser."""

import base64
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import HERE, INPUTS, posterior, richards_table

import bayes_curves as bc
from bayes_curves.workflows.detect import stored_detection

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")


def saved(name):
    return bc.load(HERE / "saved" / f"format1-{name}-arviz0.nc")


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
        < page.index("Posterior predictive")
        < page.index("To repeat")
    )
    assert "NOT CONVERGED" in pictures(page)[0]
    assert ("Mean exceedance" in "".join(pictures(page))) == (name == "field")


def test_a_backtest_s_dashboard():
    page = bc.report(
        bc.backtest("m1", richards_table()[0], horizon=14, draws=20, tune=20, cores=1, progress=False)
    ).html
    assert "NOT CONVERGED" in page
    assert "Coverage" in pictures(page)[0]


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


@pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH, or in CHROMIUM")
def test_the_dashboard_works_offline_in_a_browser(run, tmp_path):
    from playwright.sync_api import sync_playwright

    data = tmp_path / "<i>cases&.csv"
    data.write_text((INPUTS / "names-stay-text.csv").read_text().replace("=1+1", "</script><img src=x>"))
    run("m1", "--data", data, "--draws", 100, "--seed", 1, "--out", "o")
    assert run("report", "o/posterior.nc")[0] == 0
    address, odd, problems, requests = (tmp_path / "o" / "report.html").as_uri(), "<b>Otero</b> $x_1$", [], []
    assert any(
        "&lt;b&gt;Otero&lt;/b&gt; $x_1$" in each for each in pictures(Path("o/report.html").read_text())
    )
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: request.url.startswith("data:") or requests.append(request.url))
        page.goto(address)
        page.wait_for_selector("#variable option", state="attached")
        assert page.inner_text("h1") == "m1 on <i>cases&.csv"
        assert page.locator("b, i, img[src=x]").count() == 0

        page.select_option("#variable", "theta3")
        page.select_option("#element", odd)
        drawn = page.evaluate("Array.from(Bokeh.documents[0].get_model_by_name('trace1').data.y)")
        draws = posterior(bc.load("o/posterior.nc"))["theta3"].sel(region=odd).to_numpy()
        np.testing.assert_allclose(drawn, draws[1], atol=np.ptp(draws) / 255)

        for order in (False, True):
            page.click("#quantities >> text=mean")
            means = [
                float(cell.get_attribute("data-n"))
                for cell in page.locator("#quantities td:nth-child(6)").all()
            ]
            assert means == sorted(means, reverse=order)
        page.click(f'#quantities td:text-is("xi[{odd}]")')
        assert page.input_value("#variable") == "xi"
    assert (problems, requests) == ([], [address])
