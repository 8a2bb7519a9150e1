"""When each row of a table was measured: which columns tell, and what they say together."""

import re
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from pandas.api.types import is_datetime64_any_dtype

from bayes_es.errors import DataError
from bayes_es.readers.cells import names, units
from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.numbers import is_number
from bayes_es.readers.cells.stamps import (
    HOUR,
    RANGE,
    check_range,
    is_date,
    is_range,
    is_time,
    parse_stamps,
    parse_times,
)
from bayes_es.readers.cells.text import as_text, plain
from bayes_es.readers.columns.quantities import require_column, sample
from bayes_es.readers.files.tables import Table
from bayes_es.readers.log import Log, listing, option
from bayes_es.readers.options import Options


@dataclass(frozen=True)
class TimeColumns:
    """The columns that place a row in time. Only `date` is always there."""

    date: tuple[str, ...]  # one column, or the year, the month and the day
    time: str | None = None
    minute: str | None = None
    end_date: str | None = None
    end_time: str | None = None
    day_count: str | None = None
    duration: str | None = None

    @property
    def all(self) -> list[str]:
        """Every column in use."""
        return [*self.date, *filter(None, (getattr(self, f.name) for f in fields(self)[1:]))]

    @property
    def side(self) -> str | None:
        """Whether the names say that the stamp is the `start` or the `end` of its interval."""
        if self.end_date or self.end_time:
            return "start"
        return _side(self.time or "") or _side(self.date[0])


def split_ranges(table: Table) -> Table:
    """Replace a column of periods, such as `2024-01-15 to 2024-02-13`, by its starts and ends."""
    for name in table.cells.columns[:30]:
        cells = sample(table.cells[name], 3)
        if cells and all(map(is_range, cells[:2])):
            text = as_text(table.cells[name])
            parts = text.str.extract(RANGE)
            ends = {"period start": parts[0].fillna(text), "period end": parts[1]}
            return replace(table, cells=table.cells.drop(columns=name).assign(**ends))
    return table


def find_time_columns(table: Table, options: Options) -> TimeColumns:
    """Find the columns by what they hold, and tell starts from ends by their names."""
    cells = table.cells
    columns = list(cells.columns)
    samples = {name: sample(cells[name]) for name in columns if _may_be_time(name, columns)}
    dated = [name for name in samples if _holds_dates(cells[name], samples[name])]
    timed = [name for name in samples if name not in dated and _holds_times(name, samples[name])]

    varying = [name for name in dated if len(set(samples[name])) > 1 or cells[name].nunique() > 2]
    if any(_side(name) is None for name in varying):
        dated = varying  # the constant ones are the range of the export
    dated.sort(key=lambda name: not names.is_time(name))
    given = [n for p in table.layout.columns.get("date", ()) for n in _named(columns, p)]
    if options.date_column:
        given = [require_column(table, options.date_column, "date_column")]
    starts, ends = ([name for name in dated if _side(name) == side] for side in ("start", "end"))
    parts = [_named(columns, pattern)[:1] for pattern in names.DATE_PARTS]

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
    timed = [name for name in timed if name not in date]
    first = sample(cells[date[0]])
    has_own_time = any(re.search(r"[ T](?!0?0:00)\d\d?:\d\d", cell) for cell in first)
    clock_times = [name for name in timed if _side(name) != "end"]
    end_times = [name for name in timed if _side(name) == "end"]
    time = None if has_own_time else next(iter(clock_times + end_times), None)
    return TimeColumns(
        date,
        time,
        minute=next(iter(_named(columns, names.MINUTE)), None) if time else None,
        end_date=ends[0] if ends and date[0] in starts else None,
        end_time=next((name for name in end_times if name != time), None),
        day_count=next(iter(_named(columns, names.DAY_COUNT)), None),
        duration=next(iter(_named(columns, names.DURATION)), None),
    )


def read_times(table: Table, columns: TimeColumns, options: Options, log: Log) -> pd.DataFrame:
    """Return the stamps as `parse_stamps` does, with each interval's `length` or NaN. [s]"""
    cells = table.cells
    day_first = table.layout.day_first if options.day_first is None else options.day_first
    dates = _date_text(table, columns, options, log)
    if columns.end_date:  # one decision on day and month for both
        both = [dates, cells[columns.end_date]]
        if both[0].dtype != both[1].dtype:
            both = [as_text(column) for column in both]
        dates = pd.concat(both)
    stamps = parse_stamps(dates, day_first, options.year, log)
    times, ends = stamps.iloc[: len(cells)], stamps.iloc[len(cells) :]
    if columns.time:
        times = _with_time(times, cells[columns.time])
        if columns.minute:
            minutes = 60 * pd.to_numeric(cells[columns.minute], errors="coerce")
            times = times.assign(wall=times["wall"] + minutes, time=times["time"] + minutes)
    if columns.end_date and columns.end_time:
        ends = _with_time(ends, cells[columns.end_time])

    if columns.end_date:
        length = _length_between(times, ends, log)
    elif columns.end_time:
        length = _whole((parse_times(cells[columns.end_time])[0] - times["time"] - 1) % DAY + 1)
        if length.median() <= HOUR:  # 01:45 to 00:59, as the clock goes back
            length = length.mask(length > DAY - HOUR, length - (DAY - HOUR))
    else:
        length = _stated_length(table, columns)
    return times.assign(length=length)


