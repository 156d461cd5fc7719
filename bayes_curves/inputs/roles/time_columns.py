"""Which columns of a table tell the time, and which tells the version."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError, listing
from bayes_curves.core.names import fold, words
from bayes_curves.inputs import periods, weeks
from bayes_curves.inputs.dates import is_serial, month_number
from bayes_curves.inputs.hints import BadTime, Hints
from bayes_curves.inputs.numbers import MISSING
from bayes_curves.inputs.periods import MONTH_WORDS, WEEK_WORDS, Times, is_numbered, looks_like_time
from bayes_curves.inputs.table import Table

# Folded column names, the most telling first.
_EVENTS = ("date", "day", "datum", "fecha", "onsetdate", "referencedate")
_DATES = (*_EVENTS, "reportdate", "time", "week")
_VERSIONS = ("asof", "asofdate", "version", "vintage", "snapshotdate", "issue", "datenstand", "releasedate")
_REPORT_DATES = ("reportdate", "reportingdate", "reporteddate", "datereported", "dateofreport")
# Patterns for the words of a name: when a case happened, the most telling first, and when it became known.
_HAPPENED = (
    r"onset|symptom|erkrank|\bref",
    r"specimen|sampl|collect|event|episode",
    r"diagnos|admi|hospitali",
)
_REPORTED = r"report|notif|receiv|\bmelde|confirm"
_YEAR_WORDS = r"(year|jahr|jaar)$|^(yr|annee|an|ano|anno)$"
_DAY_WORDS = r"^(day|tag|jour|dia|giorno|data)$"
_START = r"start|begin|commenc|\b(from|debut|inicio|inicial|inizio|ini|von)\b"
_END = r"(\b|week)end(e|ed|ing)?(date)?\b|\b(to|fin|fim|bis|until)\b"
_DATE_WORDS = r"date\b|datum\b|\b(fecha|dat[ao]|day|as of|onset)\b|^week (end|start|begin|commenc)\w*$"
_MOST_BAD_TIMES = 50


@dataclass(frozen=True)
class TimeColumns:
    parts: tuple[str, ...]  # one column, or the year's with the week's or month's, and perhaps the day's
    start: str | None = None  # the periods' first days, beside their last
    version: str | None = None
    week: str | None = None  # the weeks' numbers, beside dates


def is_named_as_snapshots(column: str | None) -> bool:
    return fold(column) in _VERSIONS


def tells_time(column: str) -> bool:
    """By its name alone; such a column holds neither counts nor regions."""
    others = "^(t|time|date|season|saison|weekday|period)$"
    timely = re.search("|".join([WEEK_WORDS, MONTH_WORDS, _YEAR_WORDS, _DAY_WORDS, others]), fold(column))
    return bool(timely) and not re.search("case|count$|total|rate|inc|current", fold(column))


def _mostly(table: Table, column: str, test: str | Callable[[str], object]) -> bool:
    texts = [text for text in table.cells[column].head(50) if text.casefold() not in MISSING]
    check = test if callable(test) else re.compile(test).fullmatch
    passed = [text for text in texts if check(text) or (text[-1:].isdigit() and check(_plain(text) or text))]
    return 2 * len(passed) > len(texts)


def _is_dated(table: Table, column: str) -> bool:
    """Spreadsheet serials are plain numbers, so the name must say that they are dates."""
    said = words(column)
    counts = r"to date|per |\d|cases|case(?!.* date$)"  # case_report_date is a date, and cases_by_date is not
    named = fold(column) in _VERSIONS or (re.search(_DATE_WORDS, said) and not re.search(counts, said))
    return _mostly(table, column, lambda text: looks_like_time(text) or (named and is_serial(text)))


def find_time_columns(table: Table, hints: Hints) -> TimeColumns:
    """The names decide, unless they pick the day of an export, or the day on which counts became known."""
    report = None if hints.report_column else table.find(_REPORT_DATES)
    if report and not table.find([*_EVENTS, *_VERSIONS]):
        with suppress(InputError):  # a faulty date
            if (other := _other_time(table, report, hints)) and _are_reported_on(
                table, other.parts, report, hints
            ):
                return replace(other, version=report)
    found = _by_names(table, hints)
    if hints.date_column or not _has_one_date(table, found.parts[0]):
        return found
    if found.version and _are_reported_on(table, found.parts, found.version, hints):
        return found
    return _other_time(table, found.parts[0], hints) or found


def _other_time(table: Table, column: str, hints: Hints) -> TimeColumns | None:
    with suppress(InputError):
        other = find_time_columns(replace(table, cells=table.cells.drop(columns=column)), hints)
        return None if _has_one_date(table, other.parts[0]) else other
    return None


def _has_one_date(table: Table, column: str) -> bool:
    """Like the day of an export, whatever a row of totals or units holds in its place."""
    times = (text for text in table.cells[column].unique() if looks_like_time(text) or is_serial(text))
    return _is_dated(table, column) and len(list(islice(times, 2))) == 1


def _are_reported_on(table: Table, parts: tuple[str, ...], report: str, hints: Hints) -> bool:
    """Not if `parts` are the report's own week or month, a later event, or a date of birth."""
    times = under_last_days(row_times(table, parts, hints), parts[0], hints)
    delays = (row_times(table, (report,), hints).days - times.days) / np.timedelta64(1, "D")
    earliest = {None: 0, "week": -6, "month": -30}[times.period]
    # ISO's and MMWR's weeks end a day apart.
    comes_after = (delays > (times.period == "week")).mean() > 0.05 or (delays > 0).all()
    return bool(comes_after and ((delays >= earliest) & (delays <= 365)).mean() > 0.5)


