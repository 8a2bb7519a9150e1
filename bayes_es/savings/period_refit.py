"""A period's own signature: the baseline's, adjusted by least squares to that period's readings.

Whatever a retrofit did to the base load, the slopes or the bases drops out of its residuals. They
show how steady the period was, and which of its readings are odd.
"""

from dataclasses import dataclass

import numpy as np

from bayes_es.data.readings import Readings
from bayes_es.inference.fitted import Fitted
from bayes_es.savings.predictions import expected

_KNOTS, _KNOTS_FOR_BILLS = (5.0, 10.0, 15.0, 20.0), (15.0,)
"""A retrofit may add a load that the baseline lacks, so the slope may also change here. [°C]"""

_FEW_BILLS = 6

_RIDGE = 1e-4
"""What the readings do not determine stays as in the baseline."""


@dataclass(frozen=True)
class PeriodRefit:
    """A period's readings, and the regressors that adjust the baseline's mean to them."""

    readings: Readings
    start: np.ndarray  # the baseline's mean for each reading [kWh/day]
    shapes: np.ndarray  # a row for each regressor, with a mean square of 1
    bends: int  # how many of them, at the end, are of the temperature alone

    @classmethod
    def of(cls, fitted: Fitted, readings: Readings) -> "PeriodRefit":
        """Return the refit of readings that have their energy and the model's columns."""
        mean = expected(fitted, readings)
        rows, bends = [np.ones_like(mean), mean], 0
        if not readings.billed:
            slopes = fitted.predictor(readings).jacobian(fitted.centre.theta[None])[1:, 0]
            rows += [*slopes[fitted.spec.used_by(fitted.terms)[: len(slopes)]]]
        temperature = readings.columns.get("temperature", mean * np.nan)
        known = ~np.isnan(temperature)
        if known.any():  # a model with no weather term allows gaps
            temperature = np.interp(readings.day, readings.day[known], temperature[known])
            knots: tuple[float, ...] = _KNOTS
            if readings.billed:
                knots = _KNOTS_FOR_BILLS if len(readings) > _FEW_BILLS else ()
            bends = len(knots)
            rows += [np.maximum(knot - temperature, 0) for knot in knots]
        shapes = readings.per_reading(np.array(rows)) / readings.length
        size = np.sqrt(np.mean(shapes**2, axis=1, keepdims=True))
        return cls(readings, shapes[1], shapes / np.where(size > 0, size, 1), bends)

    def by_weather_alone(self) -> "PeriodRefit":
        """Return the same refit with only a constant and the regressors of the temperature."""
        shapes = self.shapes[[0, *range(len(self.shapes) - self.bends, len(self.shapes))]]
        return PeriodRefit(self.readings, 0 * self.start, shapes, self.bends)

    @property
    def use(self) -> np.ndarray:
        """Each reading's mean use. [kWh/day]"""
        return self.readings.energy / self.readings.length

    def fitted_without(self, doubted: np.ndarray | bool = False) -> np.ndarray:
        """Return the mean for every reading, by least squares on those not doubted. [kWh/day]"""
        weighted, gram = self._normal_equations(doubted)
        return self.start + np.linalg.solve(gram, weighted @ (self.use - self.start)) @ self.shapes

    def noise_without(self, doubted: np.ndarray) -> np.ndarray:
        """Return the standard error of that mean as a prediction of each reading. [kWh/day]"""
        length = self.readings.length
        errors = ((self.use - self.fitted_without(doubted)) * np.sqrt(length))[~doubted]
        variance = errors @ errors / max(len(errors) - len(self.shapes), 1)
        variance = max(variance, 1e-18 * np.max(self.use**2), 1e-300)
        solved = np.linalg.solve(self._normal_equations(doubted)[1], self.shapes)
        return np.sqrt(variance * (1 / length + np.sum(self.shapes * solved, axis=0)))

    def outlying(self, threshold: float, scale: np.ndarray) -> np.ndarray:
        """Return whether each residual's z-score is beyond the threshold, for this noise scale."""
        noise = np.sqrt(self.readings.per_reading(scale**2))
        residuals = (self.use - self.fitted_without()) * self.readings.length / noise
        return np.abs(residuals) > threshold * np.sqrt(np.mean(residuals**2))

    def _normal_equations(self, doubted: np.ndarray | bool) -> tuple[np.ndarray, np.ndarray]:
        weighted = self.shapes * np.where(doubted, 0, self.readings.length)
        ridge = _RIDGE * len(self.readings.day) * np.eye(len(weighted))
        return weighted, weighted @ self.shapes.T + ridge
