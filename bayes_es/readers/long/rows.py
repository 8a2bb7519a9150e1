"""One meter's rows of a long table, and its weather: from cells to days or bills."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from bayes_es.errors import DataError
from bayes_es.readers.cells import names, units
from bayes_es.readers.cells.text import plain
from bayes_es.readers.files.tables import Table
from bayes_es.readers.loading import load_meter, load_weather
from bayes_es.readers.log import Log, option, without_options
from bayes_es.readers.long.days import DayReader
from bayes_es.readers.long.source import ROW, LongSource
from bayes_es.readers.options import FOR_ONE_BUILDING, QUANTITIES, WEATHER, Options

_WEEK = np.timedelta64(7, "D")
_WEATHER_COLUMNS = {f"{quantity}_column" for quantity in WEATHER}
_FOR_WEATHER = {
    *_WEATHER_COLUMNS,
    *(f"{quantity}_unit" for quantity in WEATHER),
    *("day_first", "decimal", "year", "degree_day_base", "date_range"),
}
NOT_FOR_WEATHER = {each.name for each in fields(Options)} - _FOR_WEATHER
"""The options that are not passed on to the weather beside a long table."""


class Metered(NamedTuple):
    """A meter's days or bills, with the `weather` for `fit` if that is not in the table."""

    table: pd.DataFrame
    weather: pd.DataFrame | None = None


class RowReader:
    """Interprets a long table's meters. Bills are read as one building's file would be."""

    def __init__(self, source: LongSource, options: Mapping[str, Any], beside: bool) -> None:
        given = Options(**options)
        if unusable := [name for name in FOR_ONE_BUILDING if getattr(given, name)]:
            raise DataError(
                f"{option(unusable[0])} does not apply to a long table, whose rows are already "
                "each meter's days or bills. Leave it out."
            )
        for quantity in QUANTITIES:  # or every meter would fail on it in turn
            if unit := given.unit(quantity):
                units.required(unit, quantity)
        self.for_weather = Options(**{k: v for k, v in options.items() if k in _FOR_WEATHER})
        own = {k: v for k, v in options.items() if not (beside and k in _WEATHER_COLUMNS)}
        self.options = Options(**own)
        self.meter_id = source.require("meter_id")
        self._has_ends = any(map(_of_bills, source.header))
        if named := given.columns("date"):
            one_date = len(named) == 1
        else:
            one_date = bool(source.find("date")) or not self._has_ends
        self.days = DayReader(source, self.options) if one_date else None
        self.date = self.days.date if self.days else None

    def parse(self, rows: pa.Table, log: Log) -> pd.DataFrame:
        """Return one meter's daily table, or its bills."""
        if self.days:
            name = rows[self.meter_id][0].as_py()
            days = self.days.parse_meter(to_cells(rows.drop_columns(self.meter_id)), name, log)
            if len(days) < 4 or np.median(np.diff(days.index.to_numpy())) < _WEEK:
                return days
            if not self._has_ends:
                log.note("The rows are a week or more apart, and are read as bills.")
        cells = to_cells(rows)
        own_rows = Table(cells.drop(columns=self.meter_id), whole=cells)
        with without_options(FOR_ONE_BUILDING):
            meter = load_meter(own_rows, None, self.options, log)
        return meter.days if meter.bills is None else meter.bills


@dataclass(frozen=True, eq=False)
class Rows:
    """One meter's rows as the table has them.

    Attributes
    ----------
    among
        How many meters the table has.
    weather
        The weather beside the table: that of all meters, this one's rows, or why it has none.
    kind, alike
        The meter's values in the columns to match by, and how many meters have the same.
    """

    reader: RowReader
    cells: pa.Table
    among: int
    weather: pd.DataFrame | pa.Table | DataError | None
    kind: str | DataError
    alike: int

    def parse(self) -> Metered | DataError:
        """Return the meter's readings, with `attrs["notes"]`, or why they cannot be used."""
        log = Log()
        try:
            table, weather = self.reader.parse(self.cells, log), self._weather(log)
        except DataError as error:
            return DataError(str(error))  # without the traceback, which holds the rows
        if weather is not None and "start" not in table and "start" not in weather:
            table = table.assign(**{name: weather[name].reindex(table.index) for name in weather})
            weather = None
        table.attrs = {"notes": log.notes}
        return Metered(table, weather)

    def _weather(self, log: Log) -> pd.DataFrame | None:
        if isinstance(self.weather, DataError):
            raise DataError(*self.weather.args)
        if not isinstance(self.weather, pa.Table):
            return self.weather
        with log.about("The weather"), without_options(NOT_FOR_WEATHER):
            weather = load_weather(Table(to_cells(self.weather)), self.reader.for_weather, log)
        weather.attrs = {}
        return weather


def to_cells(rows: pa.Table) -> pd.DataFrame:
    """Return rows by their numbers in the table."""
    cells = rows.drop_columns(ROW).to_pandas(date_as_object=False, use_threads=False)
    cells.index = pd.Index(rows[ROW].to_numpy(), name=ROW)
    return cells


def _of_bills(column: str) -> bool:
    words = plain(column)
    return bool(names.START.search(words) or names.END.search(words)) or words == "month"