def _by_names(table: Table, hints: Hints) -> TimeColumns:
    dated = [column for column in table.columns if _is_dated(table, column)]
    version = table.column(hints.report_column) if hints.report_column else table.find(_VERSIONS)
    event = table.column(hints.date_column) if hints.date_column else _event_column(table, dated, version)
    if hints.report_column and event == version:
        raise InputError(f"--date-column and --report-column both name '{event}': change one.")
    if event and not version:
        version = _report_column(table, event, dated, hints)
    others = [column for column in dated if column != version]
    if event and hints.date_column:  # a column of week or month numbers needs the years beside it
        parts = next((each for each in _split_times(table) if event in each), (event,))
    elif event and version and fold(version) not in _VERSIONS and not table.find(_EVENTS):
        parts = (event,)
    else:
        parts = _parts(table, others, version, hints)
    is_end = re.search(_END, words(parts[0]))
    starts = [c for c in others if is_end and c not in parts and re.search(_START, words(c))]
    is_version = version and version not in parts
    if version and not hints.report_column:
        is_version = is_version and (version in dated or _mostly(table, version, is_numbered))
    numbered = [c for c in table.columns if c not in parts and re.search(WEEK_WORDS, fold(c))]
    week = next((c for c in numbered if _numbers_weeks(table, c)), None)
    return TimeColumns(parts, starts[0] if len(starts) == 1 else None, version if is_version else None, week)


def _numbers_weeks(table: Table, column: str) -> bool:
    """`SE` may be a region's counts, so plain numbers must also go up one by one."""
    if _mostly(table, column, is_numbered):
        return True
    numbers = pd.to_numeric(pd.Series(table.cells[column].unique()), errors="coerce")
    return bool(numbers.between(1, 53).all() and (numbers.diff().abs() == 1).mean() > 0.6)


def _event_column(table: Table, dated: list[str], version: str | None) -> str | None:
    """The column whose name says that it dates the cases themselves."""
    if (named := table.find(_EVENTS)) in dated and named != version:
        return named
    candidates = [c for c in dated if c != version and not re.search(_REPORTED, words(c))]
    return next((c for pattern in _HAPPENED for c in candidates if re.search(pattern, words(c))), None)


