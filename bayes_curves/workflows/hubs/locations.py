"""A hub's locations: which of them a region is, and how many people live there."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.names import match, words
from bayes_curves.inputs.table import read_table
from bayes_curves.workflows.hubs.config import Hub

_NAME = {"name", "label"}
_OF_ITSELF = _NAME | {
    "location",
    "abbreviation",
    "abbr",
    "abb",
    "code",
    "iso",
    "iso2",
    "iso3",
    "short",
    "full",
}


def _tables(hub: Hub) -> list[pd.DataFrame]:
    """Where hubs keep their locations' names. Earlier seasons' files have longer names, and come last."""
    paths = sorted(hub.folder.glob("*/locations*.csv"), key=lambda path: (len(path.name), path))
    return [read_table(path).cells for path in paths]


def _names(table: pd.DataFrame, codes: Collection[str]) -> list[tuple[str, str]]:
    """Pairs of a name and a code. A column like `state` may say where a location lies, and not what it is."""
    key = max(table, key=lambda column: len(set(table[column]).intersection(codes)))
    rows = table[table[key].isin(codes)]
    headers = {column: set(words(column).split()) for column in table}
    columns = [column for column, said in headers.items() if said <= _OF_ITSELF]
    has_names = any(headers[column] & _NAME for column in columns) or rows[key].str.contains(r"\D{4}").any()
    if not has_names:
        columns += [column for column in table if rows[column].is_unique]
    return [
        (name, code)
        for column in columns
        for name, code in zip(rows[column], rows[key], strict=True)
        if name and not name.replace(".", "").isdigit()
    ]


def location_codes(hub: Hub, regions: Sequence[str], names: Mapping[str, str]) -> dict[str, str]:
    """The hub's code for each region that it knows, by itself or by its entry in `names`."""
    codes = {code for task in hub.tasks for code in task.allowed("location")}
    pairs = [
        *((code, code) for code in codes),
        *(pair for table in _tables(hub) for pair in _names(table, codes)),
    ]
    by_code = _candidates(regions, pairs)
    by_name = _candidates(list(names.values()), pairs)
    owners: dict[str, str] = {}
    for region in regions:
        found = {region} if region in codes else by_code[region] or by_name[names.get(region, "")]
        if len(found) > 1:
            raise InputError(
                f"'{region}' could be the hub's location {' or '.join(sorted(found))}: "
                "give the region its code in the data, or leave it out with --exclude."
            )
        for code in found:
            if owners.setdefault(code, region) != region:
                raise InputError(
                    f"'{owners[code]}' and '{region}' are both the hub's location {code}: "
                    "leave one out with --exclude."
                )
    return {region: code for code, region in owners.items()}


def _candidates(wanted: Sequence[str], pairs: Sequence[tuple[str, str]]) -> dict[str, set[str]]:
    found = defaultdict(set)
    for (_, code), place in zip(pairs, match((name for name, _ in pairs), wanted), strict=True):
        if place is not None:
            found[wanted[place]].add(code)
    return found


def populations(hub: Hub, codes: Iterable[str], purpose: str) -> dict[str, float]:
    """By the location's code. Each of `codes` must have one."""
    people = {}
    if tables := [table for table in _tables(hub) if {"location", "population"} <= set(table)]:
        numbers = pd.to_numeric(tables[0]["population"], errors="coerce").set_axis(tables[0]["location"])
        people = numbers[numbers > 0].to_dict()
    if absent := [code for code in codes if code not in people]:
        raise InputError(
            f"{purpose} needs the population of {listing(absent, 3)}: put a table with the columns location "
            "and population in the clone's auxiliary-data/locations.csv."
        )
    return people
