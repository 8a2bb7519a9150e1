"""The model's scalars and their priors, the user's own included.

The priors on σ and on the base temperatures are those of Gondian and Thiery, *Validation of
methods to estimate the uncertainty of buildings energy savings in a controlled numerical setting
and Bayesian energy signature with autocorrelated errors*, section 3.
"""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import SymbolicRandomVariable
from pytensor.tensor import TensorVariable
from pytensor.tensor.random.op import RandomVariable

from bayes_es.errors import DataError

type Tensors = Mapping[str, TensorVariable]

POSITIVE = (0.0, math.inf)

SIGMA_RANGE = (1e-6, 1e2)
"""Where the prior 1/σ is cut off to make it proper, in standard deviations of daily use."""


@dataclass(frozen=True)
class Parameter:
    """One scalar of the model.

    Attributes
    ----------
    prior
        Builds the prior from the baseline's scales: `level` and `spread`, the size and the
        standard deviation of daily use [kWh/day], and `low` and `high`, its own support.
        None marks a pinned parameter: its term learns a value, at which it is then held.
    support
        The least and the greatest value that the prior allows.
    unit
        The unit in which the parameter is reported.
    meaning
        What it is, in an engineer's words.
    terms
        The parameter is in a model that has all of these terms. Its own term need not be listed.
    off
        The value that removes it from the other models.
    grid
        Values from which the optimiser starts. None marks a parameter in which the mean is
        linear: those are solved for at each point of the others' grid.
    intercept
        Adding a constant to all the intercepts adds it to every day's mean.
    worth
        How many parameters it counts for in selection, if it is pinned. A date counts double, as
        it is picked from many.
    """

    prior: Callable[[Tensors], TensorVariable] | None
    support: tuple[float, float] = (-math.inf, math.inf)
    unit: str = ""
    meaning: str = ""
    terms: tuple[str, ...] = ()
    off: float = 0.0
    grid: tuple[float, ...] | None = None
    intercept: bool = False
    worth: int = 1

    @property
    def linear(self) -> bool:
        """Whether it is estimated, and multiplies a column."""
        return self.grid is None and self.prior is not None

    def distribution(self, scales: Tensors, support: Sequence[Any] | None = None) -> TensorVariable:
        """Return its prior. The support may be given as tensors, for one compilation of any."""
        assert self.prior is not None
        low, high = self.support if support is None else support
        return self.prior({**scales, "low": low, "high": high})


def level(meaning: str) -> Parameter:
    """Return a base load. It may be negative, for net metering."""

    def prior(scales: Tensors) -> TensorVariable:
        return pm.Normal.dist(0, 10 * scales["level"])

    return Parameter(prior, unit="kWh/day", meaning=meaning, intercept=True)


def slope(meaning: str, *terms: str) -> Parameter:
    """Return the use for each degree of cold, or of heat."""

    def prior(scales: Tensors) -> TensorVariable:
        return pm.HalfNormal.dist(2 * scales["spread"])

    return Parameter(prior, POSITIVE, "kWh/day/K", meaning, terms)


def base(meaning: str, low: float, high: float, off: float, grid: Sequence[float]) -> Parameter:
    """Return a base temperature, with the paper's prior: proportional to (θ - low)² (high - θ)²."""
    return Parameter(_stretched_beta(3, 3), (low, high), "°C", meaning, off=off, grid=tuple(grid))


def widened(base: Parameter, low: float, high: float, grid: Sequence[float]) -> Parameter:
    """Return a base temperature with a wider support, and further starts."""
    return dataclasses.replace(base, support=(low, high), grid=(*(base.grid or ()), *grid))


def bounded(
    meaning: str,
    unit: str,
    support: tuple[float, float],
    shape: tuple[float, float],
    off: float,
    start: float,
) -> Parameter:
    """Return a parameter whose prior is a Beta of this `shape`, stretched over its support."""
    return Parameter(_stretched_beta(*shape), support, unit, meaning, off=off, grid=(start,))


def pinned(meaning: str, unit: str, *terms: str, worth: int = 1) -> Parameter:
    """Return a parameter that is learned apart from the others, and then held."""
    return Parameter(None, unit=unit, meaning=meaning, terms=terms, worth=worth)


