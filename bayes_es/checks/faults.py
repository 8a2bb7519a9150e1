"""Readings that may not be the building's use: a dead meter, an estimate, a forgotten closure.

Each is judged against the period's own signature, so that a real saving is no fault, and against
the other period, so that a habit of the building is none either.
"""

from dataclasses import dataclass

import numpy as np

from bayes_es.answers.drift import evidence
from bayes_es.answers.own_signature import OwnSignature
from bayes_es.data.days import day_of_year, to_dates
from bayes_es.data.readings import Readings
from bayes_es.data.sieve import Sieve
from bayes_es.inference.fitted import Fitted
from bayes_es.periods import within

KINDS = ("estimated", "zeros", "stuck", "catch_up", "low_bills", "closures")

NOTHING, IDLE = 0.002, 0.1
"""Shares of the baseline's mean use: a reading that counts as zero, and a mean that allows one."""

SHORTEST_STUCK_RUN = 5
HABIT = 21
"""A run is a habit if the other period has one like it this close in the year. [days]"""

CLEAR, VERY_CLEAR = 3.0, 6.0
"""How far closed days, and low bills, must be from the rest. [standard deviations]"""

LOW_BILL = 0.75
"""A bill is low under this share of what the others imply."""

CATCH_UP_EVIDENCE = 5.0
"""The log of the odds that readings hold the use of the gaps before them."""


@dataclass(frozen=True)
class Fault:
    """Suspect readings of one kind."""

    kind: str
    which: np.ndarray  # among the period's given readings
    readings: Readings
    shortfall: float  # what the period's other readings imply for them, less what they say [kWh]


def find_faults(fitted: Fitted, sieve: Sieve, other: Sieve | None = None) -> list[Fault]:
    """Return the faults among a period's readings that count, with no reading in two of them."""
    own, counted = OwnSignature.of(fitted, sieve.net), sieve.counted
    zero = evidence(fitted).level * NOTHING * (counted.energy.min() >= 0)
    found = {"estimated": _trailing_estimates(sieve)}
    for kind, runs in _runs(counted, zero).items():
        habits = _days_of(_runs(other.counted, zero)[kind], other.counted) if other else []
        found[kind] = _unusual(runs, counted, habits)
    found["zeros"] &= ~_idle(fitted, own)
    doubted = np.any(list(found.values()), axis=0)
    found["zeros"] |= _spoilt_neighbours(own, found["zeros"], doubted)
    doubted |= found["zeros"]
    found["catch_up"] = _catching_up(own, _gaps(sieve), doubted)
    doubted |= found["catch_up"]
    if counted.billed:
        found["low_bills"] = _low_bills(own, doubted)
    elif other:
        found["closures"] = _unmatched_closures(fitted, own, other.counted, doubted)
    implied = own.fitted_without(np.any(list(found.values()), axis=0))
    if counted.energy.min() >= 0:
        implied = implied.clip(min=0)
    missing, faults, free = (implied - own.use) * counted.length, [], np.ones(len(counted), bool)
    for kind, marks in found.items():
        if (which := marks & free).any():
            parts = sieve.among_given(which), counted.take(which), float(missing[which].sum())
            faults.append(Fault(kind, *parts))
            free &= ~which
    return faults


def _trailing_estimates(sieve: Sieve) -> np.ndarray:
    """An estimate within a period is made good by the next reading, unless that does not count."""
    counted = sieve.counted
    marked = counted.touching(within(sieve.estimated, counted.dates))
    ends = np.r_[np.diff(counted.layout[0]) > counted.length[:-1], True]
    for i in np.flatnonzero(marked)[::-1]:
        marked[i] = ends[i] or marked[i + 1]
    return marked


def _runs(readings: Readings, zero: float) -> dict[str, list[slice]]:
    """Return the runs of zeros, and those of another value, in all or for each day."""
    rate = readings.energy / readings.length
    nothing = np.abs(rate) <= zero
    same = (np.diff(readings.energy) == 0) | np.isclose(rate[1:], rate[:-1], rtol=1e-9, atol=0)
    starts = np.flatnonzero(np.r_[True, ~np.where(nothing[1:], nothing[:-1], same)])
    stops = np.r_[starts[1:], len(rate)]
    long = (stops - starts > 1) & (np.add.reduceat(readings.length, starts) >= SHORTEST_STUCK_RUN)
    kinds = {"zeros": nothing[starts], "stuck": long & ~nothing[starts]}
    return {kind: list(map(slice, starts[on], stops[on])) for kind, on in kinds.items()}


def _unusual(runs: list[slice], readings: Readings, habits: list[np.ndarray]) -> np.ndarray:
    """Mark the runs that the other period has none like, and the ends of those that outlast it."""
    longest = np.zeros(366)
    for days in habits:
        near = (day_of_year(days)[:, None] + np.arange(-HABIT, HABIT + 1)) % 365
        longest[near] = np.maximum(longest[near], len(days))
    marks = np.zeros(len(readings), dtype=bool)
    for run, days in zip(runs, _days_of(runs, readings), strict=True):
        alone = longest[day_of_year(days) % 365] < min(len(days), HABIT) / 3
        firsts = readings.offsets[run] - readings.offsets[run.start]
        marks[run] = np.logical_or.reduceat(alone, firsts) | (alone.mean() > 0.5)
    return marks


