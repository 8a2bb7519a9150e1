"""The paper's errors: stationary Gaussian AR(1), for daily readings and for bills.

Two days `Δ` apart have correlation `ρ^Δ`, whether or not the days between them were read. σ is
the standard deviation of one day's noise, not that of its innovation. The engine compiles these
expressions.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable
from scipy.special import ndtr

from bayes_es.model.error_models.ar1 import AR1Correlation, correlate, precision_bands
from bayes_es.model.error_models.base import Values
from bayes_es.model.parameters import Parameter, Tensors

_RHO = AR1Correlation.meanings["rho"]


def log_density(misfit: Any, log_det: Any, log_sigma: Any, sigma: Any, count: Any) -> Any:
    """Return the Gaussian log-likelihood of `count` readings, for arrays or for tensors.

    `misfit` is the sum of squares of the whitened residuals, and `log_det` comes with them.
    `_engine.newton` compiles this in, beside its derivatives: change the two together.
    """
    return -0.5 * misfit / sigma**2 - count * (log_sigma + 0.5 * math.log(2 * math.pi)) - log_det


@dataclass(frozen=True)
class GaussianAR1(AR1Correlation):
    """Gaussian AR(1) errors. The two subclasses differ in how the meter was read.

    Values run over days or readings along their last axis. Methods take the readings' layout as
    `start`, the first day of each counted from any origin, and `length`, its number of days.
    """

    name = "AR1"
    is_gaussian = True

    bands: ClassVar[int | None] = None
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

    def logp(self, errors: TensorVariable, day: TensorVariable, p: Tensors) -> TensorVariable:
        ones = pt.ones_like(day)
        return self.log_likelihood(
            errors, ones, {"start": day, "length": ones}, {**p, "sigma": 1.0}
        )

    def log_likelihood(
        self, residuals: TensorVariable, scale: TensorVariable, layout: Tensors, p: Tensors
    ) -> TensorVariable:
        sigma, start = p["sigma"], layout["start"]
        white, log_det = self.whiten(residuals / scale, p["rho"], start, layout["length"])
        log_det += pt.log(scale).sum()
        return log_density(pt.sqr(white).sum(-1), log_det, pt.log(sigma), sigma, start.shape[0])

    def simulate(
        self, day: np.ndarray, p: Values, draws: int, rng: np.random.Generator
    ) -> np.ndarray:
        return correlate(rng.standard_normal((len(day), draws)), day, p["rho"][:, 0])

    def leave_one_out(
        self, errors: np.ndarray, day: np.ndarray, p: Values, length: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """For bills, `day` has the first day of each, and `length` its number of days."""
        layout = day.astype(float), np.ones(len(day)) if length is None else length
        scores, precisions = np.empty((2, *errors.shape))
        for rho in np.unique(p["rho"]):
            rows = p["rho"][:, 0] == rho
            weighted, precisions[rows] = _precision_function(self)(errors[rows], rho, *layout)
            scores[rows] = weighted / np.sqrt(precisions[rows])
        return (np.log(precisions / (2 * np.pi)) - scores**2) / 2, ndtr(scores)

    def conditional_logp(
        self,
        residuals: TensorVariable,
        sigma: TensorVariable,
        rho: TensorVariable,
        start: TensorVariable,
        length: TensorVariable,
    ) -> TensorVariable:
        """Return the log-density of each reading given all the others, as an expression."""
        weighted, diagonal = self.precision(residuals, rho, start, length)
        return log_density(weighted**2 / diagonal, -0.5 * pt.log(diagonal), pt.log(sigma), sigma, 1)


class DailyAR1(GaussianAR1):
    """One reading a day, with gaps. Everything costs one pass over the days."""

    bands = 2

    def parameters(self) -> dict[str, Parameter]:
        return {"rho": Parameter(lambda _: pm.Uniform.dist(-1, 1), (-1.0, 1.0), meaning=_RHO)}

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
        carried = pt.zeros_like(start)[1:].set(rho ** pt.diff(start))
        weight = 1 / pt.sqrt(1 - carried**2)
        # Indexing fuses with the arithmetic into one loop, which slicing does not.
        previous = values[..., pt.maximum(pt.arange(start.shape[0]) - 1, 0)]
        return (values - carried * previous) * weight, -pt.log(weight).sum()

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
        weighted = (values * diagonal)[..., 1:].inc(-link * values[..., :-1])
        return weighted[..., :-1].inc(-link * values[..., 1:]), diagonal


class BilledAR1(GaussianAR1):
    """Each reading is the sum of a run of days, and its noise the sum of their noise."""

    def parameters(self) -> dict[str, Parameter]:
        """Bills say almost nothing about ρ, so its prior spans what real daily meters show."""
        return {"rho": Parameter(lambda _: pm.Beta.dist(4, 2.5), (0.0, 1.0), meaning=_RHO)}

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


DAILY_AR1 = DailyAR1()
BILLED_AR1 = BilledAR1()


@cache
def _precision_function(errors: GaussianAR1) -> Callable[..., list[np.ndarray]]:
    inputs = [pt.dmatrix(), pt.dscalar(), pt.dvector(), pt.dvector()]
    outputs = list(errors.precision(*inputs))
    return pytensor.function(inputs, outputs, mode="FAST_COMPILE", on_unused_input="ignore")
