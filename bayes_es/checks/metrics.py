"""How well a model fits its baseline."""

from dataclasses import dataclass

import numpy as np

from bayes_es.inference.selection import bic
from bayes_es.model.log_posterior import MAPEstimate


@dataclass(frozen=True)
class Metrics:
    """Goodness of fit at the posterior's mode. Ratios are fractions, not per cent.

    The long-term figures are for the mean alone, which is what savings rest on. The one-step
    figures are for predictions that also know the reading before. Bills are taken per day.

    Attributes
    ----------
    cv_rmse, cv_rmse_one_step
        The root mean square error over the size of the mean use.
    nmbe
        Measured minus predicted use, over the size of the measured use.
    durbin_watson, durbin_watson_one_step
        Near 2 for errors without autocorrelation. Only consecutive readings are paired.
    """

    readings: int
    r2: float
    r2_one_step: float
    cv_rmse: float
    cv_rmse_one_step: float
    nmbe: float
    log_likelihood: float
    log_posterior: float
    bic: float
    durbin_watson: float
    durbin_watson_one_step: float


def metrics_of(mode: MAPEstimate, size: int) -> Metrics:
    """Return the metrics of a model with `size` estimated parameters."""
    readings = mode.density.readings
    use = readings.energy / readings.length
    long_term, one_step = mode.residuals / readings.length, one_step_errors(mode) / readings.length
    start, length = readings.layout
    adjacent = np.diff(start) == length[:-1]

    def cv_rmse(errors: np.ndarray) -> float:
        return _ratio(np.sqrt(np.mean(errors**2)), abs(use.mean()))

    def durbin_watson(errors: np.ndarray) -> float:
        if not adjacent.any():
            return np.nan
        steps = np.mean(np.diff(errors)[adjacent] ** 2) * (len(errors) - 1)
        return _ratio(steps, errors @ errors)

    return Metrics(
        readings=len(readings),
        r2=r_squared(mode.residuals, mode),
        r2_one_step=r_squared(one_step * readings.length, mode),
        cv_rmse=cv_rmse(long_term),
        cv_rmse_one_step=cv_rmse(one_step),
        nmbe=_ratio(mode.residuals.sum(), abs(readings.energy.sum())),
        log_likelihood=mode.log_likelihood,
        log_posterior=mode.log_posterior,
        bic=bic(mode.log_likelihood, size, readings),
        durbin_watson=durbin_watson(long_term),
        durbin_watson_one_step=durbin_watson(one_step),
    )


def r_squared(errors: np.ndarray, mode: MAPEstimate) -> float:
    """Return R²: one minus the errors' mean square over the variance of daily use."""
    readings = mode.density.readings
    return float(
        1 - np.mean((errors / readings.length) ** 2) / np.var(readings.energy / readings.length)
    )


def one_step_errors(mode: MAPEstimate) -> np.ndarray:
    """Return each reading's error once those before it are known. A bill gains nothing. [kWh]"""
    density = mode.density
    if density.readings.billed:
        return mode.residuals.copy()
    forecasts = density.spec.errors.one_step_forecasts(
        mode.standardised / mode.sigma, density.readings.day, mode.error_values
    )
    return mode.residuals - forecasts * mode.sigma * density.scale


def _ratio(top: float, bottom: float) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.divide(top, bottom))
