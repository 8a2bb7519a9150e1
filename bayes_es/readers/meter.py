"""The public functions that read one building's files."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.loading import Meter as Meter
from bayes_es.readers.loading import load_meter, load_weather
from bayes_es.readers.log import Log, count, listing
from bayes_es.readers.options import Options
from bayes_es.readers.series.sources import Sources


def read_daily(
    source: Sources,
    weather: Sources | None = None,
    *,
    temperature_unit: str | None = None,
    energy_unit: str | None = None,
    extra_columns: Sequence[str] = (),
    **options: Any,
) -> pd.DataFrame:
    """Read a meter's or a weather station's file, as it was downloaded, into the daily table.

    Parameters
    ----------
    source
        A path or a DataFrame; or a list of them, for meters or fuels to be summed.
    weather
        The weather, if `source` has none or it is to be replaced. Of a list, each fills the gaps
        that those before it leave.
    energy_unit, temperature_unit, irradiation_unit, wind_unit : str
        Such as `"therm"` or `"100 ft3"`, `"F"`, `"kWh/m2"` and `"km/h"`. W and kW are mean power.
    calorific_value : float or str
        Of a fuel measured by volume or weight: in kWh for a m³, a litre or a kg, or with its
        unit, such as `"1.037 therm/ccf"`.
    degree_day_base : float or str
        Of degree days that state none, such as `"15.5C"` or `"65F"`. `"none"` leaves them out.
    time_column, temperature_column, irradiation_column, wind_column : str or int
        The columns to read, by name or by number from 1.
    date_column : str, int or list
        The column of dates. Or several: a start and an end, a date and a time, or the year, the
        month and the day, with any hour and minute after them.
    energy_column : str, int or list
        The column to read, or those to sum.
    extra_columns : list of str
        Further columns of numbers, or of yes and no, to carry through as daily means.
    encoding : str
        That of a text file, such as `"cp1250"`, if it is not recognised.
    sheet : str or int
        A workbook's sheet, by name or by number from 1.
    table : int
        The table to read, by number from 1, where several follow one another.
    header : int
        The row of the columns' names, or 0 if there is none: they are then `"column 1"` and so on.
    rows : dict
        The rows to read, such as `{"Register": ["Day", "Night"]}`. Several series are summed.
    meter_id, station : str
        The rows to read, in a file of several meters or stations.
    date_range : str, int or pair of dates
        The only dates to read, such as `"2020:2024"`, in every file.
    date_format : str
        How dates are written, in the codes of `datetime.strptime`, such as `"%y-%m-%d %H:%M"`.
        Several date columns are joined by spaces first.
    timezone : str
        The building's, such as `"Europe/Paris"`. Days run from its midnight.
    meter_timezone, weather_timezone : str
        The zone of a file's stamps, if they state none and are not local time.
    stamp : {"start", "end"}
        Which end of its interval the meter's stamps mark.
    weather_encoding, weather_sheet, weather_table, weather_header, weather_rows : as above
    weather_date_column, weather_time_column, weather_date_format, weather_stamp : as above
        For the weather's file. Those without `weather_` are for the meter's alone.
    day_first : bool
        Whether 01/02/2024 is in February, if the dates do not show it.
    year : int
        The year of the first date, for dates that have none.
    decimal : {".", ","}
        The decimal mark, if the numbers do not show it.
    cumulative : bool
        Whether the energy is a register's running total.
    deliveries : bool
        Whether each row refills a tank with what was used since the row before.

    Returns
    -------
    DataFrame
        By local `date`, those that the files hold of `energy` [kWh], `temperature` [°C],
        `irradiation` [W/m², 24-hour mean], `wind` [m/s] and the extra columns.
        `attrs["notes"]` lists what was assumed, repaired or left out.

    Raises
    ------
    DataError
        If a file cannot be read, or could be read in more than one way.

    Warns
    -----
    DataWarning
        For each of the notes.

    Examples
    --------
    >>> import pandas as pd
    >>> file = pd.DataFrame({"Date": ["2024-01-15", "2024-01-16"], "Gas (therms)": [2.0, 3.0]})
    >>> read_daily(file)["energy"].round(1).tolist()
    [58.6, 87.9]
    """
    given = Options(
        temperature_unit=temperature_unit,
        energy_unit=energy_unit,
        extra_columns=extra_columns,
        **options,
    )
    log = Log()
    meter = load_meter(source, weather, given, log, only_days=True)
    if meter.bills is not None:
        raise DataError(
            f"The energy is in {count(len(meter.bills), 'bill')}, not by day. Use read_bills, or "
            "export daily or hourly readings."
        )
    if meter.periods is not None:
        coarse = listing(meter.periods.columns.drop(["start", "end"]))
        if "temperature" not in meter.days or not set(given.extras) <= set(meter.days):
            raise DataError(
                f"The daily table cannot hold {coarse}: degree days, or values of longer periods. "
                "Read them with read_weather, and give them to `fit` as its `weather`."
            )
    log.warn()
    return meter.days


def read_bills(source: Sources, **options: Any) -> pd.DataFrame:
    """Read a file of bills, or of meter readings that are weeks or months apart.

    Parameters
    ----------
    source
        A path or a DataFrame; or a list of them, for meters or fuels to be summed.
    **options
        Those of `read_daily`.

    Returns
    -------
    DataFrame
        `start` and `end`, both days included, and `energy` [kWh], oldest first. Beside them, the
        weather and the extra columns that the rows state, as in `read_weather`, and `estimated`
        if some bill ends on an estimate that no later reading corrects.
        `attrs["notes"]` lists what was assumed, repaired or left out.
    """
    options.setdefault("degree_day_base", "none")  # the weather may yet come from elsewhere
    log = Log()
    meter = load_meter(source, None, Options(**options), log)
    if meter.bills is None:
        raise DataError("There are no bills here, only days or shorter readings. Use read_daily.")
    log.warn()
    return meter.bills


def read_hourly(source: Sources, weather: Sources | None = None, **options: Any) -> pd.DataFrame:
    """Read a meter's file of hourly or finer readings into a table by the hour.

    It reads the same formats as `read_daily`, and its hours add up to that function's days.

    Parameters
    ----------
    source, weather, **options
        As for `read_daily`.

    Returns
    -------
    DataFrame
        By each hour's start, `energy` [kWh] and any `temperature` [°C], `irradiation` [W/m²],
        `wind` [m/s] and extra columns. A missing hour is NaN. Weather that is given by the day is
        repeated in each of its hours. `attrs["notes"]` lists what was assumed, repaired or left
        out.

        The index is in local time. It has a time zone if `timezone` or the stamps' offsets tell
        it. Without one, an hour that the clock skips is absent, and an hour that it repeats is
        there twice.

    Raises
    ------
    DataError
        If a file cannot be read, or the meter has only days or bills.

    Examples
    --------
    >>> import bayes_es as bes
    >>> hours = bes.read_hourly("data_samples/timer_hourly.csv", timezone="Europe/Paris")
    >>> len(hours.loc["2018-03-25"]), len(hours.loc["2018-10-28"])
    (23, 25)
    """
    meter = read_meter(source, weather, hourly=True, **options)
    assert meter.hours is not None
    return meter.hours


def read_meter(
    source: Sources, weather: Sources | None = None, *, hourly: bool = False, **options: Any
) -> Meter:
    """Read days or bills, whichever the files hold.

    Parameters
    ----------
    source, weather, **options
        As for `read_daily`.
    hourly
        Whether to make the table by the hour too. The meter must then have readings within days.

    Returns
    -------
    Meter
        The tables, with what was understood, assumed and left out.
    """
    log = Log()
    meter = load_meter(source, weather, Options(**options), log, only_days=hourly, hourly=hourly)
    log.warn()
    return meter


def read_weather(source: Sources, **options: Any) -> pd.DataFrame:
    """Read the weather, by day or over longer periods.

    Parameters
    ----------
    source
        A path or a DataFrame. Of a list, each fills the gaps that those before it leave.
    **options
        Those of `read_daily`, without `weather_` before their names.

    Returns
    -------
    DataFrame
        The daily table. Or, for months, bills and degree days: `start` and `end`, both included,
        with the means of `temperature`, `irradiation` and `wind`, and sums of degree days
        [K·days] named with their base in °C, such as `hdd_15.5` and `cdd_18`.
    """
    log = Log()
    weather = load_weather(source, Options(**options), log)
    log.warn()
    return weather
