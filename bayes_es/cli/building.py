"""One building on the command line: its files, cut into periods and fitted."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bayes_es.cli.modelling import ModelOptions
from bayes_es.cli.options import Command, option, with_group
from bayes_es.cli.reading import ReadingOptions
from bayes_es.cli.waiting import announcing_compilation
from bayes_es.errors import DataError, DataWarning, warn

if TYPE_CHECKING:
    import pandas as pd

    from bayes_es.api.fit import Fit
    from bayes_es.periods import Period
    from bayes_es.readers.meter import Meter

PERIOD = "A year, a month, or FIRST:LAST, both included."

MeterFiles = Annotated[
    list[Path],
    typer.Argument(metavar="METER...", help="Readings or bills. Several meters are summed."),
]
WeatherFiles = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="The weather, if the meter's file has none."),
]
Baseline = Annotated[str, typer.Option(metavar="PERIOD", help=f"Before the works. {PERIOD}")]
Level = Annotated[float, typer.Option(metavar="P", help="The probability that intervals hold.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]

type PlaceOptions = dict[str, Any]

_PLACE_OPTIONS = (
    option(
        "location",
        str,
        "Fetch the weather here from Open-Meteo, which is sent the place and the dates.",
        metavar="LAT,LON|TOWN",
    ),
    # As a list it is never quoted back, with its key, for having been given twice.
    option("weather_url", list[str], "A paid or self-hosted Open-Meteo.", metavar="URL"),
)


def with_place_options(command: Command) -> Command:
    """Put --location and --weather-url in place of a command's parameter `place`.

    The command passes it to `read_building`. It is safe to print: the address shows only its host.
    """
    return with_group(command, "place", _PLACE_OPTIONS, _without_key)


def _without_key(given: PlaceOptions) -> PlaceOptions:
    if urls := given.pop("weather_url", None):
        from bayes_es.weather.service import Service

        if "location" not in given or len(set(urls)) > 1:
            raise DataError("--weather-url serves --location. Give each of the two once.")
        given["weather_url"] = Service.at(urls[0])
    return given


def read_building(
    files: list[Path],
    weather: list[Path] | None,
    model: ModelOptions,
    reading: ReadingOptions,
    place: PlaceOptions | None = None,
) -> "Meter":
    """Read the meter and its weather, with the columns that the model names."""
    from bayes_es.readers import read_meter

    def read(**more: str) -> "Meter":
        options = {"extra_columns": model.get("regressors", ())} | more | reading
        meter = read_meter(files, weather or None, **options)
        if meter.bills is None and "energy" not in meter.days:
            raise DataError(
                f"{files[0]} has no energy. Give the meter first, and --weather after it, or name "
                "its column with --energy-column."
            )
        return meter

    if not place:
        return read()
    if weather and not model.get("regressors"):
        raise DataError("--weather and --location both give the weather. Drop one of them.")
    with warnings.catch_warnings(record=True, action="always", category=DataWarning) as raised:
        meter = read(degree_day_base="none")
        fetched = _fetch(meter, place, reading.get("timezone"))
        if any("midnight UTC" in note for note in meter.notes):  # the place tells the local time
            raised.clear()
            meter = read(degree_day_base="none", timezone=fetched.attrs["timezone"])
            fetched = _fetch(meter, place, None)
        meter = _with_weather(meter, fetched)
    for each in raised:
        warn(str(each.message), each.category)
    return meter


def _fetch(meter: "Meter", place: PlaceOptions, timezone: str | None) -> "pd.DataFrame":
    from bayes_es.weather import fetch_weather

    table = meter.days if meter.bills is None else meter.bills
    return fetch_weather(place["location"], table, timezone=timezone, url=place.get("weather_url"))


def _with_weather(meter: "Meter", fetched: "pd.DataFrame") -> "Meter":
    """Return the meter with this weather in place of all of its own, since sources differ."""
    from bayes_es.data.coarse import weather_columns

    tables = {name: getattr(meter, name) for name in ("days", "bills", "periods")}
    own = {name: weather_columns(table) for name, table in tables.items() if table is not None}
    rest = {name: getattr(meter, name).drop(columns=columns) for name, columns in own.items()}
    rest["days"] = rest["days"].join(fetched, how="outer")
    notes = [*meter.notes, *fetched.attrs["notes"]]
    if unused := [column for columns in own.values() for column in columns]:
        notes.append(f"The fetched weather replaces the files' own {', '.join(unused)}.")
        warn(notes[-1])
    return replace(meter, **rest, notes=notes)


def cut(meter: "Meter", period: "Period", role: str) -> "pd.DataFrame":
    """Return a period's days or bills."""
    from bayes_es.data.tables import on_period

    return on_period(meter.days if meter.bills is None else meter.bills, period, role)


def weather_of(meter: "Meter", table: "pd.DataFrame") -> "pd.DataFrame | None":
    """Return the weather that goes with bills. Days have their own, but for the weeks before."""
    from bayes_es.data.coarse import joined
    from bayes_es.data.tables import leading_to
    from bayes_es.periods import Period

    if meter.bills is None:
        days = leading_to(meter.days, Period(table.index[0], table.index[-1]))
    else:
        days = meter.days if len(meter.days) else None
    return joined(days, meter.periods)


def fit_building(meter: "Meter", table: "pd.DataFrame", model: ModelOptions) -> "Fit":
    """Fit one period of a building, and add what that assumed to the meter's notes."""
    from bayes_es.api.fitting import fit

    with announcing_compilation():
        found = fit(table, weather=weather_of(meter, table), **model)
    meter.notes.extend(n for n in found.fitted.baseline.given.assumed if n not in meter.notes)
    return found


def warn_of_idle_periods(model: ModelOptions, *periods: "Period") -> None:
    """Warn of an exclusion, closure or adjustment that touches none of these periods."""
    from bayes_es.output import is_file_name
    from bayes_es.periods import parse_periods

    for name, flag in (("exclude", "exclude"), ("closures", "closed"), ("adjustments", "adjust")):
        for given in parse_periods(
            [each for each in model.get(name, ()) if not is_file_name(each)]
        ):
            if not any(map(given.overlaps, periods)):
                message = f"--{flag} {given} has no effect, since none of its days is analysed."
                warn(message)
