"""Local time: where each day begins, and the clock changes that naive stamps reveal."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells import names, zones
from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.stamps import HOUR, to_dates
from bayes_es.readers.cells.text import as_text, plain
from bayes_es.readers.files.header import stated
from bayes_es.readers.files.tables import Table
from bayes_es.readers.log import option
from bayes_es.readers.options import Options

_OFFSET_LABEL = re.compile("utc offset( s| seconds)?|time ?zone")
_ZONE_LABEL = re.compile("time ?zone|fuseau( horaire)?|zeitzone")


@dataclass(frozen=True)
class ZoneClock:
    """The clock of a named time zone."""

    zone: dt.tzinfo

    def offsets(self, wall: np.ndarray, second: np.ndarray | None = None) -> np.ndarray:
        """Return the UTC offset at each time on the clock, or at its `second` showing. [s]"""
        naive = pd.DatetimeIndex(wall.astype("int64").astype("datetime64[s]"))
        summer = np.ones(len(wall), dtype=bool) if second is None else ~second
        local = naive.tz_localize(self.zone, ambiguous=summer, nonexistent="shift_forward")
        return wall - local.as_unit("s").asi8


@dataclass(frozen=True)
class OffsetClock:
    """The clock that a file's stamps show: an offset from each of some times on."""

    since: np.ndarray
    offset: np.ndarray

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "OffsetClock":
        """Return the clock of rows that have a `wall` time and an `offset`."""
        wall, offset = rows["wall"].to_numpy(), rows["offset"].to_numpy()
        instant = wall - offset
        if (instant[1:] < instant[:-1]).any():
            order = np.argsort(instant, kind="stable")
            wall, offset = wall[order], offset[order]
        changes = np.append(0, 1 + np.flatnonzero(offset[1:] != offset[:-1]))
        return cls(np.maximum.accumulate(wall[changes]), offset[changes])

    def offsets(self, wall: np.ndarray) -> np.ndarray:
        """Return the UTC offset at each time on the clock. [s]"""
        return self.offset[np.maximum(np.searchsorted(self.since, wall, side="right") - 1, 0)]


type Clock = ZoneClock | OffsetClock


def zone_clock(name: str, keyword: str = "timezone") -> ZoneClock:
    """Return the clock of a zone such as Europe/Paris, UTC or UTC-05:00."""
    return ZoneClock(zones.zone_named(name, keyword))


def own_clock(rows: pd.DataFrame) -> OffsetClock | None:
    """Return the local clock that stamps state. Naive stamps and UTC state none."""
    offset = rows["offset"]
    if not offset.any():
        return None
    clock = OffsetClock.of(rows)
    years = np.ptp(clock.since) / (365 * DAY)
    if np.ptp(clock.offset) > HOUR or len(clock.since) > 4 * (years + 1):
        raise DataError(
            "The UTC offsets vary more than a clock does, so they do not tell the local "
            f"days. Give the building's time zone with {option('timezone')}."
        )
    return clock


def with_offsets(
    times: pd.DataFrame, table: Table, columns: list[str], options: Options
) -> pd.DataFrame:
    """Add the offsets that a file states apart from its stamps, and put UTC on that clock."""
    local = [c for c in stated(table.preamble, _OFFSET_LABEL) if re.fullmatch(r"-?\d{3,5}|0", c)]
    shift = float(local[0]) if local else None
    if not times["offset"].fillna(1).any():
        for name in filter(lambda name: _OFFSET_LABEL.fullmatch(plain(name)), table.cells):
            seconds = pd.to_numeric(table.cells[name], errors="coerce")
            shift = seconds if (seconds % 900 == 0).all() else shift
        if shift is not None:
            wall = times["wall"] + shift
            return times.assign(wall=wall, offset=shift, time=wall % DAY)
    return times.assign(offset=_stated_offsets(times, table, columns, shift, options))