def _days_of(runs: list[slice], readings: Readings) -> list[np.ndarray]:
    edges = np.r_[readings.offsets, len(readings.day)]
    return [readings.day[edges[run.start] : edges[run.stop]] for run in runs]


def _idle(fitted: Fitted, own: OwnSignature) -> np.ndarray:
    """Mark where the model expects next to nothing, in weather or on days that explain it."""
    readings, terms = own.readings, fitted.terms
    excused = readings.touching(fitted.calendar.quiet(readings.day))
    if "heating" in terms or "cooling" in terms:
        middle = np.median(fitted.readings.columns["temperature"])
        warm = readings.per_reading(readings.columns["temperature"]) / readings.length > middle
        excused = excused | (warm if "cooling" not in terms else ~warm & ("heating" not in terms))
    return excused & (own.start < IDLE * evidence(fitted).level)


def _spoilt_neighbours(own: OwnSignature, dead: np.ndarray, doubted: np.ndarray) -> np.ndarray:
    """A meter dies within a bill, and may make up for it in its first reading back."""
    before, after = np.r_[dead[1:], False] & own.readings.billed, np.r_[False, dead[:-1]]
    if not (beside := (before | after) & ~doubted).any():
        return beside
    implied = own.fitted_without(doubted | beside)
    noise = own.noise_without(doubted | beside)
    return beside & (np.abs(own.use - implied) > np.maximum(CLEAR * noise, 0.1 * np.abs(implied)))


def _gaps(sieve: Sieve) -> np.ndarray:
    """Return how many days with no energy come just before each reading that counts."""
    given = sieve.given
    start, metered = given.day[given.offsets], ~np.isnan(given.energy)
    reached = np.maximum.accumulate(np.where(metered, start + given.length, start[0]))
    return (start - np.r_[start[0], reached[:-1]])[sieve.usable]


def _catching_up(own: OwnSignature, gaps: np.ndarray, doubted: np.ndarray) -> np.ndarray:
    """Weigh, for each reading after a gap, whether it holds the gap's use too."""
    after = (gaps > 0) & ~doubted
    if not after.any() or (after | doubted).all():
        return after & False
    implied = own.fitted_without(doubted | after)
    noise = own.noise_without(doubted | after)
    alone = (own.use - implied) / noise
    summed = alone - implied.clip(min=0) * gaps / own.readings.length / noise
    # Under a Student t with 4 degrees of freedom. The gap's own days add to the noise.
    spread = 1 + gaps / own.readings.length
    odds = 2.5 * (np.log1p(alone**2 / 4) - np.log1p((summed / spread) ** 2 / 4)) - np.log(spread)
    habitual = odds[after].sum() > CATCH_UP_EVIDENCE
    return after & (alone > 0) & (odds > (0 if habitual else CATCH_UP_EVIDENCE))


def _low_bills(own: OwnSignature, doubted: np.ndarray) -> np.ndarray:
    """Return the one or two bills in a row that lie furthest under the others, if very far."""
    count, best, marks = len(doubted), VERY_CLEAR, np.zeros_like(doubted)
    place, days = np.arange(count), own.readings.length
    for width in (1, 2):
        for first in np.flatnonzero(days[: count - width + 1] > 1):
            tried = (place >= first) & (place < first + width)
            if (tried & doubted).any() or (~(tried | doubted)).sum() <= len(own.shapes) + 1:
                continue
            implied = own.fitted_without(doubted | tried)
            score = ((implied - own.use) / own.noise_without(doubted | tried))[tried].min()
            if (
                score > best
                and own.use[tried] @ days[tried] < LOW_BILL * implied[tried] @ days[tried]
            ):
                best, marks = score, tried
    return marks


def _unmatched_closures(
    fitted: Fitted, own: OwnSignature, other: Readings, doubted: np.ndarray
) -> np.ndarray:
    """Mark the days that look closed, and that the model takes as open for want of a calendar.

    Those are the anniversaries of the other period's closures, beyond the reach of the list; or
    the period's own closures, if the other has none to learn from.
    """
    closures, readings = fitted.brief.calendar.closures, own.readings
    if not closures:
        return doubted & False
    theirs = other.day[within(closures, to_dates(other.day))]
    beyond = (readings.dates < min(closures).start) | (
        readings.dates > max(p.end for p in closures)
    )
    marks = beyond & np.isin(day_of_year(readings.day), day_of_year(theirs))
    if not len(theirs):
        marks = within(closures, readings.dates)
    marks &= ~fitted.calendar.quiet(readings.day) & ~doubted
    if not marks.any():
        return marks
    implied = own.fitted_without(doubted | marks)
    scores = ((implied - own.use) / own.noise_without(doubted | marks))[marks]
    rho = max(fitted.centre.rho, 0)
    independent = max(len(scores) * (1 - rho) / (1 + rho), 1)
    return marks & (scores.mean() * np.sqrt(independent) > CLEAR)
