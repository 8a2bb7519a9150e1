"""Columns of dates and times, read as what the clock showed and, if stated, its UTC offset.

Ten years of readings have only 3,653 dates and a few dozen times of day. Each distinct one is
parsed once, so any way of writing them is about as fast as ISO.
"""

import datetime as dt
import re
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.types import is_datetime64_any_dtype

from bayes_es.errors import DataError
from bayes_es.readers import limits
from bayes_es.readers.cells.dates import DAY, parse_dates, split_date
from bayes_es.readers.cells.text import as_text
from bayes_es.readers.log import Log, option

HOUR = 3600  # s

_ZONES = {
    **dict.fromkeys(("z", "utc", "gmt"), 0),
    **{"bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3},
    **{"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}
_TIME = re.compile(
    r"[t\s]*(?P<hour>\d{1,2})(?:[:h](?P<minute>\d\d)?(?::(?P<second>\d\d(?:[.,]\d+)?))?)?\s*"
    rf"(?:(?P<half>[ap])\.?m\.?|uhr)?\s*(?P<zone>{'|'.join(_ZONES)})?\s*"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?P<time>[ T]\d\d:\d\d(:\d\d(?P<zone>Z|[-+]\d\d:?\d\d)?)?)?")
_UNIX = r"(\d{9}|1\d{9}|20\d{8})(\d{3})?(\.\d+)?"  # seconds or milliseconds
_COMPACT_HOUR = r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d"
RANGE = (  # two dates in one cell
    r"(?i)^(?:from |du |v[oa][mn] |d[ae]l? )?(.*\d.*?)"
    r"(?:\s+(?:[-–]|to|au|bis|through|tot|t/m|al?|até)\s+|[-–](?=\d\d?[./]\d\d?[./])|"
    r"(?<=-\d\d)[:/](?=\d{4}-))(.*\d.*)$"
)
_HOURS = r"^(\d\d?) ?[-–] ?(\d\d?) ?h?$"
_WITHOUT_COLON = r" (\d\d?) ?[h.] ?([0-5]\d)(?:\.[0-5]\d)?$"  # 13h00, 13.00 or 13.00.00


def is_date(cell: str) -> bool:
    """Return whether a cell is written like a date, with or without a time."""
    if _ISO.fullmatch(cell):
        return True
    date = re.sub(rf"\d?\d:\d\d.*|{_WITHOUT_COLON}", "", cell[:80]).strip()
    return bool(split_date(date) or re.fullmatch(_UNIX, cell) or is_range(cell))


def is_range(cell: str) -> bool:
    """Return whether a cell holds a first and a last date."""
    parts = re.match(RANGE, cell) if len(cell) < 80 else None
    return bool(parts and is_date(parts[1]) and is_date(parts[2]))


def is_time(cell: str) -> bool:
    """Return whether a cell is written like a time of day, or a range of them."""
    hours = re.fullmatch(_HOURS, cell)
    is_hour = hours and (int(hours[2]) - int(hours[1])) % 24 == 1
    return bool(is_hour or re.match(r"(?i)\d\d?(:\d\d|h\d\d| ?[ap]m)", cell))


def matches_format(cell: str, date_format: str) -> bool:
    """Return whether a cell is a date in a format of `datetime.strptime`."""
    return _by_format(cell, date_format, 2000) is not None


def parse_stamps(
    column: pd.Series,
    day_first: bool | None,
    year: int | None,
    log: Log,
    date_format: str | None = None,
) -> pd.DataFrame:
    """Read a column of dates, with or without times.

    Parameters
    ----------
    column
        The cells, by row number.
    day_first, year, date_format
        The options of those names.
    log
        Receives a note of any assumption.

    Returns
    -------
    DataFrame
        `wall`, what the clock showed in seconds since 1970, or NaN if the cell is not a date;
        `offset` from UTC in seconds, or NaN; and `time`, the time of day as written in seconds,
        so a whole day for 24:00, or NaN if none was written.
    """
    if is_datetime64_any_dtype(column):
        return _from_datetimes(column)
    if date_format:
        return _from_format(column, date_format, year)
    with suppress(pa.ArrowException):
        return _from_iso(column)
    text = as_text(column)
    sample = text[text != ""].head(20)
    if sample.str.fullmatch(_UNIX).mean() > 0.5 and not sample.str.fullmatch(_COMPACT_HOUR).all():
        number = text.where(text.str.fullmatch(_UNIX)).astype(float).to_numpy()
        wall = np.round(np.where(number > 1e11, number / 1000, number))
        return _frame(wall, 0.0, wall % DAY, column.index)
    if any(re.search(_WITHOUT_COLON, cell) for cell in sample):
        text = text.str.replace(_WITHOUT_COLON, r" \1:\2", regex=True)

    date_text, time_text = _split(text)
    codes, distinct = date_text.factorize()
    date = parse_dates([cell.strip() for cell in distinct], day_first, year, log)[codes]
    time, offset = _times(time_text)
    untimed = (time_text == "").to_numpy()
    wall = date + np.where(untimed, 0, time)
    if np.nanmax(date % DAY, initial=0):  # a number such as 45292.75 holds its time too
        time = np.where(untimed, date % DAY, time)
    return _frame(wall, offset, time, column.index)


def parse_times(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Return the times of day and UTC offsets in a column of their own, or NaN. [s]

    It may hold times, ranges of which the start is taken, hours, or fractions of a day.
    """
    text = as_text(column).str.removeprefix("0 days ")
    first = text.head(200)
    dotted = first.str.fullmatch(r"\d\d?\.[0-5][05](\.00)?").all()
    may_be_hours = first.str.fullmatch(r"\d+\.[05]0").all()  # 13.50 is half past one
    if first.str.match(_HOURS).all():
        text = text.str.replace(_HOURS, r"\1:00", regex=True)
    elif dotted and not may_be_hours:
        text = text.str.replace(".", ":")
    number = pd.to_numeric(text.head(2000).str.replace(",", "."), errors="coerce")
    if number.notna().mean() > 0.5:
        value = pd.to_numeric(text.str.replace(",", "."), errors="coerce").to_numpy(dtype=float)
        if number.max() >= 100:  # 0930
            value = value // 100 + value % 100 / 60
        elif number.max() <= 1 and (number % 1 > 0).any():
            value = value * 24
        time = np.where((value >= 0) & (value <= 24), np.round(value * HOUR), np.nan)
        return time, np.full(len(text), np.nan)
    text = text.str.replace(r"^(\d\d?:\d\d) ?[-–] ?\d\d?:\d\d$", r"\1", regex=True)
    return _times(text.replace({"1 day, 0:00:00": "24:00"}))


def check_range(wall: pd.Series) -> None:
    """Refuse stamps, in seconds since 1970 by row number, that are beyond the limits."""
    seconds = wall.to_numpy()
    ends = [np.nanargmin(seconds), np.nanargmax(seconds)]
    rows = wall.index[ends].astype(int)
    dates = seconds[ends].clip(-1e15, 1e15).astype("int64").astype("datetime64[s]").astype("M8[D]")
    years = dates.astype("datetime64[Y]").astype(int) + 1970
    for row, date, year in zip(rows, dates, years, strict=True):
        if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
            raise DataError(
                f"Row {row}: the date {date} is outside the limit of the years "
                f"{limits.FIRST_YEAR} to {limits.LAST_YEAR}. Correct that row, or give the "
                f"dates to read with {option('date_range')}."
            )
    if years[1] - years[0] > limits.MAX_SPAN_YEARS:
        raise DataError(
            f"The dates run from {dates[0]} (row {rows[0]}) to {dates[1]} (row "
            f"{rows[1]}), past the limit of {limits.MAX_SPAN_YEARS} years. "
            f"Correct the stray one, or give the dates to read with {option('date_range')}."
        )


def to_dates(days: np.ndarray | pd.Series | pd.Index) -> pd.DatetimeIndex:
    """Return the dates of days counted from 1970."""
    dates = np.asarray(days, dtype="int64").astype("datetime64[D]")
    return pd.DatetimeIndex(dates.astype("datetime64[us]"), name="date")


def show(wall: float) -> str:
    """Write a stamp for a message."""
    return str(np.datetime64(int(wall), "s"))[:16].replace("T", " ").removesuffix(" 00:00")


def _frame(
    wall: np.ndarray, offset: np.ndarray | float, time: np.ndarray | float, rows: pd.Index
) -> pd.DataFrame:
    return pd.DataFrame({"wall": wall, "offset": offset, "time": time}, index=rows, copy=False)


def _from_datetimes(column: pd.Series) -> pd.DataFrame:
    def seconds(naive: pd.Series) -> np.ndarray:
        return (naive.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")

    stamps = pd.Series(pd.DatetimeIndex(column)).dt
    wall = seconds(stamps.tz_localize(None))
    offset = np.nan if stamps.tz is None else np.round(wall - seconds(stamps.tz_convert(None)))
    wall = np.round(wall)
    return _frame(
        wall, offset, wall % DAY if np.nanmax(wall % DAY, initial=0) else np.nan, column.index
    )


def _from_format(column: pd.Series, date_format: str, year: int | None) -> pd.DataFrame:
    if year is None and not re.search("%[YyGcx]", date_format):
        raise DataError(f"The format {date_format!r} has no year. Give it with {option('year')}.")
    codes, distinct = as_text(column).factorize()
    parsed = np.full((len(distinct), 2), np.nan)
    for at, cell in enumerate(distinct):
        if stamp := _by_format(cell, date_format, year):
            offset = stamp.utcoffset()
            parsed[at, 0] = stamp.replace(tzinfo=dt.UTC).timestamp()
            parsed[at, 1] = np.nan if offset is None else offset.total_seconds()
    wall, offset_by_row = parsed[codes].T
    time = wall % DAY if re.search("%[HIcX]", date_format) else np.nan
    return _frame(wall, offset_by_row, time, column.index)


def _by_format(cell: str, date_format: str, year: int | None) -> dt.datetime | None:
    if not re.search("%[YyGcx]", date_format):
        cell, date_format = f"{cell} {year}", f"{date_format} %Y"
    for text in (cell, cell.removesuffix(".0")):  # a spreadsheet keeps 240331 as a number
        with suppress(ValueError, re.error):
            return dt.datetime.strptime(text, date_format)
    return None


def _from_iso(column: pd.Series) -> pd.DataFrame:
    """Read at full speed a column that is ISO throughout, or raise one of Arrow's errors."""

    def seconds(cells: pa.Array, zone: str | None = None) -> np.ndarray:
        stamps = cells.cast(pa.timestamp("s", zone)).cast(pa.int64())
        return stamps.to_numpy(zero_copy_only=False).astype(float)

    first = _ISO.fullmatch(str(column.iloc[0])) if column.dtype == "str" and len(column) else None
    if not first:
        raise pa.ArrowInvalid
    cells = pa.array(column)
    if not first["zone"]:
        wall = seconds(cells)
        time = wall % DAY
        return _frame(wall, np.nan, time if first["time"] or time.any() else np.nan, column.index)
    instant = seconds(cells, "UTC")
    wall = seconds(pc.binary_slice(cells.cast(pa.large_binary()), 0, 19).cast(pa.large_string()))
    return _frame(wall, wall - instant, wall % DAY, column.index)


def _split(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Cut each cell two characters before its first colon."""
    cells = pa.array(text)
    colons = pc.find_substring(cells, ":").to_numpy()
    wide = not pc.all(pc.string_is_ascii(cells)).as_py()
    if wide:  # the position counts bytes, and the cut counts characters
        colons = np.array([cell.find(":") for cell in text])
    date, time = text, pd.Series("", index=text.index, dtype="str")
    for colon in pd.unique(colons[(colons > 2) & (colons < 50)]):
        here = colons == colon
        date = date.mask(here, text.str.slice(0, colon - 2))
        time = time.mask(here, text.str.slice(colon - 2))
    return date, time


def _times(text: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    if text.head(20).str.contains(r":\d\d\.\d*[1-8]").any():  # or every cell would be distinct
        text = text.str.replace(r"(:\d\d)\.\d+", r"\1", regex=True)
    codes, distinct = text.factorize()
    parsed = np.array([_time(cell) for cell in distinct]).reshape(-1, 2)
    return parsed[codes, 0], parsed[codes, 1]


def _time(cell: str) -> tuple[float, float]:
    found = _TIME.fullmatch(re.sub(r" [-–] \d\d?:\d\d$", "", cell.lower()))  # of a range, the start
    if not found:
        return np.nan, np.nan
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    if found["half"] and hour <= 12:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    time = hour * HOUR + minute * 60 + round(float((found["second"] or "0").replace(",", ".")))
    offset = _ZONES[found["zone"]] * HOUR if found["zone"] else np.nan
    if found["sign"]:
        size = int(found["hours"]) * HOUR + int(found["minutes"] or 0) * 60
        offset = size if found["sign"] == "+" else -size
    valid = time <= DAY and minute < 60 and not abs(offset) > 14 * HOUR
    return (time, offset) if valid else (np.nan, np.nan)
