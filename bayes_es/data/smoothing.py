"""Exponentially weighted sums, compiled by Numba because SciPy's filters take seconds to import."""

import numpy as np
from numba import njit


@njit(cache=True)
def running_sums(rows: np.ndarray, decays: np.ndarray) -> np.ndarray:
    """Return `total[t] = row[t] + decay * total[t - 1]`, by decay, row and day."""
    sums = np.empty((len(decays), len(rows), rows.shape[1]))
    for k in range(len(decays)):
        for i in range(len(rows)):
            total = 0.0
            for day in range(rows.shape[1]):
                total = rows[i, day] + decays[k] * total
                sums[k, i, day] = total
    return sums
