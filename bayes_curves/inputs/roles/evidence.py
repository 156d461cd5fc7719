"""The one place that weighs what each column could be, from its name and from its cells."""

import re
from contextlib import suppress
from enum import IntEnum
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_curves.core.messages import InputError
from bayes_curves.core.names import fold
from bayes_curves.inputs import weeks
from bayes_curves.inputs.hints import Hints
from bayes_curves.inputs.numbers import MISSING, has_fractions, is_numeric, parse_counts
from bayes_curves.inputs.periods import looks_like_time
from bayes_curves.inputs.roles import vocabulary
from bayes_curves.inputs.roles.time_columns import TimeColumns, days_if_sound, tells_time
from bayes_curves.inputs.series.rolling import WINDOWS
from bayes_curves.inputs.table import Table

_SHORT = 3  # names like SE, AN and ID are regions too, so they prove nothing
_LEAST_TIMES = 5  # fewer may follow the calendar by chance
_LEAST_STEPS = 8


class Count(IntEnum):
    """How well a column of numbers would serve as the cases, the best first."""

    CASES = 0  # casos, cases_new
    SOME_CASES = 1  # cases_import
    AMOUNT = 2  # fever_total
    UNKNOWN = 3
    OTHER_MEASURE = 4  # deaths, rainfall
    RATE = 5
    ROLLING = 6
    NEVER = 7  # a code, a constant, or something that follows the date


class Place(IntEnum):
    """How well a column would serve as the region, the best first."""

    NAME = 0  # called a place, and holds names
    CODE = 1  # called a place, and holds codes
    LABEL = 2  # other text that could be one
    STRATUM = 3  # age or sex
    NEVER = 4


