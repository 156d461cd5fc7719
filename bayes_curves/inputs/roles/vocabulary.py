"""What a column's name says, in the languages in which agencies publish. `evidence.py` weighs it."""

import re
from collections.abc import Callable, Iterable
from functools import partial

from bayes_curves.core.names import fold, words

# Folded names, the most telling first.
REGION_COLUMNS = (
    *("region", "location", "countryregion", "country", "entity", "countriesandterritories", "county"),
    *("admin2", "district", "city", "areaname", "area", "state", "provincestate", "province", "name"),
    *("place", "fips", "isocode", "code"),
)
CASE_COLUMNS = (
    *("totalcases", "cumulativecases", "cumcases", "cumulative", "cases", "confirmed", "confirmedcases"),
    *("newcases", "dailycases", "new"),
)
VALUE_COLUMNS = ("count", "counts", "value", "incidence", "observation")
PART_COLUMNS = {*REGION_COLUMNS, "uid", "combinedkey", "age", "agegroup", "sex", "gender"}


def _says(pattern: str, name: str) -> bool:
    return bool(re.search(pattern, words(name)))


def _saying(pattern: str) -> Callable[[str], bool]:
    return partial(_says, pattern)


# Patterns for a name's words.
_PLACE = (
    r"region|regiao|location|countr[yi]|county|distri[ck]?t|jurisdiction|provin[cz]|munic|kreis|bundesland|"
    r"gemeente|gemeinde|comun[ae]|commune|[ck]anton|prefect|borough|territor|continent|parish|departa?e?ment|"
    r"\b(geo|area|zone|state|city|adm(in)? ?\d)|\b(land|dep|dpto|estado|uf|cidade|ciudad|pais|pays|kraj|okres|"
    r"ccaa|entidad|entity|lga|place|locality|town|nation|oblast|bezirk|governorate|division|fips)\b"
)
is_remark = _saying(
    r"\b(notes?|comments?|remarks?|footnotes?|source|url|flags?|status|type|level|class|size|"
    r"statement|version|method|quality|nota|notas|bemerkung)\b|(type|reporting)$"
)
is_stratum = _saying(
    r"\b(ages?|alter\w*|edad|idade|leeftijd\w*|etaria|sex\w*|gender|geschlecht|sesso|race|ethnic\w*|"
    r"males?|females?|men|women)\b|^agegr"
)
is_indicator = _saying(
    r"\b(indicator|target|metric|measure|variable|outcome|signal|disease|pathogen|unit|statistic|series|"
    r"enfermedad|doenca|maladie|krankheit|malattia)s?\b"
)
_POSTCODE = r"\b((post|postal|zip) ?code|zip|plz|cep|zcta)\b"
_CODE = (
    rf"{_POSTCODE}|(code|geoid|objectid)\b|\b(u?id|fid|cod|codigo|codice|kod|cve|key|fips|iso ?\d?|nuts ?\d?|"
    r"ibge|insee|ags|snomed|icd ?\d*)\b|^cod(uf|mun)"
)
_DESCRIBES = (  # a place or a person
    r"^(age|alter|edad|idade|eta)\b|\b(pop|popul\w*|popdata\w*|poblacion|einwohner\w*|inhabitants|births)\b|"
    r"^pop ?(data)? ?\d|\b(latitude?|longitude?)\b|^(lat|lon|lng|long|weight|version)$|\bsort (order|key)"
)
_CASES = r"cases?\b|\b(confirm\w*|infections|infected|cas|casos|casi|f(a|ae)lle|fallzahl|anzahl ?fall)\b"
_OTHER_MEASURES = (
    r"deaths?\b|todes|\b(dead|died|dece[sad]\w*|fatal\w*|obitos?|muert\w*|fallecid\w*|defunc\w*|overleden|"
    r"recover\w*|recupera\w*|\w*genesen|guariti|discharged|active|activos|ativos|tests?|tested|testati|"
    r"specimens|samples|negatives?|hospitali\w*|hosp|admissions?|icu|vaccinat\w*|doses|patients|providers|sites|"
    r"rain(fall)?|precip\w*|temp(erature|min|max|med)?|humidity)\b"
)
is_rate = _saying(
    r"rates?\b|\b(per (?!day|week|month)|percent|pct\b|prop\b|proportion|share\b|100 ?k|inzidenz)|%|"
    r"\b(taxa|tasa|taux|tx|ratio|positivity)\b|100 ?000|100k|inc100"
)
_AMOUNT = (
    r"new|total[e]?|tot|cum|cumul[a-z]*?|acumulados?|daily|weekly|monthly|reported|num|number|nb|n|count|counts|"
    r"anzahl|aantal|nombre|numero|novos|nuevos|nuovi|nouveaux|neue"
)
_ILLNESSES = (
    "ili|ari|sari|flu|influenza|covid|rsv|dengue|measles|cholera|malaria|pertussis|mumps|rubella|varicella|mpox|"
    "zika|chikungunya|hepatitis|tuberculosis|typhoid|norovirus|salmonellosis|syphilis|meningitis"
)
_QUALIFIER = (  # says what kind of count a column holds, as in new_cases, rather than where
    rf"({_AMOUNT}|confirmed|probable|suspected|positiv\w*|per|all|{_ILLNESSES})\b"
)
_NEW_PLACE = r"^New (?=[A-Z])|(?i:\bnew[ _]?(?=york|mexico|jersey|ham|zea|south|brun))"
_AVERAGE = r"(\b|\d|day)(avg|average|mean)\b|\b(ma ?\d+|\d+ ?d?ma|smooth\w*|media mo[vb]\w*|mittel\w*|moyenne|promedio)\b"
_MOVING = r"\b(rolling|moving|glissant\w*|gleitend\w*)"
_WINDOW = (
    r"(?<!\d)(?P<weeks>\d\d?) ?weeks\b|(?<!\d)(?P<days>\d\d?) ?(d|days?|tagen?|j|jours|dias|giorni)\b|"
    r"\b(last|past|ultimos) ?(?P<last>7|14|28)\b"
)


