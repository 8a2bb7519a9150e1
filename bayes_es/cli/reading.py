"""The options that say how to read a file, declared once for every command that reads one.

A command takes them all by naming one parameter::

    @with_reading_options
    def command(file: Path, *, reading: ReadingOptions) -> None:
        meter = read_meter(file, **reading)
"""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

type ReadingOptions = dict[str, Any]


def _option(name: str, kind: Any, text: str, *flags: str, metavar: str = "") -> inspect.Parameter:
    option = typer.Option(*flags, help=text, metavar=metavar or None, show_default=False)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )


_OPTIONS = (
    _option("energy_unit", str, "Such as kWh, MWh, GJ, therm, m3, ccf, or kW.", metavar="UNIT"),
    _option("temperature_unit", str, "C, F or K.", metavar="UNIT"),
    _option("irradiation_unit", str, "Such as W/m2, kWh/m2 or J/cm2.", metavar="UNIT"),
    _option("wind_unit", str, "m/s, km/h, mph or knots.", metavar="UNIT"),
    _option(
        "calorific_value", str, "Of gas: in kWh/m3, or like '1.037 therm/ccf'.", metavar="VALUE"
    ),
    _option("date_column", str, "The meter file's column of dates.", metavar="NAME"),
    _option("energy_column", list[str], "The column of energy. Repeat it to sum.", metavar="NAME"),
    _option("temperature_column", str, "The column of outdoor temperature.", metavar="NAME"),
    _option("irradiation_column", str, "The column of global irradiation.", metavar="NAME"),
    _option("wind_column", str, "The column of wind speed.", metavar="NAME"),
    _option("sheet", str, "The workbook's sheet, by name or number from 1.", metavar="SHEET"),
    _option("weather_sheet", str, "The same for the weather file.", metavar="SHEET"),
    _option("meter_id", str, "The meter to read, in a file of several.", metavar="ID"),
    _option("station", str, "The weather station to read, in a file of several.", metavar="ID"),
    _option("timezone", str, "The building's, such as Europe/Paris.", metavar="ZONE"),
    _option("meter_timezone", str, "That of the meter's stamps, if not local.", metavar="ZONE"),
    _option("weather_timezone", str, "That of the weather's stamps, if not local.", metavar="ZONE"),
    _option("stamp", str, "Which end of its interval a stamp marks.", metavar="start|end"),
    _option("day_first", bool, "How to read 01/02/2024.", "--day-first/--month-first"),
    _option("year", int, "The year of dates that have none.", metavar="YEAR"),
    _option("decimal", str, "The decimal mark, a point or a comma.", metavar="MARK"),
    _option("cumulative", bool, "Whether the energy is a register's running total."),
)


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Put the reading options in place of a command's parameter `reading`.

    The command receives those that the user gave, as keywords for the functions of `readers`.
    """
    signature = inspect.signature(command, eval_str=True)
    own = [parameter for name, parameter in signature.parameters.items() if name != "reading"]
    shared = [option for option in _OPTIONS if option.name not in signature.parameters]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        given = {option.name: arguments.pop(option.name, None) for option in shared}
        command(**arguments, reading={k: v for k, v in given.items() if v is not None})

    parameters = [*own, *shared]
    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
