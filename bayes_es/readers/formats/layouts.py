"""The named formats, each described by what the general rules cannot know about it.

To add a format, add a `Layout` to `LAYOUTS`. Patterns match the whole of a column's plain name.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from bayes_es.readers.cells.text import plain


@dataclass(frozen=True)
class Layout:
    """What is known of a format beyond what its files state.

    Attributes
    ----------
    marks
        Columns that together identify the format.
    columns
        For `date`, a quantity, or the `minimum` and `maximum` temperature: its column, in order
        of preference. A format that lists any quantity has no others.
    units
        The unit of each quantity whose column states none.
    unit_systems
        The wind unit that goes with each temperature unit that the format may be in.
    missing
        The number that marks a missing value of each quantity.
    doubtful
        The code that marks a value as unusable, in a column named `Q` and the value's name.
    stamp
        Which end of its interval a reading of less than a day is stamped at.
    timezone
        Where the buildings are.
    utc
        Whether stamps without an offset are in UTC.
    ungrouped
        Whether numbers never have thousands marks, so that any mark is the decimal one.
    sparse
        Whether an empty cell means that the row belongs to another column.
    typical_year
        Whether the months may be taken from different years.
    named_in
        The column that names what each row measures, and the column of its value.
    held
        Whether a value holds until the next row, since only changes are recorded.
    parts
        The column that names the parts of the energy, which are summed.
    """

    name: str
    marks: tuple[str, ...] = ()
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    unit_systems: Mapping[str, str] = field(default_factory=dict)
    missing: Mapping[str, float] = field(default_factory=dict)
    doubtful: int | None = None
    day_first: bool | None = None
    stamp: str | None = None
    timezone: str | None = None
    utc: bool = False
    cumulative: bool | None = None
    ungrouped: bool = False
    sparse: bool = False
    typical_year: bool = False
    named_in: tuple[str, str] | None = None
    held: bool = False
    parts: str = ""


_FREQUENCIES = ("hourly", "time ?step", "daily")
_FUELS = ("electricity", "natural ?gas|gas", r"district \w+( \w+)?")

# An EPW file has no header. These are its first fields, from the EnergyPlus documentation.
EPW_HEADER = (
    *("year", "month", "day", "hour", "end minute", "sources", "dry bulb", "dew point"),
    *("humidity", "pressure", "etr", "etrn", "infrared", "ghi", "dni", "dhi"),
    *("ghl", "dnl", "dhl", "zenith", "wind direction", "wind speed"),
)

TABLE = Layout("table")
LAYOUTS = (
    Layout(
        "Enedis index",
        marks=("horodate", "eas t"),
        columns={"date": ("horodate",), "energy": ("eas t",)},
        units={"energy": "Wh"},
        day_first=True,
        timezone="Europe/Paris",
        cumulative=True,
    ),
    Layout(
        "Enedis load curve",
        marks=("horodate", "valeur"),
        columns={"date": ("horodate",)},
        day_first=True,
        stamp="end",
        timezone="Europe/Paris",
    ),
    Layout(
        "Enedis workbook",
        marks=("valeur en kwh?",),
        day_first=True,
        ungrouped=True,
        timezone="Europe/Paris",
    ),
    Layout(
        "GRDF",
        marks=("date de releve", "energie consommee kwh"),
        columns={"energy": ("energie consommee kwh",), "temperature": ("temperature locale c",)},
        day_first=True,
        timezone="Europe/Paris",
        cumulative=False,
    ),
    Layout(
        "Opower",
        marks=("type", "(start )?date", "end (date|time)|cost", "(usage|import).*", "notes|units"),
        day_first=False,
        cumulative=False,
    ),
    Layout(
        "Eversource",
        marks=("(read|end) date", "usage.*", "number of days|days in bill"),
        units={"temperature": "°F"},
        day_first=False,
        cumulative=False,
    ),
    Layout(
        "Octopus",
        marks=("consumption (kwh|m3)", "start", "end"),
        timezone="Europe/London",
        cumulative=False,
    ),
    Layout("NEM12", marks=("nmi", "nmi suffix"), cumulative=False, parts="nmi suffix"),
    Layout(
        "Home Assistant history",
        marks=("entity id", "state", "last (changed|updated)"),
        named_in=("entity id", "state"),
        sparse=True,
        held=True,
    ),
    Layout(
        "EnergyPlus",
        marks=("date/time", ".* (hourly|time ?step|daily|monthly)"),
        columns={
            "energy": tuple(
                f"({fuel}) facility j {every}" for fuel in _FUELS for every in _FREQUENCIES
            ),
            "temperature": tuple(
                f".*outdoor (air )?dry ?bulb( temperature)? c {every}" for every in _FREQUENCIES
            ),
            "wind": tuple(f".*site wind speed m/s {every}" for every in _FREQUENCIES),
        },
        day_first=False,
        cumulative=False,
        sparse=True,
    ),
    Layout(
        "EPW",
        marks=("end minute", "etrn"),
        columns={"temperature": ("dry bulb",), "irradiation": ("ghi",), "wind": ("wind speed",)},
        # Watt-hours over the hour before the stamp, hence also that hour's mean power.
        units={"temperature": "°C", "irradiation": "W/m²", "wind": "m/s"},
        missing={"temperature": 99.9, "irradiation": 9999, "wind": 999},
        typical_year=True,
        stamp="end",
    ),
    Layout(
        "Open-Meteo",
        marks=("time", "temperature 2m.*"),
        columns={
            "temperature": ("temperature 2m( mean)?( [cf])?",),
            "minimum": ("temperature 2m min( [cf])?",),
            "maximum": ("temperature 2m max( [cf])?",),
            "irradiation": (r"shortwave radiation( sum)?( \w+/m2)?",),
            "wind": (r"wind ?speed 10m( mean)?( (km/h|m/s|mp/?h|kn))?",),
        },
        stamp="start",
    ),
    Layout(
        "Meteostat",
        marks=("tavg|temp", "wspd", "wpgt|tsun|coco"),
        columns={
            "temperature": ("tavg", "temp"),
            "minimum": ("tmin",),
            "maximum": ("tmax",),
            "wind": ("wspd",),
        },
        units={"wind": "km/h"},
    ),
    Layout(
        "Iowa Environmental Mesonet",
        marks=("station", "valid.*", "tmp [cf]"),
        columns={"temperature": ("tmp c", "tmp f"), "wind": ("sknt",)},
        units={"wind": "knots"},
    ),
    Layout(
        "NOAA daily summaries",
        marks=("station", "date", "tavg|tmax"),
        columns={
            "temperature": ("tavg",),
            "minimum": ("tmin",),
            "maximum": ("tmax",),
            "wind": ("awnd",),
        },
        unit_systems={"°C": "m/s", "°F": "mph", "0.1 °C": "0.1 m/s"},
    ),
    Layout(
        "NOAA local climatological data",
        marks=("station", "date", "(daily average|hourly) dry bulb temp.*"),
        columns={
            "temperature": ("daily average dry bulb temp.*", "hourly dry bulb temp.*"),
            "wind": ("daily average wind speed", "hourly wind speed"),
        },
        unit_systems={"°C": "m/s", "°F": "mph"},
        sparse=True,
    ),
    Layout(
        "KNMI",
        marks=("stn", "yyyymmdd"),
        columns={
            "temperature": ("tg", "t"),
            "minimum": ("tn",),
            "maximum": ("tx",),
            "irradiation": ("q",),
            "wind": ("fg", "fh"),
        },
        units={"temperature": "0.1 °C", "irradiation": "J/cm²", "wind": "0.1 m/s"},
    ),
    Layout(
        "Météo-France daily",
        marks=("num poste", "aaaammjj"),
        columns={
            "date": ("aaaammjj",),
            "temperature": ("tm",),
            "minimum": ("tn",),
            "maximum": ("tx",),
            "irradiation": ("glot",),
            "wind": ("ffm",),
        },
        units={"temperature": "°C", "irradiation": "J/cm²", "wind": "m/s"},
        doubtful=2,
    ),
    Layout(
        "Météo-France hourly",
        marks=("num poste", "aaaammjjhh"),
        columns={
            "date": ("aaaammjjhh",),
            "temperature": ("t",),
            "irradiation": ("glo",),
            "wind": ("ff",),
        },
        units={"temperature": "°C", "irradiation": "J/cm²", "wind": "m/s"},
        doubtful=2,
        utc=True,
    ),
)


def recognise(header: Iterable[str]) -> Layout:
    """Return the first layout whose marks are all in a header, or else the general one."""
    names = [plain(name) for name in header]
    for layout in LAYOUTS:
        if all(any(re.fullmatch(mark, name) for name in names) for mark in layout.marks):
            return layout
    return TABLE
