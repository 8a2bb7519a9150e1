"""A meter that stopped: at zero, at next to nothing, or at one value."""

import numpy as np

from bayes_es.data.days import day_of_year
from bayes_es.data.readings import Readings
from bayes_es.inference.fitted import Fitted
from bayes_es.savings.drift import evidence
from bayes_es.savings.period_refit import PeriodRefit

NOTHING, IDLE = 0.002, 0.05
"""Shares of the baseline's mean use: a reading that counts as zero, and a mean that allows one."""

FAINT, SHORTEST_FAINT_RUN = 0.08, 21
"""Use under this share of what is usual for the date, for so many days, counts as zero too."""

SHORTEST_STUCK_RUN = 5
COARSE, FEWEST_COARSE = 0.02, 4
"""A meter that moves in steps of this share of its readings must repeat itself so many times."""

HABIT, LONG = 21, 60
"""A run is a habit if the other period has one this close in the year, and half as long. [days]

Any run beyond the second counts as that long.
"""


def dead_readings(
    fitted: Fitted,
    own: PeriodRefit,
    counted: Readings,
    other: Readings | None,
    doubted: np.ndarray,
) -> np.ndarray:
    """Mark the zeros that neither the weather nor the building's habits explain."""
    level = evidence(fitted).level
    zero = level * NOTHING * (counted.energy.min() >= 0)
    nothing = (np.abs(_rate(counted)) <= zero) | _faint(own, other, level)
    if not nothing.any():
        return nothing
    habits = [] if other is None else _days_of(_runs(np.abs(_rate(other)) <= zero), other)
    dead = _unusual(_runs(nothing), counted, habits) & ~_idle(fitted, own, level)
    # A baseline's model may have taken the zeros for a season. Only the other period can tell.
    views = [own] if other is None or counted.billed else [own, own.by_weather_alone()]
    dead &= np.max([view.fitted_without(doubted | dead) for view in views], axis=0) > IDLE * level
    return dead | _spoilt_neighbours(own, dead, doubted | nothing)


def stuck_readings(counted: Readings, other: Readings | None) -> np.ndarray:
    """Mark the runs of one value, in all or for each day, that are no habit."""
    habits = [] if other is None else _days_of(_repeats(other), other)
    return _unusual(_repeats(counted), counted, habits)


def _rate(readings: Readings) -> np.ndarray:
    return readings.energy / readings.length


def _runs(marks: np.ndarray) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.r_[False, marks, False]))
    return list(map(slice, edges[::2], edges[1::2]))


def _days_of(runs: list[slice], readings: Readings) -> list[np.ndarray]:
    edges = np.r_[readings.offsets, len(readings.day)]
    return [readings.day[edges[run.start] : edges[run.stop]] for run in runs]


def _repeats(readings: Readings) -> list[slice]:
    rate, energy = _rate(readings), readings.energy
    same = (np.diff(energy) == 0) | np.isclose(rate[1:], rate[:-1], rtol=1e-9, atol=0)
    step = np.diff(np.unique(energy)).min(initial=np.inf)
    coarse = step > COARSE * np.median(np.abs(energy)) and np.allclose(
        (energy / step + 0.5) % 1, 0.5
    )
    fewest = FEWEST_COARSE if coarse else 2
    runs = (slice(run.start, run.stop + 1) for run in _runs(same & (energy[1:] != 0)))
    return [
        run
        for run in runs
        if run.stop - run.start >= fewest and readings.length[run].sum() >= SHORTEST_STUCK_RUN
    ]


def _faint(own: PeriodRefit, other: Readings | None, level: float) -> np.ndarray:
    """Mark long runs far under the other period's use at those dates, and under this one's own."""
    readings, marks = own.readings, np.zeros(len(own.readings), dtype=bool)
    if other is None or own.use.min() < 0:
        return marks
    date, week = day_of_year(other.day) // 7, day_of_year(readings.day) // 7
    sums, counts = (np.bincount(date, x, 53) for x in (np.repeat(_rate(other), other.length), None))
    usual = readings.per_reading((sums / np.maximum(counts, 1))[week]) / readings.length
    if not (busy := usual > 0.25 * level).any():
        return marks
    scale = np.quantile(own.use[busy] / usual[busy], 0.75)  # what a saving has left of it
    for run in _runs(busy & (own.use < FAINT * scale * usual)):
        rest = np.delete(own.use, run)
        long = readings.length[run].sum() >= SHORTEST_FAINT_RUN
        marks[run] = long and len(rest) > 0 and own.use[run].mean() < 0.5 * np.median(rest)
    return marks


def _unusual(runs: list[slice], readings: Readings, habits: list[np.ndarray]) -> np.ndarray:
    """Mark the runs that the other period has none like, and the ends of those that outlast it."""
    longest = np.zeros(365)
    for days in habits:
        near = (day_of_year(days)[:, None] + np.arange(-HABIT, HABIT + 1)) % 365
        longest[near] = np.maximum(longest[near], len(days))
    marks = np.zeros(len(readings), dtype=bool)
    for run, days in zip(runs, _days_of(runs, readings), strict=True):
        alone = longest[day_of_year(days) % 365] < min(len(days), LONG) / 2
        firsts = readings.offsets[run] - readings.offsets[run.start]
        marks[run] = np.logical_or.reduceat(alone, firsts) | (alone.mean() > 0.5)
    return marks


def _idle(fitted: Fitted, own: PeriodRefit, level: float) -> np.ndarray:
    """Mark where the model expects next to nothing, in weather or on days that explain it."""
    readings, terms = own.readings, fitted.terms
    excused = readings.touching(fitted.calendar.quiet(readings.day))
    if "heating" in terms or "cooling" in terms:
        middle = np.median(fitted.readings.columns["temperature"])
        warm = readings.per_reading(readings.columns["temperature"]) / readings.length > middle
        excused = excused | (warm if "cooling" not in terms else ~warm & ("heating" not in terms))
    return excused & (own.start < 2 * IDLE * level)


def _spoilt_neighbours(own: PeriodRefit, dead: np.ndarray, doubted: np.ndarray) -> np.ndarray:
    """A meter dies within a bill, and may make up for it in its first reading back."""
    before, after = np.r_[dead[1:], False] & own.readings.billed, np.r_[False, dead[:-1]]
    if not (beside := (before | after) & ~doubted).any():
        return beside
    implied, noise = own.fitted_without(doubted | beside), own.noise_without(doubted | beside)
    return beside & (np.abs(own.use - implied) > np.maximum(3 * noise, 0.1 * np.abs(implied)))
