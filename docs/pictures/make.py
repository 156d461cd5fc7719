"""Draw the model cards' pictures from embedded data: python docs/pictures/make.py"""

import warnings
from pathlib import Path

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
    "tsir": (bc.tsir(london, likelihood="negative-binomial"), bc.plot.epidemic),
    "population": (bc.lagged("lynx"), bc.plot.states),
}
for name, (model, draw) in PICTURES.items():
    draw(bc.fit(model, seed=1, progress=False)).figure.savefig(HERE / f"{name}.png", dpi=100)