def _report_column(table: Table, event: str, dated: list[str], hints: Hints) -> str | None:
    """The column whose name says that it dates the reports, unless those mostly come before the cases."""
    candidates = [column for column in dated if column != event and re.search(_REPORTED, words(column))]
    if (plain := table.find(["reportdate"])) in candidates:
        if event == table.find(_EVENTS):
            return plain
        candidates = [plain]
    # The week of a date, or the other end of its period, is no second date.
    periodic = f"{_START}|{_END}|{WEEK_WORDS}|{MONTH_WORDS}|period"
    if not re.search(f"{WEEK_WORDS}|{MONTH_WORDS}", fold(event)):
        candidates = [column for column in candidates if not re.search(periodic, words(column))]
    if event not in dated or not candidates:
        return None
    happened = row_times(table, (event,), hints).days
    later = []
    for column in candidates:
        # The table can be read without a faulty column, unless that is plainly the report date.
        reported = (
            row_times(table, (column,), hints).days
            if column == plain
            else days_if_sound(table, (column,), hints)
        )
        if (reported > happened).sum() > (reported < happened).sum():
            later.append(column)
    if later[1:]:
        later = [column for column in later if "report" in words(column)] or later
    return next(iter(later), None)


def _split_times(table: Table) -> list[tuple[str, ...]]:
    def named(pattern: str, content: str | Callable[[str], object]) -> list[str]:
        return [c for c in table.columns if re.search(pattern, fold(c)) and _mostly(table, c, content)]

    years = named(_YEAR_WORDS, r"\d{4}")
    days = named(_DAY_WORDS, r"\d\d?")
    months = named(MONTH_WORDS, lambda text: re.fullmatch(r"\d\d?", text) or month_number(text))
    weeks = named(WEEK_WORDS, r"\D{0,5}\d\d?")
    ways = ((years, months, days), (years + years[-1:] * len(weeks), weeks), (years, months))
    return [parts for way in ways for parts in zip(*way, strict=False)]


def _end_beside_start(table: Table, days: list[str], hints: Hints) -> list[str]:
    """Of two columns that are always six days apart, whatever they are called, the later one."""
    if len(days) != 2:
        return []
    first, second = (days_if_sound(table, (column,), hints) for column in days)
    apart = (second - first) / np.timedelta64(1, "D")
    return [column for column, sign in zip(days, (-1, 1), strict=True) if (apart == 6 * sign).mean() > 0.9]


def _parts(table: Table, dated: list[str], version: str | None, hints: Hints) -> tuple[str, ...]:
    named = table.find(_DATES)
    ends = [column for column in dated if re.search(_END, words(column))]
    if named and named in dated and not (ends and fold(named) == "referencedate"):
        return (named,)
    days = [column for column in dated if not _mostly(table, column, is_numbered)]
    for candidates in (dated, ends, days):
        if len(candidates) == 1:
            return (candidates[0],)
    varied = [column for column in days if not _has_one_date(table, column)]
    if found := varied if len(varied) == 1 else _end_beside_start(table, varied, hints):
        return (found[0],)
    cure = "name the one to use with --date-column."
    if dated:
        raise InputError(f"{table.name} has dates in {table.show(dated)}: {cure}")
    if split := _split_times(table):
        return split[0]
    timely = [column for column in table.columns if tells_time(column) and column != version]
    for spelling in (r"\d{4}([.,]\d+|\d\d?)", r"\d{4}([.,]\d+)?"):  # plain years come last
        if numbered := [column for column in timely if _mostly(table, column, spelling)]:
            return (numbered[0],)
    if last_resort := named or version:
        return (last_resort,)
    raise InputError(f"{table.name} has no date column among {table.show(table.columns)}: {cure}")


def _plain(text: str) -> str | None:
    """Without the decimals that a spreadsheet may give a whole number; None if it is missing."""
    whole = re.fullmatch(r"\d+([.,]0*)?|\d\.\d+[eE]\+?\d+", text)
    return None if text.casefold() in MISSING else f"{float(text.replace(',', '.')):g}" if whole else text


def _joined(table: Table, columns: tuple[str, ...]) -> pd.Series:
    if not columns[1:]:
        return table.cells[columns[0]]
    first, *rest = (table.cells[c].map({t: _plain(t) for t in table.cells[c].unique()}) for c in columns)
    return first.str.cat(rest, sep="-").fillna("")


