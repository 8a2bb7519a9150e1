"""Which columns of a table tell when each row was measured."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import permutations

import pandas as pd
from pandas.api.types import is_datetime64_any_dtype

from bayes_es.errors import DataError
from bayes_es.readers.cells import names, units
from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.numbers import is_number
from bayes_es.readers.cells.stamps import (
    is_date,
    is_time,
    parse_stamps,
)
from bayes_es.readers.cells.text import as_text, plain
from bayes_es.readers.columns.quantities import require_column, sample
from bayes_es.readers.columns.shapes import INTERVAL
from bayes_es.readers.columns.times_of_day import intervals_a_day
from bayes_es.readers.files.tables import Table
from bayes_es.readers.log import Log, listing, option
from bayes_es.readers.options import Options


@dataclass(frozen=True)
class TimeColumns:
    """The columns that place a row in time. Only `date` is always there."""

    date: tuple[
        str, ...
    ]  # one column, or the year with the month and the day or the day of the year
    time: str | None = None
    minute: str | None = None
    end_date: str | None = None
    end_time: str | None = None
    day_count: str | None = None
    duration: str | None = None
    parts: int = 0  # of a day, if `time` numbers them

    @property
    def all(self) -> list[str]:
        """Every column in use."""
        others = (
            self.time,
            self.minute,
            self.end_date,
            self.end_time,
            self.day_count,
            self.duration,
        )
        return [*self.date, *filter(None, others)]

    @property
    def side(self) -> str | None:
        """Whether the names say that the stamp is the `start` or the `end` of its interval."""
        if self.parts:
            return "end"
        if self.end_date or self.end_time:
            return "start"
        return _side(self.time or "") or _side(self.date[0])


def find_time_columns(table: Table, options: Options) -> TimeColumns:
    """Find the columns by what they hold, and tell starts from ends by their names or order."""
    cells = table.cells
    columns = list(cells.columns)
    samples = {name: sample(cells[name]) for name in columns if _may_be_time(name, columns)}
    dated = [name for name in samples if _holds_dates(cells[name], samples[name])]
    if not dated and not _named(columns, names.DATE_PARTS[0]):
        dated = [name for name in samples if _holds_long_dates(sample(cells[name], 200))]

    varying = [name for name in dated if len(set(samples[name])) > 1 or cells[name].nunique() > 2]
    if any(_side(name) is None for name in varying):
        dated = varying  # the constant ones are the range of the export
    dated.sort(key=lambda name: (not names.DELIVERY.search(plain(name)), not names.is_time(name)))
    given = [n for p in table.layout.columns.get("date", ()) for n in _named(columns, p)]
    if options.date_column:
        given = [require_column(table, options.date_column, "date_column")]
    starts, ends = ([name for name in dated if _side(name) == side] for side in ("start", "end"))
    if not (starts and ends) and not given and (pair := _start_and_end(cells, dated)):
        starts, ends = [pair[0]], [pair[1]]
    parts = [_named(columns, pattern)[:1] for pattern in names.DATE_PARTS]
    if not all(parts[1:]) and (ordinal := _named(columns, names.DAY_OF_YEAR)):
        parts = [parts[0], ordinal[:1]]

    if given or dated:
        # An end on its own is the read date of a bill, which says more than the date of issue.
        date = tuple((given or starts or ends or dated)[:1])
    elif all(parts[:2]):
        date = tuple(part[0] for part in parts if part)
    else:
        raise DataError(
            f"None of the columns {listing(columns)} holds dates. Name the one that does with "
            f"{option('date_column')}, and write them like 2024-03-31."
        )
    end_date = ends[0] if ends and date[0] in starts else None
    first = sample(cells[date[-1]])
    has_own_time = any(re.search(r"[ T](?!0?0:00)\d\d?:\d\d", cell) for cell in first)
    repeats = len(set(first)) < len(first) or as_text(cells[date[-1]].head(20)).eq("").any()
    timed = [
        name
        for name in samples
        if name not in (*dated, *date) and _holds_times(cells[name], samples[name], repeats)
    ]
    timed.sort(key=lambda name: (name != INTERVAL, not names.is_time(name)))
    end_times = [name for name in timed if _side(name) == "end"]
    if len(timed) == 2 and not end_times and samples[timed[0]][1:5] == samples[timed[1]][:4]:
        end_times = timed[1:]
    time = None if has_own_time else min(timed, key=end_times.__contains__, default=None)
    if options.time_column:
        time = require_column(table, options.time_column, "time_column")
    return TimeColumns(
        date,
        time,
        minute=next(iter(_named(columns, names.MINUTE)), None) if time else None,
        end_date=end_date,
        end_time=next((name for name in end_times if name != time), None),
        parts=intervals_a_day(cells[time]) if time else 0,
        day_count=next(iter(_named(columns, names.DAY_COUNT)), None),
        duration=next(iter(_named(columns, names.DURATION)), None),
    )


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
    """Numbers such as 20240331, or Unix times, are dates under any name if they change."""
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
    """Where a date has several rows, what the column holds is enough, whatever its name."""
    name = str(column.name)
    if names.DURATION.fullmatch(plain(name)) or not cells:
        return False
    if any(map(is_number, cells[:2])):
        from_zero = dates_repeat and cells[:20] == [str(hour) for hour in range(20)]
        counts = from_zero or (dates_repeat and intervals_a_day(column))
        return bool(names.HOUR.fullmatch(plain(name)) or counts)
    varies = dates_repeat and len(set(cells)) > 1
    return (names.is_time(name) or varies) and sum(map(is_time, cells)) > len(cells) / 2
