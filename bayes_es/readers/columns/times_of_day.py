"""Columns that place a row within its date: times, and the numbers of hours or half hours."""

import numpy as np
import pandas as pd

from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.stamps import HOUR, parse_times
from bayes_es.readers.cells.text import as_text
from bayes_es.readers.cells.zones import change_on, zone_named


def intervals_a_day(column: pd.Series) -> int:
    """Return into how many parts a column's numbers divide each day, or 0 if they do not.

    Hours from 0 to 23 are times of day, and need no such reading.
    """
    number = pd.to_numeric(column.head(3000), errors="coerce").astype(float)
    number = number[number <= 300]  # not a total
    if len(number) < 20 or (number % 1).any() or (abs(number.diff()) <= 1).mean() < 0.8:
        return 0
    parts = number.max() + (number.min() == 0)
    if number.min() not in (0, 1) or (number.min() == 0 and parts <= 25):
        return 0
    return next((n for n in (24, 48, 96, 144, 288) if abs(parts - n) <= n / 24), 0)


def with_time(dates: pd.DataFrame, column: pd.Series) -> pd.DataFrame:
    """Return stamps, as `parse_stamps` gives them, with the times of day in a column."""
    time, offset = parse_times(column)
    if (as_text(column) == "").all():
        return dates
    day = dates["wall"].to_numpy() // DAY * DAY
    first = pd.Series(time).groupby(day).transform("first").to_numpy()
    closing = (time == 0) & (first > 0) & (first <= HOUR)
    if closing.sum() > (time == 0).sum() / 2:  # each date runs from 00:15 to 00:00
        time = np.where(closing, DAY, time)
    return dates.assign(wall=day + time, time=time, offset=offset)


def with_numbers(
    dates: pd.DataFrame, column: pd.Series, parts: int, minutes: pd.Series | None, zone: str | None
) -> pd.DataFrame:
    """Return the stamps of the ends of numbered intervals, and their `length`."""
    number = pd.to_numeric(column, errors="coerce").astype(float)
    day, step = dates["wall"] // DAY, DAY / parts
    time = (number + (number.min() == 0)) * step
    time = time.where(time.between(step, DAY + HOUR))
    shown = time.copy()
    # Where the clock changes, the numbers run on to 23 or 25 hours.
    for date, last in time.groupby(day).max().loc[lambda end: abs(end - DAY) == HOUR].items():
        change = change_on(int(date), zone_named(zone) if zone else None)
        if change and change[1] == (last < DAY):
            later = (day == date) & (time >= change[0] % DAY + HOUR * (last > DAY))
            shown[later] += DAY - last
    if minutes is not None and minutes.nunique() > 1:  # parts of the hour that ends as numbered
        step = 60 * minutes[minutes > 0].min()
        ends = 60 * minutes + step if minutes.iloc[0] == 0 else 60 * minutes.replace(0, 60)
        shown += ends - HOUR
    return dates.assign(wall=day * DAY + shown, time=shown, length=step)
