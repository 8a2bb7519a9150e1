"""Cumulative registers: recognising one, and the energy between its readings."""

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers import names
from bayes_es.readers.dates import DAY
from bayes_es.readers.log import Log, count, option
from bayes_es.readers.options import Options
from bayes_es.readers.stamps import show
from bayes_es.readers.tables import Table
from bayes_es.readers.text import plain

_LEAP = 100  # times the usual high rate: another meter's register, not consumption


def is_register(rows: pd.DataFrame, column: str, table: Table, options: Options, log: Log) -> bool:
    """Return whether a column of energy is a running total, from its name and its course."""
    known = table.layout.cumulative if options.cumulative is None else options.cumulative
    if known is not None:
        return known
    read = rows[["wall", "value"]].dropna()
    if not read["wall"].is_monotonic_increasing:
        read = read.sort_values("wall", kind="stable")
    changes = np.diff(read["value"].to_numpy())
    rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
    words = plain(column)
    remedy = "--cumulative or --no-cumulative (cumulative=True or False in Python)"

    if names.REGISTER.search(words):
        if falls > max(2, rises / 4):
            raise DataError(
                f"{column!r} is named like a register, but falls {count(falls, 'time')}. "
                f"Say whether it is a running total with {remedy}."
            )
        return True
    # A swap or a false zero falls by most of the total. Consumption falls by little, and often.
    resets = int((changes < -0.9 * read["value"].to_numpy()[:-1]).sum())
    named_reading = bool(names.READING.search(words))
    if named_reading:
        rising = rises > falls and falls - resets <= rises / 20 and resets <= max(2, rises / 10)
    else:
        rising = rises >= 10 and falls <= (1 if resets else 0) + rises / 20
    if not rising:
        return False
    _refuse_daily_counter(read)
    if not named_reading and np.ptp(changes[changes > 0]) < 1e-6 * changes.max():
        log.note(
            f"{column!r} rises in a straight line, and is not read as a running total. "
            f"If it is one, use {option('cumulative')}."
        )
        return False
    # Consumption can rise for some weeks in autumn, but not for a season or through 60 readings.
    is_long = rises >= 60 or np.ptp(read["wall"].to_numpy()) > 180 * DAY
    is_large = read["value"].median() > 50 * np.median(changes[changes > 0])
    if not (named_reading or is_long or is_large):
        raise DataError(
            f"{column!r} hardly ever falls, so it may be a running total. Say which with {remedy}."
        )
    log.note(
        f"{column!r} hardly ever falls, and is read as a register's running total. "
        "If it is not one, use --no-cumulative (cumulative=False in Python)."
    )
    return True


def _refuse_daily_counter(read: pd.DataFrame) -> None:
    falls = read["value"].diff() < 0
    days = np.ptp(read["wall"].to_numpy()) / DAY
    if len(read) > 20 * days and falls.sum() > max(2, days / 2):
        raise DataError(
            "The energy rises through each day and then starts again, like a counter that is "
            "reset daily. Export the use of each interval or the meter's own register, or use "
            "--no-cumulative (cumulative=False in Python)."
        )


def differences(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Return the intervals between a register's readings, with the energy used in each.

    Parameters
    ----------
    rows
        The readings in order, each at a distinct `instant`.
    """
    rows = rows.dropna(subset="value")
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
    return rows.iloc[:-1].assign(length=length, value=np.where(swapped, np.nan, used))


def _false_readings(value: np.ndarray) -> np.ndarray:
    """Return the zeros that the register recovers from, and the lone dips and spikes."""
    others = pd.Series(value).mask(value == 0)
    false = ((value == 0) & (others.bfill() >= others.ffill())).to_numpy(copy=True)
    kept = np.flatnonzero(~false)
    before, here, after = (value[kept][part] for part in (np.s_[:-2], np.s_[1:-1], np.s_[2:]))
    false[kept[1:-1]] = (before <= after) & ((here < before) | (here > after))
    return false
