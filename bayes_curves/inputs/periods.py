"""Weeks, months and years, however they are spelt. A period is kept under its last day."""

import calendar
import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.core.names import fold
from bayes_curves.inputs import weeks
from bayes_curves.inputs.dates import (
    Day,
    distinct_times,
    looks_like_date,
    month_end,
    month_number,
    parse_dates,
    parse_day,
)
from bayes_curves.inputs.hints import BadTime, Hints

WEEK_WORDS = r"week(?!day|ly)|woche|semaine|semana|settimana|^(kw|wk|se|ew|yw|epiwk|yrwk|semepi)$"
MONTH_WORDS = r"month(?!ly)|monat|^(mois|mes|mese|maand)$"
FREQUENCIES = {None: "D", "week": "7D", "month": "ME"}  # by period, as pandas names them
_YEAR = r"(?P<year>(1[89]|2[01])\d\d)"
_MARK = r"(?P<mark>w|wk|kw|cw|ew|se|s|week|m)"
_NUMBERED = (
    re.compile(rf"{_YEAR}(?=\D|\d\d$)[-_/. ]*{_MARK}?[- ]?(?P<number>\d\d?)"),
    re.compile(rf"{_MARK}?[- ]?(?P<number>\d\d?)[-_/., ]+{_YEAR}"),
)
_BETWEEN = re.compile(r"\s+(?:-|to|bis|au|al?)\s+|\s*(?:/|--|–|—|_)\s*|-")
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class Times:
    days: np.ndarray  # NaT where blank
    period: str | None = None  # "week" or "month", where that is known; `days` are then last days
    notices: tuple[str, ...] = ()
    starts_guessed: bool = False  # dates were taken for their periods' first days, though nothing said so


def _numbered(text: str) -> tuple[int, int, str] | None:
    """A year and the number of a week or month, with the letters that say which, if any."""
    text = text.casefold()
    if found := _NUMBERED[0].fullmatch(text) or _NUMBERED[1].fullmatch(text):
        return int(found["year"]), int(found["number"]), found["mark"] or ""
    words = sorted(re.findall(r"\d+|[^\W\d_]+", text.replace(" de ", " ")))
    two_digits = re.fullmatch(r"\D{3,}[-']\d\d", text)  # as spreadsheets show a month: Jan-22
    if (
        len(words) == 2
        and (two_digits or re.fullmatch(_YEAR, words[0]))
        and (month := month_number(words[1]))
    ):
        year = int(words[0])
        return year + (0 if year > 99 else 2000 if year < 69 else 1900), month, "m"
    return None


def is_numbered(text: str) -> bool:
    return (found := _numbered(text)) is not None and 1 <= found[1] <= 53


def _range(text: str) -> tuple[str, str] | None:
    """The first and last day of a period like 2022-10-31/2022-11-06, which is how pandas writes a week."""
    if not 13 <= len(text) <= 50:
        return None
    halves = ((text[: mark.start()], text[mark.end() :]) for mark in _BETWEEN.finditer(text))
    return next((both for both in halves if all(map(looks_like_date, both))), None)


def looks_like_time(text: str) -> bool:
    """Bare numbers, like 202547 or 1951.04, count as times only in a column that is named as one."""
    if _range(text):
        return True
    return looks_like_date(text) or (not re.fullmatch(r"[\d.,]+", text) and is_numbered(text))


def read_times(cells: pd.Series, name: str, hints: Hints, place: str) -> Times:
    """The column's `name` may say whether numbers are weeks or months. `place` is as in `distinct_times`."""
    texts = distinct_times(cells, place)
    codes = pd.Index(texts, dtype=object).get_indexer(cells)
    given = codes[codes >= 0]
    sample = list(texts)[:20]
    says_period = re.search(f"{WEEK_WORDS}|{MONTH_WORDS}", fold(name))
    if not says_period and texts and all(re.fullmatch(rf"{_YEAR}([.,]\d+)?", text) for text in texts):
        times = Times(_years([float(text.replace(",", ".")) for text in texts])[given])
    elif 2 * sum(bool(_range(text)) for text in sample) > len(sample):
        times = _ranges(texts, given, hints)
    elif 2 * sum(map(is_numbered, sample)) > len(sample):
        times = _weeks_or_months(texts, given, name, hints)
    else:
        times = Times(parse_dates(texts, hints.date_order)[given])
    days = np.full(len(cells), "NaT", "datetime64[D]")
    days[codes >= 0] = times.days
    return replace(times, days=days)


def _years(years: list[float]) -> np.ndarray:
    def day(year: float) -> dt.date:
        return dt.date(int(year), 1, 1) + dt.timedelta(round(year % 1 * (365 + calendar.isleap(int(year)))))

    decimal = any(year % 1 for year in years)
    return np.array([day(year) if decimal else month_end(int(year), 12) for year in years])


def _parsed(texts: dict[str, str], parse: Callable[[str], Any], what: str) -> list[Any]:
    found = [parse(text) for text in texts]
    if None in found:
        bad = list(texts)[found.index(None)]
        raise BadTime(f"{texts[bad]} is not {what} like the others: correct it.", bad)
    return found


