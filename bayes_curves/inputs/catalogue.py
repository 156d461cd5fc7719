"""The example data sets by name. Free of heavy imports, so that `list` answers at once."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Example:
    description: str  # empty for one that `list` does not name
    start: str | None = None  # these three are defaults
    end: str | None = None
    regions: str | None = None
    census: bool = False


PAPER_COUNTRIES = (
    "US, Russia, Spain, United Kingdom, Italy, Brazil, France, Germany, Iran, China, India, Peru, Canada, "
    "Belgium, Saudi Arabia, Netherlands, Chile, Pakistan, Switzerland, Portugal, Sweden, Qatar, Singapore, "
    "Ireland, United Arab Emirates, Poland, Japan, Israel, Romania, Austria, Indonesia, Philippines, "
    "South Korea, Denmark, Egypt, Czechia, Norway, Australia, Malaysia, Finland"
)
US_STATES = tuple(
    """alabama alaska arizona arkansas california colorado connecticut delaware district-of-columbia florida
    georgia hawaii idaho illinois indiana iowa kansas kentucky louisiana maine maryland massachusetts michigan
    minnesota mississippi missouri montana nebraska nevada new-hampshire new-jersey new-mexico new-york
    north-carolina north-dakota ohio oklahoma oregon pennsylvania rhode-island south-carolina south-dakota
    tennessee texas utah vermont virginia washington west-virginia wisconsin wyoming""".split()  # noqa: SIM905
)
_SUMMER = ("2020-06-01", "2020-09-15")

EXAMPLES = {
    "world": Example(
        "embedded: COVID-19 in 187 countries, January to July 2020, with 20 covariates; by default the "
        "40 countries of Lee, Lei and Mallick to 14 May",
        end="2020-05-14",
        regions=PAPER_COUNTRIES,
    ),
    "europe": Example(
        "embedded: the same in 37 European countries, with borders and populations; by default 1 March to 31 May",
        "2020-03-01",
        "2020-05-31",
    ),
    "lee2020": Example("download: the data of Lee, Lei and Mallick (2020), 40 countries and 45 covariates"),
    "world-2021": Example(
        "download: COVID-19 by country to March 2022, with country facts and vaccination coverage; by default "
        "the same 40 countries",
        regions=PAPER_COUNTRIES,
    ),
    "us-states": Example("download: COVID-19 by US state to January 2021; New York lacks New York City"),
    **dict.fromkeys(US_STATES, Example("", *_SUMMER)),
    "new-mexico": Example(
        "download: COVID-19 by county to January 2021, with borders and populations; by default 1 June to "
        "15 September 2020. Any other US state works too: texas, north-dakota, ...",
        *_SUMMER,
    ),
    "flu": Example("download: weekly influenza admissions by US state, February 2022 to July 2025"),
    "late-reports": Example("embedded, invented: an outbreak in four towns, with the date of each report"),
    "districts": Example(
        "embedded, invented: five years of weekly cases in eight districts, with a few outbreaks"
    ),
    "york": Example("embedded: weekly measles in York, 1944 to 1964, with births", end="1964-12-31"),
    "london": Example("embedded: the same for London", end="1964-12-31"),
    "lynx": Example("embedded: Canadian lynx trappings, 1821 to 1934", census=True),
    "gray-whales": Example("download: uneven censuses of gray whales, 1952 to 1997", census=True),
    "isle-royale": Example(
        "download: moose, or with --value-column wolf the wolves, 1959 to 2011", census=True
    ),
    "wildebeest": Example("download: Serengeti wildebeest with standard errors, 1961 to 1989", census=True),
}
