"""The log-posterior of one baseline, for many parameter vectors at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayes_es.inference.newton import add_priors, normal_equations
from bayes_es.model import kernels, noise
from bayes_es.model.signature import SIGMA_RANGE
from bayes_es.model.structure import RHO, SIGMA, Mean, Structure
from bayes_es.readings import Readings

_VALUES_IN_CACHE = 60_000
"""Batches are cut to about this many values, which a processor's cache holds."""


@dataclass(frozen=True)
class Predictor:
    """The mean function on a set of days. `theta` has a parameter vector in each row."""

    mean: Mean
    readings: Readings

    @cached_property
    def columns(self) -> list[np.ndarray]:
        """The mean's columns. One that is absent belongs to a term that is switched off."""
        zeros = np.zeros(len(self.readings.day))
        return [
            np.array(self.readings.columns.get(name, zeros), float) for name in self.mean.columns
        ]

    def daily(self, theta: np.ndarray) -> np.ndarray:
        """Return each day's mean use. [kWh/day]"""
        return self._call(kernels.mean_kernel(self.mean), theta)

    def total(self, theta: np.ndarray) -> np.ndarray:
        """Return the sum of the days' means. [kWh]"""
        return self._call(kernels.total_kernel(self.mean), theta)

    def jacobian(self, theta: np.ndarray) -> np.ndarray:
        """Return each day's mean, then its derivative in each of its parameters, as layers."""
        return self._call(kernels.jacobian_kernel(self.mean), theta)

    def _call(self, kernel: kernels.Kernel, theta: np.ndarray) -> np.ndarray:
        return kernel(np.ascontiguousarray(theta.T), *self.columns)[0]


