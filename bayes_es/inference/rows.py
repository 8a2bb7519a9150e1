"""A matrix product on one thread."""

import numpy as np
from numba import njit


@njit(cache=True)
def add_rows(total: np.ndarray, weights: np.ndarray, rows: np.ndarray) -> None:
    """Add `weights @ rows` in place. BLAS would wake threads, which then spin for the whole fit."""
    for i in range(len(weights)):
        weight = weights[i]
        if weight != 0:
            for j in range(len(total)):
                total[j] += weight * rows[i, j]
