"""Cumulative registers: recognising one, and the energy between its readings."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells import names
from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.stamps import HOUR, show
from bayes_es.readers.cells.text import plain
from bayes_es.readers.files.tables import Table
from bayes_es.readers.log import Log, count, option
from bayes_es.readers.options import Options

_EITHER = "--cumulative or --no-cumulative (cumulative=True or False in Python)"
_NOT_CUMULATIVE = "--no-cumulative (cumulative=False in Python)"
_LEAP = 100  # times the usual high rate: another meter's register, not consumption


def is_register(rows: pd.DataFrame, column: str, table: Table, options: Options, log: Log) -> bool:
    """Return whether a column of energy is a running total, from its name and its course."""
    known = table.layout.cumulative if options.cumulative is None else options.cumulative
    if known is not None:
        return known
    course, words = _Course.of(rows), plain(column)
    if names.REGISTER.search(words):
        if course.falls > max(2, course.rises / 4):
            raise DataError(
                f"{column!r} is named like a register, but falls {count(course.falls, 'time')}. "
                f"Say whether it is a running total with {_EITHER}."
            )
        return True
    if course.restarts_daily:
        raise DataError(
            f"{column!r} rises through each day and starts again, like a counter that is reset "
            f"daily. Export each interval's use, or if this is it, use {_NOT_CUMULATIVE}."
        )
    if not names.READING.search(words):
        if course.rises < 10 or course.falls > min(course.resets, 1) + course.rises / 20:
            return False
        if course.is_straight and (names.USE.search(words) or course.height < 500):
            log.note(
                f"{column!r} rises in a straight line, and is not read as a running total. "
                f"If it is one, use {option('cumulative')}."
            )
            return False
        # Consumption can rise for some weeks in autumn, but not for longer.
        if course.rises < 60 and course.days < 180 and course.height < 50:
            raise DataError(
                f"{column!r} hardly ever falls, so it may be a running total. "
                f"Say whether it is with {_EITHER}."
            )
    elif not course.climbs:
        return False
    log.note(
        f"{column!r} hardly ever falls, and is read as a register's running total. "
        f"If it is not one, use {_NOT_CUMULATIVE}."
    )
    return True


class _Course(NamedTuple):
    """How a column's values move from one reading to the next."""

    rises: int
    falls: int
    resets: int  # the falls that lose nine tenths of the value
    days: float
    height: float  # the usual value, in usual rises
    is_straight: bool  # every rise is the same, which no real meter does

    @classmethod
    def of(cls, rows: pd.DataFrame) -> "_Course":
        wall, value = rows["wall"].to_numpy(), rows["value"].to_numpy()
        if 0 < rows["estimated"].sum() < len(rows) - 1:  # an estimate may overshoot
            value = np.where(rows["estimated"], np.nan, value)
        if (
            wall[0] > wall[-1] or np.diff(wall).min(initial=0) < -HOUR
        ):  # more than the clock going back
            value = value[np.argsort(wall, kind="stable")]
        value = value[~np.isnan(value)]
        changes = np.diff(value)
        rises = changes[changes > 0]
        return cls(
            rises=len(rises),
            falls=int((changes < 0).sum()),
            resets=int(((changes < 0) & (value[1:] < value[:-1] / 10)).sum()),
            days=np.ptp(wall) / DAY,
            height=np.median(value[:1000]) / np.median(rises[:1000]) if len(rises) else 0,
            is_straight=len(rises) > 0 and np.ptp(rises) < 1e-6 * rises.max(),
        )

    @property
    def climbs(self) -> bool:
        """Whether the values rise, but for a few swaps, false zeros and slips."""
        few = self.falls - self.resets <= self.rises / 20 and self.resets <= max(2, self.rises / 10)
        return self.rises >= max(1, self.falls) and few

    @property
    def restarts_daily(self) -> bool:
        """Whether the values fall once a day, mostly to nearly nothing."""
        daily = max(3, 0.8 * self.days - 1) <= self.falls <= self.days + 1
        mostly = self.resets > self.falls / 2 and self.rises > 4 * self.falls
        return daily and mostly and not self.is_straight


def differences(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Return the intervals between a register's readings, with the energy used in each.

    Parameters
    ----------
    rows
        The readings in order, each at a distinct `instant`.
    """
    rows = _without_estimates(rows.dropna(subset="value"), log)
    false = _false_readings(rows["value"].to_numpy())
    if false.any():
        log.note(
            f"Left out: {count(false.sum(), 'register reading')} out of line with those on both "
            f"sides, first on {show(rows['wall'][false].iloc[0])}."
        )
        rows = rows[~false]
    if len(rows) < 2:
        raise DataError("A register needs two readings to give any energy. Export a longer range.")
    length, used = np.diff(rows["instant"].to_numpy()), np.diff(rows["value"].to_numpy())
    rate = used / length
    high = np.quantile(rate[rate > 0], 0.9, method="lower") if (rate > 0).any() else 0
    swapped = (rate < 0) | (rate > _LEAP * high)
    if swapped.any():
        log.note(
            f"The register falls or leaps {count(swapped.sum(), 'time')}, as when a meter is "
            f"changed, first after {show(rows['wall'].iloc[swapped.argmax()])}. "
            "The energy across each change is missing."
        )
    start, value = rows["instant"].to_numpy()[:-1], np.where(swapped, np.nan, used)
    return rows.iloc[1:].assign(instant=start, length=length, value=value)


def _without_estimates(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Leave out the estimates, days from any other reading, that an actual reading follows."""
    estimated = rows["estimated"]
    if not estimated.any():
        return rows
    apart = rows["instant"].diff().bfill() > 1.5 * DAY
    corrected = estimated & apart & (~estimated)[::-1].cummax()[::-1]
    if corrected.any():
        log.note(
            f"Merged with the next actual reading: {count(corrected.sum(), 'estimated reading')}, "
            f"first on {show(rows['wall'][corrected].iloc[0])}."
        )
    return rows[~corrected]


def _false_readings(value: np.ndarray) -> np.ndarray:
    """Return the zeros that the register recovers from, and the lone dips and spikes."""
    others = pd.Series(value).mask(value == 0)
    false = ((value == 0) & (others.bfill() >= others.ffill())).to_numpy(copy=True)
    kept = np.flatnonzero(~false)
    before, here, after = (value[kept][part] for part in (np.s_[:-2], np.s_[1:-1], np.s_[2:]))
    false[kept[1:-1]] = (before <= after) & ((here < before) | (here > after))
    return false
