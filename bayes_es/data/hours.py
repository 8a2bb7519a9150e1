"""A user's table by the hour, checked, and put on whole days of the local clock."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_es.data.days import day_numbers, to_dates
from bayes_es.data.frames import check_frame, check_span, is_billed, numbers
from bayes_es.errors import DataError, warn
from bayes_es.option_names import option
from bayes_es.periods import PeriodLike, parse_period
from bayes_es.readers.series.clocks import revealed_offsets
from bayes_es.readers.series.days import COMPLETE, COMPLETE_OTHERWISE
from bayes_es.readers.series.hours import NOT_HOURLY

_HOUR = 3600  # [s]
_MARGIN = 26  # more hours than any day has
_LARGEST_SHIFT = 12  # [h]
_POSSIBLE = {"temperature": (-75, 60, "°C"), "irradiation": (-50, 1600, "W/m²")}
_MOST_IMPOSSIBLE = 0.02  # a larger share of the hours suggests another unit


@dataclass(frozen=True, eq=False)
class Hours:
    """Every hour of a run of days. A day on which the clock changes has 23 or 25 of them.

    Attributes
    ----------
    index
        Each hour's start, in the time zone of the user's table if that has one.
    wall
        The same on the local clock, in hours since 1970.
    columns
        The table's columns of numbers. A missing hour is NaN.
    """

    index: pd.DatetimeIndex
    wall: np.ndarray
    columns: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, table: pd.DataFrame, role: str = "meter's table") -> "Hours":
        """Check a table that is indexed by each hour's start, and add the hours that it lacks."""
        stamps = _stamps_of(table, role)
        names = [name for name in table if name == "energy" or table[name].dtype.kind in "fiub"]
        columns = numbers(table, names, role)
        for name in sorted(_POSSIBLE.keys() & columns.keys()):
            columns[name] = _without_impossible(columns[name], name, stamps, role)
        if stamps.tz is None:
            index, place = _on_naive_clock(stamps, columns.get("energy"))
        else:
            index, place = _on_zone_clock(stamps)
        real = place >= 0
        stamps, place = stamps[real], place[real]
        repeated = np.bincount(place)[place] > 1
        if repeated.any():
            raise DataError(
                f"The {role} has the hour {stamps[repeated][0]} twice, and the clock does not go "
                "back then. Keep one row an hour, or read the table with `bayes_es.read_hourly`."
            )
        wall = wall_hours(index)
        day = wall // 24
        kept = (day >= day[place.min()]) & (day <= day[place.max()])
        complete = {}
        for name, values in columns.items():
            on_index = np.full(len(index), np.nan)
            on_index[place] = values[real]
            complete[name] = on_index[kept]
        return cls(index[kept].rename("time"), wall[kept], complete)

    @cached_property
    def days(self) -> np.ndarray:
        """The day numbers, from the first to the last."""
        return np.arange(self.wall[0] // 24, self.wall[-1] // 24 + 1)

    @cached_property
    def cell(self) -> np.ndarray:
        """Each hour's place in a flattened grid of days × 24. A repeated hour shares its cell."""
        return self.wall - 24 * self.days[0]

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of hours in each cell of the grid: 1, but for a clock change."""
        return self.sums(np.ones(len(self.wall)))

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Return the sum of each cell's values, as days × 24."""
        return np.bincount(self.cell, values, 24 * len(self.days)).reshape(-1, 24)

    def grid(self, name: str) -> np.ndarray:
        """Return a column as days × 24, with NaN for an hour that is missing or skipped."""
        with np.errstate(invalid="ignore"):
            return self.sums(self.columns[name]) / self.counts

    def daily_table(self) -> pd.DataFrame:
        """Return each day's energy and its means of the other columns, as `read_daily` does."""
        day, hours = self.cell // 24, self.counts.sum(axis=1)
        daily = {}
        for name, values in self.columns.items():
            known = ~np.isnan(values)
            present = np.bincount(day, known, len(hours))
            total = np.bincount(day, np.where(known, values, 0), len(hours))
            enough = present >= COMPLETE.get(name, COMPLETE_OTHERWISE) * hours - 1e-9
            divisor = present / hours if name == "energy" else present
            daily[name] = np.divide(total, divisor, out=np.full(len(hours), np.nan), where=enough)
        return pd.DataFrame(daily, to_dates(self.days))

    def aligned(self, other: "Hours", name: str, role: str) -> np.ndarray:
        """Return a column of another table on these hours, with NaN where it has none.

        Two tables with time zones are matched by instant, and any others by their clocks.
        """
        values = other.columns[name]
        if self.index.tz is not None and other.index.tz is not None:
            seconds = (self.index.as_unit("s").asi8 - other.index.as_unit("s").asi8[0]) + _HOUR // 2
            place = seconds // _HOUR
            inside = (place >= 0) & (place < len(values))
            return np.where(inside, values[place.clip(0, len(values) - 1)], np.nan)
        if str(other.index.tz) == "UTC":
            raise DataError(
                f"The {role} is in UTC, and the meter's hours have no time zone. Give the "
                f"building's with {option('timezone')} when the meter is read, or give the {role} "
                "on the meter's own clock."
            )
        first = np.searchsorted(other.wall, self.wall, side="left")
        last = np.searchsorted(other.wall, self.wall, side="right") - 1
        is_second = np.append(False, np.diff(self.wall) == 0)
        # An hour that the other clock skips takes the value of the hour before it.
        place = np.where(is_second, last, np.minimum(first, last))
        inside = (self.wall >= other.wall[0]) & (self.wall <= other.wall[-1])
        return np.where(inside, values[place], np.nan)

    def with_columns(self, columns: Mapping[str, np.ndarray]) -> "Hours":
        """Return the same hours with these columns added or replaced."""
        return replace(self, columns={**self.columns, **columns})

    def with_table(self, table: pd.DataFrame, role: str) -> "Hours":
        """Return the same hours with the columns of another table by the hour."""
        other = Hours.of(table, role)
        return self.with_columns({name: self.aligned(other, name, role) for name in other.columns})

    def with_days(self, days: pd.DataFrame, role: str) -> "Hours":
        """Return the same hours, with each day's values from a daily table in all of its hours."""
        days = days.reindex(to_dates(self.days))
        names = [name for name in days if days[name].dtype.kind in "fiub" and name != "energy"]
        daily = numbers(days, names, role)
        return self.with_columns({name: daily[name][self.cell // 24] for name in names})

    def shifted(self, shifts: Mapping[PeriodLike, int]) -> "Hours":
        """Return the same hours, with each period's energy moved later by its number of hours."""
        if not isinstance(shifts, Mapping):
            raise DataError(
                f"{option('clock_shift')} maps periods to hours, such as {{'2019': -1}}."
            )
        energy, day = self.columns["energy"], self.wall // 24
        moved = energy.copy()
        for text, hours in shifts.items():
            if hours not in range(-_LARGEST_SHIFT, _LARGEST_SHIFT + 1):
                raise DataError(
                    f"The clock shift for {text!r} must be a whole number of hours, from "
                    f"-{_LARGEST_SHIFT} to {_LARGEST_SHIFT}, not {hours!r}."
                )
            first, last = day_numbers(list(parse_period(text)))
            inside = (day >= first) & (day <= last)
            if not inside.any():
                raise DataError(f"The clock shift for {text!r} is outside the meter's dates.")
            moved[inside] = pd.Series(energy[inside]).shift(int(hours)).to_numpy()
        return self.with_columns({"energy": moved})


def wall_hours(index: pd.DatetimeIndex) -> np.ndarray:
    """Return what the clock shows at each stamp, in whole hours since 1970."""
    return index.tz_localize(None).to_numpy().astype("datetime64[h]").astype(np.int64)


def _stamps_of(table: pd.DataFrame, role: str) -> pd.DatetimeIndex:
    """Return a table's stamps, and refuse a table that is not by the hour."""
    if not isinstance(table, pd.DataFrame):
        raise DataError(
            f"The {role} must be a DataFrame, not {type(table).__name__}. Read one file, or "
            "several to be summed, with `bayes_es.read_hourly`."
        )
    check_frame(table, role)
    if is_billed(table):
        raise DataError(NOT_HOURLY.format("bills"))
    stamps = table.index
    if not isinstance(stamps, pd.DatetimeIndex) and "time" in table:
        stamps = pd.Index(table["time"])
    if not isinstance(stamps, pd.DatetimeIndex) or stamps.hasnans:
        raise DataError(
            f"Each row of the {role} must be indexed by its hour's start. Convert the stamps with "
            "`pandas.to_datetime`, or read the table with `bayes_es.read_hourly`."
        )
    wall = np.sort(stamps.tz_localize(None).as_unit("s").asi8, kind="stable")
    check_span(wall[0] // (24 * _HOUR), wall[-1] // (24 * _HOUR), role)
    steps = np.diff(wall)
    if not ((steps > 0) & (steps <= 12 * _HOUR)).any():
        raise DataError(NOT_HOURLY.format("one a day or fewer"))
    if (wall % _HOUR).any() or np.median(steps[steps > 0]) > _HOUR:
        raise DataError(
            f"The {role} does not have a row for each hour, stamped on the hour. Give "
            "every hour, or turn a meter's other readings into hours with `bayes_es.read_hourly`."
        )
    return stamps


def _without_impossible(
    values: np.ndarray, name: str, stamps: pd.DatetimeIndex, role: str
) -> np.ndarray:
    """Return weather with NaN for a few impossible hours, which their days' means could hide."""
    low, high, unit = _POSSIBLE[name]
    wrong = (values < low) | (values > high)
    if not wrong.any():
        return values
    finding = (
        f"The {name} of the {role} is not possible in {unit} in {wrong.sum():,} of its hours, "
        f"first {values[wrong][0]:g} at {stamps[wrong][0]:%Y-%m-%d %H:%M}."
    )
    if wrong.mean() > _MOST_IMPOSSIBLE:
        raise DataError(
            f"{finding} Convert the column to that unit, and set any marks for a missing value to "
            "NaN."
        )
    warn(f"{finding} Those values are taken as missing.")
    return np.where(wrong, np.nan, values)


def _on_zone_clock(stamps: pd.DatetimeIndex) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """Return every hour from a day before the stamps to a day after, and each stamp's place."""
    seconds = stamps.as_unit("s").asi8
    first = seconds.min() - _MARGIN * _HOUR
    every = np.arange(first, seconds.max() + _MARGIN * _HOUR, _HOUR).astype("datetime64[s]")
    index = pd.DatetimeIndex(every, tz="UTC").tz_convert(stamps.tz).as_unit(stamps.unit)
    return index, (seconds - first) // _HOUR


def _on_naive_clock(
    stamps: pd.DatetimeIndex, energy: np.ndarray | None
) -> tuple[pd.DatetimeIndex, np.ndarray]:
    """Do the same for stamps with no zone. The clock changes where they show it, as in a file.

    The place of an empty row for an hour that the clock skips is -1.
    """
    wall = wall_hours(stamps)
    values = np.zeros(len(wall)) if energy is None else energy
    offset = np.zeros(len(wall), dtype=np.int64)
    if (np.diff(wall) != 1).any() or np.isnan(values).any():
        rows = pd.DataFrame({"wall": wall * float(_HOUR), "value": values})
        offset = np.rint(revealed_offsets(rows, None) / _HOUR).astype(np.int64)
    instant = wall - offset
    order = np.lexsort((wall, instant))
    every = np.arange(instant.min() - _MARGIN, instant.max() + _MARGIN)
    latest = order[np.maximum(np.searchsorted(instant[order], every, side="right") - 1, 0)]
    index = pd.DatetimeIndex((every + offset[latest]).astype("datetime64[h]").astype(stamps.dtype))
    place = instant - every[0]
    is_skipped = np.isnan(values) & (wall != wall_hours(index)[place])
    return index, np.where(is_skipped, -1, place)
