"""Which columns hold the region and the counts."""

import re
from dataclasses import dataclass

import pandas as pd

from bayes_curves.core.messages import listing
from bayes_curves.core.names import fold, words
from bayes_curves.inputs.hints import Hints, Unclear
from bayes_curves.inputs.numbers import MISSING, is_numeric
from bayes_curves.inputs.periods import looks_like_time
from bayes_curves.inputs.table import Table
from bayes_curves.inputs.time_columns import tells_time

# Folded column names, the most telling first.
REGION_COLUMNS = (
    *("region", "location", "countryregion", "country", "entity", "countriesandterritories", "county"),
    *("admin2", "district", "city", "areaname", "area", "state", "provincestate", "province", "name"),
    *("place", "fips", "isocode", "code"),
)
_VALUE_COLUMNS = (
    *("totalcases", "cumulativecases", "cumcases", "cumulative", "cases", "confirmed", "confirmedcases"),
    *("newcases", "dailycases", "new", "count", "counts", "value", "incidence", "observation"),
)
PART_COLUMNS = {*REGION_COLUMNS, "uid", "combinedkey", "age", "agegroup", "sex", "gender"}
# Patterns for a name's words.
_PLACE = (
    r"region|location|country|state|county|district|jurisdiction|geo|land\b|kreis|^dep|munic|^adm ?\d|area"
)
_STRATUM = r"\b(ages?|alter\w*|edad|sex\w*|gender|geschlecht|race|ethnic\w*)\b|^agegr"
_INDICATOR = (
    r"\b(indicator|target|metric|measure|variable|outcome|signal|disease|pathogen|unit|statistic|series)s?\b"
)
_NO_COUNT = (
    r"^(age|alter|edad)\b(?!.*cases)|^(pop|population|births|lat|latitude|lon|long|longitude|zip|weight)$"
)
_CASES = r"cases?\b|\b(confirm\w*|infections|cas|casos|casi|falle|faelle|fallzahl|anzahl ?fall)\b"
_OTHER_MEASURES = (
    r"\b(deaths?|dead|died|deces|recover\w*|tests?|tested|hospitali\w*|admissions|icu|vaccinat\w*|rate)\b"
)
_QUALIFIER = (  # says what kind of count a column holds, as in new_cases, rather than where
    r"(new(?! (york|mexico|jersey|ham|zea|south))|total|cum\w*|daily|weekly|confirmed|probable|suspected|"
    r"reported|n|num|number|count|per|avg|all)\b"
)


@dataclass(frozen=True)
class Roles:
    region: str | None
    values: dict[
        str, str
    ]  # by column: the region that it holds, or "" in a long table. Empty for a line list
    labels: list[str]  # the other columns


def is_identifier(column: str) -> bool:
    return bool(re.search(r"(^|[\W_])u?id$|^\(column 1\)$|^unnamed|^index$", column.casefold()))


def is_indicator(column: str) -> bool:
    return bool(re.search(_INDICATOR, words(column)))


def is_stratum(column: str) -> bool:
    return bool(re.search(_STRATUM, words(column)))


def is_measure(name: str) -> bool:
    return bool(re.search(f"{_CASES}|{_OTHER_MEASURES}", words(name)))


def like_cases(names: list[str]) -> list[str]:
    return [name for name in names if is_measure(name) and not re.search(_OTHER_MEASURES, words(name))]


def region_column(table: Table, hints: Hints, candidates: list[str]) -> str | None:
    if hints.region_column:
        return table.column(hints.region_column)
    if table.find(["admin2"]) and (jhu_county := table.find(["combinedkey"])):
        return jhu_county
    if (named := table.find(REGION_COLUMNS)) in candidates:
        return named
    usable = [c for c in candidates if not (is_indicator(c) or tells_time(c))]
    texts = [c for c in usable if not is_identifier(c) and _is_text(table.cells[c])]
    codes = [c for c in usable if c not in texts and re.search(rf"({_PLACE}).*\b(id|code|nr)$", words(c))]
    if len(found := texts + codes) > 1:
        found = (
            [c for c in found if re.search(_PLACE, words(c))]
            or [c for c in found if not is_stratum(c)]
            or found
        )
        varied = [column for column in found if table.cells[column].nunique() > 1] or found[:1]
        # A code and a name that go together are one choice, and the name is the better one.
        varied.sort(key=lambda column: -len(table.cells[column].iloc[0]))
        found = [c for i, c in enumerate(varied) if not any(_go_together(table, c, d) for d in varied[:i])]
    if len(found) > 1:
        question = f"{table.name}: which of {table.show(found)} names the region? Set --region-column."
        raise Unclear(question, "region_column", found)
    return next(iter(found), None)


