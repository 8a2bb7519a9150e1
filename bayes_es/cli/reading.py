"""The options that say how to read a file, declared once for every command that reads one.

A command takes them all by naming one parameter::

    @with_reading_options
    def command(file: Path, *, reading: ReadingOptions) -> None:
        meter = read_meter(file, **reading)
"""

from typing import Any

from bayes_es.cli.options import Command, option, with_group
from bayes_es.readers.options import FOR_ONE_BUILDING

type ReadingOptions = dict[str, Any]

_OPTIONS = (
    option("energy_unit", str, "Such as kWh, MWh, GJ, therm, m3, ccf, or kW.", metavar="UNIT"),
    option("temperature_unit", str, "C, F or K.", metavar="UNIT"),
    option("irradiation_unit", str, "Such as W/m2, kWh/m2 or J/cm2.", metavar="UNIT"),
    option("wind_unit", str, "m/s, km/h, mph or knots.", metavar="UNIT"),
    option(
        "calorific_value",
        str,
        "The kWh in a m3, a litre or a kg of fuel, or like '1.037 therm/ccf'.",
        metavar="VALUE",
    ),
    option("degree_day_base", str, "Such as 15.5C or 65F, if not stated.", metavar="BASE"),
    option(
        "date_column",
        list[str],
        "The meter file's column of dates, by name or number from 1. Repeat it for a year, a month "
        "and a day, or for a start and an end.",
        metavar="NAME",
    ),
    option("time_column", str, "Its column of times or numbered hours.", metavar="NAME"),
    option("energy_column", list[str], "The column of energy. Repeat it to sum.", metavar="NAME"),
    option("temperature_column", str, "The column of outdoor temperature.", metavar="NAME"),
    option("irradiation_column", str, "The column of global irradiation.", metavar="NAME"),
    option("wind_column", str, "The column of wind speed.", metavar="NAME"),
    option("date_format", str, "How dates are written, such as %y-%m-%d.", metavar="FORMAT"),
    option("date_range", str, "Read only these dates, such as 2020:2024.", metavar="PERIOD"),
    option("day_first", bool, "How to read 01/02/2024.", "--day-first/--month-first"),
    option("year", int, "The year of dates that have none.", metavar="YEAR"),
    option("decimal", str, "The decimal mark, a point or a comma.", metavar="MARK"),
    option("encoding", str, "The meter file's, such as cp1250 or shift_jis.", metavar="NAME"),
    option("sheet", str, "The workbook's sheet, by name or number from 1.", metavar="SHEET"),
    option("table", int, "The table to read, by number from 1, of several.", metavar="N"),
    option("header", int, "The row of the columns' names, or 0 if there is none.", metavar="ROW"),
    option("rows", list[str], "The rows to read. Repeat it to sum.", metavar="COLUMN=VALUE"),
    option("meter_id", str, "The meter to read, in a file of several.", metavar="ID"),
    option("station", str, "The weather station to read, in a file of several.", metavar="ID"),
    option("timezone", str, "The building's, such as Europe/Paris.", metavar="ZONE"),
    option("meter_timezone", str, "That of the meter's stamps, if not local.", metavar="ZONE"),
    option("stamp", str, "Which end of its interval a stamp marks.", metavar="start|end"),
    option("cumulative", bool, "Whether the energy is a register's running total."),
    option("deliveries", bool, "Whether each row refills a tank with what was used before it."),
    option("weather_sheet", str, "As --sheet, for the weather file.", metavar="SHEET"),
    option("weather_encoding", str, "As --encoding.", metavar="NAME"),
    option("weather_table", int, "As --table.", metavar="N"),
    option("weather_header", int, "As --header.", metavar="ROW"),
    option("weather_rows", list[str], "As --rows.", metavar="COLUMN=VALUE"),
    option("weather_date_column", list[str], "As --date-column.", metavar="NAME"),
    option("weather_date_format", str, "As --date-format.", metavar="FORMAT"),
    option("weather_time_column", str, "As --time-column.", metavar="NAME"),
    option("weather_stamp", str, "As --stamp.", metavar="start|end"),
    option("weather_timezone", str, "As --meter-timezone.", metavar="ZONE"),
)


def with_reading_options(command: Command) -> Command:
    """Put the reading options in place of a command's parameter `reading`.

    The command receives those that the user gave, as keywords for the functions of `readers`.
    """
    return with_group(command, "reading", _OPTIONS, _as_keywords)


def with_table_options(command: Command) -> Command:
    """Do the same with only the options that apply to a long table."""
    options = [each for each in _OPTIONS if each.name not in FOR_ONE_BUILDING]
    return with_group(command, "reading", options, _as_keywords)


def _as_keywords(given: ReadingOptions) -> ReadingOptions:
    """Pass a single date column as its name, which is how a stored run has recorded it."""
    if len(given.get("date_column", ())) == 1:
        return given | {"date_column": given["date_column"][0]}
    return given
