"""A long table's rows as days, where each has a `date`."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells import units
from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.stamps import check_range, parse_stamps, to_dates
from bayes_es.readers.cells.text import plain
from bayes_es.readers.columns.rows import within_range
from bayes_es.readers.columns.values import ValueReader
from bayes_es.readers.files.tables import Table
from bayes_es.readers.log import Log, option
from bayes_es.readers.long.source import LongSource
from bayes_es.readers.options import QUANTITIES, Options


class DayReader:
    """Finds the columns once, and interprets any subset of the rows."""

    def __init__(self, source: LongSource, options: Options) -> None:
        self.options, self.header, self.separator = options, source.header, source.separator
        self.meter_id = source.require("meter_id")
        self.date = source.require(next(iter(options.columns("date")), "date"))
        self.chosen = {}
        for quantity in QUANTITIES:
            if named := options.columns(quantity):
                self.chosen[quantity] = [source.require(name) for name in named]
            elif found := source.find(quantity) or _with_unit(self.header, quantity):
                self.chosen[quantity] = [found]
        for name in options.extras:
            source.require(name)
        if not self.chosen:
            source.require("energy")

    def parse(self, cells: pd.DataFrame, log: Log) -> pd.DataFrame:
        """Return rows as `meter_id`, `date`, the daily columns and the others."""
        rows, columns = self._columns(cells.drop(columns=self.meter_id), log)
        return pd.DataFrame({"meter_id": cells[self.meter_id].loc[rows], **columns}, index=rows)

    def parse_meter(self, cells: pd.DataFrame, meter_id: str, log: Log) -> pd.DataFrame:
        """Return one meter's daily table, from its rows without their `meter_id`."""
        rows, columns = self._columns(cells, log)
        dates = columns.pop("date")
        if dates.has_duplicates:
            named = pd.DataFrame({"meter_id": meter_id, "date": dates}, index=rows)
            refuse_repeats(named, ["date"])
        arrays = {name: getattr(values, "array", values) for name, values in columns.items()}
        days = pd.DataFrame(arrays, index=dates)
        return days if dates.is_monotonic_increasing else days.sort_index()

    def _columns(self, cells: pd.DataFrame, log: Log) -> tuple[pd.Index, dict[str, Any]]:
        """Return the rows that are read, and their columns.

        The cells have no `meter_id`, since a name such as m3 could be taken for a unit.
        """
        options = self.options
        stamps = parse_stamps(
            cells[self.date], options.day_first, options.year, log, options.date_format
        )
        if options.date_range is not None:
            wanted = within_range(stamps.assign(time=np.nan), options.date_range, log)
            cells, stamps = cells[wanted], stamps[wanted]
        wall = stamps["wall"]
        if wall.isna().any():
            row = wall.isna().idxmax()
            raise DataError(
                f"Row {row}: {cells[self.date][row]!r} is not a date. Write it like 2024-03-31, or "
                f"say how all the dates are written with {option('date_format')}."
            )
        check_range(wall)
        columns: dict[str, Any] = {"date": to_dates(wall.to_numpy() // DAY)}
        reader = ValueReader(Table(cells, separator=self.separator), self.options, log, daily=True)
        for found in reader.quantities(self.chosen):
            if found.quantity == "energy":
                kwh = found.values * (24 if found.is_level else 1)
                columns["energy"] = columns.get("energy", 0) + kwh
            else:
                columns[found.quantity] = found.values / (1 if found.is_level else 24)
        used = {
            self.meter_id,
            self.date,
            *(name for names in self.chosen.values() for name in names),
        }
        for name in self.header:
            if name not in used and name not in (*columns, "meter_id"):
                columns[name] = self._other(cells[name], reader)
        return cells.index, columns

    def _other(self, cells: pd.Series, reader: ValueReader) -> pd.Series | np.ndarray:
        """Return a further column: as it is if it has a type, else as numbers if it reads so."""
        name = str(cells.name)
        if name in self.options.extras:
            return reader.extra(name, name).values
        if self.separator and not cells.str.match(r"0\d").any():  # 00123 is a code
            if cells.str.fullmatch("true|false", case=False).all():
                return cells.str.lower() == "true"
            with suppress(DataError):
                values = reader.extra(name, name).values
                if not np.isnan(values).all() or (cells == "").all():
                    return values
        return cells


def refuse_repeats(table: pd.DataFrame, keys: list[str]) -> None:
    """Refuse two rows of one meter and day."""
    repeated = table.duplicated(keys)
    if repeated.any():
        row = table.loc[repeated.idxmax()]
        raise DataError(
            f"Row {row.name}: the meter {row['meter_id']!r} has a duplicate date, "
            f"{row['date']:%Y-%m-%d}. Keep one row for each meter and day."
        )


def _with_unit(header: list[str], quantity: str) -> str | None:
    """Return the one column named like `energy_kwh`."""
    parts = {name: plain(name).partition(" ") for name in header}
    found = [
        n for n, (word, _, rest) in parts.items() if word == quantity and units.named(rest, word)
    ]
    return found[0] if len(found) == 1 else None
