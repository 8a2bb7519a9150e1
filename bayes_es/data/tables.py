"""The user's daily table or bills, checked and turned into readings."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from bayes_es.data.days import day_numbers
from bayes_es.data.history import LEAD, History
from bayes_es.data.readings import Readings
from bayes_es.errors import DataError, warn
from bayes_es.periods import Period

MOST_YEARS = 100
"""A longer span comes from a stray date."""

LONGEST_FILLED_GAP = 3
"""A bill keeps its place if its weather lacks at most this many days in a row. [days]"""

_FLOATS = {np.dtypes.Float32DType, np.dtypes.Float64DType}
_POSSIBLE = {
    "temperature": (-70.0, 50.0, "°C"),
    "irradiation": (-5.0, 600.0, "W/m² over 24 hours"),
    "wind": (0.0, 60.0, "m/s"),
}


def from_table(
    table: pd.DataFrame,
    columns: Iterable[str],
    role: str,
    weather: pd.DataFrame | None = None,
    with_energy: bool = True,
) -> Readings:
    """Check a daily table or bills, and return its readings.

    In a table with energy, an absent day becomes a reading of NaN, and so counts as missing.

    Parameters
    ----------
    columns
        The columns to carry, where the table or `weather` has them.
    role
        What to call the table in a message, such as "baseline".
    weather
        A daily table whose columns take the place of the table's own.
    """
    _check_frame(table, role)
    if with_energy and "energy" not in table.columns:
        raise DataError(
            f"The {role} has no column 'energy' (kWh). Rename it, or read the file with "
            "`bayes_es.read_daily`."
        )
    columns = tuple(columns)
    if with_energy and is_billed(table):
        return _from_bills(table, weather, columns, role)
    read = _days_of(table, role)
    day = np.arange(read.min(), read.max() + 1)
    found = _on_days(table, read, day, ("energy", *columns) if with_energy else columns, role)
    history = History.of(day, found.get("temperature", day * np.nan), day[0], day[-1])
    if weather is not None:
        outside, own = _weather_on(weather, day, columns)
        found, history = found | outside, own if "temperature" in outside else history
    energy = found.pop("energy") if with_energy else np.zeros(len(day))
    readings = Readings(day, found, energy, np.ones(len(day), dtype=int), history)
    return readings if with_energy else readings.take(np.isin(day, read))


def on_period(table: pd.DataFrame, period: Period, role: str) -> pd.DataFrame:
    """Return a period's days, absent ones as NaN, or the bills that lie wholly within it."""
    if period.days > 366 * MOST_YEARS:
        raise DataError(
            f"The {role} ({period}) is over {MOST_YEARS} years long. Correct its dates."
        )
    if billed := is_billed(table):
        start, end = table["start"], table["end"]
        inside = (start >= period.start) & (end <= period.end)
        part = table[inside]
        if across := ((start <= period.end) & (end >= period.start) & ~inside).sum():
            warn(
                f"Bills that run past an end of the {role} are left out: {across}. "
                "To use them, give the period their dates."
            )
    else:
        part = period.cut(table)
    if "energy" in part and pd.isna(part["energy"].to_numpy()).all():
        read = table[table["energy"].notna()]
        dates = pd.concat([read["start"], read["end"]]) if billed else read.index
        remedy = "The meter has none at all: check its energy."
        if len(read):
            whole = Period(dates.min(), dates.max())
            remedy = f"The meter's data run from {whole}: choose a period within them."
        what = "whole bill" if billed else "reading"
        raise DataError(f"The {role} ({period}) has no {what}. {remedy}")
    return part


def leading_to(days: pd.DataFrame, period: Period) -> pd.DataFrame:
    """Return a daily table's temperature over a period and the weeks before, as its `weather`."""
    first = period.start - pd.Timedelta(days=LEAD)
    return Period(first, period.end).cut(days.filter(["temperature"]))


