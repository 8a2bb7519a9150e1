"""How far some days are from a baseline: in time, and in the time of year."""

import numpy as np

from bayes_es.data.days import YEAR
from bayes_es.inference.fitted import Fitted

NEAR_IN_THE_YEAR = 21
"""A date has been seen if a fitted day is this close to it in the year. [days]"""


def years_away(fitted: Fitted, day: np.ndarray) -> float:
    """Return the time from the baseline to the middle of these days. [years]

    Before the baseline, time runs backwards from its first day. A period that overlaps the
    baseline is taken to stand for the one that follows it.
    """
    (first, last), middle = fitted.readings.day[[0, -1]], day.mean()
    distance = first - middle if day[-1] < first else max(middle - last, middle - day[0] + 1)
    return float(distance / 365)


def unseen_days(fitted: Fitted, day: np.ndarray) -> np.ndarray:
    """Return whether each day is at a time of the year that the fit never saw."""
    known, wanted = (np.minimum(x % YEAR, 364).astype(int) for x in (fitted.readings.day, day))
    seen, reach = np.bincount(known, minlength=365), NEAR_IN_THE_YEAR
    running = np.concatenate([seen[-reach - 1 :], seen, seen[:reach]]).cumsum()
    return (running[2 * reach + 1 :] == running[:365])[wanted]
