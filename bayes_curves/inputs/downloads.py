"""Files fetched on first use, from pinned addresses and checked against their SHA-256."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from bayes_curves.core.messages import InputError

_HOST = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class Download:
    url: str
    sha256: str

    @property
    def name(self) -> str:
        return self.url.rsplit("/", 1)[1]


_BHRM = f"{_HOST}/StevenBoys/BHRM/037dc0d46c721561f239d89614003623feb0b73e/data"
LEE_CASES = Download(
    f"{_BHRM}/time_series_data.RData", "18aa2147af344738edca1b9550da8652bca101c950b9e61802ca77461c946cba"
)
LEE_COVARIATES = Download(
    f"{_BHRM}/design_matrix.RData", "9ba5a4f1a4765a874a45587fef9705a7b254587282edf6c8ee8d967e8d14d493"
)
US_COUNTY_CASES = Download(
    f"{_HOST}/jeffcore/covid-19-usa-by-state/683c8a002555ab1501c527e0f4f13c64336efc70/COVID-19-Cases-USA-By-County.csv",
    "10e80dccbfd5d4cfb952158d8bf40f9a6e2a672d4d6bdd63d63bc761446bb2b1",
)
US_COUNTY_OUTLINES = Download(
    f"{_HOST}/kuyisonobd/datasets/e79cd4cbe2bec9ff32e4a65caa4db5bbbe50fad9/geojson-counties-fips.json",
    "b9a16196a425c6a740b6c1a8a2be9971b48a07020820a5746b8ed45f187d9888",
)
WORLD_CASES = Download(
    f"{_HOST}/GiatrasKon/COVID19-TimeSeries-Forecasting/d1c5a8cd0d937d28d5ac3bfe79ac4a1ae4b2b6ba/data/time_series_covid19_confirmed_global.csv",
    "947c35de3ead2a0bb49caaf6c3202db99ef84963baff815d73d1631743fc46cf",
)
VACCINATED = Download(
    f"{_HOST}/TomReidNZ/QRC_Datasets/6e2db5ca1a5e67fdbfb465ad7bba3c1b7f68f479/share-people-vaccinated-covid.csv",
    "f42b66d1aacdf53d7bb2aa52d3812294c140b049268be51886ae329afaf75a91",
)
COUNTRY_FACTS = Download(
    f"{_HOST}/kindywu/queryer/078dea7b994c626f2e80ecfc48a003173b1ead89/owid-covid-latest.csv",
    "37355802e5e8fb02e8d2dffbee4cad4db9e351a7b3049b68dc625147ef2d78a7",
)
_MARSS = f"{_HOST}/cran/MARSS/11800327da74a33fc1b1f86dbac7947fc25e3310/data"
GRAY_WHALES = Download(
    f"{_MARSS}/graywhales.rda", "055fc54b65373aa047d24704cd007a19a3e55e3d4a3d63d60f3b8a0dd49f4ce5"
)
ISLE_ROYALE = Download(
    f"{_MARSS}/isleRoyal.rda", "caed51c27cc1a362036af2c13fe25e73cd892d6af885fcaa01d73d539cdba50f"
)
WILDEBEEST = Download(
    f"{_HOST}/chrissuthy/statsecol/9b8a5d7e3b5a1f89cef26a230977176cb0712961/data/wildebeest.RData",
    "9e0356e472f44ea3fd02d258fd126b660a3a8d1da4517918913f252caa8fa8ef",
)
_FLUSIGHT = f"{_HOST}/cdcepi/FluSight-forecast-hub/2993e882494c7be7ffce73910ae6553d3a11cd70"
FLU_ADMISSIONS = Download(
    f"{_FLUSIGHT}/target-data/target-hospital-admissions.csv",
    "a4993774bd1c2ac358b04a61dea5cb5c8bad6373c409068c141d49c31be519cb",
)
FLU_LOCATIONS = Download(
    f"{_FLUSIGHT}/auxiliary-data/locations.csv",
    "be83c45ecaecc004fddf29e60c2116a94e1c6d300097e82049929032b3559811",
)


def data_folder() -> Path:
    chosen = os.environ.get("BAYES_CURVES_DATA")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("bayes_curves") / "data"


def fetch(download: Download) -> Path:
    """The file's path. One that is already there is used without the network and without writing."""
    path = data_folder() / download.name
    if path.exists():
        if hashlib.sha256(path.read_bytes()).hexdigest() != download.sha256:
            raise InputError(f"{path} has the wrong checksum: delete it, and it will be downloaded again.")
        return path
    import pooch  # slow to import, and seldom needed

    store = pooch.create(path.parent, "", registry={path.name: download.sha256}, retry_if_failed=2)
    store.urls[path.name] = download.url
    try:
        return Path(store.fetch(path.name))
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot get {download.url} ({error}): try again, or put a copy in a folder that "
            "BAYES_CURVES_DATA names."
        ) from error