def is_billed(table: pd.DataFrame) -> bool:
    """Return whether a table holds bills, not days."""
    return "start" in table.columns and "end" in table.columns


def span_of(table: pd.DataFrame, role: str) -> int:
    """Return the number of days from a daily table's first to its last."""
    return int(np.ptp(_days_of(table, role))) + 1


def _from_bills(
    bills: pd.DataFrame, weather: pd.DataFrame | None, columns: tuple[str, ...], role: str
) -> Readings:
    first, last = (_checked_days(bills[end], role) for end in ("start", "end"))
    order = np.argsort(first, kind="stable")
    first, last = first[order], last[order]
    energy = _numbers(bills, ["energy"], role)["energy"][order]
    if (backwards := last < first).any():
        raise DataError(
            f"The bill from {_show(first[backwards][0])} ends before it starts. Correct its dates."
        )
    if (shared := first[1:] <= last[:-1]).any():
        raise DataError(
            f"Two bills of the {role} both cover {_show(first[1:][shared][0])}. `start` and `end` "
            "are both included, so a bill starts on the day after the one before it ends."
        )
    _check_span(first[0], last[-1], role)
    span = np.arange(first[0] - LONGEST_FILLED_GAP, last[-1] + LONGEST_FILLED_GAP + 1)
    day = np.concatenate([np.arange(a, b + 1) for a, b in zip(first, last, strict=True)])
    found = {} if weather is None else _weather_on(weather, span, columns)[0]
    filled = {name: _fill(values, day - span[0], name) for name, values in found.items()}
    history = History.of(day, filled.get("temperature", day * np.nan), day[0], day[-1])
    return Readings(day, filled, energy, last - first + 1, history, billed=True)


def _fill(values: np.ndarray, wanted: np.ndarray, name: str) -> np.ndarray:
    """Interpolate short gaps: a day without weather would otherwise cost a whole bill."""
    known = np.flatnonzero(~np.isnan(values))
    result = values[wanted]
    if len(known) < 2:
        return result
    after = np.searchsorted(known, wanted).clip(1, len(known) - 1)
    short = known[after] - known[after - 1] <= LONGEST_FILLED_GAP + 1
    gaps = np.isnan(result) & short & (wanted > known[0]) & (wanted < known[-1])
    if gaps.any():
        result[gaps] = np.interp(wanted[gaps], known, values[known])
        message = f"The {name} of {gaps.sum()} billed days was missing, and is interpolated."
        warn(message)
    return result


def _weather_on(
    weather: pd.DataFrame, day: np.ndarray, columns: tuple[str, ...]
) -> tuple[dict[str, np.ndarray], History]:
    """Return the weather on a run of days, and its temperature on those before them too."""
    _check_frame(weather, "weather")
    read = _days_of(weather, "weather")
    found = _on_days(weather, read, day, columns, "weather")
    known = (
        weather["temperature"].to_numpy(float, na_value=np.nan)
        if "temperature" in found
        else read * np.nan
    )
    low, high, _ = _POSSIBLE["temperature"]  # a mark for no value, before the period, is no error
    return found, History.of(
        read, np.where((known < low) | (known > high), np.nan, known), *day[[0, -1]]
    )


def _on_days(
    table: pd.DataFrame, read: np.ndarray, day: np.ndarray, columns: Iterable[str], role: str
) -> dict[str, np.ndarray]:
    """Lay the table's columns on a run of consecutive days."""
    inside = (read >= day[0]) & (read <= day[-1])
    found, places = {}, read[inside] - day[0]
    for name, values in _numbers(table, columns, role).items():
        found[name] = np.full(len(day), np.nan)
        found[name][places] = values[inside]
        _check_values(found[name], day, name, role)
    return found


