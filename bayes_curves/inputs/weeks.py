"""Numbered weeks: whether they are ISO's or MMWR's, and to which year they belong."""

import datetime as dt
import re

import epiweeks
import numpy as np
import pandas as pd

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


def true_years(rows: pd.DataFrame) -> pd.Series:
    """Of rows with a year and a number. A week around New Year may be filed under the year of one of its days."""
    years = rows["year"] + _shifts_by_place(rows["year"].to_numpy(), rows["number"].to_numpy())
    distinct = rows.assign(year=years)[["year", "number"]].drop_duplicates()
    for (year, number), true in _stranded(set(map(tuple, distinct.to_numpy().tolist()))).items():
        years = years.mask((years == year) & (rows["number"] == number), true)
    return years


def _shifts_by_place(years: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """In a table in order of time, 2022's week 52 between 2021's 51 and 2022's 1 belongs a year earlier."""
    times = 53 * years + numbers
    begins = np.diff(times, prepend=0) != 0
    times, numbers = times[begins], numbers[begins]
    if 2 * (np.abs(np.diff(times)) <= 4).sum() < len(times):
        return np.zeros_like(years)
    shifts = (numbers == 1).astype(int) - (numbers >= 52)
    beside = np.array([np.r_[np.nan, times[:-1]], np.r_[times[1:], np.nan]])
    away = (beside - times) * shifts  # 53 where the week would lie in the other year
    fits_there = np.isin(away, (51, 52, 54, 55)).any(axis=0)
    fits_here = ((away > -8) & (away < 49)).any(axis=0)
    return (shifts * (fits_there & ~fits_here))[np.cumsum(begins) - 1]


def _stranded(weeks: set[Week]) -> dict[Week, int]:
    """The true years of those that no order of the rows could put where they are filed."""
    found = {}
    for year, number in weeks:
        if number >= 52 and (year, 1) in weeks:
            follows = (year - 1, number - 1) in weeks
            stranded = not any((year, each) in weeks for each in _LAST_QUARTER) and (year + 1, 1) not in weeks
            only_last_year = all(weeks_in(year, each) < number for each in SYSTEMS) and any(
                weeks_in(year - 1, each) == number for each in SYSTEMS
            )
            if only_last_year or (follows and stranded):
                found[year, number] = year - 1
        elif number == 1 and {(year, 52), (year + 1, 2)} <= weeks and (year + 1, 1) not in weeks:
            has_winter = any((year, each) in weeks for each in range(2, 14))
            if not has_winter:
                found[year, number] = year + 1
    return found
