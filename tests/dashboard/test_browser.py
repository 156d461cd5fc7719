"""The dashboard in Chromium: what it shows is what the CSV files hold, with no error and no request."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import INPUTS, late_reports, richards_table, text_drawn_by

import bayes_curves as bc
from bayes_curves.core.messages import readable

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH, or in CHROMIUM")


@pytest.fixture
def browse():
    from playwright.sync_api import sync_playwright

    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)

        def open_page(path, choices="", width=1200):
            page, address = (
                browser.new_page(viewport={"width": width, "height": 900}),
                Path(path).resolve().as_uri(),
            )
            page.on("console", lambda message: message.type == "error" and problems.append(message.text))
            page.on("pageerror", lambda error: problems.append(error))
            page.on(
                "request", lambda r: r.url.startswith(("data:", "blob:", address)) or problems.append(r.url)
            )
            page.goto(f"{address}#{choices}")
            if page.locator("#unreliable").count() and "checks" not in choices:
                page.click("#unreliable > summary")
            return page

        yield open_page
    assert not problems


def readout(page, chart, key="End"):
    page.focus(f"#{chart} > svg")
    page.keyboard.press(key)
    return page.inner_text(f"#{chart} .readout")


def numbers_in(text):
    words = text.partition(":")[2].replace(",", "").translate(str.maketrans("();", "   ")).split()
    return [float(word) for word in words if word.lstrip("-")[:1].isdigit()]


def test_finding_a_region_and_reading_its_forecast(run, browse):
    run("m2", "--regions", "Italy,Spain,Austria", "--draws", 100, "--seed", 1, "--out", "o", report=True)
    page, forecast = browse("o/report.html"), pd.read_csv("o/forecast.csv").query("region == 'Austria'")
    page.fill("#in_short input", "aus")
    assert page.locator("#in_short tbody tr:visible").count() == 1
    page.keyboard.press("Enter")
    size = pd.read_csv("o/final_size.csv", index_col=0).loc["Austria", "median"]
    assert readable(size) in page.inner_text("#in_short tr[aria-current=true]")
    for view, target in (("total", "cumulative"), ("new", "daily")):
        page.select_option("#view", view)
        last = forecast[forecast["target"] == target].groupby("quantile")["value"].last()
        np.testing.assert_allclose(
            numbers_in(readout(page, "region-chart")), last[[0.5, 0.025, 0.975]], rtol=0.01, atol=0.1
        )
    linear = page.inner_html("#region-chart > svg")
    page.select_option("#scale", "log")
    assert page.inner_html("#region-chart > svg") != linear
    page.hover("#region-chart > svg")
    assert "reported" in page.inner_text("#region-chart .readout")
    sent = browse("o/report.html", page.url.partition("#")[2], width=375)
    assert (sent.inner_text("#region-name"), sent.input_value("#scale"), sent.input_value("#view")) == (
        "Austria",
        "log",
        "new",
    )
    assert sent.evaluate("document.documentElement.scrollWidth") == 375
    sent.click("nav [data-page=checks]")
    sent.select_option("#quantity", "sigma2_theta[theta1]")  # some 1e10, with a density of some 1e-10
    assert max(map(len, sent.locator("#density > svg text").all_text_contents())) <= 8
    page.click("summary:text('Final size')")
    with page.expect_download() as saving:
        page.click("#final_size .save")
    assert Path(saving.value.path()).read_text() == Path("o/final_size.csv").read_text()


def test_names_stay_text_and_the_chains_are_the_result_s(run, browse, tmp_path):
    data, odd = tmp_path / "<i>cases&.csv", "theta3[<b>Otero</b> $x_1$]"
    data.write_text((INPUTS / "names-stay-text.csv").read_text().replace("=1+1", "</script><img src=x>"))
    run("m1", "--data", data, "--draws", 100, "--seed", 1, "--out", "o")
    assert run("report", "o/posterior.nc")[0] == 0
    page, summary = browse("o/report.html", "page=checks"), pd.read_csv("o/summary.csv", index_col=0)
    assert page.inner_text("h1") == "m1 on <i>cases&.csv"
    assert page.locator("b, i, img[src=x]").count() == 0
    page.click(f'#quantities button:text-is("{odd}")')
    assert page.input_value("#quantity") == odd
    draws = bc.load("o/posterior.nc").posterior["theta3"].sel(region=odd[7:-1]).to_numpy()
    np.testing.assert_allclose(numbers_in(readout(page, "trace"))[1::2], draws[:, -1], rtol=0.01)
    np.testing.assert_allclose(
        numbers_in(readout(page, "ess")), summary.loc[odd, ["ess_bulk", "ess_tail"]], rtol=0.1
    )
    for order in (False, True):
        page.click("#quantities th >> text=mean")
        means = [
            float(cell.get_attribute("data-n")) for cell in page.locator("#quantities td:nth-child(6)").all()
        ]
        assert means == sorted(means, reverse=order)
    assert "ArviZ could not draw" not in page.content()
    names = {}
    exec(page.inner_text("#arviz-setup").replace("posterior.nc", "o/posterior.nc"), names)
    page.select_option("#quantity", page.locator("#quantity option", has_text="</script>").first.inner_text())
    for view in ("trace", "rank", "ess", "autocorr", "pair"):
        assert "</script>" in text_drawn_by(page.inner_text(f"#{view}-line"), names), view


def test_late_reports_and_rt_on_a_page_made_again_from_the_saved_result(run, browse):
    table = late_reports()[0]
    table.to_csv("cases.csv", index=False)
    run("incidence", "--data", "cases.csv", "--generation-time", 5, "--draws", 30, "--cores", 1, "--out", "o")
    assert run("report", "o")[0] == 0
    page = browse("o/report.html", "region=R1", width=390)
    late = bc.load("o/posterior.nc").late_reports.sel(region="R1")
    rt = pd.read_csv("o/reproduction_forecast.csv").query("region == 'R1'").iloc[-1]
    np.testing.assert_allclose(
        numbers_in(readout(page, "rt-chart")), rt[["median", "lower", "upper"]].astype(float), rtol=0.01
    )
    assert "--generation-time 5" in page.inner_text("#asked")

    readout(page, "region-chart")
    for _ in range(28):
        page.keyboard.press("ArrowLeft")
    newest = page.inner_text("#region-chart .readout")
    reported = table.groupby(["region", "date"])["new_cases"].sum()["R1", "2025-03-11"]
    assert newest.startswith("2025-03-11")
    assert numbers_in(newest)[:2] == [reported, late["expected"][-1]]

    assert readout(page, "region-chart", "Home").startswith("2025-01-14")
    page.select_option("#dates", "all")
    assert readout(page, "region-chart", "Home").startswith("2025-01-01")

    for tab in ("answers", "checks"):
        page.click(f"nav [data-page={tab}]")
        edges = "cells => cells.map(each => each.getBoundingClientRect().right)"
        assert 0 < max(page.eval_on_selector_all("td, th, img, pre, svg", edges)) <= 390


def test_a_backtest_s_slider_on_a_page_made_again_from_its_folder(run, browse):
    richards_table()[0].to_csv("cases.csv", index=False)
    options = (
        "--cutoffs",
        "2020-03-19,2020-03-26",
        "--horizon",
        14,
        "--draws",
        20,
        "--tune",
        20,
        "--cores",
        1,
    )
    run("backtest", "m1", "--data", "cases.csv", *options, "--out", "o")
    assert run("report", "o")[0] == 0
    page, scores = browse("o/report.html"), pd.read_csv("o/scores.csv")
    page.select_option("#region", "R2")
    page.focus("#cutoff")
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#cutoff-date") == "2020-03-26"
    row = scores.query("model == 'm1' and region == 'R2' and cutoff == '2020-03-26'").iloc[-1]
    wanted = row[["observed", "median", "lower_95", "upper_95"]].astype(float)
    np.testing.assert_allclose(numbers_in(readout(page, "backtest-chart"))[:4], wanted, rtol=0.01, atol=0.1)


def test_the_map_chooses_a_region(browse, tmp_path):
    table, square = richards_table(regions=2)[0], np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    features = [
        {
            "type": "Feature",
            "properties": {"name": f"R{i}"},
            "geometry": {"type": "Polygon", "coordinates": [(square + np.array([i, 0])).tolist()]},
        }
        for i in range(2)
    ]
    model = bc.field(table, {"R0": 1e5, "R1": 1e5}, {"type": "FeatureCollection", "features": features})
    bc.report(bc.fit(model, draws=10, tune=10, progress=False)).save(tmp_path / "map.html")
    page = browse(tmp_path / "map.html")
    for region in ("R0", "R1"):
        page.click(f"#map [data-key={region}]")
        assert page.inner_text("#region-name") == region


def test_an_alert_is_marked_on_the_chart_beside_its_threshold(run, browse):
    options = ("--regions", "Moor,Harbour", "--start", "2023-01-01", "--draws", 20, "--cores", 1, "--seed", 1)
    run("alerts", *options, "--out", "o", report=True)
    page = browse("o/report.html", "region=Moor")
    readout(page, "region-chart")
    assert "if there is no outbreak" in page.inner_text("#region-chart .readout")
    for _ in range(4):
        page.keyboard.press("ArrowLeft")
    row = pd.read_csv("o/alerts.csv").query("region == 'Moor'").iloc[-1]
    wanted = f"threshold {row['threshold']:.0f}; alert {row['observed']:.0f}"
    assert page.inner_text("#region-chart .readout").endswith(wanted)
    page.select_option("#region", "Harbour")
    assert "alert" not in page.inner_text("#region-chart .legend")
