"""The options that settle what a file leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from bayes_es.errors import DataError
from bayes_es.readers.limits import FIRST_YEAR, HEADER_LINES, LAST_YEAR
from bayes_es.readers.log import option

if TYPE_CHECKING:
    from bayes_es.periods import PeriodLike

WEATHER = ("temperature", "irradiation", "wind")
QUANTITIES = ("energy", *WEATHER)
EXTREMES = {"minimum": "minimum temperature", "maximum": "maximum temperature"}

_PER_FILE = (
    *("encoding", "sheet", "table", "header", "rows"),
    *("date_column", "time_column", "date_format", "stamp"),
)

FOR_WEATHER = {name: f"weather_{name}" for name in _PER_FILE} | {
    "meter_timezone": "weather_timezone",
    "meter_id": "station",
}
"""The options that are for the meter's file alone, and their equivalents for a weather file."""

FOR_ONE_BUILDING = (
    *(name for name in FOR_WEATHER if name not in ("encoding", "date_column", "date_format")),
    *FOR_WEATHER.values(),
    *("timezone", "cumulative", "deliveries"),
)
"""The options that do not apply to a long table, whose rows are already each meter's days."""

type Column = str | int
"""A column's name, or its number from 1."""

type RowLabels = str | Sequence[str] | Mapping[str, str | Sequence[str]]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords that every reader takes. `read_daily` describes them."""

    energy_unit: str | None = None
    temperature_unit: str | None = None
    irradiation_unit: str | None = None
    wind_unit: str | None = None
    calorific_value: float | str | None = None
    degree_day_base: float | str | None = None

    date_column: Column | Sequence[Column] | None = None
    time_column: Column | None = None
    weather_date_column: Column | Sequence[Column] | None = None
    weather_time_column: Column | None = None
    energy_column: Column | Sequence[Column] | None = None
    temperature_column: Column | None = None
    irradiation_column: Column | None = None
    wind_column: Column | None = None
    extra_columns: str | Sequence[str] = ()

    encoding: str | None = None
    weather_encoding: str | None = None
    sheet: str | int | None = None
    weather_sheet: str | int | None = None
    table: int | None = None
    weather_table: int | None = None
    header: int | None = None
    weather_header: int | None = None
    rows: RowLabels | None = None
    weather_rows: RowLabels | None = None
    meter_id: str | None = None
    station: str | None = None
    date_range: "PeriodLike | None" = None

    date_format: str | None = None
    weather_date_format: str | None = None
    timezone: str | None = None
    meter_timezone: str | None = None
    weather_timezone: str | None = None
    stamp: str | None = None
    weather_stamp: str | None = None
    day_first: bool | None = None
    year: int | None = None
    decimal: str | None = None
    cumulative: bool | None = None
    deliveries: bool | None = None

    def __post_init__(self) -> None:
        for prefix in ("", "weather_"):
            if (stamp := getattr(self, f"{prefix}stamp")) not in (None, "start", "end"):
                raise DataError(f"{option(f'{prefix}stamp')} is 'start' or 'end', not {stamp!r}.")
            for name, least in ((f"{prefix}table", 1), (f"{prefix}header", 0)):
                if getattr(self, name) not in (None, *range(least, HEADER_LINES)):
                    raise DataError(
                        f"{option(name)} is a number from {least} to {HEADER_LINES - 1}."
                    )
        if self.decimal not in (None, ".", ","):
            raise DataError(f"{option('decimal')} is '.' or ',', not {self.decimal!r}.")
        if self.year is not None and self.year not in range(FIRST_YEAR, LAST_YEAR + 1):
            raise DataError(f"{option('year')} is a year from {FIRST_YEAR} to {LAST_YEAR}.")

    def unit(self, quantity: str) -> str | None:
        """Return the unit that the user gave for a quantity."""
        return getattr(self, f"{quantity}_unit")

    def columns(self, quantity: str) -> list[str]:
        """Return the columns that the user named for a quantity, the `date` or the `time`."""
        return _as_list(getattr(self, f"{quantity}_column"))

    @property
    def extras(self) -> list[str]:
        """The further columns to carry through."""
        return [name for name in _as_list(self.extra_columns) if name not in QUANTITIES]

    @property
    def row_labels(self) -> list[tuple[str, str]]:
        """The column and the value of each label of the rows to read."""
        if isinstance(self.rows, Mapping):
            return [(name, str(v)) for name, values in self.rows.items() for v in _as_list(values)]
        pairs = (text.partition("=") for text in _as_list(self.rows))
        return [(name.strip(), value.strip()) for name, _, value in pairs]

    def for_weather(self) -> "Options":
        """Return the options as they apply to a separate weather file."""
        return replace(self, **{name: getattr(self, twin) for name, twin in FOR_WEATHER.items()})


def _as_list(names: Column | Sequence[Column] | None) -> list[str]:
    if names is None:
        return []
    return [str(names)] if isinstance(names, str | int) else [str(name) for name in names]
