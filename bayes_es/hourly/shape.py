"""The shape within a day: a Bayesian linear model of each hour's deviation from the day's mean.

The 24 deviations of day d sum to zero, so they are 23 numbers. They are taken along the principal
axes of the residuals, where their errors are independent. For each such component k::

    y[d, k] = x[d] · β[k] + z[d, k] · γ + σ[k] s[d] ε[d, k]
    β[k] ~ Normal(0, σ[k] τ[k]),    γ ~ Normal(0, σ̄)

`x` and `z` are the daily and the hourly regressors, `s` lets the noise grow with the day's
predicted use, and `σ̄` is the root mean square of `σ`. Each component's `ε` is a stationary AR(1)
over the days, with a variance of 1 and the correlation ρ^Δ across a gap of Δ days.

The axes and ρ are pinned from a first fit with white noise, as the daily model pins its ρ. σ and τ
are pinned where the marginal likelihood is largest. The posterior of β and γ is then Gaussian, and
this module has its closed form. `graph` has the same model in PyMC.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import helmert
from scipy.signal import lfilter

from bayes_es.hourly.regressors import Regressors
from bayes_es.threads import one_blas_thread

_CONTRASTS = helmert(24).T  # 24 × 23, orthonormal, and each column sums to zero
PRIOR_SCALES = np.geomspace(0.25, 64, 17)  # the values that τ may take
_LEAST_VARIANCE = 0.02  # of the mean over the components, which each of them has in addition
_LARGEST_RHO = 0.9


@dataclass(frozen=True)
class ShapeData:
    """The baseline's days, as the shape model takes them.

    Attributes
    ----------
    day
        The day numbers, in order.
    deviations
        Each hour's use minus its day's mean, as days × 24. [kWh]
    regressors
        On those days.
    scale
        Each day's noise, relative to that of an average day: `s`.
    """

    day: np.ndarray
    deviations: np.ndarray
    regressors: Regressors
    scale: np.ndarray


@dataclass(frozen=True)
class Pins:
    """What is fixed before the coefficients are estimated."""

    axes: np.ndarray  # 24 × 23: a column for each component
    rho: float
    sigma: np.ndarray  # for each component [kWh]
    tau: np.ndarray  # for each component

    @property
    def mean_sigma(self) -> float:
        """The root mean square of `sigma`. [kWh]"""
        return float(np.sqrt(np.mean(self.sigma**2)))


@dataclass(frozen=True, eq=False)
class Shape:
    """The posterior of the shape model, given its pins.

    The coefficients β are held in the eigenbasis of the daily regressors, where they are
    independent once γ is known.
    """

    data: ShapeData
    pins: Pins
    basis: np.ndarray  # daily regressors × the same number of eigenvectors
    beta: np.ndarray  # eigenvectors × components: the posterior mean
    beta_variance: np.ndarray  # the same: the variance, given γ
    beta_on_gamma: np.ndarray  # the same × hourly regressors: how that mean falls as γ rises
    gamma: np.ndarray  # the posterior mean
    gamma_covariance: np.ndarray

    def predict(self, regressors: Regressors) -> np.ndarray:
        """Return each hour's expected deviation from its day's mean, as days × 24. [kWh]"""
        axes = self.pins.axes
        by_hour = regressors.hourly @ self.gamma
        by_hour -= by_hour.mean(axis=1, keepdims=True)
        return regressors.daily @ (self.basis @ self.beta @ axes.T) + by_hour

    @cached_property
    def residuals(self) -> np.ndarray:
        """The baseline's deviations minus their predictions, as days × 24. [kWh]"""
        return self.data.deviations - self.predict(self.data.regressors)

    def mean_variance(self, regressors: Regressors, weights: np.ndarray) -> float:
        """Return the posterior variance of a weighted sum of the expected deviations.

        `weights` is days × 24, on the days of `regressors`.
        """
        centred = weights - weights.mean(axis=1, keepdims=True)
        on_beta = self.basis.T @ (regressors.daily.T @ centred @ self.pins.axes)
        on_gamma = np.tensordot(centred, regressors.hourly) - np.tensordot(
            on_beta, self.beta_on_gamma
        )
        of_beta = np.sum(on_beta**2 * self.beta_variance)
        return float(of_beta + on_gamma @ self.gamma_covariance @ on_gamma)

    def noise_variance(self, day: np.ndarray, scale: np.ndarray, weights: np.ndarray) -> float:
        """Return the variance of a weighted sum of the noise on these days."""
        terms = np.zeros((day[-1] - day[0] + 1, len(self.pins.sigma)))
        terms[day - day[0]] = scale[:, None] * (weights @ self.pins.axes) * self.pins.sigma
        with_earlier_days = lfilter([1], [1, -self.pins.rho], terms, axis=0)
        return float(np.sum(terms * (2 * with_earlier_days - terms)))