def _go_together(table: Table, one: str, other: str) -> bool:
    return (
        table.cells[one].nunique()
        == table.cells[other].nunique()
        == table.cells.groupby([one, other]).ngroups
    )


def _is_text(cells: pd.Series) -> bool:
    filled = any(text.casefold() not in MISSING for text in cells.unique())
    return filled and not is_numeric(cells) and not looks_like_time(cells.iloc[0])


def find_roles(table: Table, hints: Hints, time: list[str], notices: list[str]) -> Roles:
    others = [column for column in table.columns if column not in time]
    if hints.line_list:
        region = region_column(table, hints, others)
        return Roles(region, {}, [column for column in others if column != region])
    named = hints.region_column or table.find(REGION_COLUMNS)
    if not named and (across := _measures_across(others, hints, notices)):
        return Roles(None, across, [])
    value = table.column(hints.value_column) if hints.value_column else table.find(_VALUE_COLUMNS)
    others = [column for column in others if column != value]
    region = region_column(table, hints, others)
    numeric = [c for c in others if c != region and _may_count(c) and is_numeric(table.cells[c])]
    once = not named and not table.cells.duplicated(time).any()
    if not (region or once) and (value or numeric[1:]):
        region = next((column for column in numeric if _repeats_like_a_code(table, column, time)), None)
        numeric = [column for column in numeric if column != region]
    if any(re.fullmatch(r"(case|patient|person) ?(id|no|number)", words(column)) for column in others):
        numeric = []  # a line list's numbers describe its cases
    if all(re.fullmatch(r"(post|postal|zip) ?code|plz", words(column)) for column in numeric):
        numeric = []
    # With each date once, an unnamed column of text holds remarks and not regions.
    if (
        not value
        and numeric[1:]
        and (once or not region)
        and numeric == [c for c in numeric if like_cases([c]) or not is_measure(c)]
    ):
        notices.append(f"Each column was read as a region: {listing(numeric)} (--value-column picks one).")
        return Roles(None, {column: column for column in numeric}, [])
    likely = [value] if value else like_cases(numeric) or numeric
    if len(likely) > 1:
        question = f"{table.name}: which of {table.show(numeric)} holds the cases? Set --value-column."
        raise Unclear(question, "value_column", likely)
    if (
        likely
        and not hints.value_column
        and set(numeric) - {*likely}
        and not (value and "case" in fold(value))
    ):
        notices.append(f"Column '{likely[0]}' was read as the cases (--value-column picks another).")
    return Roles(region, dict.fromkeys(likely, ""), [c for c in others if c not in (region, *likely)])


def _may_count(column: str) -> bool:
    is_label = is_identifier(column) or fold(column) in PART_COLUMNS or tells_time(column)
    return not (is_label or re.search(_NO_COUNT, words(column)))


def _repeats_like_a_code(table: Table, column: str, time: list[str]) -> bool:
    """Whether its few values come again at each time."""
    return table.cells[column].nunique() <= min(table.cells.groupby(time).size().max(), len(table.cells) / 2)


def _measures_across(columns: list[str], hints: Hints, notices: list[str]) -> dict[str, str]:
    """Columns like Cases_Otero and Deaths_Otero: those of one measure, with their regions."""
    for pattern in (
        r"(?P<measure>[^\W_]+)[\W_]+(?P<region>.+)",
        r"(?P<region>.+?)[\W_]+(?P<measure>[^\W_]+)",
    ):
        found: dict[str, dict[str, str]] = {}
        for split in filter(None, (re.fullmatch(pattern, column) for column in columns)):
            if is_measure(split["measure"]) and not re.match(_QUALIFIER, words(split["region"])):
                found.setdefault(split["measure"], {})[split.string] = split["region"]
        asked = [measure for measure in found if fold(measure) == fold(hints.value_column)]
        if len(found) > 1 and (chosen := asked if hints.value_column else like_cases(list(found))):
            rest = listing(measure for measure in found if measure != chosen[0])
            notices.append(
                f"The columns of {chosen[0]} were read, one per region; --value-column picks {rest}."
            )
            return found[chosen[0]]
    return {}