def _stretched_beta(alpha: float, beta: float) -> Callable[[Tensors], TensorVariable]:
    def stretched(low: TensorVariable, high: TensorVariable, size: Any) -> TensorVariable:
        return low + (high - low) * pm.Beta.dist(alpha, beta, size=size)

    def prior(scales: Tensors) -> TensorVariable:
        ends = (pt.cast(scales[end], "float64") for end in ("low", "high"))
        if (alpha, beta) == (1, 1):  # a Beta's slope would be 0/0 at the ends
            return pm.Uniform.dist(*ends)
        return pm.CustomDist.dist(*ends, dist=stretched, class_name="StretchedBeta")

    return prior


def gain(meaning: str, unit: str, scale: float, grid: Sequence[float]) -> Parameter:
    """Return a positive coefficient whose size does not depend on the building's."""
    return Parameter(lambda _: pm.HalfNormal.dist(scale), POSITIVE, unit, meaning, grid=tuple(grid))


def _inverse(scales: Tensors) -> TensorVariable:
    """The paper's prior on σ, proportional to 1/σ."""

    def log_uniform(spread: TensorVariable, size: TensorVariable) -> TensorVariable:
        low, high = (pt.log(spread * bound) for bound in SIGMA_RANGE)
        return pt.exp(pm.Uniform.dist(low, high, size=size))

    return pm.CustomDist.dist(scales["spread"], dist=log_uniform, class_name="LogUniform")


def regressor(column: str) -> Parameter:
    """Return the slope on an extra column, such as occupancy or production."""
    return Parameter(
        lambda scales: pm.Normal.dist(0, 10 * scales["spread"] / scales[f"{column}_spread"]),
        unit=f"kWh/day per unit of {column}",
    )


SIGMA = Parameter(_inverse, POSITIVE, "kWh/day", "How far a day typically is from the model")

RHO = Parameter(
    lambda _: pm.Uniform.dist(-1, 1),
    (-1.0, 1.0),
    meaning="The share of a day's error that carries over to the next",
)

RHO_OF_BILLS = dataclasses.replace(RHO, prior=lambda _: pm.Beta.dist(4, 2.5), support=(0.0, 1.0))
"""Bills say almost nothing about ρ, so its prior spans what real daily meters show."""


def check_prior(name: str, prior: object) -> None:
    """Refuse what cannot be a parameter's prior."""
    op = getattr(getattr(prior, "owner", None), "op", None)
    if not (
        isinstance(prior, TensorVariable)
        and isinstance(op, RandomVariable | SymbolicRandomVariable)
        and prior.ndim == 0
        and prior.dtype.startswith("float")
    ):
        raise DataError(
            f"The prior of {name!r} must be a continuous scalar PyMC distribution made with "
            "`.dist`, such as `pm.Normal.dist(15, 2)`."
        )


def with_prior(parameter: Parameter, name: str, prior: TensorVariable) -> Parameter:
    """Return the parameter with the user's prior, and that prior's support."""

    def fresh(_: Tensors) -> TensorVariable:
        return prior.owner.clone().outputs[prior.index]  # a model renames what it registers

    if parameter.prior is None:
        raise DataError(f"{name} is pinned, so it has no prior. To set it, use `fixed`.")
    low, high = _support(prior)
    if name in ("sigma", "rho"):
        least, most = (0.0, np.inf) if name == "sigma" else (-1.0, 1.0)
        if low < least or high > most:
            raise DataError(f"The prior of {name!r} must lie between {least:g} and {most:g}.")
    return dataclasses.replace(parameter, prior=fresh, support=(low, high))


def _support(prior: TensorVariable) -> tuple[float, float]:
    """Read a distribution's bounds off the transform that PyMC would sample it with."""
    with pm.Model(model=None) as model:
        variable = model.register_rv(prior.owner.clone().outputs[prior.index], "x")
    transform = model.rvs_to_transforms[variable]
    if transform is None:
        return -np.inf, np.inf
    with np.errstate(all="ignore"):
        ends = transform.backward(pt.as_tensor([-np.inf, np.inf]), *variable.owner.inputs)
        low, high = np.sort(ends.eval(mode="FAST_COMPILE"))
    return (-np.inf if np.isnan(low) else float(low)), (np.inf if np.isnan(high) else float(high))
