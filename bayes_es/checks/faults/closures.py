"""Days that look closed, and that the model takes as open because no closure was given for them."""

import numpy as np

from bayes_es.checks import thresholds
from bayes_es.checks.faults.period import ScreenedPeriod
from bayes_es.data.days import day_of_year
from bayes_es.periods import within
from bayes_es.savings.period_refit import PeriodRefit

_ROUNDS = 4


def unmatched_closures(period: ScreenedPeriod, doubted: np.ndarray) -> np.ndarray:
    """Mark the days that look like the other period's closures, where the list of closures ends.

    Days that were excluded by date count as closures. If the other period has none to learn from,
    the period's own closures are marked.
    """
    fitted, readings, other = period.fitted, period.readings, period.other
    closures = fitted.options.calendar.closures
    listed = [*closures, *fitted.options.corrections.exclude]
    if other is None or readings.billed or not listed:
        return period.unmarked()
    refit = period.refit
    taken_as_open = ~fitted.calendar.quiet(readings.day) & ~doubted
    their_dates = day_of_year(other.given.day[within(listed, other.given.dates)])
    if not len(their_dates):
        marks = taken_as_open & within(closures, readings.dates)
        return marks & _is_low(refit, marks, doubted, 1.0)

    first, last = min(each.start for each in listed), max(each.end for each in listed)
    unlisted = taken_as_open & ((readings.dates < first) | (readings.dates > last))
    days_apart = np.abs((day_of_year(readings.day)[:, None] - their_dates + 182) % 365 - 182)
    nearest = days_apart.min(axis=1)
    same_dates = unlisted & (nearest == 0)
    moved = _closed_among(refit, unlisted & (nearest <= thresholds.MOVABLE), same_dates, doubted)
    if 2 * moved.sum() < max(same_dates.sum(), 4):
        moved = period.unmarked()
    share = 1.0 if closures else thresholds.CLOSED
    return moved | (same_dates & _is_low(refit, same_dates, doubted | moved, share))


def _closed_among(
    refit: PeriodRefit, possible: np.ndarray, first_guess: np.ndarray, doubted: np.ndarray
) -> np.ndarray:
    """Mark the days that are far under the others, by a fit that closed days do not pull down."""
    marks = first_guess
    for _ in range(_ROUNDS - 1):
        marks = possible & (refit.use < thresholds.CLOSED * refit.fitted_without(doubted | marks))
    implied, noise = refit.fitted_without(doubted | marks), refit.noise_without(doubted | marks)
    limit = np.minimum(thresholds.CLOSED * implied, implied - thresholds.CLEAR * noise)
    return possible & (refit.use < limit)


def _is_low(refit: PeriodRefit, marks: np.ndarray, doubted: np.ndarray, share: float) -> bool:
    """Return whether these days are clearly low, and under this share of their implied use."""
    if not marks.any():
        return False
    implied = refit.fitted_without(doubted | marks)[marks]
    scores = (implied - refit.use[marks]) / refit.noise_without(doubted | marks)[marks]
    independent = max(len(scores) / thresholds.MEMORY, 1)
    is_clear = scores.mean() * np.sqrt(independent) > thresholds.CLEAR
    return is_clear and refit.use[marks].sum() < share * implied.sum()
