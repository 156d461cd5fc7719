"""The terms of the usual level. Each is some columns over time, times coefficients with a normal prior."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayes_curves.families.alerts.constants import Constants
from bayes_curves.modelling.observation import WEEKDAYS

_YEAR = 365.25


@dataclass(frozen=True)
class Form:
    """What decides the terms. A result keeps it."""

    first: str  # the first and last fitted periods, and the last of the data
    last_fitted: str
    last: str
    daily: bool
    seasonal: bool
    fluctuating: bool


@dataclass(frozen=True, eq=False)
class Term:
    name: str
    is_own: bool  # each region has its own coefficients, or else all share them
    columns: np.ndarray  # period by coefficient
    sd: np.ndarray  # of each coefficient's prior
    learnt: np.ndarray | None = None  # coefficients with the same number here share an sd that is learnt
    dim: str | None = None  # None for a single coefficient
    labels: Any = None

    @property
    def dims(self) -> tuple[str, ...]:
        return tuple(dim for dim in ("region" if self.is_own else None, self.dim) if dim)


@dataclass(frozen=True, eq=False)
class Coefficients:
    """All terms' side by side. The last of each is the log dispersion. Draws add leading axes."""

    own: np.ndarray  # region by coefficient
    shared: np.ndarray


@dataclass(frozen=True, eq=False)
class Design:
    terms: tuple[Term, ...]
    own: np.ndarray  # period by coefficient
    shared: np.ndarray

    def log_mean(self, at: Coefficients) -> np.ndarray:
        return at.own @ self.own.T + (at.shared @ self.shared.T)[..., None, :]

    def log_shape(self, at: Coefficients) -> np.ndarray:
        """The part of `log_mean` that repeats each year or week."""
        values = self.split(at)
        repeating = [term for term in self.terms if term.name.endswith(("season", "weekday_effect"))]
        flat = np.zeros((len(at.own), len(self.own)))
        return sum((values[term.name] @ term.columns.T for term in repeating), flat)

    def places(self) -> dict[str, slice]:
        """Of each term, among the own or the shared coefficients."""
        found = {}
        used = {True: 0, False: 0}
        for term in self.terms:
            found[term.name] = slice(used[term.is_own], used[term.is_own] + term.sd.size)
            used[term.is_own] += term.sd.size
        return found

    def gather(self, values: Mapping[Any, Any], regions: int, leading: tuple[int, ...] = ()) -> Coefficients:
        """From arrays by the terms' names."""
        own = [np.asarray(values[t.name]).reshape(*leading, regions, -1) for t in self.terms if t.is_own]
        shared = [np.asarray(values[t.name]).reshape(*leading, -1) for t in self.terms if not t.is_own]
        return Coefficients(np.concatenate(own, axis=-1), np.concatenate(shared, axis=-1))

    def split(self, at: Coefficients) -> dict[str, np.ndarray]:
        """The inverse of `gather`."""
        places = self.places()
        return {
            term.name: (at.own if term.is_own else at.shared)[
                ..., places[term.name] if term.dim else places[term.name].start
            ]
            for term in self.terms
        }


def log_dispersion(at: Coefficients) -> np.ndarray:
    """By region, where the mean is 1."""
    return at.own[..., -1] + at.shared[..., -1:]


