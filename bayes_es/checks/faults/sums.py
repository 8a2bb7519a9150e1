"""Readings that hold far more than their own days' use, or far less, or only an estimate of it."""

import numpy as np

from bayes_es.checks import thresholds
from bayes_es.checks.faults.patterns import (
    following_a_condition,
    marks_on,
    runs_in,
    usual_for_the_date,
)
from bayes_es.checks.faults.period import ScreenedPeriod
from bayes_es.data.days import day_of_year
from bayes_es.data.period_data import PeriodData
from bayes_es.periods import within
from bayes_es.savings.period_refit import PeriodRefit


def trailing_estimates(period: ScreenedPeriod) -> np.ndarray:
    """Mark the estimates that no later reading of the period corrects."""
    readings = period.readings
    if not period.data.estimated:
        return period.unmarked()
    marks = readings.touching(within(period.data.estimated, readings.dates))
    before_gap = np.append(np.diff(readings.layout[0]) > readings.length[:-1], True)
    for i in np.flatnonzero(marks)[::-1]:
        marks[i] = before_gap[i] or marks[i + 1]
    return marks


def absurd_readings(period: ScreenedPeriod) -> np.ndarray:
    """Mark the readings that are far outside the range of both periods, in any weather."""
    use = period.data.net.per_day
    both = use if period.other is None else np.append(use, period.other.net.per_day)
    low, high = np.quantile(both, [0.1, 0.9])
    too_low = use < thresholds.SPIKE * min(low, 0) - thresholds.NEGATIVE * period.level
    highest = thresholds.SPIKE * max(high, period.level)
    if period.other is not None and len(period.other.net) > 30:  # peaks may be the building's habit
        highest = max(highest, thresholds.USUAL_PEAK * np.sort(period.other.net.per_day)[-3])
    too_high = use > highest
    if too_high.any():
        refit = period.refit
        if period.is_baseline and not period.fitted.spec.mean.regressors:
            refit = refit.by_weather_alone()  # the model may have bent to the reading
        implied = refit.fitted_without(too_high | too_low)
        too_high &= (use > thresholds.SPIKE * implied) & ~following_a_condition(period, too_high)
    if too_high.any() and period.other is not None and not period.readings.billed:
        # A wrong unit goes on through days on which even the wrong value is within the range.
        usual = usual_for_the_date(period.other.net, period.readings.day)
        ratio = use / np.fmax(usual, 0.1 * period.level)
        alike = ratio > max(thresholds.SPIKE, ratio[too_high].min() / thresholds.SPIKE)
        runs = runs_in(too_high | (alike & ~np.isnan(usual)))
        too_high = marks_on([run for run in runs if too_high[run].any()], len(use))
    return too_low | too_high


def catching_up(period: ScreenedPeriod, doubted: np.ndarray) -> np.ndarray:
    """Mark the readings that hold the use of a gap before them too."""
    gaps = _days_missing_before(period.data)
    after = gaps > 0
    if not after.any() or (after | doubted).all():
        return period.unmarked()
    # If that happens every Monday, the baseline's model has learned it as a weekly rhythm.
    refits = [period.refit]
    if not period.readings.billed:
        refits.append(period.refit.by_weather_alone())
    return np.any([_holding_gaps(refit, gaps, doubted) for refit in refits], axis=0)


def odd_bills(period: ScreenedPeriod, doubted: np.ndarray, sign: int) -> np.ndarray:
    """Mark the few bills in a row that are furthest from the others, if very far and no habit.

    They are those above the others for a `sign` of 1, and those under them for -1.
    """
    marks, days = period.unmarked(), period.readings.length
    if not period.readings.billed:
        return marks
    refit, place, best = period.refit, np.arange(len(days)), 1.0
    widest = 1 if sign > 0 else min(thresholds.MOST_LOW_BILLS, len(days) // 3)
    for width in range(1, widest + 1):
        for first in np.flatnonzero(days[: len(days) - width + 1] > 1):
            tried = (place >= first) & (place < first + width)
            if (tried & doubted).any() or (~(tried | doubted)).sum() <= len(refit.shapes):
                continue
            implied = refit.fitted_without(doubted | tried)
            if not _is_far(refit, implied, tried, sign):
                continue
            halved = refit.use < thresholds.HALF_BILL * implied
            needed = np.where(halved, thresholds.CLEAR_FOR_HALF, thresholds.VERY_CLEAR)
            scores = sign * (refit.use - implied) / refit.noise_without(doubted | tried) / needed
            if scores[tried].min() > best:
                best, marks = scores[tried].min(), tried
    if period.other is None or not marks.any():
        return marks
    as_before = refit.use < thresholds.AS_BEFORE * refit.start
    if sign > 0 and not period.is_baseline and as_before[marks].all():
        return period.unmarked()  # the baseline predicts as much, so the saving only paused

    theirs = PeriodRefit.of(period.fitted, period.other.net)
    dates = day_of_year(period.readings.take(marks).day)
    shared = theirs.readings.per_reading(np.isin(day_of_year(theirs.readings.day), dates) * 1.0)
    then = shared > theirs.readings.length / 2
    return period.unmarked() if _is_far(theirs, theirs.fitted_without(then), then, sign) else marks


def _is_far(refit: PeriodRefit, implied: np.ndarray, which: np.ndarray, sign: int) -> bool:
    days = refit.readings.length * which
    if sign > 0:
        return refit.use @ days > thresholds.HIGH_BILL * (implied @ days)
    return refit.use @ days < thresholds.LOW_BILL * (implied @ days)


def _days_missing_before(period_data: PeriodData) -> np.ndarray:
    """Return how many days with no energy come just before each reading that counts."""
    given = period_data.given
    start, metered = given.day[given.offsets], ~np.isnan(given.energy)
    reached = np.maximum.accumulate(np.where(metered, start + given.length, start[0]))
    return (start - np.append(start[0], reached[:-1]))[period_data.usable]


def _holding_gaps(refit: PeriodRefit, gaps: np.ndarray, doubted: np.ndarray) -> np.ndarray:
    """Mark the readings after a gap that are likelier to hold its use than only their own."""
    after, gap_ratio = gaps > 0, gaps / refit.readings.length
    implied, noise = refit.fitted_without(doubted | after), refit.noise_without(doubted | after)
    z_alone = (refit.use - implied) / noise
    spread = 1 + gap_ratio  # the gap's own days add to the noise
    z_with_gap = (z_alone - implied.clip(min=0) * gap_ratio / noise) / spread
    # The log of the ratio of two Student t densities with 4 degrees of freedom.
    log_odds = 2.5 * (np.log1p(z_alone**2 / 4) - np.log1p(z_with_gap**2 / 4)) - np.log(spread)
    is_routine = log_odds[after].sum() > thresholds.CATCH_UP_EVIDENCE
    return after & (z_alone > 0) & (log_odds > (0 if is_routine else thresholds.CATCH_UP_EVIDENCE))
