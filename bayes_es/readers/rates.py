"""A file of prices or carbon factors that change by the hour, the day or the month."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.stamps import to_dates
from bayes_es.readers.cells.units import named
from bayes_es.readers.columns.quantities import holds_numbers, require_column
from bayes_es.readers.columns.time_columns import find_time_columns
from bayes_es.readers.files.tables import Source, Table, name_of, read_tables
from bayes_es.readers.log import Log, listing
from bayes_es.readers.options import Options
from bayes_es.readers.series import clocks, hours
from bayes_es.readers.series.choice import pick_table
from bayes_es.readers.series.intervals import to_intervals
from bayes_es.readers.series.stamped import StampedSeries, interpret

_RATE = "rate"
_PER_UNIT = re.compile(r"(?:/|[\s_]per[\s_])\s*([A-Za-z][A-Za-z0-9³]*)")
_UNDERSCORED_UNIT = re.compile(r"(?i)_([kmg]wh)$")
_CO2 = r"[\s_]?(?:co[2₂][\s_]?(?:eq?)?)?[\s_]*$"
# What may stand before the slash: its name, and its size in money or in kg.
_NUMERATORS = {
    re.compile(rf"(?i)(?<![a-z])g{_CO2}"): ("grams", 0.001),
    re.compile(rf"(?i)(?<![a-z])(?:t|tonnes?){_CO2}"): ("tonnes", 1000.0),
    re.compile(rf"(?i)(?<![a-z])lbs?{_CO2}"): ("pounds", 0.45359237),
    re.compile(r"(?i)(?<![a-z])(?:p|pence|c|ct|c€|¢|cents?|øre|öre)\s*$"): ("hundredths", 0.01),
}


def read_rates(source: Source, column: str | None = None, **options: Any) -> pd.Series:
    """Read prices or carbon factors that change over time.

    The rates are taken to be for one kWh, in money or in kg, unless the column's name states a
    unit, as in `Price (EUR/MWh)`, `p/kWh` or `gCO2/kWh`. Rates for less than an hour are averaged.

    Parameters
    ----------
    source
        A path or a DataFrame, with a column of dates or times and a column of rates.
    column
        The column of rates, if there are several columns of numbers.
    **options
        The options of `read_daily` that concern a file's layout and stamps, such as `timezone`.

    Returns
    -------
    pandas.Series
        The rates by the start of each hour, day or month. [money/kWh or kg/kWh]

    Examples
    --------
    >>> import bayes_es as bes, pandas as pd
    >>> table = pd.DataFrame({"month": ["2019-01-01", "2019-02-01"], "p/kWh": [20, 25]})
    >>> bes.read_rates(table).tolist()
    [0.2, 0.25]
    """
    given, log = Options(**options), Log()
    name = name_of(source, "The table of rates")
    with log.about(name):
        table = pick_table(read_tables(source, given, log), [], given, log)
        times = find_time_columns(table, given, log).all
        column = _rate_column(table, column, times)
        cells = table.cells[[*times, column]].rename(columns={column: _RATE})
        as_extra = replace(given, extra_columns=[_RATE])
        found = interpret(replace(table, cells=cells), ["energy"], as_extra, log)
        if len(found) != 1:
            raise DataError(f"{column!r} does not hold one series of numbers. Check the file.")
        rates = _by_start(found[0], given, log) * _unit_factor(column, log)
    log.warn()
    rates.attrs = {"notes": list(log.notes)}
    return rates.rename(name)


def _rate_column(table: Table, column: str | None, times: list[str]) -> str:
    if column is not None:
        return require_column(table, column, "column")
    found = [name for name in table.cells if name not in times and holds_numbers(table.cells[name])]
    if len(found) != 1:
        raise DataError(
            f"It must have one column of numbers beside its dates, and has {len(found)} among "
            f"{listing(table.cells.columns)}. Keep only the dates and the rates, or read it with "
            "`bayes_es.read_rates(path, column=...)`."
        )
    return found[0]


def _by_start(series: StampedSeries, options: Options, log: Log) -> pd.Series:
    """Return the rates by the hour if they change within a day, and otherwise by their dates."""
    rows = series.rows
    gaps = np.diff(np.unique(rows["wall"]))
    if not gaps.size or np.median(gaps) > DAY / 2:
        dates = to_dates(np.floor(rows["wall"].to_numpy() / DAY + 0.25))
        return pd.Series(rows["value"].to_numpy(), dates).sort_index()
    if options.timezone:
        local: clocks.Clock | None = clocks.zone_clock(options.timezone)
    else:  # stamps in UTC need no local clock, since they are matched to the meter's by instant
        local = clocks.own_clock(rows) or (
            clocks.zone_clock("UTC") if rows["offset"].notna().any() else None
        )
    intervals = to_intervals(series, local, log)
    table = hours.to_hours(intervals).to_frame(_RATE)
    return hours.on_clock(table, _RATE, hours.zone_of(intervals, local))[_RATE].dropna()


def _unit_factor(column: str, log: Log) -> float:
    """Return what turns the column's values into money or kg for each kWh."""
    match = _PER_UNIT.search(column) or _UNDERSCORED_UNIT.search(column)
    if match is None:
        return 1.0
    unit = named(match[1], "energy")
    if unit is None or unit.kind != "amount":
        raise DataError(
            f"{column!r} is a rate for each {match[1]}, which is not a unit of energy. Convert it "
            "to a rate for each kWh."
        )
    factor, read_as = 1 / unit.factor, f"for each {unit.name}"
    for pattern, (numerator, size) in _NUMERATORS.items():
        if pattern.search(column[: match.start()]):
            factor, read_as = factor * size, f"in {numerator} {read_as}"
    if factor != 1:
        log.note(f"{column!r} is read {read_as}, and multiplied by {factor:.4g}.")
    return factor
