"""Measuring the autocorrelation of a series with missing days."""

import numpy as np

LARGEST_RHO = 0.98
"""A pinned ρ is kept within this, since the stationary likelihood does not exist at 1."""

FEWEST_PAIRS = 10
"""With fewer pairs of consecutive days, ρ cannot be measured."""


def acf(residuals: np.ndarray, day: np.ndarray, lags: int) -> np.ndarray:
    """Return the autocorrelation at lags 0 to `lags` days, NaN where no two days are so far apart.

    As in the paper, it is the mean product of the pairs over the mean square, with no centring.
    Pairs are formed by date, so a gap never makes neighbours of distant days.
    """
    values, seen = np.zeros((2, day[-1] - day[0] + 1 + lags))
    values[day - day[0]], seen[day - day[0]] = residuals, 1
    span = len(values) - lags
    products, pairs = (np.correlate(x, x[:span]) for x in (values, seen))
    with np.errstate(invalid="ignore", divide="ignore"):
        return products / pairs / np.mean(residuals**2)


def pinned_rho(residuals: np.ndarray, day: np.ndarray) -> float:
    """Return the ρ at which AR(1)-1 is pinned, from the residuals of a white-noise fit."""
    follows, square = _follows(day), residuals @ residuals / len(day)
    pairs = np.count_nonzero(follows)
    if pairs < FEWEST_PAIRS or not square > 0:
        return 0.0
    rho = float((residuals[1:] * residuals[:-1]) @ follows / pairs / square)  # `acf` at lag 1
    return min(max(rho, -LARGEST_RHO), LARGEST_RHO)


def consecutive_pairs(day: np.ndarray) -> int:
    """Return how many days directly follow another."""
    return int(np.count_nonzero(_follows(day)))


def _follows(day: np.ndarray) -> np.ndarray:
    return day[1:] - day[:-1] == 1
