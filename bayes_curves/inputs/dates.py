"""Text cells as calendar days. Day and month are never told apart by guessing."""

import calendar
import datetime as dt
import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.inputs.numbers import MISSING

Day = str | dt.date | np.datetime64
ORDERS = ("dmy", "mdy", "ymd")
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:n]: i + 1 for i, name in enumerate(_MONTH_NAMES.split()) for n in (3, 4, len(name))}
_TIME = re.compile(r"(,? +|T)\d{1,2}:\d\d.*$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_SPREADSHEET_EPOCH = dt.date(1899, 12, 30)


def _read(text: str, order: str) -> dt.date | None:
    """One date; `order` matters only if the text itself does not settle it."""
    text = _WEEKDAY.sub("", _TIME.sub("", text)).casefold()
    try:
        if re.fullmatch(r"(19|20)\d{6}", text):
            return dt.date.fromisoformat(text)
        if week := re.fullmatch(r"(\d{4})-?w(\d\d)", text):
            return dt.date.fromisocalendar(int(week[1]), int(week[2]), 7)
        if month_only := re.fullmatch(r"(\d{4})-(\d\d)", text):
            year, month = map(int, month_only.groups())
            return dt.date(year, month, calendar.monthrange(year, month)[1])
        return _from_parts(re.sub(r"^x(?=\d)|(?<=\d)(st|nd|rd|th)\b|[年月日]", " ", text), order)
    except (ValueError, OverflowError):
        return None


def _from_parts(text: str, order: str) -> dt.date | None:
    parts = re.findall(r"\d+|[^\W\d_]+", text)
    if len(parts) != 3 or re.search(r"\d[,'’]\d", text):
        return None
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0] in _MONTHS:
        order = "mdy"
    elif parts[1] in _MONTHS:
        order = "dmy"
    named = dict(zip(order, parts, strict=True))
    if len(named["y"]) not in (2, 4):
        return None
    year = int(named["y"])
    if len(named["y"]) == 2:
        year += 2000 if year < 69 else 1900
    return dt.date(year, _MONTHS.get(named["m"]) or int(named["m"]), int(named["d"]))


def looks_like_date(text: str) -> bool:
    return any(_read(text, order) for order in ORDERS)


def parse_dates(texts: Sequence[str], order: str | None, place: Callable[[int], str]) -> np.ndarray:
    """Days as datetime64, NaT where blank. `place` says where the i-th text stands, for errors."""
    codes, unique = pd.factorize(np.asarray(texts, dtype=object))
    given = [i for i, text in enumerate(unique) if text.casefold() not in {*MISSING, "nat"}]

    def refuse(i: int, complaint: str) -> InputError:
        return InputError(f"{place(int(np.argmax(codes == i)))}: '{unique[i]}' {complaint}")

    if all(re.fullmatch(r"[2-6]\d{4}(\.\d+)?", unique[i]) for i in given):
        readings: list[dict[int, dt.date | None]] = [
            {i: _SPREADSHEET_EPOCH + dt.timedelta(int(unique[i][:5])) for i in given}
        ]
    else:
        readings = [{i: _read(unique[i], each) for i in given} for each in ([order] if order else ORDERS[:2])]
    complete = [reading for reading in readings if all(reading.values())]
    if not complete:
        best = max(readings, key=lambda reading: sum(map(bool, reading.values())))
        bad = next(i for i in given if not best[i])
        raise refuse(bad, "is not a date like the others: write it as 2020-03-14, or set --date-order.")
    # Dates with dots are day first in every country that writes them.
    unclear = [i for i in given if complete[0][i] != complete[-1][i] and "." not in unique[i][:3]]
    if unclear:
        raise refuse(unclear[0], "could be day first or month first: set --date-order dmy or mdy.")
    if not order and len(given) > 1 and all(re.match(r"\d\d?[-/.]\d\d?[-/.]\d\d$", unique[i]) for i in given):
        spans = [
            _span([reading[i] for i in given])
            for reading in (complete[0], {i: _read(unique[i], "ymd") for i in given})
        ]
        if spans[1] < spans[0] / 5:
            raise refuse(given[0], "may have its year first: set --date-order ymd, dmy or mdy.")
    return np.array([complete[0].get(i) for i in range(len(unique))], dtype="datetime64[D]")[codes]


def _span(days: list[dt.date | None]) -> float:
    known = [day for day in days if day]
    return (max(known) - min(known)).days if len(known) == len(days) else np.inf


def parse_day(value: Day, option: str) -> pd.Timestamp:
    """A date given as an option."""
    readings = {_read(str(value), order) for order in ORDERS[:2]} - {None}
    if len(readings) != 1:
        raise InputError(
            f"{option} '{value}' is not a clear date: write it as year-month-day, like 2020-05-14."
        )
    return pd.Timestamp(readings.pop())
