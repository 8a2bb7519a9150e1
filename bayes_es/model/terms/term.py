"""What a term is."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import pytensor.tensor as pt
from numpy.typing import ArrayLike
from pytensor.tensor import TensorVariable

from bayes_es.data.calendar import Calendar
from bayes_es.data.readings import Readings
from bayes_es.model.parameters import Parameter, Tensors

type Terms = tuple[str, ...]

LOADS: Terms = ("heating", "cooling")


class Pin(NamedTuple):
    """The value at which a pinned parameter is held, and its standard deviation in other years."""

    value: float
    sd: float = 0.0


type Pins = Mapping[str, Pin]


@dataclass(frozen=True)
class FitState:
    """A fit so far, from which a term learns its pinned parameters. Arrays run over its days."""

    readings: Readings
    residuals: np.ndarray  # [kWh]
    noise: np.ndarray  # each day's standard deviation [kWh]
    rho: float
    values: Mapping[str, float]  # of the parameters
    loads: Mapping[str, np.ndarray]  # the heating and the cooling that the model has [kWh]
    load_with: Callable[[str, Mapping[str, ArrayLike]], np.ndarray]
    """One load with some parameters changed, in a row for each of their values."""


@dataclass
class Load:
    """Heating or cooling: so much use for each degree beyond a base temperature."""

    slope: TensorVariable = 0.0  # [kWh/day/K]
    degrees: TensorVariable = 0.0  # negative on the days that need none [K]
    factor: TensorVariable = 1.0

    @property
    def use(self) -> TensorVariable:
        """The load on each day. [kWh/day]"""
        return self.slope * self.factor * pt.maximum(self.degrees, 0)


@dataclass
class Day:
    """The parts of each day's mean use, which the terms fill in."""

    base_load: TensorVariable  # [kWh/day]
    heating: Load
    cooling: Load


class Term:
    """One part of the signature.

    With its non-linear parameters held, the mean must be a sum of linear parameters, each times
    a column, since the optimiser's scan relies on that.
    """

    name: ClassVar[str]
    parameters: ClassVar[Mapping[str, Parameter]] = {}
    weather: ClassVar[tuple[str, ...]] = ()
    """The columns of the daily table that it reads."""
    derived: ClassVar[tuple[str, ...]] = ()
    """The further columns that `derive` makes."""
    hides_columns: ClassVar[bool] = False
    """Whether those are only a means of computing, which the model's graph does not show."""
    acts_on: ClassVar[Terms] = ()
    """A model with this term needs one of these."""

    widens: ClassVar[Mapping[str, Parameter]] = {}
    """Other terms' parameters, as it replaces them."""
    rounds: ClassVar[int] = 0
    """How many times its pinned parameters are learned, with the rest fitted again after each."""

    scales_noise: ClassVar[bool] = False
    """Whether it makes the noise's standard deviation differ from day to day."""
    brings_wander: ClassVar[bool] = False
    """Whether predictions from a model with it also have the slow noise of `model.wander`."""

    def is_given(self, fixed: Collection[str]) -> bool:
        """Return whether the user fixed what it would learn, so that no `obstacle` matters."""
        return False

    def fixed_pins(self, fixed: Mapping[str, float]) -> Pins:
        """Return those of its pinned parameters that the user fixed."""
        pinned = (name for name, parameter in self.parameters.items() if parameter.prior is None)
        return {name: Pin(fixed[name]) for name in pinned if name in fixed}

    def shape(self, day: Day, p: Tensors, x: Tensors) -> None:
        """Add this term's contribution to the daily mean.

        With its parameters at their `off` values, the contribution must be nothing.
        """

    def derive(self, readings: Readings, calendar: Calendar) -> Iterable[np.ndarray]:
        """Return the `derived` columns, on the readings' days."""
        return ()

    def learn(self, state: FitState) -> Pins:
        """Return values for its pinned parameters, or none if it has nothing to gain."""
        return {}

    def obstacle(self, readings: Readings) -> str | None:
        """Return why these readings cannot show the term, though they have its weather."""
        return None