def design_at(dates: pd.DatetimeIndex, form: Form, c: Constants) -> Design:
    ones = np.ones((len(dates), 1))
    terms = [Term("level", True, ones, np.array([c.level_sd]))]
    if form.seasonal:
        terms += _trends(dates, form, c)
        terms.append(_season("season", False, dates, c.harmonics, c.season_sd))
        terms.append(_season("own_season", True, dates, c.own_harmonics, c.own_season_sd))
    if form.daily:
        terms += _weekdays(dates, c)
    if form.seasonal:
        columns, knots = _between_knots(dates, form, c.drift_days, c.drift_kept, c)
    else:
        columns, knots = _between_knots(dates, form, c.recent_drift_days, c.recent_drift_kept, c)
    for name, is_own, sd in (("drift", False, c.drift_sd), ("own_drift", True, c.own_drift_sd)):
        terms.append(_one_learnt_sd(name, is_own, columns, sd, "drift_knot", knots))
    if form.fluctuating:
        columns, knots = _between_knots(dates, form, c.fluctuation_days, c.fluctuation_kept, c)
        terms.append(
            _one_learnt_sd("fluctuation", False, columns, c.fluctuation_sd, "fluctuation_knot", knots)
        )
    # The dispersion is sampled as one more coefficient, with no effect on the level.
    no_effect = np.zeros_like(ones)
    _, log_dispersion_sd = c.log_dispersion
    terms.append(Term("log_dispersion", False, no_effect, np.array([log_dispersion_sd])))
    terms.append(_one_learnt_sd("own_log_dispersion", True, no_effect, c.own_log_dispersion_sd))
    own = np.hstack([term.columns for term in terms if term.is_own])
    shared = np.hstack([term.columns for term in terms if not term.is_own])
    return Design(tuple(terms), own, shared)


def _one_learnt_sd(
    name: str, is_own: bool, columns: np.ndarray, sd: float, dim: str | None = None, labels: Any = None
) -> Term:
    count = columns.shape[1]
    return Term(name, is_own, columns, np.full(count, sd), np.zeros(count, dtype=int), dim, labels)


def _days_since(dates: pd.DatetimeIndex, day: str) -> np.ndarray:
    return (dates - pd.Timestamp(day)).days.to_numpy()


def _trends(dates: pd.DatetimeIndex, form: Form, c: Constants) -> list[Term]:
    """In years from the middle of the fit, where the level then stands."""
    years = (_days_since(dates, form.first) + _days_since(dates, form.last_fitted))[:, None] / 2 / _YEAR
    return [
        Term("trend", False, years, np.array([c.trend_sd])),
        _one_learnt_sd("own_trend", True, years, c.own_trend_sd),
    ]


def _season(name: str, is_own: bool, dates: pd.DatetimeIndex, harmonics: int, sd: float) -> Term:
    order = np.repeat(np.arange(1, harmonics + 1), 2)
    angle = 2 * np.pi * _days_since(dates, "2000-01-01")[:, None] / _YEAR * order
    is_cosine = np.arange(order.size) % 2 == 0
    labels = [f"{'cos' if cosine else 'sin'} {j}" for cosine, j in zip(is_cosine, order, strict=True)]
    columns = np.where(is_cosine, np.cos(angle), np.sin(angle))
    return Term(name, is_own, columns, sd / order**2, order, f"{name}_harmonic", labels)


def _weekdays(dates: pd.DatetimeIndex, c: Constants) -> list[Term]:
    columns = np.eye(7)[dates.day_of_week] - 1 / 7
    return [
        Term("weekday_effect", False, columns, np.full(7, c.weekday_sd), None, "weekday", WEEKDAYS),
        _one_learnt_sd("own_weekday_effect", True, columns, c.own_weekday_sd, "weekday", WEEKDAYS),
    ]


def _between_knots(
    dates: pd.DatetimeIndex, form: Form, spacing: int, kept: float, c: Constants
) -> tuple[np.ndarray, pd.DatetimeIndex]:
    """An autoregression at knots, with straight lines between them. The coefficients are its innovations.

    The knots are counted from the end of the fit, so that later data do not move them.
    """
    ends = pd.DatetimeIndex([form.first, pd.Timestamp(form.last) + pd.Timedelta(days=c.knots_ahead_days)])
    first, last = _days_since(ends, form.last_fitted) / spacing
    steps = np.arange(round(first), max(np.ceil(last), 1) + 1)
    values = np.tril(kept ** np.subtract.outer(steps, steps).clip(min=0))
    values[:, 0] /= np.sqrt(1 - kept**2)
    at = _days_since(dates, form.last_fitted) / spacing
    columns = np.column_stack([np.interp(at, steps, each) for each in values.T])
    return columns, pd.Timestamp(form.last_fitted) + pd.to_timedelta(steps * spacing, unit="D")
