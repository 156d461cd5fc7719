"""Loading the example data sets."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.inputs import downloads
from bayes_curves.inputs.cases import Cases
from bayes_curves.inputs.catalogue import EXAMPLES, US_STATES
from bayes_curves.inputs.dates import Day, parse_day
from bayes_curves.inputs.hints import Hints
from bayes_curves.inputs.series.assemble import assemble
from bayes_curves.inputs.table import Source, read_table


def load_example(name: str) -> Cases:
    """All of an example's regions and days."""
    if EXAMPLES[name].census:
        raise InputError(
            f"{name} holds censuses of a population, not cases: use exponential, ricker or lagged."
        )
    cases = _us_state(name) if name in US_STATES else _LOADERS[name]()
    return replace(cases, source=name, reading_notices=(), reading=None)


def example_window(name: str, start: Day | None, end: Day | None) -> tuple[Day | None, Day | None]:
    """Fill in an example's default start and end, unless the user's other choice rules them out."""
    example = EXAMPLES[name]
    if end is None and example.end:
        end = None if start and parse_day(start, "--start") >= pd.Timestamp(example.end) else example.end
    if start is None and example.start:
        start = None if end and parse_day(end, "--end") <= pd.Timestamp(example.start) else example.start
    return start, end


def embedded(name: str) -> Path:
    package = Path(__file__).parents[1]
    in_wheel = package / "embedded" / name
    return in_wheel if in_wheel.exists() else package.parent / "data" / "embedded" / name


def _read(source: Source, counts: str | None = "cumulative", **companions: Any) -> Cases:
    return replace(
        assemble(read_table(source), Hints(counts=counts, date_order="mdy")), companions=companions
    )


def _r_table(download: downloads.Download) -> pd.DataFrame:
    import rdata

    path = downloads.fetch(download)
    with warnings.catch_warnings(action="ignore"):  # about the encoding of plain ASCII
        table = rdata.read_rda(path)[path.stem]
    table = table if isinstance(table, pd.DataFrame) else table.to_pandas()
    return table.drop(columns="i", errors="ignore").reset_index(drop=True)


def census_example(name: str) -> tuple[Source, str]:
    """The table, and the column of its default series."""
    if name == "lynx":
        return embedded("lynx.csv"), "lynx"
    if name == "gray-whales":
        return _r_table(downloads.GRAY_WHALES).set_axis(["year", "gray whales"], axis=1), "gray whales"
    if name == "isle-royale":
        return _r_table(downloads.ISLE_ROYALE)[["Year", "Moose", "Wolf"]], "Moose"
    millions = _r_table(downloads.WILDEBEEST).set_index("year")[["Nhat", "sehat"]]
    return (millions * 1e6).round().set_axis(["wildebeest", "standard_error"], axis=1), "wildebeest"


def _europe() -> Cases:
    places = embedded("europe_places.csv")
    world = _read(embedded("world_cases.csv"), population=places, adjacency=embedded("europe_borders.csv"))
    return world.select(list(pd.read_csv(places)["region"]))


def _county_table() -> pd.DataFrame:
    table = pd.read_csv(downloads.fetch(downloads.US_COUNTY_CASES), dtype={"fips": str}).drop(columns="All")
    table = table[table["fips"] != "All"].copy()  # one block of memory, not one per day
    return table.assign(fips=table["fips"].str.removesuffix(".0").str.zfill(5))


def _us_state(name: str) -> Cases:
    table = _county_table()
    table = table[table["state"].str.lower().str.replace(" ", "-") == name].drop(columns="state")
    county = table.set_index("fips")["county"]
    places = pd.read_csv(embedded("us_county_places.csv"), dtype={"fips": str}, index_col="fips")
    borders = (
        pd.read_csv(embedded("us_county_borders.csv"), dtype=str)
        .apply(lambda fips: fips.map(county))
        .dropna()
    )
    alone = pd.DataFrame({"fips": county})  # a row without a neighbour declares an island
    return _read(
        table.drop(columns="fips"),
        population=places.reindex(county.index).set_axis(pd.Index(county, name="region")),
        adjacency=pd.concat([borders, alone], ignore_index=True),
        fips=dict(zip(county, county.index, strict=True)),
    )


def _us_states() -> Cases:
    table = _county_table().drop(columns=["fips", "county"]).groupby("state").sum()
    return _read(table[table.index.str.lower().str.replace(" ", "-").isin(US_STATES)])


def _flu() -> Cases:
    cases = _read(downloads.fetch(downloads.FLU_ADMISSIONS), "new")
    places = pd.read_csv(downloads.fetch(downloads.FLU_LOCATIONS), dtype={"location": str})
    cases = cases.select(sorted(cases.regions))
    return replace(cases, total="US", companions={"population": places[["location", "population"]]})


def _world_2021() -> Cases:
    cases = _read(downloads.fetch(downloads.WORLD_CASES))
    regions = tuple("South Korea" if name == "Korea, South" else name for name in cases.regions)
    return replace(cases, regions=regions, companions={"covariates": _country_facts})


def _country_facts(cases: Cases) -> pd.DataFrame:
    """Our World in Data's facts, and the share vaccinated when the window opens (0 before the first report)."""
    facts = pd.read_csv(downloads.fetch(downloads.COUNTRY_FACTS), index_col="location")[list(_FACTS)]
    doses = pd.read_csv(downloads.fetch(downloads.VACCINATED), parse_dates=["Day"]).sort_values("Day")
    so_far = doses[doses["Day"] <= cases.dates[0]].groupby("Entity")["people_vaccinated_per_hundred"].last()
    facts["vaccinated_pct"] = so_far.reindex(facts.index).fillna(0)
    return facts.rename(index=_JHU_NAMES).rename_axis("region")


_FACTS = (
    *("population", "population_density", "median_age", "gdp_per_capita", "cardiovasc_death_rate"),
    *("diabetes_prevalence", "hospital_beds_per_thousand", "life_expectancy"),
)
_JHU_NAMES = {
    "United States": "US",
    "Myanmar": "Burma",
    "Cape Verde": "Cabo Verde",
    "Congo": "Congo (Brazzaville)",
    "Democratic Republic of Congo": "Congo (Kinshasa)",
    "Palestine": "West Bank and Gaza",
}
_LOADERS: dict[str, Callable[[], Cases]] = {
    "world": lambda: _read(embedded("world_cases.csv"), covariates=embedded("world_covariates.csv")),
    "lee2020": lambda: _read(_r_table(downloads.LEE_CASES), covariates=_r_table(downloads.LEE_COVARIATES)),
    "europe": _europe,
    "york": lambda: _read(embedded("york_cases.csv"), None, births=embedded("york_births.csv")),
    "london": lambda: _read(embedded("london_cases.csv"), None, births=embedded("london_births.csv")),
    "flu": _flu,
    "late-reports": lambda: _read(embedded("late_reports.csv"), "new"),
    "districts": lambda: _read(embedded("districts.csv"), "new"),
    "us-states": _us_states,
    "world-2021": _world_2021,
}
