"""From a table of cells to stamped series: dated numbers of a known quantity, in known units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells import names
from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.stamps import check_range
from bayes_es.readers.cells.text import plain
from bayes_es.readers.cells.units import Unit
from bayes_es.readers.columns import rows
from bayes_es.readers.columns.degree_days import find_degree_days
from bayes_es.readers.columns.quantities import Chosen, choose_columns, find_column
from bayes_es.readers.columns.timing import TimeColumns, find_time_columns, read_times, split_ranges
from bayes_es.readers.columns.values import ValueReader
from bayes_es.readers.files.tables import Table
from bayes_es.readers.formats import layouts
from bayes_es.readers.log import Log, listing, option
from bayes_es.readers.options import Options
from bayes_es.readers.series import clocks
from bayes_es.readers.series.registers import is_register

SHORTEST_BILL = 5 * DAY  # for rows that state no length; closer ones are days with gaps

type Kind = Literal["amount", "level", "register", "deliveries"]


@dataclass(frozen=True)
class StampedSeries:
    """One column's values with their stamps.

    Attributes
    ----------
    quantity
        `energy`, a weather quantity, or the name of an extra column.
    rows
        By row number: `wall`, `offset`, `time` and `length` as `read_times` gives them, `value`
        in kWh or kW, °C, Wh/m² or W/m², or m/s, `flagged` where the file calls the value absent,
        and `estimated`.
    kind
        An amount adds up, a level is averaged, a register is an amount's running total, and
        deliveries make up for what was used before them.
    side
        Whether the stamps are the `start` or the `end` of their intervals, or `read` dates, if
        that is stated.
    column, unit
        As the file has them.
    may_be_deliveries
        Whether this is a fuel that is kept in a tank, and no option says how it was measured.
    """

    quantity: str
    rows: pd.DataFrame
    kind: Kind
    side: str | None
    layout: layouts.Layout
    column: str
    unit: Unit | None
    may_be_deliveries: bool


def pick_table(tables: list[Table], wanted: Sequence[str], options: Options) -> Table:
    """Return the one sheet that holds the first wanted quantity that any of them holds."""
    for quantity in wanted if len(tables) > 1 else ():
        named = options.columns(quantity)
        holding = [
            table
            for table in tables
            if any(find_column(table, name) for name in named)
            or (not named and quantity in map(names.quantity_of, table.cells.columns))
        ]
        if holding:
            tables = holding
            break
    for is_data in (_is_named_format, _is_more_than_a_cover):
        tables = list(filter(is_data, tables)) or tables
    if len(tables) > 1:
        keyword = "sheet" if "energy" in wanted else "weather_sheet"
        raise DataError(
            f"The sheets {listing(table.sheet for table in tables)} each hold a table. "
            f"Choose one with {option(keyword)}."
        )
    return tables[0]


def _is_named_format(table: Table) -> bool:
    return table.layout is not layouts.TABLE


def _is_more_than_a_cover(table: Table) -> bool:
    return len(table.cells) > 5 and any(map(names.is_time, table.cells.columns))


def interpret(
    table: Table, wanted: Sequence[str], options: Options, log: Log, *, summed: bool = False
) -> list[StampedSeries]:
    """Return the readings of each wanted quantity and extra column that a table has.

    Where the table is one of several meters to be `summed`, a unit that it states holds.
    """
    if table.cells.empty:
        raise DataError("The table has no rows. Give one with readings in it.")
    table = split_ranges(table)
    when = find_time_columns(table, options)
    extras = {name: found for name in options.extras if (found := find_column(table, name))}
    chosen = choose_columns(table, wanted, [*when.all, *extras.values()], options, log)
    used = {*when.all, *extras.values(), *(name for found in chosen.values() for name in found)}
    free = [name for name in table.cells if name not in used and "temperature" in wanted]
    has_temperature = "temperature" in chosen or {"minimum", "maximum"} <= chosen.keys()
    if not chosen and not extras and not any(find_degree_days(table, free, True, options, log)):
        raise DataError(
            f"None of the columns {listing(table.cells.columns, 20)} is known to hold the "
            f"{wanted[0]}. Name the one that does with {option(f'{wanted[0]}_column')}."
        )
    _describe(table, when, log)
    table, times = _dated(table, when, chosen, options, log)

    side = options.stamp or when.side
    if side is None and (when.day_count or names.READ_DATE.search(plain(when.date[0]))):
        side = "read"
    step = times["wall"].head(1000).drop_duplicates().diff().abs().median()
    apart = step >= SHORTEST_BILL or times["length"].head(1000).median() > 2 * DAY
    if apart and (rates := [n for n in chosen.get("energy", ()) if names.PER_DAY.search(plain(n))]):
        raise DataError(
            f"{rates[0]!r} is the energy of a day, but the rows are further apart. Give every "
            f"day, or name the column of each bill's total with {option('energy_column')}."
        )
    if not apart and (has_temperature or "energy" in chosen):
        free = []  # degree days add nothing to daily temperatures, and cannot stand in for them
    degree_days = find_degree_days(table, free, not has_temperature, options, log)
    reader = ValueReader(table, options, log, not step <= DAY / 2, summed, 366 if apart else 1)
    result = []
    for measured in (
        *reader.quantities(chosen),
        *map(reader.degree_days, degree_days),
        *map(reader.extra, extras.items()),
    ):
        frame = times.assign(
            value=measured.values, flagged=measured.flagged, estimated=measured.estimated
        )
        if np.isnan(measured.values).all():
            continue
        if table.layout.sparse:
            frame = frame.dropna(subset="value")
        kind: Kind = "level" if measured.is_level else "amount"
        column, unit = measured.column, measured.unit
        if (measured.quantity, kind) == ("energy", "amount"):
            if options.deliveries:
                kind = "deliveries"
            elif is_register(frame, column, table, options, log):
                kind = "register"
        stored = bool(unit and unit.kind in ("liquid", "weight")) and options.deliveries is None
        result.append(
            StampedSeries(measured.quantity, frame, kind, side, table.layout, column, unit, stored)
        )
    if "energy" in chosen and sum(r.quantity == "energy" for r in result) < len(chosen["energy"]):
        raise DataError(f"There is no number in {listing(chosen['energy'])}. Check the export.")
    return result


def _describe(table: Table, when: TimeColumns, log: Log) -> None:
    if table.layout is not layouts.TABLE:
        log.found(f"{table.layout.name} layout")
    if table.sheet:
        log.found(f"sheet {table.sheet!r}")
    log.found(f"dates from {listing(when.all)}")


def _dated(
    table: Table, when: TimeColumns, chosen: Chosen, options: Options, log: Log
) -> tuple[Table, pd.DataFrame]:
    """Return the rows that are readings of one series, and their stamps."""
    cells = rows.select_series(rows.first_table(table, when.date[0], log), options)
    table = replace(table, cells=cells)
    times = read_times(table, when, options, log)
    measured = [name for found in chosen.values() for name in found]
    dated = rows.dated_rows(table, times["wall"], when.all, measured, log)
    if not dated.all():
        table, times = replace(table, cells=cells[dated]), times[dated]
    check_range(times["wall"])
    rows.refuse_several_series(table.cells.drop(columns=measured), times["wall"], log)
    return table, times.assign(offset=clocks.stated_offsets(times, table, when.all, options))
