"""What a parameter is, and the kinds that the terms are made of."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pymc as pm
from pytensor.tensor import TensorVariable

from bayes_es.model.distributions import log_uniform, stretched_beta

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
    vector
        The name of the vector of which it is an element, if any. `prior` is then the vector's.
    sums_to_zero
        Whether the elements of that vector must add up to zero.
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
    vector: str | None = None
    sums_to_zero: bool = False

    @property
    def linear(self) -> bool:
        """Whether it is estimated, and the mean is linear in it."""
        return self.grid is None and self.prior is not None

    def distribution(self, scales: Tensors, support: Sequence[Any] | None = None) -> TensorVariable:
        """Return its prior. The support may be given as tensors, for one compilation of any."""
        assert self.prior is not None
        low, high = self.support if support is None else support
        return self.prior({**scales, "low": low, "high": high})


def places_of(parameters: Mapping[str, Parameter]) -> dict[str, int | slice]:
    """Return the place of each scalar, and the places of each vector, among these parameters."""
    places: dict[str, int | slice] = {}
    for i, (name, parameter) in enumerate(parameters.items()):
        if parameter.vector is None:
            places[name] = i
        else:
            places[parameter.vector] = slice(
                list(parameters).index(f"{parameter.vector}[0]"), i + 1
            )
    return places


def level(meaning: str) -> Parameter:
    """Return a base load. It may be negative, for net metering."""

    def prior(scales: Tensors) -> TensorVariable:
        return pm.Normal.dist(0, 10 * scales["level"])

    return Parameter(prior, unit="kWh/day", meaning=meaning, intercept=True)


def slope(meaning: str, *terms: str) -> Parameter:
    """Return a slope: the extra use for each degree of cold, or of heat."""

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
    return lambda scales: stretched_beta(alpha, beta, scales["low"], scales["high"])


def gain(meaning: str, unit: str, scale: float, grid: Sequence[float]) -> Parameter:
    """Return a positive coefficient whose size does not depend on the building's."""
    return Parameter(lambda _: pm.HalfNormal.dist(scale), POSITIVE, unit, meaning, grid=tuple(grid))


def _inverse(scales: Tensors) -> TensorVariable:
    """Return the paper's prior on σ, which is proportional to 1/σ."""
    low, high = SIGMA_RANGE
    return log_uniform(scales["spread"] * low, scales["spread"] * high)


def regressor(column: str) -> Parameter:
    """Return the slope on an extra column, such as occupancy or production."""
    return Parameter(
        lambda scales: pm.Normal.dist(0, 10 * scales["spread"] / scales[f"{column}_spread"]),
        unit=f"kWh/day per unit of {column}",
    )


SIGMA = Parameter(_inverse, POSITIVE, "kWh/day", "How far a day typically is from the model")
