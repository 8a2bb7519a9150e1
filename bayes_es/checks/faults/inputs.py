"""Weather and regressors that were not measured: a filled gap, a stuck sensor, another unit.

A column is compared with its own seasonal curve. Real weather can be unusual too, so the meter is
called as a witness: days stay suspect if the use fits the season better than what was recorded.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bayes_es.checks import thresholds
from bayes_es.checks.faults.patterns import marks_on, runs_in, unlikely_repeats
from bayes_es.checks.faults.period import ScreenedPeriod
from bayes_es.data.days import YEAR, day_of_year
from bayes_es.data.frames import POSSIBLE
from bayes_es.data.readings import Readings
from bayes_es.savings.period_refit import PeriodRefit
from bayes_es.savings.predictions import expected

_RUN_LENGTHS = (1, 3, 7, 14, 21, 30, 45, 60, 90, 120, 180, 270)
_HARMONICS = 2
_MOST_OF_A_PERIOD = 2 / 3
_UNITS = {"temperature": " °C", "irradiation": " W/m²", "wind": " m/s"}


@dataclass(frozen=True)
class InputFault:
    """Suspect days of one column.

    Attributes
    ----------
    days
        Marks on the days of the period's readings.
    cause
        What is wrong, as a sentence without its dates.
    excess
        The use predicted from the recorded values, minus that from seasonal ones. [kWh]
    doubt
        The standard deviation of `excess`, since the true values are not known. [kWh]
    """

    column: str
    days: np.ndarray
    cause: str
    excess: float
    doubt: float


class _Suspicion(NamedTuple):
    """Odd values of a column. `right` and `sd` are on its scale, for all of its days."""

    marks: np.ndarray
    cause: str
    right: np.ndarray  # what the values should have been
    sd: float  # how far a day's true value may be from that
    evidence: float | None  # the χ² by which the use must prefer those; None if none is needed


@dataclass(frozen=True, eq=False)
class _Column:
    """The known values of one column in one period."""

    name: str
    day: np.ndarray
    values: np.ndarray
    shift: float | None  # sun and wind vary by factors, so they are taken as log(value + shift)

    @cached_property
    def scaled(self) -> np.ndarray:
        return self.values if self.shift is None else np.log(self.values.clip(min=0) + self.shift)

    def unscaled(self, scaled: np.ndarray) -> np.ndarray:
        return scaled if self.shift is None else (np.exp(scaled) - self.shift).clip(min=0)

    @cached_property
    def same(self) -> np.ndarray:
        return np.diff(self.values) == 0

    @cached_property
    def harmonics(self) -> np.ndarray:
        angles = np.outer(np.arange(1, _HARMONICS + 1), 2 * np.pi * self.day / YEAR)
        return np.vstack([np.ones(len(self.day)), np.cos(angles), np.sin(angles)])

    @cached_property
    def scatter(self) -> np.ndarray:
        """The standard deviation about a straight line, in each window of days."""
        width = thresholds.SMOOTH_WINDOW
        if len(self.day) < 2 * width:
            return np.empty(0)
        windows = sliding_window_view(self.scaled - self.scaled.mean(), width)
        time = np.arange(width) - (width - 1) / 2
        squares = np.vecdot(windows, windows) - windows.sum(axis=1) ** 2 / width
        return np.sqrt((squares - (windows @ time) ** 2 / (time @ time)).clip(min=0) / (width - 2))


def input_faults(period: ScreenedPeriod, doubted: np.ndarray) -> Iterator[InputFault]:
    """Yield the faults of each column that the model reads. `doubted` marks suspect energy.

    A baseline's temperature is screened in any case, since a fault may be why it is not read.
    """
    names = dict.fromkeys(period.fitted.needs)
    if period.is_baseline and "temperature" in period.readings.columns:
        names["temperature"] = None
    baseline = period.fitted.baseline.counted
    for name in names:
        own = _column(period.readings, name, baseline)
        other = None if period.other is None else _column(period.other.counted, name, baseline)
        if own is None:
            continue
        for suspicion in _suspicions(own, other, period.is_baseline):
            fault = _confirmed(period, own, suspicion, doubted)
            if fault is not None:
                yield fault


def _column(readings: Readings, name: str, baseline: Readings) -> _Column | None:
    values = readings.columns.get(name, np.empty(0))
    known = ~np.isnan(values)
    if known.sum() < 2:
        return None
    shift = None
    if name in ("irradiation", "wind"):
        shift = 0.1 * np.nanmean(np.abs(baseline.columns[name])) + 1e-9
    return _Column(name, readings.day[known], values[known], shift)


def _suspicions(own: _Column, other: _Column | None, is_baseline: bool) -> Iterator[_Suspicion]:
    """Yield what is odd about a column in itself, with no day in two suspicions."""
    is_weather = own.name in POSSIBLE
    stuck = _stuck(own, other)
    exact = stuck | _recurring(own, stuck)
    smooth = _too_smooth(own, other) & ~exact
    sound = [(own, ~exact & ~smooth)]
    if other is not None:
        sound.append((other, ~_stuck(other, own)))
    run = _unseasonal(own, ~exact & ~smooth, sound[-1], is_baseline)
    if not (exact.any() or smooth.any() or run):
        return

    normal, sd = _seasonal_curve(own, sound)
    for value in np.unique(own.values[exact]):
        marks = exact & (own.values == value)
        # A regressor may really rest at an end of its range, as production does at zero.
        sure = stuck[marks].any() and (is_weather or own.values.min() < value < own.values.max())
        cause = f"is exactly {value:zg}{_UNITS.get(own.name, '')}"
        evidence = 0.0 if is_weather else thresholds.WITNESS
        yield _Suspicion(marks, cause, normal, sd, None if sure else evidence)
    if smooth.any():
        yield _Suspicion(smooth, "is too steady to have been measured outdoors", normal, sd, None)
    if run:
        marks, departure = run
        cause = f"is far too {'high' if departure > 0 else 'low'} for the season"
        if marks.mean() <= _MOST_OF_A_PERIOD:
            yield _Suspicion(marks, cause, own.scaled - departure, sd, thresholds.WITNESS)
        elif is_weather:  # the use is no witness, since a refit takes up such a change
            yield _Suspicion(marks, f"{cause}, beside the baseline's,", normal, sd, None)


def _confirmed(
    period: ScreenedPeriod, own: _Column, suspicion: _Suspicion, doubted: np.ndarray
) -> InputFault | None:
    """Return a suspicion as a fault, unless the use bears out the record or nothing is at stake."""
    marks, recorded = suspicion.marks, period.data.net
    days = np.isin(recorded.day, own.day[marks])
    corrected = _with_values(recorded, own.name, days, own.unscaled(suspicion.right)[marks])
    if suspicion.evidence is not None:
        before, after = _misfit(period, recorded, doubted), _misfit(period, corrected, doubted)
        if (before - after) * np.count_nonzero(~doubted) <= suspicion.evidence * after:
            return None

    spread = suspicion.sd * np.sqrt(min(thresholds.MEMORY / marks.sum(), 1))
    varied = _with_values(recorded, own.name, days, own.unscaled(suspicion.right + spread)[marks])
    predicted = expected(period.fitted, corrected).sum()
    excess = expected(period.fitted, recorded).sum() - predicted
    doubt = abs(expected(period.fitted, varied).sum() - predicted)
    # The baseline's model may have bent to a long fault, and so show no effect of it.
    is_long = days.sum() > thresholds.LONGEST_ABSENCE
    if not is_long and abs(excess) + doubt <= thresholds.TRIVIAL * period.level * len(days):
        return None
    return InputFault(own.name, days, f"The {own.name} {suspicion.cause}", excess, doubt)


def _stuck(own: _Column, other: _Column | None) -> np.ndarray:
    runs = unlikely_repeats(own.same, None if other is None else other.same)
    long = [run for run in runs if run.stop - run.start >= thresholds.SHORTEST_STUCK_INPUT]
    return marks_on(long, len(own.day))


def _too_smooth(own: _Column, other: _Column | None) -> np.ndarray:
    """Mark the windows of days that hardly leave a straight line: interpolated, or indoors."""
    by_month = own.same.mean() > 0.9
    if own.name not in ("temperature", "wind") or by_month or not len(own.scatter):
        return np.zeros(len(own.day), dtype=bool)  # a spell of clear skies is smooth too
    reference = other if other is not None and len(other.scatter) else own
    runs = runs_in(own.scatter < thresholds.TOO_SMOOTH * np.median(reference.scatter))
    windows = [slice(run.start, run.stop + thresholds.SMOOTH_WINDOW - 1) for run in runs]
    return marks_on(windows, len(own.day))


def _recurring(own: _Column, stuck: np.ndarray) -> np.ndarray:
    """Mark a value that is far more common than any other, as a stand-in for "missing" is."""
    values, counts = np.unique(own.values[~stuck], return_counts=True)
    if len(values) < 2 * thresholds.RECURRING:
        return np.zeros_like(stuck)
    runner_up, commonest = np.argsort(counts)[-2:]
    is_odd = counts[commonest] >= max(thresholds.RECURRING, 2 * counts[runner_up] + 1)
    return (own.values == values[commonest]) & is_odd


def _seasonal_curve(
    own: _Column, sources: list[tuple[_Column, np.ndarray]]
) -> tuple[np.ndarray, float]:
    """Fit yearly harmonics to marked values. Return them on `own` days, and the sd about them."""
    design = np.hstack([column.harmonics[:, marks] for column, marks in sources])
    values = np.concatenate([column.scaled[marks] for column, marks in sources])
    if not len(values):
        return own.scaled, 0.0
    # The penalty keeps the curve tame at times of the year that have no values.
    penalty = np.diag([0.0, *[1.0] * 2 * _HARMONICS])
    weights = np.linalg.solve(design @ design.T + penalty, design @ values)
    return weights @ own.harmonics, float(np.std(values - weights @ design))


def _unseasonal(
    own: _Column, usable: np.ndarray, reference: tuple[_Column, np.ndarray], is_baseline: bool
) -> tuple[np.ndarray, float] | None:
    """Return the run of days furthest from the reference's season, and its mean departure."""
    column, sound = reference
    seen = np.zeros(53, dtype=bool)
    seen[day_of_year(column.day[sound]) // 7] = True
    seen |= np.roll(seen, 1) | np.roll(seen, -1)
    places = np.flatnonzero(usable & seen[day_of_year(own.day) // 7])
    normal, sd = _seasonal_curve(own, [reference])
    if len(places) < 2 * thresholds.SMOOTH_WINDOW or not sd > 0:
        return None

    sums = np.append(0, np.cumsum((own.scaled - normal)[places]))
    best, found = 0.0, None
    for length in (*(n for n in _RUN_LENGTHS if n < len(places)), len(places)):
        means = (sums[length:] - sums[:-length]) / length
        first = int(np.abs(means).argmax())
        size = abs(means[first]) / sd
        limit = thresholds.UNSEASONAL * length**thresholds.UNSEASONAL_POWER
        if size > limit and size * np.sqrt(length) > best:
            best, found = size * np.sqrt(length), (places[first : first + length], means[first])
    if found is None or (is_baseline and len(found[0]) > _MOST_OF_A_PERIOD * len(own.day)):
        return None  # a difference between whole periods is reported once, in the later one
    return np.isin(np.arange(len(own.day)), found[0]), found[1]


def _with_values(readings: Readings, name: str, days: np.ndarray, values: np.ndarray) -> Readings:
    column = readings.columns[name].copy()
    column[days] = values
    if name == "temperature":
        readings = replace(readings, history=readings.history.replacing(readings.day[days], values))
    return readings.with_columns(**{name: column})


def _misfit(period: ScreenedPeriod, readings: Readings, doubted: np.ndarray) -> float:
    """Return the sum of squares that the period's own signature leaves, with these inputs."""
    refit = PeriodRefit.of(period.fitted, readings)
    residuals = (refit.use - refit.fitted_without(doubted))[~doubted]
    return float(residuals**2 @ readings.length[~doubted])