def row_times(table: Table, columns: tuple[str, ...], hints: Hints) -> Times:
    """As they are written. See `under_last_days`."""
    texts = _joined(table, columns)
    name = columns[-1]
    if len(columns) == 2 and re.search(WEEK_WORDS, fold(name)):
        name = f"{columns[0]} {name} week"  # the year's name too may say ISO or MMWR
    return periods.read_times(texts, name, hints, f"{table.name}, line ")


def days_if_sound(table: Table, columns: tuple[str, ...], hints: Hints) -> np.ndarray:
    """For weighing a column. If one time is faulty, all are NaT: that matters only once the column is used."""
    try:
        return row_times(table, columns, hints).days
    except InputError:
        return np.full(len(table.cells), "NaT", "datetime64[D]")


def times_in_window(
    table: Table, columns: tuple[str, ...], hints: Hints, start: pd.Timestamp | None, end: pd.Timestamp | None
) -> tuple[Table, Times]:
    """Like `row_times`, but without rows whose time is faulty, if the rows around them are not wanted."""
    texts = _joined(table, columns)
    sound = np.ones(len(texts), dtype=bool)
    errors: list[BadTime] = []
    while True:
        try:
            times = row_times(table.rows(sound), columns, hints)
            break
        except BadTime as error:
            errors.append(error)
            sound &= (texts != error.cell).to_numpy()
            if start is end is None or len(errors) > _MOST_BAD_TIMES or not sound.any():
                raise errors[0] from None
    if errors:
        days = pd.Series(times.days, texts.index[sound]).reindex(texts.index)
        around = pd.concat([days.ffill().bfill(), days.bfill().ffill()], axis=1)
        early = around.max(axis=1) < (start or days.min())
        late = around.min(axis=1) > (end or days.max())
        for fault in errors:
            if not (early | late)[texts == fault.cell].all():
                raise fault
    return table.rows(sound), times


def under_last_days(times: Times, name: str, hints: Hints, week_column: str | None = None) -> Times:
    """Dates of weeks and months may be their first days. A running total belongs to the day that it is dated."""
    if times.period:
        return times
    days = times.days
    said = words(name)
    stated = hints.dated or ("end" if re.search(_END, said) else "start" if re.search(_START, said) else None)
    week = name if re.search(WEEK_WORDS, fold(name)) else week_column
    weekday = pd.Timestamp(np.nanmin(days)).day_name() if periods.period_of(days) == "week" else None
    begins_week = weekday == "Monday" or (weekday == "Sunday" and weeks.is_named_mmwr(week or ""))
    likely = (begins_week or periods.starts_months(days)) and hints.counts != "cumulative"
    starts = stated == "start" if stated else likely
    days = periods.last_days(days) if starts else days
    period = periods.period_of(days)
    taken, other = ("first", "end") if starts else ("last", "start")
    doubt = (
        f"Each date was read as the {taken} day of its {period or 'period'} (--dated {other} overrules this)."
    )
    notices = (doubt,) if not stated and (starts or period == "week") else ()
    return Times(days, period, notices, starts_guessed=bool(starts and not stated))


def of_usual_length(
    table: Table, start: str, ends: np.ndarray, hints: Hints, notices: list[str]
) -> np.ndarray:
    """Which rows to keep, where each gives its period's first and last day: longer ones sum the others."""
    starts = row_times(table, (start,), hints).days
    if 2 * np.unique(starts).size < np.unique(ends).size:  # running totals, all from one start
        return np.ones(ends.size, dtype=bool)
    lengths = pd.Series((ends - starts) / np.timedelta64(1, "D") + 1)
    usual = lengths.mode().min()
    if (odd := ((lengths - usual).abs() > max(0.15 * usual, 3)).to_numpy()).any():
        lines = listing(table.cells.index[odd], 3)
        notices.append(
            f"Rows that do not cover the usual {usual:g} days were left out (line {lines}); --where picks others."
        )
    return ~odd
