"""Holidays and closures from a file of dates: CSV or iCalendar."""

import datetime as dt
import re
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.periods import Period
from bayes_es.readers.cells.dates import DAY, parse_dates, split_date
from bayes_es.readers.cells.stamps import RANGE
from bayes_es.readers.files import delimited, unpacking
from bayes_es.readers.log import Log, count

SHORTEST_EVENT = dt.timedelta(hours=8)
"""A shorter event of an iCalendar file is an appointment, and does not close a day."""

_YEARS = dt.date(1990, 1, 1), dt.date(2061, 1, 1)
"""An event that repeats for ever is followed between these."""

_TIME = re.compile(r"[ T]+\d?\d:\d\d.*")


def read_periods(path: str | Path) -> list[Period]:
    """Return the days of a file: each row's date or its first and last, or each event's days."""
    path, log = Path(path).expanduser(), Log()
    with log.about(path.name):
        text = unpacking.to_utf8(unpacking.load(path)).decode()
        is_calendar = text.lstrip().upper().startswith("BEGIN:VCALENDAR")
        periods = _events(text, log) if is_calendar else _rows(text)
        if not periods:
            raise DataError(
                "It has no whole days. Give a CSV file with a date, or a first and a last date, "
                "on each line, or an iCalendar file of all-day events."
            )
    log.warn()
    return sorted(set(periods))


def _rows(text: str) -> list[Period]:
    """Names beside the dates are passed over, and so are the lines before the first date."""
    rows: dict[int, list[str]] = {}
    separator = max(delimited.SEPARATORS, key=text.count)
    for number, row in enumerate(delimited.split_rows(text, separator), start=1):
        cells = [cell for cell in row if cell]
        parts = [_TIME.sub("", part) for cell in cells for part in _ends(cell)]
        dates = [part for part in parts if _is_day(part)]
        spoilt = any(re.fullmatch(r"\d+[-/.]\d+[-/.]\w+", p) for p in parts if p not in dates)
        if (cells and (rows or dates) and len(dates) not in (1, 2)) or spoilt:
            raise DataError(
                f"Line {number} is not a date, or a first and a last date: {cells[0][:40]!r}. "
                "Write each with its year, such as 2019-12-25."
            )
        if dates:
            rows[number] = [dates[0], dates[-1]]
    ends = _days([cell for pair in rows.values() for cell in pair]).reshape(-1, 2)
    for number, (first, last) in zip(rows, ends, strict=True):
        if not first <= last:
            raise DataError(
                f"Line {number} has a date that does not exist, or ends before it starts. "
                "Correct it."
            )
    return [Period(*(pd.Timestamp(int(day), unit="D") for day in pair)) for pair in ends]


def _ends(cell: str) -> tuple[str, ...]:
    found = re.match(RANGE, cell) if len(cell) < 200 else None
    return found.groups() if found else (cell,)


def _is_day(text: str) -> bool:
    """A bare number, or a month without its day, is not taken for one."""
    written, numbers = split_date(text), re.findall(r"\d+", text)
    named = bool(re.search(r"[^\W\d]", text))
    whole = len(numbers) + named >= 3 or bool(re.fullmatch(r"\d{8}", text))
    return bool(written and written.year and whole)


def _days(texts: list[str]) -> np.ndarray:
    """Holidays have no rhythm to show whether the day or the month is first, so none is guessed."""
    one, other = (parse_dates(texts, order, None, Log()) // DAY for order in (True, False))
    if not np.array_equal(one, other, equal_nan=True):
        raise DataError(
            "Its dates do not show whether the day or the month comes first. Write them as "
            "2019-12-25."
        )
    return one


def _events(text: str, log: Log) -> list[Period]:
    import icalendar
    import recurring_ical_events

    periods, short = [], 0
    try:
        calendar = icalendar.Calendar.from_ical(text)
        for event in calendar.walk("VEVENT"):
            if {"HOURLY", "MINUTELY", "SECONDLY"} & set(event.get("RRULE", {}).get("FREQ", ())):
                raise ValueError("an event repeats within a day")
        events = recurring_ical_events.of(calendar).between(*_YEARS)
    except (ValueError, KeyError, AttributeError, TypeError) as error:
        raise DataError(
            f"It cannot be read as iCalendar ({error}). Export it again, or list the days as CSV."
        ) from None
    for event in events:
        if event.get("STATUS") == "CANCELLED":
            continue
        start, end = (
            pd.Timestamp(event[name].dt).tz_localize(None) for name in ("DTSTART", "DTEND")
        )
        if not isinstance(event["DTSTART"].dt, dt.datetime):
            end = max(end, start + dt.timedelta(days=1))
        if end - start < SHORTEST_EVENT:
            short += 1
        else:  # the end itself is not in the event
            periods.append(Period(start.normalize(), (end - dt.timedelta(seconds=1)).normalize()))
    if short:
        log.note(
            f"Events of under 8 hours do not close a day. Passed over: {count(short, 'event')}."
        )
    return periods
