"""Which columns of a table tell when each row was measured."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise, permutations

import pandas as pd
from pandas.api.types import is_datetime64_any_dtype

from bayes_es.errors import DataError
from bayes_es.readers.cells import names, units
from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.numbers import is_number
from bayes_es.readers.cells.stamps import is_date, is_time, matches_format, parse_stamps
from bayes_es.readers.cells.text import as_text, plain
from bayes_es.readers.columns.day_counts import DayCount, find_day_count
from bayes_es.readers.columns.quantities import require_column, sample
from bayes_es.readers.columns.shapes import INTERVAL
from bayes_es.readers.columns.times_of_day import intervals_a_day
from bayes_es.readers.files.header import YEAR
from bayes_es.readers.files.tables import Table
from bayes_es.readers.log import Log, listing, option
from bayes_es.readers.options import Options


@dataclass(frozen=True)
class TimeColumns:
    """The columns that place a row in time. Only `date` is always there.

    Attributes
    ----------
    date
        One column, or the year with the month and the day, or with the day of the year.
    parts
        The number of intervals in a day, if `time` numbers them, or else 0.
    """

    date: tuple[str, ...]
    time: str | None = None
    minute: str | None = None
    end_date: str | None = None
    end_time: str | None = None
    day_count: DayCount | None = None
    duration: str | None = None
    parts: int = 0

    @property
    def all(self) -> list[str]:
        """Every column in use."""
        count = self.day_count.column if self.day_count else None
        others = self.time, self.minute, self.end_date, self.end_time, count, self.duration
        return [*self.date, *filter(None, others)]

    @property
    def side(self) -> str | None:
        """Whether the stamp is the `start` or `end` of its interval, or a `read` date, if known."""
        if self.parts:
            return "end"
        if self.end_date or self.end_time:
            return "start"
        if self.day_count and self.day_count.meaning:
            return self.day_count.meaning
        if side := _side(self.time or "") or _side(self.date[0]):
            return side
        if self.day_count or names.READ_DATE.search(plain(self.date[0])):
            return "read"
        return "start" if names.CALENDAR.fullmatch(plain(self.date[0])) else None


def find_time_columns(table: Table, options: Options, log: Log) -> TimeColumns:
    """Find the columns by what they hold, and tell starts from ends by their names or order."""
    cells = table.cells
    columns = list(cells.columns)
    samples = {name: sample(cells[name]) for name in columns if _may_be_time(name, columns)}
    dated = _dated_columns(cells, samples, options.date_format)
    given = [require_column(table, name, "date_column") for name in options.columns("date")]
    if len(given) > 1:
        found = _as_given(given, dated)
    else:
        known = [n for p in table.layout.columns.get("date", ()) for n in _named(columns, p)]
        found = _dates_among(cells, dated, given or known, log)
    if options.time_column is not None:
        found = replace(found, time=require_column(table, str(options.time_column), "time_column"))
    others = {name: first for name, first in samples.items() if name not in (*dated, *found.date)}
    found = _with_times(cells, found, others)
    return replace(
        found,
        day_count=find_day_count(cells, found.date[0], found.end_date, options),
        duration=next(iter(_named(columns, names.DURATION)), None),
    )


def _dated_columns(
    cells: pd.DataFrame, samples: dict[str, list[str]], date_format: str | None
) -> list[str]:
    """Return the columns that hold whole dates, the likeliest first."""
    if date_format:
        dated = [
            name
            for name, first in samples.items()
            if sum(matches_format(cell, date_format) for cell in first) > len(first) / 2
        ]
        if dated:
            return sorted(dated, key=lambda name: not names.is_time(name))
    dated = [name for name in samples if _holds_dates(cells[name], samples[name])]
    if not dated and not _named(list(cells.columns), names.DATE_PARTS[0]):
        dated = [name for name in samples if _holds_long_dates(sample(cells[name], 200))]
    varying = [name for name in dated if len(set(samples[name])) > 1 or cells[name].nunique() > 2]
    if any(_side(name) is None for name in varying):
        dated = varying  # the constant ones are the range of the export
    return sorted(dated, key=lambda n: (not names.DELIVERY.search(plain(n)), not names.is_time(n)))


def _as_given(given: list[str], dated: list[str]) -> TimeColumns:
    """Interpret several date columns: a start and an end, or the parts of a date and a time."""
    if len(given) == 2 and given[0] in dated:
        first, second = given
        if second in dated:
            return TimeColumns((first,), end_date=second)
        return TimeColumns((first,), time=second)
    time, minute = [*given[3:5], None, None][:2]
    return TimeColumns(tuple(given[:3]), time, minute)


def _dates_among(cells: pd.DataFrame, dated: list[str], given: list[str], log: Log) -> TimeColumns:
    """Choose the column of dates, and that of end dates, unless the first is `given`."""
    if not given and not dated:
        return TimeColumns(_date_parts(cells, log))
    starts, ends = ([name for name in dated if _side(name) == side] for side in ("start", "end"))
    if not (starts and ends) and not given and (pair := _start_and_end(cells, dated)):
        starts, ends = [pair[0]], [pair[1]]
    # An end on its own is the read date of a bill, which says more than the date of issue.
    date = (given or starts or ends or dated)[0]
    return TimeColumns((date,), end_date=ends[0] if ends and date in starts else None)


def _date_parts(cells: pd.DataFrame, log: Log) -> tuple[str, ...]:
    """Return the columns of the year, the month and the day, by their names or by their content."""
    columns = list(cells.columns)
    year, month, day = (_named(columns, pattern)[:1] for pattern in names.DATE_PARTS)
    month, day = month or _named(columns, "mm?")[:1], day or _named(columns, "dd?")[:1]
    ordinal = _named(columns, names.DAY_OF_YEAR)[:1]
    if year and ordinal and not (month and day):
        return (*year, *ordinal)
    if year and month and day:
        return (*year, *month, *day)
    parts = _parts_by_content(cells)
    if year and month and len(parts) < 3:
        return (*year, *month)
    if parts:
        log.note(
            f"The date is read from {listing(parts)}, year first. If that is wrong, name its "
            f"columns with {option('date_column')}."
        )
        return parts
    raise DataError(
        f"None of the columns {listing(columns)} holds dates. Name the one that does, or those of "
        f"the year, the month and the day, with {option('date_column')}. Say how unusual dates "
        f"are written with {option('date_format')}."
    )


def _parts_by_content(cells: pd.DataFrame) -> tuple[str, ...]:
    """Return a column of years and the months beside it, with the days if a month has many rows."""

    def counts_up_to(name: str, most: int) -> bool:
        if names.quantity_of(name) or names.NOT_MONTHS.search(plain(name)):
            return False
        numbers = pd.to_numeric(as_text(cells[name].head(2000)), errors="coerce")
        return bool(numbers.isin(range(1, most + 1)).mean() > 0.9)

    columns = list(cells.columns[:12])
    for at, (year, month) in enumerate(pairwise(columns)):
        first = [cell.removesuffix(".0") for cell in sample(cells[year], 5)]
        if first and all(map(YEAR.match, first)) and counts_up_to(month, 12):
            if not cells[[year, month]].head(2000).duplicated().any():
                return (year, month) if cells[month].nunique() >= 12 else ()  # not quarters
            if at + 2 < len(columns) and counts_up_to(columns[at + 2], 31):
                return year, month, columns[at + 2]
    return ()


def _with_times(
    cells: pd.DataFrame, found: TimeColumns, samples: dict[str, list[str]]
) -> TimeColumns:
    """Add the columns of times of day, from among those whose first cells are in `samples`."""
    dates = cells[found.date[-1]]
    first = sample(dates)
    has_own_time = any(re.search(r"[ T](?!0?0[:.]00)\d\d?[:.]\d\d", cell) for cell in first)
    repeats = len(set(first)) < len(first) or as_text(dates.head(20)).eq("").any()
    timed = [name for name in samples if _holds_times(cells[name], samples[name], repeats)]
    timed.sort(key=lambda name: (name != INTERVAL, not names.is_time(name)))
    end_times = [name for name in timed if _side(name) == "end"]
    if len(timed) == 2 and not end_times and samples[timed[0]][1:5] == samples[timed[1]][:4]:
        end_times = timed[1:]
    time = found.time
    if time is None and not has_own_time:
        time = min(timed, key=lambda name: name in end_times, default=None)
    end_time = next((name for name in end_times if name != time), None)
    if time is None:
        return replace(found, end_time=end_time)
    minute = found.minute or next(iter(_named(list(cells.columns), names.MINUTE)), None)
    parts = intervals_a_day(cells[time])
    return replace(found, time=time, minute=minute, end_time=end_time, parts=parts)


def _named(columns: list[str], pattern: str | re.Pattern[str]) -> list[str]:
    return [name for name in columns if re.fullmatch(pattern, plain(name))]


def _side(name: str) -> str | None:
    name = plain(re.sub(r" #\d+$", "", name))
    starts, ends = (bool(words.search(name)) for words in (names.START, names.END))
    return None if starts == ends else "start" if starts else "end"


def _may_be_time(name: str, columns: list[str]) -> bool:
    return name in columns[:30] or names.is_time(name)


def _holds_dates(column: pd.Series, cells: list[str]) -> bool:
    if is_datetime64_any_dtype(column):
        return True
    dates = [cell for cell in cells if is_date(cell)]
    if len(dates) < max(1, min(len(cells) / 2, 2)) or all(len(c) < 8 and is_time(c) for c in dates):
        return False
    if any(not is_number(cell) or re.search(r"\.\d+\.", cell) for cell in dates):
        return True
    # Bare numbers are dates only under a name that leaves no doubt: 43000 is also a day's kWh.
    words = plain(str(column.name))
    alone = names.START.fullmatch(words) or names.END.fullmatch(words)
    measured = names.USE.search(words) or units.mentioned(words, "energy")
    return bool(alone or (names.TIME.search(words) and not measured))


def _holds_long_dates(cells: list[str]) -> bool:
    """Return whether cells such as 20240331, or Unix times, are dates: they must vary."""
    return len(set(cells)) > 1 and all(len(cell) >= 8 and is_date(cell) for cell in cells)


def _start_and_end(cells: pd.DataFrame, dated: list[str]) -> tuple[str, str] | None:
    """Return two columns of dates of which one ends where the other's next row starts."""
    for day_first in (True, False) if 1 < len(dated) <= 4 else ():
        with suppress(DataError):
            wall = {
                n: parse_stamps(cells[n].head(30), day_first, 2000, Log())["wall"] for n in dated
            }
            for pair in permutations(dated, 2):
                start, end = (wall[name][wall[pair[0]].sort_values().index] for name in pair)
                gap = (start.shift(-1) - end).dropna()
                meets = gap.between(0, 60) | (gap == DAY)  # as 00:14 and 00:15, or two dates
                follows = meets & (gap < (end - start)[gap.index])
                if len(gap) and follows.mean() > 0.7:
                    return pair[0], pair[1]
    return None


def _holds_times(column: pd.Series, cells: list[str], dates_repeat: bool) -> bool:
    """Return whether a column holds times of day. If `dates_repeat`, its name does not matter."""
    name = str(column.name)
    if names.DURATION.fullmatch(plain(name)) or not cells:
        return False
    if any(map(is_number, cells[:2])):
        from_zero = dates_repeat and cells[:20] == [str(hour) for hour in range(20)]
        counts = from_zero or (dates_repeat and intervals_a_day(column))
        return bool(names.HOUR.fullmatch(plain(name)) or counts)
    varies = dates_repeat and len(set(cells)) > 1
    return (names.is_time(name) or varies) and sum(map(is_time, cells)) > len(cells) / 2