@dataclass(frozen=True)
class Density:
    """The model's log-posterior given the readings.

    `theta` has a parameter vector in each row. `free` marks the parameters that are estimated,
    for all rows or for each: the others have no prior.
    """

    structure: Structure
    readings: Readings

    @cached_property
    def predictor(self) -> Predictor:
        """The mean function on the readings' days."""
        return Predictor(self.structure.mean, self.readings)

    @cached_property
    def scales(self) -> dict[str, float]:
        """The numbers by which the priors follow the data's units."""
        use = self.readings.energy / self.readings.length
        scales = {"level": float(np.sqrt(np.mean(use**2))), "spread": float(use.std())}
        if self.readings.billed:  # a bill averages its days' scatter away
            scales["spread"] = max(scales["spread"], 0.2 * scales["level"])
        for name in self.structure.mean.regressors:
            column = self.readings.columns[name]
            scales[f"{name}_spread"] = float(column.std())
            scales["level"] += float(scales["spread"] * abs(column.mean()) / column.std())
        return scales

    @cached_property
    def data(self) -> dict[str, np.ndarray | float]:
        """The values of the PyMC graph's data nodes."""
        start, length = self.readings.layout
        layout = {"measured": self.readings.energy, "start": start, "length": length}
        return {**layout, **self.readings.columns, **self.scales}

    @cached_property
    def bounds(self) -> np.ndarray:
        """The parameters' lower and upper bounds, as two rows."""
        bounds = self.structure.support.copy()
        if "sigma" not in dict(self.structure.replaced):
            bounds[:, SIGMA] = self.scales["spread"] * np.multiply(SIGMA_RANGE, (1.001, 0.999))
        return bounds

    def residuals(self, theta: np.ndarray) -> np.ndarray:
        """Return the readings less their means. [kWh]"""
        return self.readings.energy - self._aggregate(self.predictor.daily(theta))

    def whiten(self, values: np.ndarray, rho: float) -> tuple[np.ndarray, float]:
        """Return the rows with the correlation between readings taken out, and `log |L|`."""
        if rho == 0 and not self.readings.billed:
            return values, 0.0
        kernel = kernels.whiten_kernel(self.structure.sampling)
        white, log_det = kernel(np.ascontiguousarray(values), np.array(rho), *self.readings.layout)
        return np.ascontiguousarray(white), float(log_det)

    def misfit(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the sum of squares of the whitened residuals, and `log |L|`."""
        misfit, log_det = np.empty((2, len(theta)))
        for rows in self._batches(theta):
            white, log_det[rows] = self.whiten(self.residuals(theta[rows]), theta[rows.start, RHO])
            misfit[rows] = np.vecdot(white, white)
        return misfit, log_det

    def log_likelihood(self, theta: np.ndarray) -> np.ndarray:
        """Return the exact joint log-density of the readings."""
        return self._log_likelihood(theta, *self.misfit(theta))

    def log_prior(self, theta: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Return the log-prior, the order of the bases included."""
        priors = self.priors(theta)
        return priors[: theta.shape[1]].T.sum(axis=1, where=free) + priors[-1]

    def log_posterior(self, theta: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Return the log-likelihood plus the log-prior."""
        return self.log_likelihood(theta) + self.log_prior(theta, free)

    def priors(self, theta: np.ndarray) -> np.ndarray:
        """Return the rows of `kernels.prior_kernel`, with a column for each parameter vector."""
        kernel = kernels.prior_kernel(self.structure)
        return kernel(np.ascontiguousarray(theta.T), *self._scale_arguments)[0]

    def leave_one_out(self, theta: np.ndarray) -> np.ndarray:
        """Return the log-density of each reading given all the others."""
        kernel = kernels.leave_one_out_kernel(self.structure.sampling)
        pointwise = np.empty((len(theta), len(self.readings)))
        for rows in self._batches(theta):
            sigma, rho = theta[rows, SIGMA].copy(), np.array(theta[rows.start, RHO])
            (pointwise[rows],) = kernel(
                self.residuals(theta[rows]), sigma, rho, *self.readings.layout
            )
        return pointwise

    def linearise(
        self, theta: np.ndarray, free: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the log-posterior, its gradient and its curvature, with ρ held.

        The curvature is minus the Hessian in its Gauss-Newton form, which stays positive and
        does not jump at the hinges. The order prior is a kink, and is in the value alone.
        """
        count, size = theta.shape
        gradient, curvature = np.zeros((count, size)), np.zeros((count, size, size))
        misfit, log_det = np.empty((2, count))
        sigma = theta[:, SIGMA].copy()
        layers = 2 + int(max(free[:, :SIGMA].any(axis=0).nonzero()[0], default=-1))
        for rows in self._batches(theta, layers):
            stack = self.predictor.jacobian(theta[rows])[:layers]
            _, height, days = stack.shape
            values = self._aggregate(stack.reshape(-1, days))
            np.subtract(self.readings.energy, values[:height], out=values[:height])
            white, log_det[rows] = self.whiten(values, theta[rows.start, RHO])
            outputs = misfit[rows], gradient[rows], curvature[rows]
            normal_equations(white.reshape(layers, height, -1), free[rows], sigma[rows], *outputs)
        log_prior = add_priors(self.priors(theta), free, self._boxed, gradient, curvature)
        return self._log_likelihood(theta, misfit, log_det) + log_prior, gradient, curvature

    @cached_property
    def _boxed(self) -> np.ndarray:
        """The precision of a uniform distribution between each parameter's bounds."""
        return 12 / np.diff(self.structure.support, axis=0)[0] ** 2

    @cached_property
    def _scale_arguments(self) -> list[np.ndarray]:
        return [np.array(self.scales[name]) for name in self.structure.scales]

    def _log_likelihood(
        self, theta: np.ndarray, misfit: np.ndarray, log_det: np.ndarray
    ) -> np.ndarray:
        sigma = theta[:, SIGMA]
        return noise.log_density(misfit, log_det, np.log(sigma), sigma, len(self.readings))

    def _aggregate(self, daily: np.ndarray) -> np.ndarray:
        if not self.readings.billed:
            return daily
        kernel = kernels.aggregate_kernel(self.structure.sampling)
        return kernel(np.ascontiguousarray(daily), self.readings.layout[1])[0]

    def _batches(self, theta: np.ndarray, layers: int = 1) -> Iterator[slice]:
        """Cut the rows into runs that share their ρ, and are small enough to stay in cache."""
        shared = not np.count_nonzero(theta[:, RHO] != theta[0, RHO])
        size = max(_VALUES_IN_CACHE // (layers * len(self.readings.day)), 1) if shared else 1
        return (slice(first, first + size) for first in range(0, len(theta), size))
