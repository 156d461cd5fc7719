"""Text cells as calendar days. Day and month are never told apart by guessing."""

import calendar
import datetime as dt
import re
from functools import cache, lru_cache
from itertools import compress, product
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.core.names import fold
from bayes_curves.inputs.hints import BadTime
from bayes_curves.inputs.numbers import MISSING

Day = str | dt.date | np.datetime64
ORDERS = ("dmy", "mdy", "ymd")
_ENGLISH = "january february march april may june july august september october november december"
_MONTHS = {name[:n]: i + 1 for i, name in enumerate(_ENGLISH.split()) for n in (3, 4, len(name))}
# Croatian is left out: its names mean other months in Czech and Polish.
_LANGUAGES = "fr de de_AT es it pt nl pl sv da nb fi cs sk ro hu el tr ru uk ca"
_BLANK = {*MISSING, "nat"}
_SERIAL = re.compile(r"[2-6]\d{4}([.,]\d+)?")
_TIME = re.compile(r"(,? +|T)\d{1,2}:\d\d.*$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_SPREADSHEET_EPOCH = dt.date(1899, 12, 30)


@cache
def _foreign_months() -> dict[str, int]:
    from babel.dates import get_month_names  # slow to load, and seldom needed

    styles: Any = product(("wide", "abbreviated"), ("format", "stand-alone"), _LANGUAGES.split())
    return {fold(name): n for style in styles for n, name in get_month_names(*style).items()}


def month_number(word: str) -> int | None:
    """Of a month's name or its abbreviation, in the main European languages."""
    if not word.rstrip(".").isalpha():
        return None
    return _MONTHS.get(fold(word)) or _foreign_months().get(fold(word))


@lru_cache(maxsize=2**15)  # a backtest reads the same dates at each cut-off
def read_day(text: str, order: str) -> dt.date | None:
    """One date; `order` matters only if the text itself does not settle it."""
    text = _WEEKDAY.sub("", _TIME.sub("", text)).casefold()
    try:
        if re.fullmatch(r"(19|20)\d{6}|\d{4}-\d\d-\d\d|\d{4}-?w\d\d-?[1-7]", text):
            return dt.date.fromisoformat(text.upper())
        if week := re.fullmatch(r"(\d{4})-?w(\d\d)", text):
            return dt.date.fromisocalendar(int(week[1]), int(week[2]), 7)
        if month_only := re.fullmatch(r"(\d{4})-(\d\d)", text):
            return month_end(*map(int, month_only.groups()))
        return _from_parts(re.sub(r"^x(?=\d)|(?<=\d)(st|nd|rd|th|er|º)\b| de |[年月日]", " ", text), order)
    except (ValueError, OverflowError):
        return None


def month_end(year: int, month: int) -> dt.date:
    return dt.date(year, month, calendar.monthrange(year, month)[1])


def _from_parts(text: str, order: str) -> dt.date | None:
    parts = re.findall(r"\d+|[^\W\d_]+", text)
    if len(parts) != 3 or sum(map(str.isdigit, parts)) < 2 or re.search(r"\d[,'’]\d", text):
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif month_number(parts[0]):
        order = "mdy"
    elif month_number(parts[1]):
        order = "dmy"
    year = "%y" if len(parts[order.index("y")]) == 2 else "%Y"
    layout = " ".join(year if letter == "y" else f"%{letter}" for letter in order)
    return dt.datetime.strptime(" ".join(str(month_number(part) or part) for part in parts), layout).date()


def looks_like_date(text: str) -> bool:
    return any(read_day(text, order) for order in ORDERS)


def distinct_times(cells: pd.Series, place: str) -> dict[str, str]:
    """Each text that is not blank, and how an error names it: by `place` and the index of its first cell."""
    first = cells.drop_duplicates().items()
    return {text: f"{place}{at}: '{text}'" for at, text in first if text.casefold() not in _BLANK}


def parse_dates(texts: dict[str, str], order: str | None) -> np.ndarray:
    """The days of `distinct_times`."""

    def read_all(order: str) -> np.ndarray:
        days = [
            _SPREADSHEET_EPOCH + dt.timedelta(int(text[:5])) if is_serial(text) else read_day(text, order)
            for text in texts
        ]
        return np.array(days, "datetime64[D]")

    readings = [read_all(each) for each in ([order] if order else ORDERS[:2])]
    complete = [days for days in readings if not np.isnat(days).any()]
    if not complete:
        helpful = [each for each in ORDERS if not np.isnat(read_all(each)).any()]
        cure = f"set --date-order {helpful[0]}" if helpful else "write it as 2020-03-14"
        best = min(readings, key=lambda days: np.isnat(days).sum())
        bad = next(compress(texts, np.isnat(best)))
        raise BadTime(f"{texts[bad]} is not a date like the others: {cure}.", bad, helpful)
    # Dates with dots are day first in every country that writes them.
    if unclear := [text for text in compress(texts, complete[0] != complete[-1]) if "." not in text[:3]]:
        raise InputError(
            f"{texts[unclear[0]]} could be day first or month first: set --date-order dmy or --date-order mdy."
        )
    are_short = len(texts) > 1 and all(re.match(r"\d\d?[-/.]\d\d?[-/.]\d\d$", text) for text in texts)
    if not order and are_short and 5 * np.ptp(read_all("ymd")) < np.ptp(complete[0]):
        first = next(iter(texts.values()))
        raise InputError(f"{first} may have its year first: set --date-order ymd, or else dmy or mdy.")
    return complete[0]


def is_serial(text: str) -> bool:
    """Whether it could be a day as spreadsheets number them."""
    return bool(_SERIAL.fullmatch(text))


def parse_day(value: Day, option: str) -> pd.Timestamp:
    """A date given as an option."""
    readings = {read_day(str(value), order) for order in ORDERS[:2]} - {None}
    if len(readings) != 1:
        raise InputError(
            f"{option} '{value}' is not a clear date: write it as year-month-day, like 2020-05-14."
        )
    return pd.Timestamp(readings.pop())
