"""The algebra of AR(1) correlation, which the Gaussian and the Student errors share.

Two days `Δ` apart have correlation `ρ^Δ`, whether or not the days between them were read.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bayes_es.data.autocorrelation import pinned_rho
from bayes_es.model.error_models.base import ErrorModel, Values, pairs_by_lag


class AR1Correlation(ErrorModel):
    """Errors of which a share `rho` carries over from each day to the next."""

    memory = 1
    meanings: ClassVar[Mapping[str, str]] = {
        "rho": "The share of a day's error that carries over to the next"
    }

    def pin(self, errors: np.ndarray, day: np.ndarray, design: np.ndarray) -> Mapping[str, float]:
        return {"rho": pinned_rho(errors, day)}

    def autocorrelation(self, lags: np.ndarray, p: Values) -> np.ndarray:
        return p["rho"] ** lags

    def variance_of_sum(self, day: np.ndarray, weights: ArrayLike, p: Values) -> np.ndarray:
        pairs, rho = pairs_by_lag(day, weights), p["rho"][:, 0]
        if (rho == rho[0]).all():
            return np.array([pairs @ rho[0] ** np.arange(len(pairs))])
        return np.polynomial.polynomial.polyval(rho, pairs)

    def forecast(self, ages: np.ndarray, p: Values) -> tuple[np.ndarray, np.ndarray]:
        carried = p["rho"] ** ages
        return carried, np.sqrt(1 - carried[:, 0] ** 2)

    def one_step_forecasts(self, errors: np.ndarray, day: np.ndarray, p: Values) -> np.ndarray:
        return np.append(0.0, p["rho"].item() ** np.diff(day) * errors[:-1])


def correlate(innovations: np.ndarray, day: np.ndarray, rho: np.ndarray) -> np.ndarray:
    """Turn independent innovations of variance 1 into AR(1) paths of variance 1.

    Parameters
    ----------
    innovations
        One row for each day, and one column for each path. They are overwritten.
    day
        The days.
    rho
        One value for each path, or a single one for all.

    Returns
    -------
    numpy.ndarray
        One row for each path, and one column for each day.
    """
    paths, gaps = innovations, np.diff(day)
    carried = {gap: rho**gap for gap in np.unique(gaps)}
    fresh = {gap: np.sqrt(1 - share**2) for gap, share in carried.items()}
    for i, gap in enumerate(gaps, start=1):
        paths[i] = carried[gap] * paths[i - 1] + fresh[gap] * paths[i]
    return paths.T


def sum_of_squares(errors: np.ndarray, day: np.ndarray, rho: float) -> np.ndarray:
    """Return the sum of the squared innovations of each row of errors."""
    carried = rho ** np.diff(day)
    later = (errors[:, 1:] - carried * errors[:, :-1]) ** 2 / (1 - carried**2)
    return errors[:, 0] ** 2 + later.sum(axis=1)


def independent_share(rho: float) -> float:
    """Return how many independent days one day is worth, in the mean of a long period."""
    return (1 - rho) / (1 + rho)


def precision_bands(carried: Any) -> tuple[Any, Any]:
    """Return the diagonal of the days' inverse correlation, and minus the entries beside it.

    `carried` is each day's correlation with the one before, with a 0 at both ends, as an array or
    a tensor.
    """
    link = carried / (1 - carried**2)
    return 1 + (carried * link)[..., :-1] + (carried * link)[..., 1:], link[..., 1:-1]