def _check_frame(table: object, role: str) -> None:
    if not isinstance(table, pd.DataFrame):
        raise DataError(
            f"The {role} must be a DataFrame, not {type(table).__name__}. "
            "Read a file with `bayes_es.read_daily`."
        )
    if len(table) == 0:
        raise DataError(f"The {role} has no days. Check its dates against those of the data.")
    if not table.columns.is_unique:
        twice = table.columns[table.columns.duplicated()][0]
        raise DataError(f"The {role} has two columns named {twice!r}. Drop or rename one.")


def _days_of(table: pd.DataFrame, role: str) -> np.ndarray:
    dated = isinstance(table.index, pd.DatetimeIndex) or "date" not in table.columns
    day = _checked_days(table.index if dated else table["date"], role)
    ordered = np.sort(day)
    if (twice := ordered[1:] == ordered[:-1]).any():
        raise DataError(
            f"The {role} has duplicate dates, the first on {_show(ordered[1:][twice][0])}. "
            "Keep one row a day: `bayes_es.read_daily` sums shorter readings into days."
        )
    _check_span(ordered[0], ordered[-1], role)
    return day


def _checked_days(dates: pd.Index | pd.Series, role: str) -> np.ndarray:
    if not isinstance(dates, pd.DatetimeIndex):
        kind = pd.api.types.infer_dtype(dates)
        if kind not in ("date", "datetime", "datetime64"):
            raise DataError(
                f"The {role} is not dated by a DatetimeIndex or by columns of dates. Convert the "
                "dates with `pandas.to_datetime`, or read the file with `bayes_es.read_daily`."
            )
        dates = pd.DatetimeIndex(dates)
    local = (dates if dates.tz is None else dates.tz_localize(None)).values
    if np.isnat(local).any():
        raise DataError(f"A row of the {role} has no date. Give it one, or drop it.")
    return day_numbers(local)


def _check_span(first: int, last: int, role: str) -> None:
    if last - first > MOST_YEARS * 366:
        raise DataError(
            f"The {role} runs from {_show(first)} to {_show(last)}, over {MOST_YEARS} years. "
            "Correct or drop the stray date."
        )


def _numbers(table: pd.DataFrame, names: Iterable[str], role: str) -> dict[str, np.ndarray]:
    """Return those of these columns that the table has, as floats."""
    # Taking columns one by one from pandas costs more than the whole of a narrow table.
    narrow = len(table.columns) <= 10 and table.columns.nlevels == 1
    whole = table.to_numpy() if narrow and {*map(type, table.dtypes.values)} <= _FLOATS else None
    found = {}
    for name in names:
        if name not in table.columns:
            continue
        if whole is not None:
            found[name] = whole[:, table.columns.get_loc(name)].astype(float)
        else:
            found[name] = _as_floats(table[name], role)
        if (huge := np.abs(found[name]) > 1e30).any():
            raise DataError(
                f"The column {name!r} of the {role} has {huge.sum()} infinite or absurdly large "
                f"values, the first at {table.index[huge][0]}. Correct them, or set them to NaN."
            )
    return found


def _as_floats(column: pd.Series, role: str) -> np.ndarray:
    try:
        if column.dtype.kind in "mMc":
            raise TypeError(f"it holds {column.dtype}")
        return column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise DataError(
            f"The column {column.name!r} of the {role} is not numeric ({error}). Use NaN for a "
            "missing value, or read the file with `bayes_es.read_daily`."
        ) from None


def _check_values(values: np.ndarray, day: np.ndarray, name: str, role: str) -> None:
    if name not in _POSSIBLE:
        return
    low, high, unit = _POSSIBLE[name]
    if (wrong := (values < low) | (values > high)).any():
        raise DataError(
            f"The {name} of the {role} is {values[wrong][0]:g} on {_show(day[wrong][0])}, which is "
            f"not possible as a daily mean in {unit}. Convert the column to that unit, and set "
            "any marks for a missing value to NaN."
        )


def _show(day: int) -> str:
    return str(np.datetime64(int(day), "D"))
