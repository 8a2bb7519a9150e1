"""Readings that hold more than their own days' use, or less: estimates, catch-ups, low bills."""

import numpy as np

from bayes_es.data.days import day_of_year
from bayes_es.data.period_data import PeriodData
from bayes_es.inference.fitted import Fitted
from bayes_es.periods import within
from bayes_es.savings.period_refit import PeriodRefit

VERY_CLEAR = 6.0
"""How far a reading must be from the rest, if nothing else marks it. [standard deviations]"""

LOW_BILL, HIGH_FIRST, MOST_LOW_BILLS = 0.75, 1.5, 3
"""A bill is low, and a period's first reading high, at these shares of what the others imply."""

CATCH_UP_EVIDENCE = 5.0
"""The log of the odds that readings hold the use of the gaps before them."""


def trailing_estimates(period_data: PeriodData) -> np.ndarray:
    """An estimate within a period is made good by the next reading, unless that does not count."""
    counted = period_data.counted
    if not period_data.estimated:
        return np.zeros(len(counted), dtype=bool)
    marked = counted.touching(within(period_data.estimated, counted.dates))
    ends = np.r_[np.diff(counted.layout[0]) > counted.length[:-1], True]
    for i in np.flatnonzero(marked)[::-1]:
        marked[i] = ends[i] or marked[i + 1]
    return marked


def catching_up(own: PeriodRefit, period_data: PeriodData, doubted: np.ndarray) -> np.ndarray:
    """Mark the readings that hold the use of a gap before them too."""
    gaps = _gaps(period_data)
    # If that happens every Monday, the baseline's model has learned it as a weekly rhythm.
    views = [own] if own.readings.billed else [own, own.by_weather_alone()]
    marks = np.any([_after_gaps(view, gaps, doubted) for view in views], axis=0)
    first = np.arange(len(marks)) == 0  # whose gap, if it has one, is before the period
    if (~(doubted | marks | first)).sum() > len(own.shapes):
        rest = doubted | marks | first
        implied, noise = own.fitted_without(rest), own.noise_without(rest)
        excess = own.use - implied
        least = max((HIGH_FIRST - 1) * implied[0], VERY_CLEAR * noise[0], 2 * excess[1])
        marks[0] |= excess[0] > least
    return marks


def low_bills(
    fitted: Fitted, own: PeriodRefit, other: PeriodData | None, doubted: np.ndarray
) -> np.ndarray:
    """Mark the few bills in a row that lie furthest under the others, if very far and no habit."""
    count, best, marks = len(doubted), VERY_CLEAR, np.zeros_like(doubted)
    place, days = np.arange(count), own.readings.length
    for width in range(1, min(MOST_LOW_BILLS, count // 3) + 1):
        for first in np.flatnonzero(days[: count - width + 1] > 1):
            tried = (place >= first) & (place < first + width)
            if (tried & doubted).any() or (~(tried | doubted)).sum() <= len(own.shapes):
                continue
            implied = own.fitted_without(doubted | tried)
            score = ((implied - own.use) / own.noise_without(doubted | tried))[tried].min()
            if score > best and _is_under(LOW_BILL, own, implied, tried):
                best, marks = score, tried
    if other is None or not marks.any():
        return marks
    theirs, dates = PeriodRefit.of(fitted, other.net), day_of_year(own.readings.take(marks).day)
    shared = theirs.readings.per_reading(np.isin(day_of_year(theirs.readings.day), dates) * 1.0)
    then = shared > theirs.readings.length / 2
    return marks & ~_is_under(LOW_BILL, theirs, theirs.fitted_without(then), then)


def _is_under(share: float, own: PeriodRefit, implied: np.ndarray, which: np.ndarray) -> np.bool_:
    days = own.readings.length * which
    return np.bool_(own.use @ days < share * (implied @ days))


def _gaps(period_data: PeriodData) -> np.ndarray:
    """Return how many days with no energy come just before each reading that counts."""
    given = period_data.given
    start, metered = given.day[given.offsets], ~np.isnan(given.energy)
    reached = np.maximum.accumulate(np.where(metered, start + given.length, start[0]))
    return (start - np.r_[start[0], reached[:-1]])[period_data.usable]


def _after_gaps(own: PeriodRefit, gaps: np.ndarray, doubted: np.ndarray) -> np.ndarray:
    """Weigh, for each reading after a gap, whether it holds the gap's use too."""
    after = (gaps > 0) & ~doubted
    if not after.any() or (after | doubted).all():
        return after & False
    implied, noise = own.fitted_without(doubted | after), own.noise_without(doubted | after)
    alone = (own.use - implied) / noise
    summed = alone - implied.clip(min=0) * gaps / own.readings.length / noise
    # Under a Student t with 4 degrees of freedom. The gap's own days add to the noise.
    spread = 1 + gaps / own.readings.length
    odds = 2.5 * (np.log1p(alone**2 / 4) - np.log1p((summed / spread) ** 2 / 4)) - np.log(spread)
    habitual = odds[after].sum() > CATCH_UP_EVIDENCE
    return after & (alone > 0) & (odds > (0 if habitual else CATCH_UP_EVIDENCE))
