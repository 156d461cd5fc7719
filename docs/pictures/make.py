"""Draw the model cards' pictures and the dashboard's, from embedded data: python docs/pictures/make.py"""

import shutil
import warnings
from pathlib import Path

from playwright.sync_api import sync_playwright

import bayes_curves as bc

HERE = Path(__file__).parent
warnings.simplefilter("ignore", bc.Notice)
april = bc.read_cases("europe", regions="Austria,France,Germany,Italy,Spain,Switzerland", end="2020-04-20")
italy, london = bc.read_cases("world", regions="Italy"), bc.read_cases("london", end="1955-12-31")
PICTURES = {
    "seasonal": (bc.seasonal(HERE.parent / "example" / "weekly.csv"), bc.plot.forecast),
    "incidence": (bc.incidence(italy), bc.plot.trend),
    "waves": (bc.m2(april, likelihood="counts"), lambda result: bc.plot.curves(result, "Italy")),
    "richards": (bc.m1(italy), bc.plot.curves),
    "field": (bc.field(bc.read_cases("europe", regions="Austria,Germany,Switzerland")), bc.plot.fan),
    "tsir": (bc.tsir(london), bc.plot.epidemic),
    "population": (bc.lagged("lynx"), bc.plot.states),
}
for name, (model, draw) in PICTURES.items():
    draw(bc.fit(model, seed=1, progress=False)).figure.savefig(HERE / f"{name}.png", dpi=100)

spring = bc.read_cases("world", regions="Austria,Italy,Poland,Sweden", start="2020-03-20")
page = bc.report(bc.fit(bc.incidence(spring), seed=1, progress=False))
with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    tab = browser.new_page(viewport={"width": 1100, "height": 900})
    tab.set_content(page.html)
    tab.screenshot(path=HERE / "dashboard.png")
