"""Days that look closed, and that the model takes as open for want of a calendar."""

import numpy as np

from bayes_es.data.days import day_of_year
from bayes_es.data.period_data import PeriodData
from bayes_es.inference.fitted import Fitted
from bayes_es.periods import within
from bayes_es.savings.period_refit import PeriodRefit

CLOSED, CLEAR = 0.75, 3.0
"""Closed days use under this share of what is implied, or so many standard deviations less."""

MOVABLE = 28
"""A holiday may move by this much from one year to the next. [days]"""

_ROUNDS = 4


def unmatched_closures(
    fitted: Fitted, own: PeriodRefit, other: PeriodData | None, doubted: np.ndarray
) -> np.ndarray:
    """Mark the days that look like the other period's closures, beyond the reach of their list.

    Days that were excluded by date count as closures. If the other period has none to learn from,
    the period's own closures are marked.
    """
    readings, closures = own.readings, fitted.options.calendar.closures
    listed = [*closures, *fitted.options.corrections.exclude]
    if other is None or readings.billed or not listed:
        return doubted & False
    theirs = day_of_year(other.given.day[within(listed, other.given.dates)])
    taken_as_open = ~fitted.calendar.quiet(readings.day) & ~doubted
    if not len(theirs):
        marks = taken_as_open & within(closures, readings.dates)
        return marks & _is_low(own, marks, doubted, fitted.centre.rho, 1.0)
    first, last = min(p.start for p in listed), max(p.end for p in listed)
    beyond = taken_as_open & ((readings.dates < first) | (readings.dates > last))
    apart = np.abs((day_of_year(readings.day)[:, None] - theirs + 182) % 365 - 182).min(axis=1)
    same_dates = beyond & (apart == 0)
    moved = _closed_among(own, beyond & (apart <= MOVABLE), same_dates, doubted)
    moved &= 2 * moved.sum() >= max(same_dates.sum(), 4)
    share = 1.0 if closures else CLOSED
    return moved | same_dates & _is_low(own, same_dates, doubted | moved, fitted.centre.rho, share)


def _closed_among(
    own: PeriodRefit, possible: np.ndarray, start: np.ndarray, doubted: np.ndarray
) -> np.ndarray:
    """Return the days that are far under the others, which closed days must not pull down."""
    marks = start
    for round_ in range(_ROUNDS):
        implied, noise = own.fitted_without(doubted | marks), own.noise_without(doubted | marks)
        margin = CLEAR * noise * (round_ == _ROUNDS - 1)
        marks = possible & (own.use < np.minimum(CLOSED * implied, implied - margin))
    return marks


def _is_low(
    own: PeriodRefit, marks: np.ndarray, doubted: np.ndarray, rho: float, share: float
) -> bool:
    """Return whether these days are clearly low, and under this share of what is implied."""
    if not marks.any():
        return False
    implied = own.fitted_without(doubted | marks)[marks]
    scores = (implied - own.use[marks]) / own.noise_without(doubted | marks)[marks]
    independent = max(len(scores) * (1 - max(rho, 0)) / (1 + max(rho, 0)), 1)
    return (
        scores.mean() * np.sqrt(independent) > CLEAR
        and own.use[marks].sum() < share * implied.sum()
    )
