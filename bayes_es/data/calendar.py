"""A building's non-working days: weekdays learned from the meter, public holidays and closures."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from bayes_es.data.days import day_numbers, to_dates, weekday
from bayes_es.data.readings import Readings
from bayes_es.errors import DataError
from bayes_es.output import is_file_name
from bayes_es.periods import Period, PeriodsLike, parse_periods, within
from bayes_es.readers.calendars import read_periods

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


@dataclass(frozen=True)
class Calendar:
    """The non-working days of a building, which the options and the model call "quiet".

    Attributes
    ----------
    weekdays
        Non-working days of the week, 0 for Monday. None until they are learned.
    holidays
        A country, or a country and a region, whose public holidays count: `FR`, `GB-ENG`.
    closures
        Further periods in which the building is closed.
    """

    weekdays: tuple[int, ...] | None = None
    holidays: str | None = None
    closures: tuple[Period, ...] = ()

    def __str__(self) -> str:
        parts = [WEEKDAYS[day] for day in self.weekdays or ()]
        if self.holidays:
            parts.append(f"public holidays ({self.holidays})")
        if self.closures:
            parts.append("closures")
        return ", ".join(parts) or "none"

    def quiet(self, day: np.ndarray) -> np.ndarray:
        """Mark the non-working days.

        Parameters
        ----------
        day
            Days, counted from 1970-01-01.

        Returns
        -------
        numpy.ndarray
            True for each day that is a non-working weekday, a public holiday or in a closure.
        """
        on_weekday = np.zeros(7, dtype=bool)
        on_weekday[list(self.weekdays or ())] = True
        quiet = on_weekday[weekday(day)]
        if self.closures:
            quiet |= within(self.closures, to_dates(day))
        if self.holidays:
            for year in to_dates(day).year.unique():
                quiet |= np.isin(day, _public_holidays(self.holidays, int(year)))
        return quiet

    def learn(self, readings: Readings, residuals: np.ndarray) -> "Calendar":
        """Return this calendar with the non-working weekdays that best explain a fit's residuals.

        The weekdays are ranked by their mean residual, and cut into two groups where the cut
        explains most variance. Holidays and closures always go with the lower group.

        Parameters
        ----------
        readings
            Daily readings.
        residuals
            What a model without day types leaves of each. [kWh]

        Returns
        -------
        Calendar
            With its `weekdays` set. One that already has them is returned as it is.
        """
        if self.weekdays is not None:
            return self
        closed = self.quiet(readings.day)
        group = np.where(
            closed, 7, weekday(readings.day)
        )  # holidays and closures are an eighth day
        count = np.bincount(group, minlength=8)
        total = np.bincount(group, residuals - residuals.mean(), minlength=8)
        seen = np.flatnonzero(count[:7])
        ranked = np.array([7, *seen[np.argsort(total[seen] / count[seen])]])
        below, excess = np.cumsum(count[ranked]), np.cumsum(total[ranked])
        explained = excess**2 / np.maximum(below * (len(residuals) - below), 1)
        quiet = ranked[1 : np.argmax(explained) + 1]
        return Calendar(tuple(sorted(quiet.tolist())), self.holidays, self.closures)


def make_calendar(
    weekdays: str | Iterable[str | int] | None,
    holidays: str | Path | None,
    closures: PeriodsLike | Path,
) -> Calendar:
    """Check the user's options, and return their calendar.

    Parameters
    ----------
    weekdays
        Names or numbers of the non-working weekdays, or None to learn them.
    holidays
        A country's code, or a file of dates, whose days become closures.
    closures
        Periods, files of dates, or a list of both.
    """
    listed: Any = [closures] if is_file_name(closures) else closures
    files = []
    if isinstance(listed, list | tuple) and any(map(is_file_name, listed)):
        files = [each for each in listed if is_file_name(each)]
        listed = [each for each in listed if not is_file_name(each)]
    if holidays and is_file_name(holidays):
        files.append(holidays)
        holidays = None
    periods = list(parse_periods(listed))
    for file in files:
        periods += read_periods(file)
    if holidays:
        _public_holidays(holidays, 2020)  # to refuse an unknown place at once
    if isinstance(weekdays, str):
        weekdays = [name for name in weekdays.split(",") if name.strip()]
    chosen = None if weekdays is None else tuple(sorted({_weekday_number(d) for d in weekdays}))
    return Calendar(chosen, str(holidays) if holidays else None, tuple(periods))


def _weekday_number(name: str | int) -> int:
    text = str(name).strip().lower()
    for number, full in enumerate(WEEKDAYS):
        if text == str(number) or (len(text) >= 2 and full.lower().startswith(text)):
            return number
    raise DataError(f"{name!r} is not a weekday. Write 'Sat' or 'Saturday', or 0 for Monday.")


@lru_cache(maxsize=256)
def _public_holidays(place: str, year: int) -> np.ndarray:
    import holidays

    country, _, region = re.sub("[_ ]", "-", str(place).upper()).partition("-")
    try:
        found = holidays.country_holidays(country, subdiv=region or None, years=year)
    except NotImplementedError:
        raise DataError(
            f"No public holidays are known for {place!r}. Give an ISO 3166 code, such as FR, "
            "US or GB-ENG, or a file of dates."
        ) from None
    return day_numbers(sorted(found))