is_case_identifier = _saying(r"^(case|patient|person) ?(id|no|nr|number)$")
is_postcode = _saying(_POSTCODE)
is_other_measure = _saying(_OTHER_MEASURES)
is_measure = _saying(rf"{_CASES}|{_OTHER_MEASURES}|\brate\b")
is_bare_amount = _saying(f"^({_AMOUNT})( ({_AMOUNT}))*$")
is_average = _saying(_AVERAGE)


def is_identifier(column: str) -> bool:
    return bool(re.search(r"(^|[\W_])u?id$|^\(column 1\)$|^unnamed|^index$", column.casefold()))


def is_code(column: str) -> bool:
    return is_identifier(column) or _says(_CODE, column)


def is_description(column: str) -> bool:
    """Of a place or a person, like population or age."""
    return (fold(column) in PART_COLUMNS or _says(_DESCRIBES, column)) and not (
        _says(_CASES, column) or is_rate(column)
    )


def is_place(column: str) -> bool:
    return _says(_PLACE, column) and not (is_remark(column) or is_measure(column))


def names_several_illnesses(texts: Iterable[str]) -> bool:
    """Influenza A and B are parts of one illness, and mumps and measles are two."""
    return len({found[0] for text in texts if (found := re.search(rf"\b({_ILLNESSES})\b", words(text)))}) > 1


def is_like_cases(name: str) -> bool:
    return _says(_CASES, name) and not (
        is_other_measure(name) or _says(r"\brate\b", name) or is_rolling(name)
    )


def is_plain_cases(name: str) -> bool:
    """All cases, like casos or cases_new, and not a part or an estimate of them, like cases_import."""
    cases = "cases?|casos|casi|cas|fa?e?lle|fall|fallzahl|confirm(ed|ados|es)?|infections"
    return bool(re.fullmatch(f"({_AMOUNT}|of|de)*({cases})({_AMOUNT}|{cases})*", fold(name)))


def has_qualifier(name: str) -> bool:
    return _says(rf"\b{_QUALIFIER}", re.sub(_NEW_PLACE, "", name))


def window_days(name: str) -> int | None:
    """The 7 of cases_last_7_days."""
    found = re.search(_WINDOW, words(name).replace("seven", "7").replace("fourteen", "14"))
    if found is None:
        return None
    days = 7 * int(found["weeks"]) if found["weeks"] else int(found["days"] or found["last"])
    return days if days > 1 else None


def is_rolling(name: str) -> bool:
    return is_average(name) or _says(_MOVING, name) or window_days(name) is not None
