"""The errors of the shape, in a weighted sum of the reporting period's hours.

Real buildings change their schedules as they change their level. On buildings with no retrofit,
the next year's error follows a Student t whose scale is a multiple of the model's own standard
deviation. `benchmarks/hourly.py` estimates that multiple and the degrees of freedom.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_es.data.days import YEAR
from bayes_es.hourly.prediction import HourlyPrediction
from bayes_es.inference.settings import Stream

DRIFT_SCALE, DRIFT_FREEDOM = 2.0, 3.0

_PRIOR_DAYS = 5  # the weight, in days, of the prior that an error spreads evenly over the hours


@dataclass(frozen=True, eq=False)
class ShapeErrors:
    """What the baseline's residuals say of the errors to expect in the shape.

    A *contrast* is a grid of weights on the counted days that sums to zero within each day.
    """

    prediction: HourlyPrediction

    def excess_shares(self, non_working: np.ndarray) -> np.ndarray:
        """Return how much more than an even share of an error in a day's total each hour takes.

        A busy day at an office, for example, adds nothing to the night. The result is a grid, for
        days of these types.
        """
        return self._slopes[non_working.astype(int)]

    def standard_deviation(self, contrast: np.ndarray) -> float:
        """Return that of a contrast's error, without the part that goes with the days' totals."""
        shape, days = self.prediction.shape, self.prediction.reporting
        variance = shape.mean_variance(days.regressors, contrast)
        variance += shape.noise_variance(days.day, days.scale, contrast)
        shares = self.excess_shares(self.prediction.baseline.non_working)
        own_residuals = shape.residuals - shares * self._total_residuals[:, None]
        gram = contrast.T @ contrast
        whole, own = (np.sum(each @ gram * each) for each in (shape.residuals, own_residuals))
        return float(np.sqrt(max(variance * own / whole, 0))) if whole > 0 else 0.0

    def draws(self, contrast: np.ndarray, count: int) -> np.ndarray:
        """Return draws of a contrast's error, if nothing else changed."""
        rng = self.prediction.avoided.fitted.settings.rng(Stream.SHAPE, 0)
        return self.standard_deviation(contrast) * rng.standard_normal(count)

    def drift_factors(self, count: int) -> np.ndarray:
        """Return the factors that turn such draws into draws with drift.

        Beyond the year after the baseline, the variance grows with time as a random walk's does.
        """
        before, after = self.prediction.baseline.day, self.prediction.reporting.day
        years = max(after.mean() - before[-1], before[0] - after.mean()) / YEAR
        rng = self.prediction.avoided.fitted.settings.rng(Stream.SHAPE, 1)
        tails = DRIFT_FREEDOM / rng.chisquare(DRIFT_FREEDOM, count)
        return DRIFT_SCALE * np.sqrt(max(years + 0.5, 1) * tails)

    @cached_property
    def _total_residuals(self) -> np.ndarray:
        return self.prediction.residuals.sum(axis=1)

    @cached_property
    def _slopes(self) -> np.ndarray:
        """The slope of the shape's residuals on the total's: for working days, then the others."""
        residuals, totals = self.prediction.shape.residuals, self._total_residuals
        prior = _PRIOR_DAYS * np.mean(totals**2) + 1e-300
        non_working = self.prediction.baseline.non_working
        return np.array(
            [
                totals[own] @ residuals[own] / (totals[own] @ totals[own] + prior)
                for own in (~non_working, non_working)
            ]
        )
