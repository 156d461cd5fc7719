"""Numbered weeks: whether they are ISO's or MMWR's, and to which year they belong."""

import datetime as dt
import re

import epiweeks

from bayes_curves.core.names import words

Week = tuple[int, int]  # year and number
SYSTEMS = {"iso": "ISO weeks, Monday to Sunday", "mmwr": "MMWR weeks, Sunday to Saturday"}
# Patterns for the words of a column's name.
_ISO = r"\biso(8601|year|week|wk|yw)*\b|isoweek"
_MMWR = r"mmwr|\bcdc"
_EPIDEMIOLOGICAL = r"\b(epi|ew|se|epidemiol\w*|semepi|semanaepi\w*)\b|epi(week|wk|year)"
_LAST_QUARTER = range(40, 52)


def weeks_in(year: int, system: str) -> int:
    return epiweeks.Year(year, system.replace("mmwr", "cdc")).totalweeks()


def last_day(week: Week, system: str) -> dt.date:
    return epiweeks.Week(*week, system.replace("mmwr", "cdc")).enddate()


def number_of(day: dt.date, system: str) -> int:
    return epiweeks.Week.fromdate(day, system.replace("mmwr", "cdc")).week


def is_named_mmwr(name: str) -> bool:
    return bool(re.search(f"{_MMWR}|{_EPIDEMIOLOGICAL}", words(name))) and not re.search(_ISO, words(name))


def system_of(weeks: set[Week], name: str, marks: set[str]) -> tuple[str, bool]:
    """The system, and whether it is a guess. `marks` are the letters that the numbers are written with."""
    if re.search(_MMWR, words(name)):
        return "mmwr", False
    if re.search(_ISO, words(name)):
        return "iso", False
    long = {year for year, week in weeks if week == 53}
    short = {year for year, week in weeks if week == 52 and (year + 1, 1) in weeks} - long
    possible = [each for each in SYSTEMS if all(weeks_in(year, each) == 53 for year in long)] or [*SYSTEMS]
    if is_named_mmwr(name) or marks & {"ew", "se"}:
        return "mmwr" if "mmwr" in possible else "iso", len(possible) > 1
    if marks - {""} and "iso" in possible:  # 2020-W47 is ISO's own spelling
        return "iso", False
    likely = [each for each in possible if all(weeks_in(year, each) == 52 for year in short)] or possible
    return likely[0], len(likely) > 1


def misfiled(weeks: set[Week]) -> dict[Week, Week]:
    """A week around New Year may be filed under the calendar year of one of its days. Gives the true weeks."""
    found = {}
    for year, number in weeks:
        if number >= 52 and (year, 1) in weeks:
            follows = (year - 1, number - 1) in weeks
            stranded = not any((year, each) in weeks for each in _LAST_QUARTER) and (year + 1, 1) not in weeks
            only_last_year = all(weeks_in(year, each) < number for each in SYSTEMS) and any(
                weeks_in(year - 1, each) == number for each in SYSTEMS
            )
            if only_last_year or (follows and stranded):
                found[year, number] = (year - 1, number)
        elif number == 1 and {(year, 52), (year + 1, 2)} <= weeks and (year + 1, 1) not in weeks:
            has_winter = any((year, each) in weeks for each in range(2, 14))
            if not has_winter:
                found[year, number] = (year + 1, number)
    return found
