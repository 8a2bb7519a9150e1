"""Two rules of thumb that put an interval on any model's total."""

import numpy as np
import pandas as pd

from bayes_es.algorithms.interface import Calibration, StudentTotal, Totals
from bayes_es.errors import DataError

FOLDS = 5


def ashrae14(fit: Calibration) -> Totals:
    """Put an interval on a total by the formula of ASHRAE Guideline 14.

    The standard error of the total of m days, as a share of that total, is
    `1.26 CV √((n / n') (1 + 2 / n') / m)`. The baseline has n days, which count as
    `n' = n (1 - ρ) / (1 + ρ)` independent ones, and CV is its CV(RMSE).

    Parameters
    ----------
    fit : Calibration
        A fitted model that has `n_parameters`, with its baseline.

    Returns
    -------
    callable
        A function from a daily table of weather to its predicted `StudentTotal`. [kWh]

    References
    ----------
    Reddy and Claridge's formula, as given in section 2.1.3 of Gondian and Thiery.
    """
    effective_days = len(fit.energy) / _inflation(fit.rho)
    if fit.energy.mean() <= 0:
        raise DataError(
            "The ASHRAE 14 formula divides by the baseline's mean energy, which is not positive. "
            "Choose another algorithm."
        )
    relative_variance = fit.variance / fit.energy.mean() ** 2
    factor = 1.26 * np.sqrt(relative_variance * _inflation(fit.rho) * (1 + 2 / effective_days))

    def total(weather: pd.DataFrame) -> StudentTotal:
        estimate = float(fit.expected(weather).sum())
        scale = factor * abs(estimate) / np.sqrt(len(weather))
        return StudentTotal(estimate, scale, fit.degrees_of_freedom)

    return total


def cross_validation(fit: Calibration) -> Totals:
    """Put an interval on a total from the errors of five-fold cross-validation.

    Each refit leaves out a consecutive fifth of the baseline. The variance of the total of m days
    is m times the mean squared error on the days left out, times `(1 + ρ) / (1 - ρ)`.

    Parameters
    ----------
    fit : Calibration
        A fitted model that has `n_parameters`, with its baseline.

    Returns
    -------
    callable
        A function from a daily table of weather to its predicted `StudentTotal`. [kWh]

    References
    ----------
    Section 2.2 of Gondian and Thiery.
    """
    rows = np.arange(len(fit.energy))
    errors = np.empty(len(rows))
    for hidden in np.array_split(rows, FOLDS):
        model = fit.method(fit.baseline.take(np.delete(rows, hidden)))
        errors[hidden] = fit.energy[hidden] - np.asarray(model.expected(fit.baseline.take(hidden)))
    daily_variance = np.mean(errors**2) * _inflation(fit.rho)
    return lambda weather: fit.student(weather, len(weather) * daily_variance)


def _inflation(rho: float) -> float:
    """Return how much AR(1) noise multiplies the variance of a long sum."""
    return (1 + rho) / (1 - rho)