def _ranges(texts: dict[str, str], given: np.ndarray, hints: Hints) -> Times:
    pairs = _parsed(texts, _range, "a range of dates")
    bounds = {half: where for pair, where in zip(pairs, texts.values(), strict=True) for half in pair}
    days = dict(zip(bounds, parse_dates(bounds, hints.date_order), strict=True))
    starts, ends = np.array([(days[start], days[end]) for start, end in pairs]).T
    if (ends - starts == 6 * _DAY).all():
        return Times(ends[given], "week" if not ((ends - ends[0]) // _DAY % 7).any() else None)
    return Times(ends[given], period_of(ends))


def _weeks_or_months(texts: dict[str, str], given: np.ndarray, name: str, hints: Hints) -> Times:
    """`given` are the rows' places in `texts`."""
    numbers = pd.DataFrame(_parsed(texts, _numbered, "a week or month"), columns=["year", "number", "mark"])
    marks = set(numbers.pop("mark"))
    weekly = hints.weeks or re.search(WEEK_WORDS, fold(name)) or marks - {"", "m"}
    monthly = "m" in marks or re.search(MONTH_WORDS, fold(name))
    if not monthly and (weekly or numbers["number"].max() > 12):
        return _weeks(numbers.iloc[given].reset_index(), texts, name, marks, hints)
    if bad := next(compress(texts, ~numbers["number"].between(1, 12)), None):
        raise BadTime(f"{texts[bad]} is no month: correct it.", bad)
    doubt = f"Times like '{next(iter(texts))}' were read as months; if they are weeks, set --weeks iso."
    days = np.array([month_end(*month) for month in numbers.to_numpy().tolist()], "datetime64[D]")
    return Times(days[given], "month", () if monthly else (doubt,))


def _weeks(rows: pd.DataFrame, texts: dict[str, str], name: str, marks: set[str], hints: Hints) -> Times:
    rows = rows.assign(true=weeks.true_years(rows))
    distinct = rows.drop_duplicates()
    notices = [
        f"Week {row.number} of {row.year} was read as that of {row.true}, as it lies at the turn of the year."
        for row in distinct.query("year != true").itertuples()
    ]
    found = list(zip(distinct["true"], distinct["number"], strict=True))
    system, guessed = (hints.weeks, False) if hints.weeks else weeks.system_of(set(found), name, marks)
    if guessed:
        other = "iso" if system == "mmwr" else "mmwr"
        notices.append(f"Week numbers were read as {weeks.SYSTEMS[system]} (--weeks {other} overrules this).")
    for i, (year, number) in zip(distinct["index"], found, strict=True):
        if not 1 <= number <= weeks.weeks_in(year, system):
            complaint = f"is no week in {weeks.SYSTEMS[system]}: correct it, or change --weeks."
            raise BadTime(f"{list(texts.values())[i]} {complaint}", list(texts)[i])
    days = np.array([weeks.last_day(week, system) for week in found], "datetime64[D]")
    return Times(days[rows.groupby(["index", "true"], sort=False).ngroup()], "week", tuple(notices))


def named_week(value: Day | None) -> weeks.Week | None:
    found = _numbered(value) if isinstance(value, str) else None
    return found[:2] if found and found[2] not in ("", "m") else None


def window_day(value: Day, option: str, system: str) -> pd.Timestamp:
    """The day that --start or --end means. A week like 2026-W02 is counted in `system`, and kept whole."""
    if not (week := named_week(value)):
        return parse_day(value, option)
    year, number = week
    if not 1 <= number <= weeks.weeks_in(year, system):
        raise InputError(f"{option} '{value}' is no week in {weeks.SYSTEMS[system]}: correct it.")
    last = pd.Timestamp(weeks.last_day((year, number), system))
    return last - pd.Timedelta(days=6) if option == "--start" else last


def week_system(period: str | None, day: pd.Timestamp) -> str:
    """Of data with this period, one of which ends on `day`."""
    return "mmwr" if period == "week" and day.day_name() == "Saturday" else "iso"


def _usual_wait(days: np.ndarray) -> int:
    """A low quantile, as periods may be absent. Where so many are that no wait is usual, the shortest."""
    waits = np.diff(days) // _DAY if days.size > 1 else np.ones(1)
    low = np.quantile(waits, 0.25, method="lower")
    return int(low if (np.abs(waits / low - 1) < 0.15).mean() > 0.5 else waits.min())


def _distinct(days: np.ndarray) -> np.ndarray:
    return np.sort(pd.unique(days[~np.isnat(days)])).astype("datetime64[D]")


def period_of(days: np.ndarray) -> str | None:
    """Whether these last days lie on a calendar of weeks or of months."""
    days = _distinct(days)
    if _usual_wait(days) == 7 and not (np.diff(days) // _DAY % 7).any():
        return "week"
    return "month" if _usual_wait(days) <= 31 and starts_months(days + _DAY) else None


def starts_months(days: np.ndarray) -> bool:
    known = _distinct(days)
    return known.size > 2 and bool((known == known.astype("datetime64[M]")).all())


def last_days(days: np.ndarray) -> np.ndarray:
    """From the periods' first days. Their length is the usual wait between them."""
    usual = _usual_wait(_distinct(days))
    if not starts_months(days):
        return days + (usual - 1) * _DAY
    months = days.astype("datetime64[M]") + np.timedelta64(round(usual / 30.4), "M")
    return months - _DAY


def period_days(dates: pd.DatetimeIndex, period: str) -> np.ndarray:
    """The length of a period that ends on each of these dates."""
    return dates.days_in_month.to_numpy(np.int64) if period == "month" else np.full(len(dates), 7)
