"""The energy signature: a day's mean use, its parameters and their priors.

The mean and the priors on σ and on the base temperatures are those of Gondian and Thiery,
*Validation of methods to estimate the uncertainty of buildings energy savings in a controlled
numerical setting and Bayesian energy signature with autocorrelated errors*, section 3.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable

type Tensors = Mapping[str, TensorVariable]

ORDER_PENALTY = 100.0
"""Log-prior lost for each kelvin by which the heating base exceeds the cooling base."""

SIGMA_RANGE = (1e-6, 1e2)
"""Where the prior 1/σ is cut off to make it proper, in standard deviations of daily use."""


@dataclass(frozen=True)
class Parameter:
    """One scalar of the model.

    Attributes
    ----------
    prior
        Builds the prior from the baseline's scales: `level` and `spread`, the size and the
        standard deviation of daily use. [kWh/day]
    support
        The least and the greatest value that the prior allows.
    unit
        The unit in which the parameter is reported.
    terms
        The parameter is in a model that has all of these terms.
    off
        The value that removes it from the other models.
    grid
        Values from which the optimiser starts. None marks a parameter in which the mean is
        linear: those are solved for at each point of the others' grid.
    """

    prior: Callable[[Tensors], TensorVariable]
    support: tuple[float, float] = (-math.inf, math.inf)
    unit: str = ""
    terms: tuple[str, ...] = ()
    off: float = 0.0
    grid: tuple[float, ...] | None = None


@dataclass(frozen=True, eq=False)
class Signature:
    """A mean function of your own, for `fit(..., signature=...)`.

    Make it once and reuse it: it is compiled the first time that it is fitted.

    Attributes
    ----------
    mean
        `mean(p, x)` gives each day's mean use [kWh/day] as a PyTensor expression. `p` maps each
        parameter's name to a scalar, and `x` each column's name to a vector over days.
    priors
        A proper prior for each parameter, such as `pm.HalfNormal.dist(50)`.
    columns
        The columns of the daily table that `mean` reads.
    units
        The parameters' units, for summaries.
    """

    mean: Callable[[Tensors, Tensors], TensorVariable]
    priors: Mapping[str, TensorVariable]
    columns: Sequence[str] = ("temperature",)
    units: Mapping[str, str] = field(default_factory=dict)


def mean_use(p: Tensors, x: Tensors) -> TensorVariable:
    """Return each day's mean use under the built-in signature. [kWh/day]"""

    def of_the_day(name: str) -> TensorVariable:
        return p[name] + (p[f"quiet_{name}"] - p[name]) * x["quiet"]

    cold = p["heating_base"] - x["temperature"] - p["solar_gain"] * x["irradiation"]
    heat = x["temperature"] - p["cooling_base"]
    draught = 1 + p["wind_coupling"] * x["wind"]
    return (
        of_the_day("base_load")
        + of_the_day("heating_slope") * draught * pt.maximum(cold, 0)
        + of_the_day("cooling_slope") * pt.maximum(heat, 0)
    )


def order_prior(p: Tensors) -> TensorVariable:
    """Return the log-prior that rules out the mirrored fit, with heating above cooling."""
    return -ORDER_PENALTY * pt.maximum(p["heating_base"] - p["cooling_base"], 0)


def _level(scales: Tensors) -> TensorVariable:
    return pm.Normal.dist(0, 10 * scales["level"])


def _slope(scales: Tensors) -> TensorVariable:
    return pm.HalfNormal.dist(2 * scales["spread"])


def _base(low: float, high: float, term: str, off: float, grid: Sequence[float]) -> Parameter:
    """A base temperature, with the paper's prior: proportional to (θ - low)² (high - θ)²."""

    def stretched_beta(size: TensorVariable) -> TensorVariable:
        return low + (high - low) * pm.Beta.dist(3, 3, size=size)

    def prior(_: Tensors) -> TensorVariable:
        return pm.CustomDist.dist(dist=stretched_beta, class_name="StretchedBeta")

    return Parameter(prior, (low, high), "°C", (term,), off, tuple(grid))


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


_POSITIVE = (0.0, math.inf)

COLUMNS = ("temperature", "irradiation", "wind", "quiet")

PARAMETERS = {
    "base_load": Parameter(_level, unit="kWh/day"),
    "heating_slope": Parameter(_slope, _POSITIVE, "kWh/day/K", ("heating",)),
    "heating_base": _base(5, 25, "heating", off=-100, grid=(7, 9.5, 12, 14, 16, 18, 20, 23)),
    "solar_gain": Parameter(
        lambda _: pm.HalfNormal.dist(0.1), _POSITIVE, "K/(W/m²)", ("sun",), grid=(0.01, 0.06)
    ),
    "wind_coupling": Parameter(
        lambda _: pm.HalfNormal.dist(0.5), _POSITIVE, "s/m", ("wind",), grid=(0.0,)
    ),
    "cooling_slope": Parameter(_slope, _POSITIVE, "kWh/day/K", ("cooling",)),
    "cooling_base": _base(10, 35, "cooling", off=100, grid=(12, 14.5, 17, 19, 21, 23.5, 26, 30)),
    "quiet_base_load": Parameter(_level, unit="kWh/day", terms=("day_types",)),
    "quiet_heating_slope": Parameter(_slope, _POSITIVE, "kWh/day/K", ("heating", "day_types")),
    "quiet_cooling_slope": Parameter(_slope, _POSITIVE, "kWh/day/K", ("cooling", "day_types")),
}

INTERCEPTS = ("base_load", "quiet_base_load")
"""Adding a constant to all of these adds it to every day's mean."""

SIGMA = Parameter(_inverse, _POSITIVE, "kWh/day")

RHO = Parameter(lambda _: pm.Uniform.dist(-1, 1), (-1.0, 1.0))

RHO_OF_BILLS = Parameter(lambda _: pm.Beta.dist(4, 2.5), (0.0, 1.0))
"""Bills say almost nothing about ρ, so its prior spans what real daily meters show."""
