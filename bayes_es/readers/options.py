"""The options that settle what a file leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from bayes_es.errors import DataError
from bayes_es.readers.limits import FIRST_YEAR, HEADER_LINES, LAST_YEAR
from bayes_es.readers.log import option

WEATHER = ("temperature", "irradiation", "wind")
QUANTITIES = ("energy", *WEATHER)

FOR_WEATHER = {
    name: f"weather_{name}"
    for name in ("sheet", "table", "header", "rows", "date_column", "time_column", "stamp")
} | {"meter_timezone": "weather_timezone", "meter_id": "station"}
"""The options that are for the meter's file alone, and their twins for a weather file."""

FOR_ONE_BUILDING = (
    *(name for pair in FOR_WEATHER.items() for name in pair if name != "date_column"),
    *("timezone", "cumulative", "deliveries"),
)
"""The options that do not apply to a long table, whose rows are already each meter's days."""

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

    date_column: str | None = None
    time_column: str | None = None
    weather_date_column: str | None = None
    weather_time_column: str | None = None
    energy_column: str | Sequence[str] | None = None
    temperature_column: str | None = None
    irradiation_column: str | None = None
    wind_column: str | None = None
    extra_columns: str | Sequence[str] = ()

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
        """Return the columns that the user named for a quantity."""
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


def _as_list(names: str | Sequence[str] | None) -> list[str]:
    return [str(names)] if isinstance(names, str | int) else list(names or ())
