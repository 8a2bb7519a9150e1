"""Draws of the drift on each day of a reporting period, and of any weighted sum of the days."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from bayes_es.drift.calibration import Horizon, StudentT, calibrate
from bayes_es.drift.posterior import Posterior
from bayes_es.drift.series import UseSeries
from bayes_es.drift.weekly import WeeklyModel
from bayes_es.threads import one_blas_thread


class DriftPaths:
    """The drift of a reporting period's days. Draw i is one path through all of them.

    Parameters
    ----------
    baseline, reporting
        Measured and predicted use. The reporting period may have no readings.
    parameters
        Those of a `Drift` of the present format.
    seed
        The paths depend on it, and on nothing that was asked before.

    Examples
    --------
    >>> import bayes_es as bes
    >>> day, predicted = np.arange(730), np.full(365, 100.0)
    >>> use = 100 + day / 30 + np.random.default_rng(0).normal(0, 3, 730)
    >>> paths = DriftPaths(
    ...     UseSeries(day[:365], predicted + 6, measured=use[:365]),
    ...     UseSeries(day[365:], predicted + 6, measured=use[365:]),
    ...     bes.load_drift().parameters,
    ...     seed=[0],
    ... )
    >>> centre, errors = paths.total(np.zeros(1000), weights=day[365:] % 7 < 5)
    >>> centre > 0, errors.shape
    (True, (1000,))
    """

    @one_blas_thread
    def __init__(
        self,
        baseline: UseSeries,
        reporting: UseSeries,
        parameters: Mapping[str, float],
        seed: Sequence[int],
    ) -> None:
        self.model = WeeklyModel(baseline, reporting)
        self.parameters = parameters
        self._seed = seed
        self._deviations: dict[int, np.ndarray] = {}
        self._summarise()

    @property
    def lowest_use(self) -> float:
        """What use cannot drift below: 0, unless the baseline's meter ran backwards."""
        return 0.0 if self.model.baseline.daily_rate.min() >= 0 else -np.inf

    @cached_property
    def centre(self) -> np.ndarray:
        """The central drift of each reporting day. [kWh/day]"""
        centre = self._design @ self._distribution.centre
        return np.maximum(centre, np.minimum(self.lowest_use - self.model.reporting.predicted, 0))

    @one_blas_thread
    def total(
        self, errors: np.ndarray, weights: np.ndarray | None = None
    ) -> tuple[float, np.ndarray]:
        """Return the error of a predicted total once drift is allowed for.

        Parameters
        ----------
        errors
            The total's draws without drift, minus its estimate. [kWh]
        weights
            Each reporting day's weight in the total. By default all are 1.

        Returns
        -------
        centre : float
            The central error. [kWh]
        draws : numpy.ndarray
            Draw i is `errors[i]` and path i, under one heavy-tailed factor. [kWh]
        """
        count = len(errors)
        if weights is None:
            centre = self.centre.sum()
            drift = self._total_scale * self._rng(1).standard_normal(count)
        else:
            centre = weights @ self.centre
            drift = self._state_draws(count) @ (weights @ self._design)
        return float(centre), centre + self._tail_factors(count) * (errors + drift)

    @one_blas_thread
    def daily(self, count: int) -> np.ndarray:
        """Return so many paths, with a row for each and a column for each day. [kWh/day]"""
        deviations = self._state_draws(count) @ self._design.T
        return self.centre + self._tail_factors(count)[:, None] * deviations

    @one_blas_thread
    def level(self, series: UseSeries) -> tuple[np.ndarray, np.ndarray]:
        """Return the walk's posterior mean and standard deviation on the days of either period.

        They are relative to the baseline's fit, and not calibrated. [kWh/day]
        """
        weeks = np.eye(len(self.model.weeks))
        moments = Posterior(self.model).moments(weeks, self.parameters, with_pattern=False)
        weights = self.model.unit * self.model.drift_weights(series)
        variance = np.sum(weights @ moments.covariance * weights, axis=1)
        return weights @ (moments.baseline_walk + moments.later_walk), np.sqrt(variance.clip(0))

    def _summarise(self) -> None:
        """Find the distribution of the state, of which each day's drift is a weighted sum.

        The state has the reporting period's weeks, the two errors of the baseline's fit, and the
        error in unseen seasons.
        """
        model = self.model
        weeks = np.eye(len(model.weeks))[np.unique(model.columns_of(model.reporting.day))]
        state = np.vstack([weeks, model.absorbed, np.zeros(len(model.weeks))])
        horizon = Horizon(
            walk_covariance=state @ model.walk_covariance @ state.T,
            unseen=np.eye(len(state))[-1],
            gap_years=np.array(model.gap_years),
        )
        moments = Posterior(model).moments(state, self.parameters)
        self._distribution: StudentT = calibrate(moments, horizon, self.parameters)
        self._total_weights = self._design.sum(axis=0)
        self._with_total = self._distribution.squared_scale @ self._total_weights
        self._total_scale = np.sqrt(max(self._total_weights @ self._with_total, 1e-300))

    @cached_property
    def _design(self) -> np.ndarray:
        """Return the weight of each element of the state in each day's drift. [kWh/day]"""
        model, reporting = self.model, self.model.reporting
        weeks, column = np.unique(model.columns_of(reporting.day), return_inverse=True)
        design = np.zeros((len(column), len(weeks) + 3))
        design[np.arange(len(column)), column] = model.loading(reporting)
        design[:, -3:-1] = -model.fit_regressors(reporting)
        design[:, -1] = model.unseen
        return model.unit * design

    def _state_draws(self, count: int) -> np.ndarray:
        """Return Gaussian draws of the state around its centre, as rows.

        The period's total is drawn first and the rest given it, so that the total alone needs one
        random number for each draw.
        """
        if count not in self._deviations:
            per_total = self._with_total / self._total_scale
            remainder = self._distribution.squared_scale - np.outer(per_total, per_total)
            variances, axes = np.linalg.eigh(remainder)
            variances[variances < 1e-12 * variances[-1]] = 0
            root = axes * np.sqrt(variances) @ axes.T  # unique, unlike the axes' signs
            draws = self._rng(2).standard_normal((count, len(root))) @ root
            draws += np.outer(self._rng(1).standard_normal(count), per_total)
            self._deviations[count] = draws
        return self._deviations[count]

    def _tail_factors(self, count: int) -> np.ndarray:
        """Return the factors that turn Gaussian draws into those of the Student t."""
        freedom = self._distribution.freedom
        return self.parameters["margin"] * np.sqrt(freedom / self._rng(3).chisquare(freedom, count))

    def _rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([*self._seed, purpose])
