"""The units that a result is shown in, and the rates that turn it into money and CO₂."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from bayes_es.errors import DataError
from bayes_es.readers.cells.units import named
from bayes_es.savings.estimates import amount

type RateLike = float | str
type RatesLike = RateLike | Sequence[RateLike] | None

_QUANTITY = re.compile(r"(-?\d[\d,]*(?:\.\d+)?) (kWh|°C|K)\b")


@dataclass(frozen=True)
class Rate:
    """A price or a CO₂ factor, for one `unit` of so many `kwh`."""

    value: float
    unit: str = "kWh"
    kwh: float = 1.0

    @property
    def per_kwh(self) -> float:
        """The same for one kWh."""
        return self.value / self.kwh


def parse_rates(
    given: RatesLike, meters: int, option: str, own: Sequence[tuple[str, float] | None] = ()
) -> tuple[Rate, ...]:
    """Return a rate for each meter, or none, from numbers for a kWh or texts such as `1.1/therm`.

    `own` has the unit that each meter was read in, with its kWh. A volume needs that.
    """
    if given is None:
        return ()
    listed = list(given) if isinstance(given, list | tuple) else [given]
    if len(listed) not in (1, meters):
        raise DataError(
            f"--{option} is given {len(listed)} times, for {meters} meter{'s' * (meters > 1)}. "
            "Give it once, or once for each meter in their order."
        )
    listed *= meters // len(listed)
    return tuple(map(_rate, listed, [option] * meters, [*own, *[None] * meters]))


def _rate(given: object, option: str, own: tuple[str, float] | None) -> Rate:
    if isinstance(given, Rate):
        return given
    number, _, unit = str(given).partition("/")
    try:
        value = float(number)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise DataError(
            f"The price and the CO₂ factor must be numbers, zero or more, and --{option} is "
            f"{given!r}. Write 0.28 for each kWh, or 1.1/therm for another unit."
        )
    return Rate(value, *_energy_unit(unit or "kWh", own))


def _energy_unit(text: str, own: tuple[str, float] | None = None) -> tuple[str, float]:
    unit = named(text, "energy")
    if unit and unit.kind == "amount":
        return unit.name, unit.factor
    if own and own[0] == (unit.name if unit else text):
        return own
    raise DataError(
        f"{text!r} is not a unit of energy, such as kWh, MWh, GJ or therm, nor the unit that the "
        "meter's file is in. Use one of those."
    )


@dataclass(frozen=True)
class Display:
    """How to write a result: its units, its currency, and each meter's `cost` and `co2`."""

    energy: str = "kWh"
    kwh: float = 1.0  # in one of `energy`
    fahrenheit: bool = False
    currency: str = ""
    rates: Mapping[str, tuple[Rate, ...]] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        meters: int,
        price: RatesLike = None,
        co2: RatesLike = None,
        currency: str | None = None,
        units: str | None = None,
    ) -> "Display":
        """Check the user's choices. `units` is such as "therm,F"."""
        rates = {
            "cost": parse_rates(price, meters, "price"),
            "co2": parse_rates(co2, meters, "co2"),
        }
        energy, fahrenheit = ("kWh", 1.0), False
        for name in filter(None, map(str.strip, (units or "").split(","))):
            if (degrees := named(name, "temperature")) and degrees.name in ("°C", "°F"):
                fahrenheit = degrees.name == "°F"
            else:
                unit, kwh = _energy_unit(name)
                energy = unit.replace("therm", "therms"), kwh
        return cls(*energy, fahrenheit, currency or "", {n: r for n, r in rates.items() if r})

    @property
    def factors(self) -> dict[str, float]:
        """The first meter's rates, for a kWh."""
        return {name: rates[0].per_kwh for name, rates in self.rates.items()}

    @property
    def conversions(self) -> dict[str, float]:
        """The kWh in each unit that is used, other than the kWh."""
        used = {rate.unit: rate.kwh for rates in self.rates.values() for rate in rates}
        used[self.energy.removesuffix("s")] = self.kwh
        return {unit: kwh for unit, kwh in used.items() if unit != "kWh"}

    def for_meter(self, meter: int) -> "Display":
        """Return the same, with one meter's rates."""
        return replace(self, rates={name: (rates[meter],) for name, rates in self.rates.items()})

    def worth(self, meter: int, saved: float) -> list[float]:
        """Return so many kWh of one meter at each of its rates."""
        return [saved * rates[meter].per_kwh for rates in self.rates.values()]

    def unit_of(self, name: str) -> str:
        """Return the unit of "energy", "cost" or "co2"."""
        return {"energy": self.energy, "cost": self.currency or "in money", "co2": "kg of CO₂"}[
            name
        ]

    def echo(self, name: str, meter: int) -> str:
        """Write one meter's rate with its unit, such as `1.1 $ for each therm`."""
        rate, unit = self.rates[name][meter], self.currency if name == "cost" else "kg"
        return f"{rate.value:g}{f' {unit}' * bool(unit)} for each {rate.unit}"

    def degrees(self, celsius: float) -> float:
        """Convert a temperature."""
        return 32 + 1.8 * celsius if self.fahrenheit else celsius

    def convert(self, sentence: str) -> str:
        """Convert the amounts in a sentence of the package's own, which are in kWh, °C and K."""

        def converted(found: re.Match[str]) -> str:
            value, unit = float(found[1].replace(",", "")), found[2]
            if unit == "kWh":
                return found[0] if self.kwh == 1 else f"{amount(value / self.kwh)} {self.energy}"
            degrees = self.degrees(value) if unit == "°C" else 1.8 * value
            return f"{degrees:z.1f} °F" if self.fahrenheit else found[0]

        return _QUANTITY.sub(converted, sentence)