@one_blas_thread
def fit_shape(data: ShapeData) -> Shape:
    """Pin the noise and the priors' scales from a first fit, and return the posterior."""
    ones = np.ones(_CONTRASTS.shape[1])
    first = _Whitened(data, _CONTRASTS, rho=0.0).posterior(ones, ones)
    residuals = first.residuals @ _CONTRASTS / data.scale[:, None]
    axes = _CONTRASTS @ np.linalg.eigh(residuals.T @ residuals)[1][:, ::-1]
    whitened = _Whitened(data, axes, _pinned_rho(residuals, data.day))
    return whitened.posterior(*whitened.best_scales(first.gamma))


class _Whitened:
    """The data along some axes, transformed so that the errors of the days are independent."""

    def __init__(self, data: ShapeData, axes: np.ndarray, rho: float) -> None:
        self.data, self.axes, self.rho = data, axes, rho
        x = self._whiten(data.regressors.daily)
        self.y = self._whiten(data.deviations @ axes)
        self.z = self._whiten(axes.T @ data.regressors.hourly)
        strength, self.basis = np.linalg.eigh(x.T @ x)
        self.strength = strength.clip(0)[:, None]
        x = x @ self.basis
        self.xy = x.T @ self.y
        self.xz = np.tensordot(x.T, self.z, axes=1)

    def best_scales(self, gamma: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the σ and τ of each component at which the marginal likelihood is largest."""
        count = len(self.y)
        squares = np.sum((self.y - self.z @ gamma) ** 2, axis=0)
        spread = 1 + self.strength * PRIOR_SCALES**2  # eigenvectors × scales
        explained = (PRIOR_SCALES**2 / spread).T @ (self.xy - self.xz @ gamma) ** 2
        variance = np.maximum(squares - explained, 1e-12 * squares.max() + 1e-100) / count
        deviance = np.log(spread).sum(axis=0)[:, None] + count * np.log(variance)
        best = deviance.argmin(axis=0)
        chosen = variance[best, np.arange(len(best))]
        return np.sqrt(chosen + _LEAST_VARIANCE * chosen.mean()), PRIOR_SCALES[best]

    def posterior(self, sigma: np.ndarray, tau: np.ndarray) -> Shape:
        """Return the posterior: of γ with β integrated out, and then of β."""
        pins = Pins(self.axes, self.rho, sigma, tau)
        shrink = tau**2 / (1 + self.strength * tau**2)  # eigenvectors × components
        beta_on_gamma = shrink[:, :, None] * self.xz

        def products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
            """Sum over the first two axes, with each component weighted by its precision."""
            return np.tensordot(left / sigma[:, None] ** 2, right, axes=([0, 1], [0, 1]))

        precision = products(self.z, self.z) - products(beta_on_gamma, self.xz)
        precision += np.eye(len(precision)) / pins.mean_sigma**2
        covariance = np.linalg.inv(precision)
        gamma = covariance @ (products(self.z, self.y) - products(beta_on_gamma, self.xy))
        return Shape(
            data=self.data,
            pins=pins,
            basis=self.basis,
            beta=shrink * self.xy - beta_on_gamma @ gamma,
            beta_variance=shrink * sigma**2,
            beta_on_gamma=beta_on_gamma,
            gamma=gamma,
            gamma_covariance=covariance,
        )

    def _whiten(self, values: np.ndarray) -> np.ndarray:
        by_day = (-1, *[1] * (values.ndim - 1))
        values = values / self.data.scale.reshape(by_day)
        if self.rho:
            carry = (self.rho ** np.diff(self.data.day)).reshape(by_day)
            values[1:] = (values[1:] - carry * values[:-1]) / np.sqrt(1 - carry**2)
        return values


def _pinned_rho(residuals: np.ndarray, day: np.ndarray) -> float:
    """Return the correlation of consecutive days' residuals, over all the components."""
    follows = np.diff(day) == 1
    square = np.mean(residuals**2)
    if not follows.any() or square == 0:
        return 0.0
    product = np.mean(residuals[1:][follows] * residuals[:-1][follows])
    return float(np.clip(product / square, 0, _LARGEST_RHO))
