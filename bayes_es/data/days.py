"""Days as whole numbers, counted from 1970-01-01, which is how the arrays hold them."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_es.periods import Period

YEAR = 365.25
"""The mean length of a year. [days]"""


def day_numbers(dates: ArrayLike | Sequence[date]) -> np.ndarray:
    """Turn dates into day numbers."""
    return np.asarray(dates).astype("datetime64[D]").astype(np.int64)


def to_dates(day: np.ndarray) -> pd.DatetimeIndex:
    """Turn day numbers into dates."""
    return pd.DatetimeIndex(midnights(day), name="date")


def spans_of(day: np.ndarray) -> list[Period]:
    """Return the runs of consecutive days among these."""
    runs = np.split(day, np.flatnonzero(np.diff(day) > 1) + 1)
    return [Period(*to_dates(run[[0, -1]])) for run in runs if len(run)]


def longest_run(day: np.ndarray) -> int:
    """Return the length of the longest run of consecutive days among these, which are in order."""
    ends = np.flatnonzero(np.diff(day) > 1)
    return int(np.diff(np.concatenate([[-1], ends, [len(day) - 1]])).max())


def midnights(day: np.ndarray) -> np.ndarray:
    """Turn day numbers into NumPy's stamps, which are quicker to make than an index."""
    return day.astype("datetime64[D]").astype("datetime64[us]")


def weekday(day: np.ndarray) -> np.ndarray:
    """Return the day of the week, 0 for Monday."""
    return (day + 3) % 7


def day_of_year(day: np.ndarray) -> np.ndarray:
    """Return each date's place in a year of 365 days, from 1. A leap day counts as 28 February.

    This is right from 1901 to 2099, when every fourth year is a leap year.
    """
    since_leap_year = (day + 731) % 1461  # 1968, a leap year, began 731 days before 1970
    past_leap_day = since_leap_year >= 59
    return (since_leap_year - past_leap_day) % 365 + 1
