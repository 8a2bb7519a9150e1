"""Ranges of days, written as users write them."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_es.errors import DataError

type DayLike = str | dt.date
type PeriodLike = DayLike | int | tuple[DayLike, DayLike]
type PeriodsLike = DayLike | Iterable[PeriodLike]

_ISO = re.compile(r"\d{4}(-\d{1,2}){0,2}")


class Period(NamedTuple):
    """A range of days, both ends included.

    Attributes
    ----------
    start, end : pandas.Timestamp
        The first and the last day, at midnight and with no time zone.
    """

    start: pd.Timestamp
    end: pd.Timestamp

    def __str__(self) -> str:
        return f"{self.start.date()} to {self.end.date()}"

    @property
    def days(self) -> int:
        """The number of days in the range."""
        return (self.end - self.start).days + 1

    def contains(self, dates: pd.DatetimeIndex) -> np.ndarray:
        """Return a boolean array of whether each date is in the range."""
        return (dates >= self.start) & (dates <= self.end)

    def cut(self, days: pd.DataFrame) -> pd.DataFrame:
        """Return a daily table on this range. Absent days become NaN, so they count as missing."""
        return days.reindex(pd.date_range(self.start, self.end, name="date"))

    def overlaps(self, other: "Period") -> bool:
        """Return whether the two ranges share a day."""
        return bool(self.start <= other.end and other.start <= self.end)


def parse_period(period: PeriodLike) -> Period:
    """Read `2014`, `2014-03`, `2014-03-01`, `FIRST:LAST` in those forms, or a pair of days."""
    if isinstance(period, tuple | list):
        ends: list[object] = list(period)
    elif isinstance(period, str):
        ends = list(period.split(":"))
    else:
        ends = [period]
    if len(ends) not in (1, 2):
        raise _unreadable(period)
    result = Period(_parse_end(ends[0], period).start, _parse_end(ends[-1], period).end)
    if result.end < result.start:
        raise DataError(f"The period {result} ends before it starts. Put the first day first.")
    return result


def parse_periods(periods: PeriodsLike) -> list[Period]:
    """Read one period or a list of them."""
    if type(periods) is tuple and len(periods) == 2 and all(map(_is_day, periods)):
        raise DataError(
            f"{periods!r} could be one period or two. Write [(first, last)] for the days from "
            "one to the other, or [one, other] for those two alone."
        )
    alone = isinstance(periods, str | Period) or not isinstance(periods, Iterable)
    listed: Any = [periods] if alone else periods
    return [parse_period(period) for period in listed]


def within(periods: Iterable[Period], dates: pd.DatetimeIndex) -> np.ndarray:
    """Return whether each date is in any of the periods."""
    ends = np.array([[end.to_datetime64() for end in each] for each in periods], dates.values.dtype)
    first, last = np.sort(ends.reshape(-1, 2), axis=0).T
    started = first.searchsorted(dates.values, "right")  # periods that start on or before each date
    ended = last.searchsorted(dates.values, "left")  # and those that end before it
    return started > ended


def _is_day(value: object) -> bool:
    return isinstance(value, dt.date) or (isinstance(value, str) and ":" not in value)


def _parse_end(end: object, whole: object) -> Period:
    """Return the days that one end of a period names: a year, a month or a day."""
    if isinstance(end, dt.date | np.datetime64) and not pd.isna(end):
        day = pd.Timestamp(end).tz_localize(None).normalize()
        return Period(day, day)
    text = str(end).strip()
    if not _ISO.fullmatch(text):
        raise _unreadable(whole)
    try:
        parts = [int(part) for part in text.split("-")]
        year, month, day_of_month = [*parts, 1, 1][:3]
        first = pd.Timestamp(dt.date(year, month, day_of_month))
        span = first.to_period("YMD"[len(parts) - 1])
        return Period(first, span.end_time.normalize())
    except ValueError:
        raise _unreadable(whole) from None


def _unreadable(period: object) -> DataError:
    return DataError(
        f"Cannot read the period {period!r}. Write a year (2014), a month (2014-03), a day "
        "(2014-03-01), or two of them joined by a colon (2012-03-01:2013-02-28)."
    )
