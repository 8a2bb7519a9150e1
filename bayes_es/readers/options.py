"""The options that settle what a file leaves open."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bayes_es.errors import DataError
from bayes_es.readers.limits import FIRST_YEAR, LAST_YEAR
from bayes_es.readers.log import option

WEATHER = ("temperature", "irradiation", "wind")
QUANTITIES = ("energy", *WEATHER)

FOR_ONE_BUILDING = (
    *("sheet", "weather_sheet", "meter_id", "station", "cumulative", "deliveries"),
    *("timezone", "meter_timezone", "weather_timezone", "stamp"),
)
"""The options that do not apply to a long table, whose rows are already each meter's days."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords that every reader takes. `read_daily` describes them."""

    energy_unit: str | None = None
    temperature_unit: str | None = None
    irradiation_unit: str | None = None
    wind_unit: str | None = None
    calorific_value: float | str | None = None
    degree_day_base: float | str | None = None

    date_column: str | None = None
    energy_column: str | Sequence[str] | None = None
    temperature_column: str | None = None
    irradiation_column: str | None = None
    wind_column: str | None = None
    extra_columns: str | Sequence[str] = ()

    sheet: str | int | None = None
    weather_sheet: str | int | None = None
    meter_id: str | None = None
    station: str | None = None

    timezone: str | None = None
    meter_timezone: str | None = None
    weather_timezone: str | None = None
    stamp: str | None = None
    day_first: bool | None = None
    year: int | None = None
    decimal: str | None = None
    cumulative: bool | None = None
    deliveries: bool | None = None

    def __post_init__(self) -> None:
        if self.stamp not in (None, "start", "end"):
            raise DataError(f"{option('stamp')} is 'start' or 'end', not {self.stamp!r}.")
        if self.decimal not in (None, ".", ","):
            raise DataError(f"{option('decimal')} is '.' or ',', not {self.decimal!r}.")
        if self.year is not None and self.year not in range(FIRST_YEAR, LAST_YEAR + 1):
            raise DataError(f"{option('year')} is a year from {FIRST_YEAR} to {LAST_YEAR}.")

    def unit(self, quantity: str) -> str | None:
        """Return the unit that the user gave for a quantity."""
        return getattr(self, f"{quantity}_unit")

    def columns(self, quantity: str) -> list[str]:
        """Return the columns that the user named for a quantity."""
        return _as_list(getattr(self, f"{quantity}_column"))

    @property
    def extras(self) -> list[str]:
        """The further columns to carry through."""
        return [name for name in _as_list(self.extra_columns) if name not in QUANTITIES]

    def for_weather(self) -> "Options":
        """Return the options as they apply to a separate weather file."""
        return replace(
            self,
            sheet=self.weather_sheet,
            meter_timezone=self.weather_timezone,
            date_column=None,
            meter_id=None,
            stamp=None,
        )


def _as_list(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())
