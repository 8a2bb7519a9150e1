"""Regularities that tell the building from a fault.

A meter fails whatever the weather and the weekday, and seldom on the same dates in two years.
"""

from collections.abc import Iterator

import numpy as np

from bayes_es.checks import thresholds
from bayes_es.checks.faults.period import ScreenedPeriod
from bayes_es.data.days import day_of_year, weekday
from bayes_es.data.readings import Readings


def runs_in(marks: np.ndarray) -> list[slice]:
    """Return the runs of consecutive marks."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], marks, [False]])))
    return [slice(first, stop) for first, stop in zip(edges[::2], edges[1::2], strict=True)]


def marks_on(runs: list[slice], count: int) -> np.ndarray:
    """Return `count` marks, which are true within these runs."""
    marks = np.zeros(count, dtype=bool)
    for run in runs:
        marks[run] = True
    return marks


def unlikely_repeats(same: np.ndarray, same_elsewhere: np.ndarray | None) -> list[slice]:
    """Return the runs of one value that are too long for the resolution of their series.

    Parameters
    ----------
    same
        Whether each value, from the second on, equals the one before it.
    same_elsewhere
        The same for the other period, which shows the resolution if this one is mostly stuck.
    """
    runs = [slice(run.start, run.stop + 1) for run in runs_in(same)]
    if not runs:
        return []
    values = 1 + np.count_nonzero(~same)
    chance = (len(runs) - 1) / values  # that a new value is repeated, apart from the run in hand
    if same_elsewhere is not None:
        chance = min(chance, len(runs_in(same_elsewhere)) / (1 + np.count_nonzero(~same_elsewhere)))
    return [
        run for run in runs if values * chance ** (run.stop - run.start - 1) < thresholds.BY_CHANCE
    ]


def usual_for_the_date(other: Readings, day: np.ndarray) -> np.ndarray:
    """Return another period's mean use in each day's week of the year, or NaN. [kWh/day]"""
    weeks = np.minimum(day_of_year(other.day) // 7, 51)
    sums = np.bincount(weeks, np.repeat(other.per_day, other.length), 52)
    counts = np.bincount(weeks, minlength=52)
    return (sums / np.where(counts, counts, np.nan))[np.minimum(day_of_year(day) // 7, 51)]


def habitual(
    readings: Readings, marks: np.ndarray, other: Readings, other_marks: np.ndarray
) -> np.ndarray:
    """Mark the readings whose run the other period has too, near those dates and half as long."""
    longest = np.zeros(365)
    reach = np.arange(-thresholds.HABIT_REACH, thresholds.HABIT_REACH + 1)
    for run in runs_in(other_marks):
        days = _days_of(run, other)
        near = (day_of_year(days)[:, None] + reach) % 365
        longest[near] = np.maximum(longest[near], len(days))
    found = np.zeros_like(marks)
    for run in runs_in(marks):
        days = _days_of(run, readings)
        matched = 2 * longest[day_of_year(days) % 365] >= min(len(days), thresholds.LONG_RUN)
        if matched.mean() >= 0.5:
            firsts = readings.offsets[run] - readings.offsets[run.start]
            found[run] = np.logical_and.reduceat(matched, firsts)
    return found


def following_a_condition(period: ScreenedPeriod, marks: np.ndarray) -> np.ndarray:
    """Mark the days that follow the weather, the week, a regressor or another meter.

    A condition is a threshold on one of those, such as "warmer than 2 °C". The marks follow it if
    most days that meet it are marked, and runs start and stop on the very days that it does. Once
    its days are set aside, the rest may follow another condition.
    """
    runs = runs_in(marks)
    if period.readings.billed or len(runs) < thresholds.FEWEST_SWITCHES / 2:
        return period.unmarked()
    # A control may be installed late, or act in one season, so the days outside it do not count.
    left = marks_on([slice(max(runs[0].start - 1, 0), runs[-1].stop + 1)], len(marks))
    drivers, progress = list(_drivers(period, marks)), True
    while progress:
        progress = False
        for driver in drivers:
            days = np.flatnonzero(left & ~np.isnan(driver))
            if not marks[days].any():
                continue
            met = _best_condition(driver[days], marks[days])
            if _follows(marks[days], met):
                left[days[met]] = False
                progress = True
    return marks & ~left


def _drivers(period: ScreenedPeriod, marks: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the daily series whose high values might switch a meter on or off."""
    readings, context = period.readings, period.context
    weekdays = weekday(readings.day)
    yield (np.bincount(weekdays, marks) / np.bincount(weekdays).clip(min=1))[weekdays]
    yield period.fitted.options.calendar.quiet(readings.day).astype(float)
    for values in readings.columns.values():
        yield values
        yield -values
    for series in (context.irradiation, *context.other_meters):
        if series is not None:
            yield period.per_reading(series)


def _best_condition(driver: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Return the days above the threshold that best separates the marked days from the others."""
    values, place = np.unique(driver, return_inverse=True)
    votes = np.bincount(place, np.where(marks, 1, -1))
    return driver >= values[::-1][np.cumsum(votes[::-1]).argmax()]


def _follows(marks: np.ndarray, met: np.ndarray) -> bool:
    switches = np.diff(marks.astype(int))
    agreeing = np.count_nonzero(switches * np.diff(met.astype(int)) > 0)
    needed = max(thresholds.FEWEST_SWITCHES, thresholds.SWITCH_SHARE * np.count_nonzero(switches))
    return bool(agreeing >= needed and marks[met].mean() >= thresholds.PATTERN_SHARE)


def _days_of(run: slice, readings: Readings) -> np.ndarray:
    first = readings.offsets[run.start]
    return readings.day[first : first + readings.length[run].sum()]
