"""Gaussian errors with a slow and a fast part."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable
from scipy.special import softmax

from bayes_es.data.autocorrelation import LARGEST_RHO
from bayes_es.model.error_models.ar1 import correlate
from bayes_es.model.error_models.base import ErrorModel, Values
from bayes_es.model.parameters import Tensors

_RHOS = np.tanh(np.linspace(0.05, np.arctanh(LARGEST_RHO), 30))
_SLOW_SHARES = (np.arange(25) + 0.5) / 25
"""The grid on which the two parameters are pinned."""


@dataclass(frozen=True)
class ARMA11(ErrorModel):
    """The sum of a slow AR(1) part and of independent daily noise.

        error[d] = sqrt(slow_share) * AR1(rho)[d] + sqrt(1 - slow_share) * Normal(0, 1)

    This is an ARMA(1, 1) process. Errors `k` days apart have correlation `slow_share * rho^k`.
    """

    name = "arma11"
    is_gaussian = True
    pinned: ClassVar[Mapping[str, tuple[float, float]]] = {
        "rho": (-1.0, 1.0),
        "slow_share": (0.0, 1.0),
    }
    meanings: ClassVar[Mapping[str, str]] = {
        "rho": "The share of the slow error that carries over to the next day",
        "slow_share": "The share of the errors' variance that is in the slow part",
    }

    def pin(self, errors: np.ndarray, day: np.ndarray, design: np.ndarray) -> Mapping[str, float]:
        """Pin both parameters by restricted likelihood, which allows for what the fit removed.

        A year says little about the slow part, and a pinned value has no uncertainty of its own.
        So the pair is the likeliest of those that give a year's total at least its posterior mean
        variance, under uniform priors. The likeliest pair of all would give too narrow an interval.
        """
        rho, share = (axis.ravel() for axis in np.meshgrid(_RHOS, _SLOW_SHARES))
        log_likelihood, variance = _restricted_likelihood(errors, day, design, rho, share)
        grid = {"rho": rho[:, None], "slow_share": share[:, None]}
        variance_of_year = variance * self.variance_of_sum(np.arange(365), 1.0, grid)
        spacing = 1 - rho**2  # of the grid, so that the prior is uniform in ρ
        posterior = softmax(log_likelihood + np.log(spacing))
        needed = min(posterior @ variance_of_year, variance_of_year.max())
        best = np.where(variance_of_year >= needed, log_likelihood, -np.inf).argmax()
        return {"rho": float(rho[best]), "slow_share": float(share[best])}

    def logp(self, errors: TensorVariable, day: TensorVariable, p: Tensors) -> TensorVariable:
        carried = pt.concatenate([[0.0], p["rho"] ** pt.diff(day)])
        zero = pt.zeros((), dtype="float64")
        _, _, surprise, variance = pytensor.scan(
            _kalman_step,
            sequences=[errors, carried],
            outputs_info=[zero, zero, None, None],
            non_sequences=[p["slow_share"]],
            return_updates=False,
        )
        return -0.5 * pt.sum(surprise**2 / variance + pt.log(2 * np.pi * variance))

    def simulate(
        self, day: np.ndarray, p: Values, draws: int, rng: np.random.Generator
    ) -> np.ndarray:
        slow = correlate(rng.standard_normal((len(day), draws)), day, p["rho"][:, 0])
        fast = rng.standard_normal(slow.shape)
        return np.sqrt(p["slow_share"]) * slow + np.sqrt(1 - p["slow_share"]) * fast

    def autocorrelation(self, lags: np.ndarray, p: Values) -> np.ndarray:
        return np.where(lags == 0, 1.0, p["slow_share"] * p["rho"] ** lags)


def _kalman_step(
    error: Any, carried: Any, level: Any, level_variance: Any, slow_share: Any
) -> tuple[Any, Any, Any, Any]:
    """Update the estimate of the slow part with one more error, for arrays or tensors.

    Returns
    -------
    level, level_variance
        The slow part's new mean and variance.
    surprise, variance
        The error minus its forecast, and the variance of that difference.
    """
    forecast = carried * level
    forecast_variance = carried**2 * level_variance + slow_share * (1 - carried**2)
    surprise, variance = error - forecast, forecast_variance + 1 - slow_share
    gain = forecast_variance / variance
    return forecast + gain * surprise, (1 - gain) * forecast_variance, surprise, variance


def _restricted_likelihood(
    errors: np.ndarray, day: np.ndarray, design: np.ndarray, rho: np.ndarray, share: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the restricted log-likelihood of each pair of parameters, and its errors' variance.

    After Harville (1974), *Bayesian inference for variance components using only error contrasts*.
    """
    sizes = np.linalg.norm(design, axis=1, keepdims=True)
    _, strength, shapes = np.linalg.svd(design / np.maximum(sizes, 1e-300), full_matrices=False)
    series = np.vstack([shapes[strength > 1e-8], errors]).T
    rho, share = rho[:, None], share[:, None]

    whitened = np.empty((len(rho), *series.shape))
    level, level_variance, log_det = 0.0, 0.0, np.zeros(len(rho))
    for i, gap in enumerate(np.diff(day, prepend=-np.inf)):
        level, level_variance, surprise, variance = _kalman_step(
            series[i], rho**gap, level, level_variance, share
        )
        whitened[:, i] = surprise / np.sqrt(variance)
        log_det += np.log(variance[:, 0])

    # The last entry of the factor is the size of what the design does not explain.
    factor = np.linalg.cholesky(whitened.swapaxes(1, 2) @ whitened).diagonal(axis1=1, axis2=2)
    freedom = len(day) - series.shape[1] + 1
    variance = factor[:, -1] ** 2 / freedom
    log_likelihood = -(freedom * np.log(variance) + log_det) / 2 - np.log(factor[:, :-1]).sum(1)
    return log_likelihood, variance
