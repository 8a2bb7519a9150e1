"""Daily means of quantities that are sampled at instants, such as the temperature.

The samples of a day are joined by straight lines, and its last to its first as if the day were
repeated. The mean of that curve is the plain mean of evenly spaced samples. Extra reports in bad
weather do not outweigh the rest of the day, and no step has to be inferred.
"""

import numpy as np
import pandas as pd

from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.stamps import HOUR

SAMPLED = ("temperature", "wind")

LONGEST_GAP = 14 * HOUR
"""A day's samples may be this far apart, as at 07:00 and 21:00. [s]"""

LONGEST_HOLE = 6 * HOUR
"""No gap may exceed the day's median gap by more, or the mean would lean to day or night. [s]"""


def daily_means(instant: np.ndarray, value: np.ndarray, midnights: np.ndarray) -> pd.DataFrame:
    """Return the mean of each day's curve.

    Parameters
    ----------
    instant, value
        The samples, in order and with no NaN. [s]
    midnights
        The start of each day, and the end of the last, on the scale of `instant`.

    Returns
    -------
    DataFrame
        A row for each day: its `mean`, which is NaN if the samples leave too long a gap, and the
        longest `gap` in seconds, which is NaN if it has no samples.
    """
    day = np.searchsorted(midnights, instant, side="right") - 1
    duration = np.diff(midnights)[day]
    is_last = np.diff(day, append=len(midnights)) > 0
    following = np.where(is_last, np.searchsorted(day, day), np.arange(len(day)) + 1)
    gap = instant[following] - instant + is_last * duration
    area = gap / duration * (value + value[following]) / 2
    gap -= is_last * np.maximum(duration - DAY, 0)  # the hour that the clock repeats is no gap
    by_day = pd.DataFrame({"area": area, "gap": gap}).groupby(day)
    longest, usual = by_day["gap"].max(), by_day["gap"].median()
    minute = 60  # of a logger's jitter
    enough = (longest <= LONGEST_GAP + minute) & (longest - usual <= LONGEST_HOLE + minute)
    days = pd.DataFrame({"mean": by_day["area"].sum().where(enough), "gap": longest})
    return days.reindex(range(len(midnights) - 1))