def _named(columns: list[str], pattern: str | re.Pattern[str]) -> list[str]:
    return [name for name in columns if re.fullmatch(pattern, plain(name))]


def _side(name: str) -> str | None:
    starts, ends = (bool(words.search(plain(name))) for words in (names.START, names.END))
    return None if starts == ends else "start" if starts else "end"


def _may_be_time(name: str, columns: list[str]) -> bool:
    return name in columns[:30] or names.is_time(name)


def _holds_dates(column: pd.Series, cells: list[str]) -> bool:
    if is_datetime64_any_dtype(column):
        return True
    dates = [cell for cell in cells if is_date(cell)]
    if len(dates) < max(1, min(len(cells) / 2, 2)):
        return False
    if any(not is_number(cell) or re.search(r"\.\d+\.", cell) for cell in dates):
        return True
    # Bare numbers are dates only under a name that leaves no doubt: 43000 is also a day's kWh.
    words = plain(str(column.name))
    alone = names.START.fullmatch(words) or names.END.fullmatch(words)
    measured = names.USE.search(words) or units.mentioned(words, "energy")
    return bool(alone or (names.TIME.search(words) and not measured))


def _holds_times(name: str, cells: list[str]) -> bool:
    if names.DURATION.fullmatch(plain(name)) or not cells:
        return False
    if names.HOUR.fullmatch(plain(name)) and is_number(cells[0]):
        return True
    return names.is_time(name) and sum(map(is_time, cells)) > len(cells) / 2


def _date_text(table: Table, columns: TimeColumns, options: Options, log: Log) -> pd.Series:
    first, *rest = (table.cells[name] for name in columns.date)
    if not rest:
        if columns.time and not is_datetime64_any_dtype(first):  # written once for a whole day
            text = as_text(first)
            once = (text == "") & (as_text(table.cells[columns.time]) != "")
            return text.mask(once).ffill() if once.any() else text
        return first
    year, *rest = (as_text(part).str.removesuffix(".0") for part in (first, *rest))
    if table.layout.typical_year:
        year = _one_year(year, rest[0], options, log)
    return year.str.cat(rest, sep="-")


def _one_year(year: pd.Series, month: pd.Series, options: Options, log: Log) -> pd.Series:
    """Put in one year the months of a typical year, which are taken from different ones."""
    years, months = (pd.to_numeric(part, errors="coerce").dropna() for part in (year, month))
    typical = not (12 * years + months).dropna().diff().dropna().isin((0, 1)).all()
    if options.year is None and typical:
        log.note(
            f"The months are from different years, and are all dated {years.iloc[0]:.0f} (change "
            f"it with {option('year')}). Savings need the actual weather, not a typical year's."
        )
    elif options.year is None:
        return year
    return year.mask(year != "", f"{options.year or years.iloc[0]:.0f}")


def _with_time(dates: pd.DataFrame, column: pd.Series) -> pd.DataFrame:
    time, offset = parse_times(column)
    untimed = (as_text(column) == "").to_numpy()
    if untimed.all():
        return dates
    wall = dates["wall"] // DAY * DAY + time
    return dates.assign(wall=wall, time=time, offset=offset)


def _length_between(starts: pd.DataFrame, ends: pd.DataFrame, log: Log) -> pd.Series:
    length = ends["wall"] - starts["wall"] - (ends["offset"] - starts["offset"]).fillna(0)
    if ends["wall"].notna().any():
        check_range(ends["wall"])
    if starts["time"].fillna(0).any() or ends["time"].fillna(0).any():
        length = _whole(length)
        # 02:30 to 02:00, as the clock goes back
        length = length.mask((length <= 0) & (length > -HOUR), length + HOUR)
        if (long := (length > DAY) & (ends["wall"] % DAY == 0)).any():  # bills among hours
            next_day = (ends["wall"] + DAY).isin(starts["wall"])
            length += DAY * (long & next_day & ~ends["wall"].isin(starts["wall"]))
    elif (ends["wall"].isin(starts["wall"]) & (length > 0)).sum() > (length.count() - 1) / 2:
        log.found("each end date is the next start date, and is counted there")
    else:
        length += DAY
    wrong = starts["wall"].notna() & ~(length > 0)
    if wrong.any():
        raise DataError(
            f"Row {wrong.idxmax()}: the end is not a date after the start. Correct or remove it."
        )
    return length


def _whole(length: pd.Series) -> pd.Series:
    """Round up the lengths of intervals written as ending at 00:59 or 00:59:59."""
    length = length + (length % 60 == 59)
    return length + 60 * (length % 300 == 240)


def _stated_length(table: Table, columns: TimeColumns) -> np.ndarray | float:
    if columns.day_count:
        text = table.cells[columns.day_count]
        return (
            pd.to_numeric(text, errors="coerce").where(lambda days: days > 0).to_numpy(float) * DAY
        )
    if not columns.duration:
        return np.nan
    column = table.cells[columns.duration]
    if column.dtype == float and plain(columns.duration) == "duration s":
        return column.to_numpy()
    codes, distinct = as_text(column).factorize()
    periods = [re.fullmatch(r"PT(\d+)([HMS])|P1D", cell) for cell in distinct]
    seconds = {"H": HOUR, "M": 60, "S": 1, None: DAY}
    return np.array([int(p[1] or 1) * seconds[p[2]] if p else np.nan for p in periods])[codes]
