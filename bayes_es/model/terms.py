"""The terms of the energy signature. Each is one class: its columns, parameters and part.

Together they make the mean of Gondian and Thiery's section 3. To add a term, write its class and
put it in `TERMS`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import ClassVar

import numpy as np
import pytensor.tensor as pt
from pytensor.tensor import TensorVariable

from bayes_es.data.calendar import Calendar
from bayes_es.data.readings import Readings
from bayes_es.errors import DataError
from bayes_es.model.parameters import Parameter, Tensors, base, gain, level, slope

type Terms = tuple[str, ...]


@dataclass
class Load:
    """Heating or cooling: so much use for each degree beyond a base temperature."""

    slope: TensorVariable = 0.0  # [kWh/day/K]
    degrees: TensorVariable = 0.0  # negative on the days that need none [K]
    factor: TensorVariable = 1.0

    @property
    def use(self) -> TensorVariable:
        """[kWh/day]"""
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
    acts_on: ClassVar[Terms] = ()
    """A model with this term needs one of these."""

    def shape(self, day: Day, p: Tensors, x: Tensors) -> None:
        """Do its part to the day. With its parameters at `off`, that must change nothing."""

    def derive(self, readings: Readings, calendar: Calendar) -> Iterable[np.ndarray]:
        """Return the `derived` columns, on the readings' days."""
        return ()

    def obstacle(self, readings: Readings) -> str | None:
        """Return why these readings cannot show the term, though they have its weather."""
        return None


class Heating(Term):
    """Use rises as the temperature falls below a base."""

    name = "heating"
    weather = ("temperature",)
    parameters: ClassVar = {
        "heating_slope": slope("Extra use for each degree below the heating base"),
        "heating_base": base(
            "The outdoor temperature below which heating runs",
            5, 25, off=-100, grid=(7, 9.5, 12, 14, 16, 18, 20, 23),
        ),
    }  # fmt: skip

    def shape(self, day: Day, p: Tensors, x: Tensors) -> None:
        day.heating = Load(p["heating_slope"], p["heating_base"] - x["temperature"])

    def obstacle(self, readings: Readings) -> str | None:
        warm = np.nanmin(readings.columns["temperature"]) >= 25
        return "no day of the baseline is colder than 25 °C" if warm else None


class Cooling(Term):
    """Use rises as the temperature climbs above a base."""

    name = "cooling"
    weather = ("temperature",)
    parameters: ClassVar = {
        "cooling_slope": slope("Extra use for each degree above the cooling base"),
        "cooling_base": base(
            "The outdoor temperature above which cooling runs",
            10, 35, off=100, grid=(12, 14.5, 17, 19, 21, 23.5, 26, 30),
        ),
    }  # fmt: skip

    def shape(self, day: Day, p: Tensors, x: Tensors) -> None:
        day.cooling = Load(p["cooling_slope"], x["temperature"] - p["cooling_base"])

    def obstacle(self, readings: Readings) -> str | None:
        cold = np.nanmax(readings.columns["temperature"]) <= 10
        return "no day of the baseline is warmer than 10 °C" if cold else None


class Sun(Term):
    """Sunshine makes up for some of the cold."""

    name = "sun"
    weather = ("irradiation",)
    acts_on = ("heating",)
    parameters: ClassVar = {
        "solar_gain": gain(
            "The degrees of cold that the sun makes up for", "K/(W/m²)", 0.1, grid=(0.01, 0.06)
        )
    }

    def shape(self, day: Day, p: Tensors, x: Tensors) -> None:
        day.heating.degrees -= p["solar_gain"] * x["irradiation"]


class Wind(Term):
    """Draughts add to the heating, in proportion to the wind's speed."""

    name = "wind"
    weather = ("wind",)
    acts_on = ("heating",)
    parameters: ClassVar = {
        "wind_coupling": gain("The share of heating added by 1 m/s of wind", "s/m", 0.5, grid=(0,))
    }

    def shape(self, day: Day, p: Tensors, x: Tensors) -> None:
        day.heating.factor *= 1 + p["wind_coupling"] * x["wind"]


class DayTypes(Term):
    """Quiet days have their own base load and slopes, and share the base temperatures."""

    name = "day_types"
    derived = ("quiet",)
    parameters: ClassVar = {
        "quiet_base_load": level("The base load on quiet days"),
        "quiet_heating_slope": slope("The heating slope on quiet days", "heating"),
        "quiet_cooling_slope": slope("The cooling slope on quiet days", "cooling"),
    }

    def shape(self, day: Day, p: Tensors, x: Tensors) -> None:
        day.base_load += (p["quiet_base_load"] - day.base_load) * x["quiet"]
        day.heating.slope += (p["quiet_heating_slope"] - day.heating.slope) * x["quiet"]
        day.cooling.slope += (p["quiet_cooling_slope"] - day.cooling.slope) * x["quiet"]

    def derive(self, readings: Readings, calendar: Calendar) -> Iterable[np.ndarray]:
        return [calendar.quiet(readings.day).astype(float)]

    def obstacle(self, readings: Readings) -> str | None:
        return "bills do not show which days are quiet" if readings.billed else None


TERMS = {term.name: term for term in (Heating(), Cooling(), Sun(), Wind(), DayTypes())}


def parse_terms(terms: str | Iterable[str]) -> Terms:
    """Return the named terms in their usual order. A string may list several, with commas."""
    names = terms.split(",") if isinstance(terms, str) else terms
    asked = {str(name).strip() for name in names} - {"", "none"}
    if unknown := sorted(asked - set(TERMS)):
        raise DataError(f"There is no term {unknown[0]!r}. The terms are {', '.join(TERMS)}.")
    chosen = tuple(name for name in TERMS if name in asked)
    if idle := _idle(chosen):
        loads = " or ".join(map(repr, idle.acts_on))
        raise DataError(f"The term {idle.name!r} acts on a load. Add {loads} to the terms.")
    return chosen


def sensible_subsets(terms: Terms) -> list[Terms]:
    """Return every model that can be made of these terms, the simplest first."""
    subsets = (subset for size in range(len(terms) + 1) for subset in combinations(terms, size))
    return [subset for subset in subsets if not _idle(subset)]


def weather_of(terms: Iterable[str]) -> tuple[str, ...]:
    """Return the weather columns that these terms read."""
    return tuple(dict.fromkeys(column for name in terms for column in TERMS[name].weather))


def describe(terms: Terms) -> str:
    """Return a model's name, such as `heating + sun`."""
    return " + ".join(terms) or "base load only"


def _idle(terms: Terms) -> Term | None:
    """Return a term that has nothing to act on."""
    acting = (TERMS[name] for name in terms if TERMS[name].acts_on)
    return next((term for term in acting if set(terms).isdisjoint(term.acts_on)), None)
