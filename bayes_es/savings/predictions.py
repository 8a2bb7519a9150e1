"""Daily predictions with bands: for the long term, and a few days ahead."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayes_es.data.autocorrelation import draw_noise
from bayes_es.data.readings import Readings
from bayes_es.errors import DataError
from bayes_es.inference.fitted import Fitted
from bayes_es.inference.settings import Stream
from bayes_es.model.spec import RHO, SIGMA
from bayes_es.savings.estimates import tails

_DAYS_AT_A_TIME = 128
_SHIFTS = ndtri((np.arange(32) + 0.5) / 32)


def expected(fitted: Fitted, readings: Readings) -> np.ndarray:
    """Return each day's mean use at the central parameters. [kWh/day]"""
    return possible_means(fitted, readings).mean(axis=0)


def possible_means(fitted: Fitted, readings: Readings) -> np.ndarray:
    """Return each day's mean in a row for each of some equally likely switching dates."""
    theta = fitted.centre.theta[None]
    if fitted.varies_on(readings.day):
        theta = fitted.vary(theta.repeat(len(_SHIFTS), axis=0), lambda: _SHIFTS)
    return fitted.predictor(readings).daily(theta)


def long_term(fitted: Fitted, readings: Readings, level: float) -> pd.DataFrame:
    """Return each day's prediction, its band, and the narrower band of the mean itself."""
    theta, scale = fitted.draws_on(readings.day), fitted.predictor(readings).scale(fitted.pins)
    noise = theta[:, SIGMA] * fitted.settings.rng(Stream.BANDS).standard_normal(len(theta))
    parts = []
    for block in _blocks(len(readings)):
        mean = fitted.predictor(readings.take(block)).daily(theta).T
        reading = mean + scale[block, None] * noise
        parts.append([mean.mean(axis=1), *_band(reading, level), *_band(mean, level)])
    columns = ["estimate", "low", "high", "mean_low", "mean_high"]
    return pd.DataFrame(np.hstack(parts).T, readings.index, columns)


def ahead(fitted: Fitted, readings: Readings, steps: int, level: float) -> pd.DataFrame:
    """Return each day's prediction from the last reading at least `steps` days before it.

    With that reading `m` days back, its residual carries over by `ρ^m`, and the noise that is
    left has the variance `σ² (1 - ρ^2m)`.
    """
    if not isinstance(steps, int | np.integer) or steps < 1:
        raise DataError(f"`steps` must be a whole number of days, 1 or more, not {steps!r}.")
    theta, day = fitted.draws_on(readings.day), readings.day
    scale = fitted.predictor(readings).scale(fitted.pins)[:, None]
    normal = fitted.settings.rng(Stream.BANDS).standard_normal(len(theta))
    read = np.flatnonzero(~np.isnan(readings.energy))
    source = np.append(read, 0)[np.searchsorted(day[read], day - steps, side="right") - 1]
    informed = (day[source] <= day - steps) & ~np.isnan(readings.energy[source])
    parts = []
    for block in _blocks(len(readings)):
        needed = block.copy()
        needed[source[block]] = True
        mean = fitted.predictor(readings.take(needed)).daily(theta).T
        row = np.cumsum(needed) - 1
        lag = np.where(informed, day - day[source], 1)[block, None]
        carry = informed[block, None] * theta[:, RHO] ** lag
        residual = np.nan_to_num(readings.energy[source[block], None] - mean[row[source[block]]])
        centre = mean[row[block]] + carry * residual * scale[block] / scale[source[block]]
        noise = scale[block] * theta[:, SIGMA] * np.sqrt(1 - carry**2) * normal
        parts.append([centre.mean(axis=1), *_band(centre + noise, level)])
    return pd.DataFrame(np.hstack(parts).T, readings.index, ["estimate", "low", "high"])


def replicates(fitted: Fitted) -> np.ndarray:
    """Return a new baseline for each draw, with AR(1) noise of its own. [kWh]"""
    theta, readings = fitted.posterior.theta, fitted.readings
    noise = draw_noise(theta[:, RHO], readings.day, fitted.settings.rng(Stream.REPLICATES))
    noise *= fitted.mode.density.predictor.scale(fitted.pins)
    return readings.per_reading(
        fitted.mode.density.predictor.daily(theta) + theta[:, [SIGMA]] * noise
    )


def _blocks(count: int) -> list[np.ndarray]:
    """Mark runs of days, so that draws × days is never in memory for a long period."""
    number = np.arange(count) // _DAYS_AT_A_TIME
    return [number == block for block in range(number[-1] + 1)]


def _band(draws: np.ndarray, level: float) -> np.ndarray:
    return np.quantile(np.ascontiguousarray(draws), tails(level), axis=1)
