"""The posterior-predictive total of a period, without drift and with it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bayes_es import reach
from bayes_es.autocorrelation import variance_of_sum
from bayes_es.drift.law import Case
from bayes_es.estimates import Estimate
from bayes_es.model.structure import RHO, SIGMA
from bayes_es.readings import Readings

if TYPE_CHECKING:
    from bayes_es.result import Fit

_NOISE, _DRIFT = 1, 2


@dataclass(frozen=True, eq=False, repr=False)
class Total(Estimate):
    """What the building would use over a period, if it ran as in its baseline. [kWh]

    The draws carry the parameters' uncertainty and the AR(1) noise.

    Attributes
    ----------
    days_left_out
        Days of the period that are absent or lack weather, and are not in the total.
    """

    days_left_out: int
    _fit: "Fit" = field(repr=False)
    _day: np.ndarray = field(repr=False)

    @property
    def days(self) -> int:
        """The number of days in the total."""
        return len(self._day)

    @cached_property
    def with_drift(self) -> Estimate:
        """The same total, allowing for how real buildings change with no retrofit."""
        reach.warn([reach.horizon(self._case.years)], stacklevel=3)
        return self._drifting

    @cached_property
    def _drifting(self) -> Estimate:
        fit, unit = self._fit, self._fit._evidence.level * self.days
        errors = (self.draws - self.estimate) / unit
        centre, errors = fit.drift.draw(self._case, errors, _rng(fit, _DRIFT, self._day))
        # A meter that never ran backwards will not drift below zero.
        least = 0.0 if fit._mode.density.readings.energy.min() >= 0 else -np.inf
        return Estimate(
            max(self.estimate + unit * centre, least),
            np.maximum(self.estimate + unit * errors, least),
        )

    @cached_property
    def _case(self) -> Case:
        return self._fit._evidence.case(self._day, self.estimate, float(self.draws.var()))


def forecast(fit: "Fit", readings: Readings, days_left_out: int = 0) -> Total:
    """Return the total over readings that have every column of the model.

    The sum of the noise has a closed form, so no daily path is drawn.
    """
    theta = fit._posterior.theta
    expected = fit._predictor(readings).total(theta)
    spread = theta[:, SIGMA] * np.sqrt(variance_of_sum(theta[:, RHO], readings.day))
    noise = spread * _rng(fit, _NOISE, readings.day).standard_normal(len(theta))
    return Total(float(expected.mean()), expected + noise, days_left_out, fit, readings.day)


def _rng(fit: "Fit", purpose: int, day: np.ndarray) -> np.random.Generator:
    """Each period has its own stream, so a total does not depend on what was asked before."""
    return fit.settings.rng(purpose, int(day[0]) % 2**32, len(day))
