"""Stationary AR(1) noise, as PyTensor expressions, for daily readings and for bills.

Two days `Δ` apart have correlation `ρ^Δ`, whether or not the days between them were read. σ is
the standard deviation of one day's noise, not that of its innovation.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

import pytensor.tensor as pt
from pytensor.tensor import TensorVariable


def log_density(misfit: Any, log_det: Any, log_sigma: Any, sigma: Any, count: Any) -> Any:
    """Return the Gaussian log-likelihood of `count` readings, for arrays or for tensors.

    `misfit` is the sum of squares of the whitened residuals, and `log_det` comes with them.
    `_engine.newton` compiles this in, beside its derivatives: change the two together.
    """
    return -0.5 * misfit / sigma**2 - count * (log_sigma + 0.5 * math.log(2 * math.pi)) - log_det


def precision_bands(carry: Any) -> tuple[Any, Any]:
    """Return the diagonal of the days' inverse correlation, and minus the entries beside it.

    `carry` is each day's correlation with the one before, with a 0 at both ends, as an array or
    a tensor.
    """
    link = carry / (1 - carry**2)
    return 1 + (carry * link)[..., :-1] + (carry * link)[..., 1:], link[..., 1:-1]


class Sampling(ABC):
    """How the meter was read. Values run over days or readings along their last axis.

    Each method takes the readings' layout as `start`, the first day of each counted from any
    origin, and `length`, its number of days.
    """

    bands: int | None = None
    """How many readings go into each whitened one, if not all that came before it."""

    @abstractmethod
    def aggregate(self, daily: TensorVariable, length: TensorVariable) -> TensorVariable:
        """Turn values for the days that were read into values for the readings."""

    @abstractmethod
    def covariance(
        self, rho: TensorVariable, start: TensorVariable, length: TensorVariable
    ) -> TensorVariable:
        """Return the readings' dense covariance matrix for σ = 1."""

    @abstractmethod
    def whiten(
        self,
        values: TensorVariable,
        rho: TensorVariable,
        start: TensorVariable,
        length: TensorVariable,
    ) -> tuple[TensorVariable, TensorVariable]:
        """Return `L⁻¹ values` and `log |L|`, where `L Lᵀ` is the covariance."""

    @abstractmethod
    def precision(
        self,
        values: TensorVariable,
        rho: TensorVariable,
        start: TensorVariable,
        length: TensorVariable,
    ) -> tuple[TensorVariable, TensorVariable]:
        """Return `Q values` and the diagonal of `Q`, the inverse of the covariance."""

    def log_likelihood(
        self,
        energy: TensorVariable,
        mean: TensorVariable,
        scale: TensorVariable,
        sigma: TensorVariable,
        rho: TensorVariable,
        start: TensorVariable,
        length: TensorVariable,
    ) -> TensorVariable:
        """Return the exact joint log-density of readings whose noise is `scale` times σ."""
        white, log_det = self.whiten((energy - mean) / scale, rho, start, length)
        log_det += pt.log(scale).sum()
        return log_density(pt.sqr(white).sum(-1), log_det, pt.log(sigma), sigma, start.shape[0])

    def leave_one_out(
        self,
        residuals: TensorVariable,
        sigma: TensorVariable,
        rho: TensorVariable,
        start: TensorVariable,
        length: TensorVariable,
    ) -> TensorVariable:
        """Return the log-density of each reading given all the others.

        After Bürkner, Gabry and Vehtari (2021), *Efficient leave-one-out cross-validation for
        Bayesian non-factorized normal and Student-t models*.
        """
        pull, diagonal = self.precision(residuals, rho, start, length)
        return log_density(pull**2 / diagonal, -0.5 * pt.log(diagonal), pt.log(sigma), sigma, 1)


class Daily(Sampling):
    """One reading a day, with gaps. Everything costs one pass over the days."""

    bands = 2

    def aggregate(self, daily: TensorVariable, length: TensorVariable) -> TensorVariable:
        return daily

    def covariance(
        self, rho: TensorVariable, start: TensorVariable, length: TensorVariable
    ) -> TensorVariable:
        return rho ** pt.abs(start[:, None] - start[None, :])

    def whiten(
        self,
        values: TensorVariable,
        rho: TensorVariable,
        start: TensorVariable,
        length: TensorVariable,
    ) -> tuple[TensorVariable, TensorVariable]:
        carry = pt.zeros_like(start)[1:].set(rho ** pt.diff(start))
        weight = 1 / pt.sqrt(1 - carry**2)
        # Indexing fuses with the arithmetic into one loop, which slicing does not.
        previous = values[..., pt.maximum(pt.arange(start.shape[0]) - 1, 0)]
        return (values - carry * previous) * weight, -pt.log(weight).sum()

    def precision(
        self,
        values: TensorVariable,
        rho: TensorVariable,
        start: TensorVariable,
        length: TensorVariable,
    ) -> tuple[TensorVariable, TensorVariable]:
        diagonal, link = precision_bands(
            pt.zeros(start.shape[0] + 1)[1:-1].set(rho ** pt.diff(start))
        )
        pull = (values * diagonal)[..., 1:].inc(-link * values[..., :-1])
        return pull[..., :-1].inc(-link * values[..., 1:]), diagonal


class Billed(Sampling):
    """Each reading is the sum of a run of days, and its noise the sum of their noise."""

    def aggregate(self, daily: TensorVariable, length: TensorVariable) -> TensorVariable:
        end = pt.cumsum(length)
        day = pt.arange(daily.shape[-1])[:, None]
        return daily @ ((day >= end - length) & (day < end)).astype("float64")

    def covariance(
        self, rho: TensorVariable, start: TensorVariable, length: TensorVariable
    ) -> TensorVariable:
        reach = (1 - rho**length) / (1 - rho)  # 1 + ρ + … + ρ^(length-1)
        within = (length * (1 + rho) - 2 * rho * reach) / (1 - rho)
        after = start[:, None] - (start + length - 1)[None, :]
        apart = pt.maximum(pt.maximum(after, after.T), 1)
        between = rho**apart * reach[:, None] * reach[None, :]
        return pt.switch(pt.eq(start[:, None], start[None, :]), within, between)

    def whiten(
        self,
        values: TensorVariable,
        rho: TensorVariable,
        start: TensorVariable,
        length: TensorVariable,
    ) -> tuple[TensorVariable, TensorVariable]:
        factor = pt.linalg.cholesky(self.covariance(rho, start, length))
        white = pt.linalg.solve_triangular(factor, values.T, lower=True, b_ndim=values.ndim).T
        return white, pt.log(pt.diagonal(factor)).sum()

    def precision(
        self,
        values: TensorVariable,
        rho: TensorVariable,
        start: TensorVariable,
        length: TensorVariable,
    ) -> tuple[TensorVariable, TensorVariable]:
        inverse = pt.linalg.inv(self.covariance(rho, start, length))
        return values @ inverse, pt.diagonal(inverse)


DAILY = Daily()
BILLED = Billed()