class Evidence:
    """About the columns of one table. `time` is None if the times run across. Nothing is computed unasked."""

    def __init__(self, table: Table, time: TimeColumns | None, hints: Hints) -> None:
        self.table = table
        self.rows = len(table.cells)
        self.time = (*time.parts, *filter(None, [time.version])) if time else ()
        self._dates = time.parts if time else ()
        self._hints = hints
        self._groups: dict[tuple[str, ...], np.ndarray] = {}
        self._values: dict[str, pd.Series] = {}

    def values(self, column: str) -> pd.Series:
        """Each text once, in the order of `groups`."""
        self.groups(column)
        return self._values[column]

    def groups(self, *columns: str) -> np.ndarray:
        """A number for each row, the same where these columns are."""
        if not columns:
            return np.zeros(self.rows, dtype=np.int64)
        if columns not in self._groups:
            if columns[1:]:
                pairs = self.groups(*columns[:-1]) * self.distinct(columns[-1]) + self.groups(columns[-1])
                self._groups[columns] = pd.factorize(pairs)[0]
            else:
                self._groups[columns], values = pd.factorize(self.table.cells[columns[0]].to_numpy())
                self._values[columns[0]] = pd.Series(values, dtype=object)
        return self._groups[columns]

    def distinct(self, *columns: str) -> int:
        return int(self.groups(*columns).max()) + 1

    def splits(self, column: str, *key: str) -> bool:
        """Whether it tells apart rows that agree in `key`."""
        return self.distinct(*key, column) > self.distinct(*key)

    def go_together(self, one: str, other: str) -> bool:
        return self.distinct(one) == self.distinct(other) == self.distinct(one, other)

    def blank(self, column: str) -> np.ndarray:
        return np.array([text.casefold() in MISSING for text in self.values(column)])[self.groups(column)]

    def is_numeric(self, column: str) -> bool:
        return is_numeric(self.values(column))

    def is_text(self, column: str) -> bool:
        first = next((text for text in self.values(column) if text.casefold() not in MISSING), None)
        return first is not None and not self.is_numeric(column) and not looks_like_time(first)

    def as_place(self, column: str) -> Place:
        usual = fold(column) in vocabulary.REGION_COLUMNS
        as_called = Place.CODE if vocabulary.is_code(column) or self.is_numeric(column) else Place.NAME
        if usual and fold(column) not in ("name", "code"):
            return as_called
        if vocabulary.is_indicator(column) or tells_time(column) or vocabulary.is_postcode(column):
            return Place.NEVER
        if not self.is_text(column):
            called = usual or vocabulary.is_place(column)
            coded = usual or vocabulary.is_code(column) or self.repeats_like_a_code(column)
            return Place.CODE if called and coded and self.is_numeric(column) else Place.NEVER
        if self._names_measures(column) or vocabulary.is_remark(column):
            return Place.NEVER
        if vocabulary.is_place(column):
            return as_called
        if vocabulary.is_identifier(column) and (self.time or column != self.table.columns[0]):
            return Place.NEVER
        if self.time and self.distinct(column) > 1 and not usual:
            recurs = self.distinct(column) < self.rows or self.distinct(*self.time) == 1
            if not (recurs and self.splits(column, *self.time)):
                return Place.NEVER  # remarks
        return Place.STRATUM if vocabulary.is_stratum(column) else Place.LABEL

    def _names_measures(self, column: str) -> bool:
        values = self.values(column)
        return len(values) < 50 and 2 * sum(map(vocabulary.is_measure, values)) >= len(values)

    def repeats_like_a_code(self, column: str) -> bool:
        """Whether its few values come again at each time."""
        return self.distinct(column) <= min(np.bincount(self.groups(*self.time)).max(), self.rows / 2)

    def as_count(self, column: str, region: str | None) -> Count:
        if vocabulary.is_case_identifier(column) and self.distinct(column) == self.rows:
            return Count.NEVER
        if vocabulary.is_plain_cases(column):
            return Count.CASES
        if vocabulary.is_bare_amount(column):
            return Count.AMOUNT
        if self.is_label(column) or self._is_fixed(column, region):
            return Count.NEVER
        kind = self.by_name(column)
        return Count.RATE if kind < Count.RATE and has_fractions(self.values(column)) else kind

    def by_name(self, column: str) -> Count:
        if vocabulary.is_rate(column):
            return Count.RATE
        if vocabulary.is_rolling(column):
            return Count.ROLLING
        if vocabulary.is_other_measure(column):
            return Count.OTHER_MEASURE
        if vocabulary.is_like_cases(column):
            return Count.SOME_CASES
        return Count.AMOUNT if vocabulary.has_qualifier(column) else Count.UNKNOWN

    def is_label(self, column: str) -> bool:
        """Whether its numbers are codes, describe a place or a person, or follow the date."""
        timely = tells_time(column) and not vocabulary.is_measure(column)
        if timely or vocabulary.is_code(column) or vocabulary.is_description(column):
            return not self._may_be_a_region(column)
        padded = any(re.fullmatch(r"0\d{3,}", text) for text in self.values(column)[:500])
        return padded or (not vocabulary.is_measure(column) and self._follows_date(column))

    def _may_be_a_region(self, column: str) -> bool:
        """Like SE or Cape Cod: whether it stands among names like its own, and its numbers move as counts do."""
        others = [each for each in self.table.columns if each not in (column, *self.time)]
        among_short = len(column) <= _SHORT and 2 * sum(len(each) <= _SHORT for each in others) > len(others)
        among_places = (
            len(others) > 1 and " " in column and column.istitle() and not vocabulary.is_description(column)
        )
        if not (among_short or among_places) or self.distinct(*self.time) < self.rows / 4:
            return False
        if self.repeats_like_a_code(column) or any(map(self._splits_times, others)):
            return False
        return self.distinct(column) > 1 and not self._follows_date(column, least_steps=3)

    def _splits_times(self, column: str) -> bool:
        """Whether it tells apart the rows of one time, other than by what they measure."""
        return self.is_text(column) and self.splits(column, *self.time) and not self._names_measures(column)

    def _is_fixed(self, column: str, region: str | None) -> bool:
        """Whether it is constant within each region, or within each of its strata."""
        place = (region,) if region else ()
        texts = [
            each for each in self.table.columns if each not in (*place, *self.time) and self.is_text(each)
        ]
        keys = [place, *((*place, each) for each in texts if not vocabulary.is_remark(each))]
        return any(3 * self.distinct(*key) <= self.rows and not self.splits(column, *key) for key in keys)

    @cached_property
    def _days(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(days_if_sound(self.table, self._dates, self._hints))

    @cached_property
    def _calendar(self) -> pd.DataFrame:
        """By the place of each day's first row, in order of time: the numbers that a calendar gives it."""
        days = pd.Series(self._days).dropna().drop_duplicates().sort_values()
        numbers = {"year": days.dt.year, "month": days.dt.month, "day": days.dt.day}
        for system in weeks.SYSTEMS:
            numbers[system] = pd.Series([weeks.number_of(day.date(), system) for day in days], days.index)
        return pd.DataFrame(numbers).assign(elapsed=(days - days.min()).dt.days)

    def _follows_date(self, column: str, least_steps: int = _LEAST_STEPS) -> bool:
        """Whether it is the date's year, month, day or week, or counts the rows, the days or the periods."""
        if not self._dates:
            return False
        if self.rows > least_steps and self.distinct(column) == self.rows:
            numbers = pd.to_numeric(self.values(column), errors="coerce")
            if (numbers.diff()[1:] == 1).all():
                return True
        if self.splits(column, *self._dates) or len(self._calendar) < min(_LEAST_TIMES, least_steps):
            return False
        calendar = self._calendar
        own = pd.to_numeric(self.table.cells[column].iloc[calendar.index], errors="coerce").to_numpy(float)
        if (own > 12).any() or self.distinct(column) > 1:
            same = calendar.drop(columns="elapsed").to_numpy() == own[:, None]
            if (same.mean(axis=0) >= 0.9).any():
                return True
        steps = np.diff(own)
        by_one = (steps == 1) | (steps == np.diff(calendar["elapsed"]))
        return steps.size >= least_steps and by_one.mean() > 0.85

    def _in_order(self, column: str, region: str | None) -> pd.Series:
        """The numbers of the first region, in order of time. Empty unless it has one row for each time."""
        own = self.groups(region) == 0 if region else np.ones(self.rows, dtype=bool)
        if self._days[own].is_unique:
            with suppress(InputError):
                numbers = parse_counts(self.table.rows(own), [column], self._hints.decimal)[0][:, 0]
                return pd.Series(numbers, self._days[own]).sort_index()
        return pd.Series(index=self._days[:0], dtype=float)

    def adds_up(self, total: str, new: str, region: str | None) -> bool:
        """Whether `total` is the running total of `new`."""
        return _agree(self._in_order(total, region).diff(), self._in_order(new, region), 0)

    def rolls(self, column: str, source: str, region: str | None) -> bool:
        """Whether `column` is a rolling sum or average of `source`."""
        own = self._in_order(column, region)
        daily = self._in_order(source, region)
        if _agree(own, daily, 0):
            return False
        windows = [daily.rolling(days) for days in WINDOWS]
        return any(_agree(own, each.sum(), 0) or _agree(own, each.mean(), 0.51) for each in windows)

    def rows_like_cases(self, region: str | None) -> bool:
        """Whether the rows come as cases do, any number at a time, and not as a table's grid."""
        key = (*self.time, region) if region else self.time
        sizes = np.bincount(self.groups(*key))
        if sizes.size < 0.9 * self.rows:
            return bool(np.bincount(sizes).max() < 0.8 * sizes.size)
        is_sparse = bool(region) and 2 * sizes.size < self.distinct(*self.time) * self.distinct(key[-1])
        identifiers = filter(vocabulary.is_identifier, self.table.columns)
        return is_sparse and any(self.distinct(column) == self.rows for column in identifiers)


def _agree(one: pd.Series, other: pd.Series, tolerance: float) -> bool:
    misses = (one - other[other > 4 * tolerance]).abs().dropna()
    return bool(misses.size >= _LEAST_TIMES and (misses <= tolerance).mean() >= 0.9)