def _stated_offsets(
    times: pd.DataFrame, table: Table, columns: list[str], shift: float | None, options: Options
) -> np.ndarray:
    """Return each row's UTC offset from its stamp, the options or the header; else NaN. [s]"""
    offset, wall = times["offset"].to_numpy(), times["wall"].to_numpy()
    naive = np.isnan(offset)
    if not naive.any():
        return offset
    if options.meter_timezone:
        clock = zone_clock(options.meter_timezone, "meter_timezone")
        return np.where(naive, clock.offsets(wall, times["wall"].duplicated().to_numpy()), offset)
    if shift is not None:
        return np.where(naive, shift, offset)
    named = [plain(cell) for cell in stated(table.preamble, _ZONE_LABEL)]
    in_names = any(names.UTC.search(plain(n)) and not re.search(r"[-+] ?\d", n) for n in columns)
    zone_columns = [name for name in table.cells if _ZONE_LABEL.fullmatch(plain(name))]
    in_rows = any((as_text(table.cells[name]) == "UTC").all() for name in zone_columns)
    if table.layout.utc or in_names or in_rows or "utc" in named:
        return np.where(naive, 0.0, offset)
    if not naive.all():
        raise DataError(
            f"Row {times.index[naive][0]} has no UTC offset, and others have one. Give the zone of "
            f"such stamps with {option('meter_timezone')}."
        )
    return offset


def revealed_offsets(rows: pd.DataFrame, zone: dt.tzinfo | None) -> np.ndarray:
    """Return offsets, up to a constant, under which naive stamps count the time that passed. [s]

    The clock is taken to change only where the stamps show it: on a date and at an hour when it
    does in `zone`, or in a usual zone, they skip an hour or repeat one. A logger that keeps
    standard time all year, or an export that merges the repeated hour, thus has days of 24 hours.

    Parameters
    ----------
    rows
        `wall` and `value`. Of two rows with one stamp, the earlier reading comes first.
    """
    order = np.argsort(rows["wall"].to_numpy(), kind="stable")
    wall, value = rows["wall"].to_numpy()[order], rows["value"].to_numpy()
    steps = np.zeros(len(wall) + 1)
    done = set()
    first, last = to_dates(wall[[0, -1]] // DAY).year
    for hour, forward in zones.changes(zone, range(first, last + 1)):
        low, high = np.searchsorted(wall, [hour - 2 * HOUR, hour + 3 * HOUR + 1])
        if hour // DAY in done or high - low < 2:
            continue
        near, read = wall[low:high] - hour, value[order[low:high]]
        if forward:
            after = _row_after_skipped_hour(near, read)
            if after is not None:
                steps[low + after] += HOUR
                done.add(hour // DAY)
        else:
            again = _rows_of_repeated_hour(near, read)
            if again.any():
                winter = again | (np.arange(len(near)) > np.flatnonzero(again)[-1])
                steps[low : high + 1] -= HOUR * np.diff(winter, prepend=0, append=1)
                done.add(hour // DAY)
    offsets = np.empty(len(wall))
    offsets[order] = np.cumsum(steps[:-1])
    return offsets


def _row_after_skipped_hour(near: np.ndarray, value: np.ndarray) -> int | None:
    """Return the first row after the skipped hour, which starts at `near` 0, if there is one."""
    read = np.flatnonzero(~np.isnan(value))
    before, after = read[near[read] <= 0], read[near[read] >= HOUR]
    if not (before.size and after.size) or before.size + after.size < read.size:
        return None
    if near[after[0]] - near[before[-1]] <= HOUR:
        return None
    gaps = np.diff(np.unique(near[read]))
    return int(after[0]) if gaps.min() <= HOUR else None


def _rows_of_repeated_hour(near: np.ndarray, value: np.ndarray) -> np.ndarray:
    """Return the rows that are the second showing of the hour that starts at `near` 0."""
    stamps, first, counts = np.unique(near, return_index=True, return_counts=True)
    again = np.zeros(len(near), dtype=bool)
    # More often than the hours around it, which overlapping downloads repeat as well.
    repeated = (counts > counts.min()) & (stamps >= 0) & (stamps <= HOUR)
    if repeated.any() and np.ptp(stamps[repeated]) < HOUR:
        for start, size in zip(first[repeated], counts[repeated], strict=True):
            group = slice(start, start + size)
            again[group] = value[group] != value[start]
            again[start] = False
            again[start + size - 1] |= not again[group].any()
    return again
