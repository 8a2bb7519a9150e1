"""What an error model is."""

import copy
import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from pytensor.tensor import TensorVariable
from scipy import linalg, special

from bayes_es.errors import DataError
from bayes_es.model.parameters import Parameter, Tensors
from bayes_es.model.priors import check_prior, parameters_of

type Values = Mapping[str, np.ndarray]
"""Each parameter's values as a column, with a row for each draw, so that they broadcast."""

_VALUES_AT_A_TIME = 4_000_000


class ErrorModel(ABC):
    """The distribution of the daily errors. Subclass it to write your own.

    An error model describes *standardised* errors, which have a mean of 0 and a variance of 1 on
    every day. The package multiplies them by `sigma`. A subclass needs a `name` and three methods:
    `logp`, `simulate` and `autocorrelation`. The other methods have defaults that follow from
    those three.

    In every method, `day` has an integer for each day, in increasing order, and skips the missing
    days. Its origin varies, so only its differences have a meaning. `p` maps the name of each
    parameter to its value: a scalar tensor in `logp`, and elsewhere a NumPy column with one row
    for each posterior draw.

    Attributes
    ----------
    name : str
        The name shown in summaries and on the model's graph.
    pinned : dict
        The parameters that `pin` sets, each with the open range of its possible values.
    meanings : dict
        What each parameter means, for reports.
    is_gaussian : bool
        Whether the errors are jointly normal. If so, the noise of a total is drawn from its
        closed form instead of from daily paths, and LOO needs no further code.
    memory : int
        How many earlier readings a forecast uses.

    Examples
    --------
    Independent errors with a Laplace distribution:

    >>> import numpy as np, pymc as pm, bayes_es as bes
    >>> class LaplaceErrors(bes.ErrorModel):
    ...     name = "laplace"
    ...
    ...     def logp(self, errors, day, p):
    ...         return pm.logp(pm.Laplace.dist(0, 0.5**0.5), errors).sum()
    ...
    ...     def simulate(self, day, p, draws, rng):
    ...         return rng.laplace(0, 0.5**0.5, (draws, len(day)))
    ...
    ...     def autocorrelation(self, lags, p):
    ...         return np.where(lags == 0, 1.0, 0.0)
    >>> LaplaceErrors().variance_of_sum(np.arange(365), 1.0, {}).round(6)
    array([365.])

    Pass an instance to `fit`, as `noise=LaplaceErrors()`.
    """

    name: ClassVar[str]
    pinned: ClassVar[Mapping[str, tuple[float, float]]] = {}
    meanings: ClassVar[Mapping[str, str]] = {}
    is_gaussian: ClassVar[bool] = False
    memory: ClassVar[int] = 30

    def priors(self) -> Mapping[str, TensorVariable]:
        """Return the prior of each parameter that is estimated with the mean.

        Returns
        -------
        dict
            Scalar distributions made with `.dist`, such as `{"nu": pm.Pareto.dist(1, 2)}`.
        """
        return {}

    def pin(self, errors: np.ndarray, day: np.ndarray, design: np.ndarray) -> Mapping[str, float]:
        """Return the values of the `pinned` parameters, from a fit with white noise.

        Correlation is better pinned than estimated. If it is estimated with the mean, the errors
        can take over the effect of the weather, which ruins long-term predictions.

        Parameters
        ----------
        errors
            The standardised residuals of the white-noise fit.
        day
            Their days.
        design
            One row for each estimated parameter of the mean: the derivative of the standardised
            mean on each day. The fit has removed these shapes from the residuals.

        Returns
        -------
        dict
        """
        return {}

    @abstractmethod
    def logp(self, errors: TensorVariable, day: TensorVariable, p: Tensors) -> TensorVariable:
        """Return the joint log-density of the errors.

        Parameters
        ----------
        errors
            The standardised error of each day, as a PyTensor vector.
        day, p
            The days and the parameters.

        Returns
        -------
        TensorVariable
            A scalar expression that PyTensor can differentiate.
        """

    @abstractmethod
    def simulate(
        self, day: np.ndarray, p: Values, draws: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Return random errors.

        Parameters
        ----------
        day, p
            The days and the parameters.
        draws
            The number of draws.
        rng
            The source of all random numbers.

        Returns
        -------
        numpy.ndarray
            One row for each draw, and one column for each day.
        """

    @abstractmethod
    def autocorrelation(self, lags: np.ndarray, p: Values) -> np.ndarray:
        """Return the correlation between errors that are some days apart.

        Parameters
        ----------
        lags
            The distances, from 0 up. [days]
        p
            The parameters.

        Returns
        -------
        numpy.ndarray
            The lags are on the last axis, with a row for each draw if the draws differ.
        """

    def draw_paths(
        self, day: np.ndarray, p: Values, draws: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Return what `simulate` gives, after checking that every draw has a path of its own.

        Parameters
        ----------
        day, p
            The days and the parameters.
        draws
            The number of draws.
        rng
            The source of all random numbers.

        Returns
        -------
        numpy.ndarray
        """
        paths = self.simulate(day, p, draws, rng)
        if np.shape(paths) != (draws, len(day)):
            raise DataError(
                f"`simulate` of the error model {self.name!r} gave the shape {np.shape(paths)}. It "
                f"must give (draws, len(day)), here {(draws, len(day))}."
            )
        return paths

    def variance_of_sum(self, day: np.ndarray, weights: ArrayLike, p: Values) -> np.ndarray:
        """Return the variance of a weighted sum of the errors.

        Parameters
        ----------
        day, p
            The days and the parameters.
        weights
            A weight for each day, or one for all.

        Returns
        -------
        numpy.ndarray
            One value for each draw, or a single value if the draws all have the same.
        """
        pairs = pairs_by_lag(day, weights)
        return np.atleast_1d(self.autocorrelation(np.arange(len(pairs)), _distinct(p)) @ pairs)

    def draw_sum(
        self, day: np.ndarray, weights: ArrayLike, p: Values, draws: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Return a random weighted sum of the errors for each draw, by simulating daily paths.

        Parameters
        ----------
        day, p
            The days and the parameters.
        weights
            A weight for each day, or one for all.
        draws
            The number of draws.
        rng
            The source of all random numbers.

        Returns
        -------
        numpy.ndarray
        """
        sums, size = np.empty(draws), max(_VALUES_AT_A_TIME // len(day), 1)
        for first in range(0, draws, size):
            rows = slice(first, min(first + size, draws))
            some = {name: values[rows] for name, values in p.items()}
            sums[rows] = (self.draw_paths(day, some, rows.stop - first, rng) * weights).sum(axis=1)
        return sums

    def forecast(self, ages: np.ndarray, p: Values) -> tuple[np.ndarray, np.ndarray]:
        """Return the best linear forecast of an error from the errors of earlier days.

        Parameters
        ----------
        ages
            How many days earlier each known error is. There are at most `memory` of them.
        p
            The parameters.

        Returns
        -------
        weights : numpy.ndarray
            The weight of each known error, on the last axis.
        sd : numpy.ndarray
            The standard deviation of the forecast's own error.
        """
        by_lag = np.atleast_2d(self.autocorrelation(np.arange(ages.max() + 1), _distinct(p)))
        by_lag = by_lag.mean(axis=0)
        weights = np.linalg.solve(by_lag[np.abs(ages[:, None] - ages)], by_lag[ages])
        return weights, np.sqrt(1 - weights @ by_lag[ages])

    def one_step_forecasts(self, errors: np.ndarray, day: np.ndarray, p: Values) -> np.ndarray:
        """Return the forecast of each error from those before it, for a single draw of `p`.

        Parameters
        ----------
        errors
            The standardised error of each day.
        day, p
            The days and the parameters.

        Returns
        -------
        numpy.ndarray
        """
        forecasts = np.zeros(len(day))
        for i in range(1, len(day)):
            known = slice(max(i - self.memory, 0), i)
            weights, _ = self.forecast(day[i] - day[known], p)
            forecasts[i] = np.sum(weights * errors[known])
        return forecasts

    def leave_one_out(
        self, errors: np.ndarray, day: np.ndarray, p: Values
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the distribution of each error given all the others, for LOO and LOO-PIT.

        The default is for Gaussian errors. Other error models must override it to have LOO.

        Parameters
        ----------
        errors
            One row for each draw, and one column for each day.
        day, p
            The days and the parameters.

        Returns
        -------
        logp, cdf : numpy.ndarray
            The conditional log-density and cumulative probability at each error.

        References
        ----------
        Bürkner, Gabry and Vehtari (2021), *Efficient leave-one-out cross-validation for Bayesian
        non-factorized normal and Student-t models*.
        """
        if not self.is_gaussian:
            raise DataError(
                f"The error model {self.name!r} has no leave-one-out density, which LOO needs. "
                "Give it a method `leave_one_out`, or set `is_gaussian = True` if it is Gaussian."
            )
        lags = np.abs(day[:, None] - day)
        by_lag = np.atleast_2d(self.autocorrelation(np.arange(lags.max() + 1), _distinct(p)))
        scores, precisions = np.empty((2, *errors.shape))
        for draw, correlation in enumerate(by_lag):
            rows = slice(None) if len(by_lag) == 1 else draw
            inverse = linalg.inv(correlation[lags])
            precisions[rows] = inverse.diagonal()
            scores[rows] = errors[rows] @ inverse / np.sqrt(inverse.diagonal())
        return (np.log(precisions / (2 * np.pi)) - scores**2) / 2, special.ndtr(scores)

    @property
    def has_leave_one_out(self) -> bool:
        """Whether `leave_one_out` works: the errors are Gaussian, or a subclass overrides it."""
        return self.is_gaussian or type(self).leave_one_out is not ErrorModel.leave_one_out

    def parameters(self) -> dict[str, Parameter]:
        """Return the estimated and the pinned parameters, as the rest of the package takes them.

        Returns
        -------
        dict
        """
        found: dict[str, Parameter] = {}
        for name, prior in self.priors().items():
            check_prior(name, prior)
            found |= parameters_of(name, prior, unit="", seed=0)
        found |= {name: Parameter(None, support) for name, support in self.pinned.items()}
        return {name: replace(p, meaning=self.meanings.get(name, "")) for name, p in found.items()}

    def log_likelihood(
        self, residuals: TensorVariable, scale: TensorVariable, layout: Tensors, p: Tensors
    ) -> TensorVariable:
        """Return the joint log-density of residuals in kWh.

        Parameters
        ----------
        residuals
            The readings minus their means. [kWh]
        scale
            Each reading's standard deviation, in units of `p["sigma"]`.
        layout
            `start`, the first day of each reading, and `length`, its number of days.
        p
            The parameters, with `sigma`.

        Returns
        -------
        TensorVariable
        """
        sd = p["sigma"] * scale
        joint: Any = pt.as_tensor(self.logp(residuals / sd, layout["start"].astype("int64"), p))
        if joint.ndim:
            raise DataError(f"The `logp` of {self.name!r} must be one number. Sum it over days.")
        return joint - pt.log(sd).sum()


def snapshot_of(errors: ErrorModel) -> ErrorModel:
    """Return a copy that stays the same for as long as the original's attributes do.

    Compiled functions are cached by error model. With the user's own instance as the key, they
    would go on using the old value of an attribute that was changed between two fits.
    """
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        return _copy_in_state(errors, repr(vars(errors)))


@lru_cache(maxsize=32)
def _copy_in_state(errors: ErrorModel, state: str) -> ErrorModel:
    return copy.deepcopy(errors)


def pairs_by_lag(day: np.ndarray, weights: ArrayLike) -> np.ndarray:
    """Return, for each lag from 0, the sum of `weights[i] * weights[j]` over days so far apart."""
    span = day[-1] - day[0] + 1
    by_day = np.zeros(2 * span)
    by_day[day - day[0]] = weights
    pairs = np.fft.irfft(np.abs(np.fft.rfft(by_day)) ** 2)[:span]
    pairs[1:] *= 2
    return pairs


def _distinct(p: Values) -> Values:
    """Reduce each parameter that is the same in every draw to a single row."""
    return {name: x[:1] if (x == x[0]).all() else x for name, x in p.items()}
