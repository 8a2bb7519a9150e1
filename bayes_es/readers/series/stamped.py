"""From a table of cells to stamped series: dated numbers of a known quantity, in known units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells import names
from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.stamps import HOUR, check_range
from bayes_es.readers.cells.text import plain
from bayes_es.readers.cells.units import Unit
from bayes_es.readers.columns import labels, rows, totals
from bayes_es.readers.columns.agreement import as_written, dialect_of
from bayes_es.readers.columns.degree_days import find_degree_days
from bayes_es.readers.columns.quantities import Chosen, choose_columns, find_column
from bayes_es.readers.columns.shapes import reshaped
from bayes_es.readers.columns.time_columns import TimeColumns, find_time_columns
from bayes_es.readers.columns.timing import read_times
from bayes_es.readers.columns.values import Measured, ValueReader
from bayes_es.readers.files.header import stated
from bayes_es.readers.files.tables import Table
from bayes_es.readers.formats import layouts
from bayes_es.readers.log import Log, listing, option
from bayes_es.readers.options import Options
from bayes_es.readers.series import clocks
from bayes_es.readers.series.reconciliation import Evidence, reconcile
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


class _Columns(NamedTuple):
    """What a table's columns hold. The `free` ones may yet be degree days."""

    when: TimeColumns
    chosen: Chosen
    extras: dict[str, str]
    free: list[str]


def interpret(
    table: Table, wanted: Sequence[str], options: Options, log: Log, *, summed: bool = False
) -> list[StampedSeries]:
    """Return the readings of each wanted quantity and extra column that a table has.

    Where the table is one of several meters to be `summed`, a unit that it states holds.
    """
    if table.cells.empty:
        raise DataError("The table has no rows. Give one with readings in it.")
    whole = table.cells if table.whole is None else table.whole
    table = replace(table, cells=labels.select_rows(table, options), whole=whole)
    table = reshaped(table, options, log)
    when = find_time_columns(table, options, log)
    extras = {name: found for name in options.extras if (found := find_column(table, name))}
    chosen = choose_columns(table, wanted, [*when.all, *extras.values()], options, log)
    used = {*when.all, *extras.values(), *(name for found in chosen.values() for name in found)}
    free = [name for name in table.cells if name not in used and "temperature" in wanted]
    if not chosen and not extras and not any(find_degree_days(table, free, True, options, log)):
        raise DataError(
            f"None of the columns {listing(table.cells.columns, 20)} is known to hold the "
            f"{wanted[0]}. Name the one that does with {option(f'{wanted[0]}_column')}. If "
            f"these are not its names, give their row, or 0 for none, with {option('header')}."
        )
    _describe(table, when, log)
    values = [name for found in chosen.values() for name in found] or list(extras.values()) or free
    table, times = _dated(table, when, values, options, log)
    table, times = _without_totals(table, times, chosen, False, options, log)
    parts = labels.separate_series(table, times, [*used, *values], values, options, log)
    if len(parts) > 1 and "temperature" in chosen and "energy" not in chosen:
        raise DataError(
            f"The rows hold several series of {chosen['temperature'][0]!r}, which cannot be "
            f"summed. Give only those of the mean temperature with {option('rows')}."
        )
    result = []
    for keep in parts:
        own, stamps = table, times
        if not keep.all():
            own, stamps = replace(table, cells=table.cells[keep], undated=None), times[keep]
        own, stamps = _without_totals(own, stamps, chosen, True, options, log)
        result += _series(own, stamps, _Columns(when, chosen, extras, free), options, log, summed)
    return result


def _series(
    table: Table, times: pd.DataFrame, columns: _Columns, options: Options, log: Log, summed: bool
) -> list[StampedSeries]:
    when, chosen, extras, free = columns
    has_temperature = "temperature" in chosen or {"minimum", "maximum"} <= chosen.keys()
    step = times["wall"].head(1000).drop_duplicates().diff().abs().median()
    apart = step >= SHORTEST_BILL or times["length"].head(1000).median() > 2 * DAY
    rates = [name for name in chosen.get("energy", ()) if names.PER_DAY.search(plain(name))]
    if apart and rates:
        raise DataError(
            f"{rates[0]!r} is the energy of a day, but the rows are further apart. Give every "
            f"day, or name the column of each bill's total with {option('energy_column')}."
        )
    if not apart and (has_temperature or "energy" in chosen):
        free = []  # degree days add nothing to daily temperatures, and cannot stand in for them
    degree_days = find_degree_days(table, free, not has_temperature, options, log)
    taken = {*when.all, *extras.values(), *(name for each in chosen.values() for name in each)}
    evidence = {
        name: reconcile(table, times, name, taken, options, log)
        for name in chosen.get("energy", ())
    }
    decimal = next((each.decimal for each in evidence.values() if each.decimal), None)
    reader = ValueReader(
        table,
        replace(options, decimal=options.decimal or decimal),
        log,
        daily=not step <= DAY / 2,
        keep_own_unit=summed,
        longest=366 if apart else 1,
    )
    side = options.stamp or _side(when, list(evidence.values()), log)
    result = []
    for measured in (
        *(reader.energy(name, found.restored, found.unit) for name, found in evidence.items()),
        *reader.weather(chosen),
        *map(reader.degree_days, degree_days),
        *(reader.extra(wanted, name) for wanted, name in extras.items()),
    ):
        if not np.isnan(measured.values).all():
            known = evidence.get(measured.column, Evidence())
            result.append(_stamped(measured, table, times, side, known, options, log))
    energies = [series for series in result if series.quantity == "energy"]
    if len(chosen.get("energy", ())) > 1 and _are_tariffs(energies, chosen["energy"]):
        log.note(f"In {listing(chosen['energy'])}, an empty cell is a tariff that is not in force.")
        total = pd.concat([one.rows["value"] for one in energies], axis="columns")
        frame = energies[0].rows.assign(value=total.sum(axis="columns", min_count=1))
        return [replace(energies[0], rows=frame), *result[len(energies) :]]
    if len(energies) < len(chosen.get("energy", ())):
        raise DataError(f"There is no number in {listing(chosen['energy'])}. Check the export.")
    return result


def _side(when: TimeColumns, evidence: list[Evidence], log: Log) -> str | None:
    """Return which end of its interval a stamp marks: as the names say, or as a register shows."""
    proven = next((each.side for each in evidence if each.side), None)
    if proven is None or when.side not in (None, "read") or when.day_count:
        return when.side
    log.note(
        f"The register shows that each stamp is at the {proven} of its interval. If it was read "
        f"at another time than the stamp, use {option('stamp')}."
    )
    return proven


def _stamped(
    measured: Measured,
    table: Table,
    times: pd.DataFrame,
    side: str | None,
    evidence: Evidence,
    options: Options,
    log: Log,
) -> StampedSeries:
    """Put a column's values beside their stamps, and decide what kind of series they are."""
    column, unit, layout = measured.column, measured.unit, table.layout
    frame = times.assign(
        value=measured.values, flagged=measured.flagged, estimated=measured.estimated
    )
    if layout.held:
        frame = _held_until_next(frame[table.cells[column].notna()])
    elif layout.sparse:
        frame = frame.dropna(subset="value")
    kind: Kind = "level" if measured.is_level else "amount"
    if measured.quantity == "energy" and kind == "amount":
        settled = options.cumulative, layout.cumulative, evidence.cumulative
        cumulative = next((each for each in settled if each is not None), None)
        if options.deliveries:
            kind = "deliveries"
        elif cumulative or (cumulative is None and is_register(frame, column, log)):
            kind = "register"
            _note_multiplier(table, options, log)
    stored = bool(unit and unit.kind in ("liquid", "weight")) and options.deliveries is None
    return StampedSeries(measured.quantity, frame, kind, side, layout, column, unit, stored)


def _note_multiplier(table: Table, options: Options, log: Log) -> None:
    """Warn of a meter's constant beside a register, which may or may not include it."""
    columns = [name for name in table.cells if names.MULTIPLIER.fullmatch(plain(name))]
    cells = [*stated(table.preamble, names.MULTIPLIER), *(table.cells[n].iloc[0] for n in columns)]
    factors = pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce").dropna()
    if len(factors) and factors.iloc[0] not in (0, 1) and not options.energy_unit:
        log.note(
            f"The file states a multiplier of {factors.iloc[0]:g}, which is not applied. If the "
            f"register needs it, give a unit such as "
            f"{option('energy_unit', f'{factors.iloc[0]:g} kWh')}."
        )


def _without_totals(
    table: Table, times: pd.DataFrame, chosen: Chosen, one_series: bool, options: Options, log: Log
) -> tuple[Table, pd.DataFrame]:
    """Leave out the dated rows that total the others, as `totals.total_rows` finds them."""
    columns = [table.cells[name] for name in chosen.get("energy", ())]
    if not columns or not totals.may_have_totals(times, columns[0]):
        return table, times
    read = [as_written(cells, dialect_of(table, options.decimal)) for cells in columns]
    readable = [values for values in read if values is not None]
    if len(readable) < len(read):
        return table, times
    keep = ~totals.total_rows(times, np.nansum(readable, axis=0), one_series, log)
    return (table, times) if keep.all() else (replace(table, cells=table.cells[keep]), times[keep])


def _are_tariffs(energies: list[StampedSeries], columns: list[str]) -> bool:
    """Return whether columns to be summed have empty cells because they take turns."""
    if {one.kind for one in energies} not in ({"amount"}, {"level"}):
        return False
    filled = pd.concat([one.rows["value"].notna() for one in energies], axis="columns")
    whole = (filled.sum(axis="columns")[filled.any(axis="columns")] == len(columns)).mean()
    named = all(names.TARIFF.search(plain(name)) for name in columns)
    if energies[0].layout.sparse or (len(energies) < len(columns) and not named):
        return False
    return bool(whole < (0.8 if named else 0.05))


def _held_until_next(rows: pd.DataFrame) -> pd.DataFrame:
    """Repeat each value every hour until the next, unless that is over a day away."""
    rows = rows.sort_values("wall", kind="stable").drop_duplicates("wall", keep="last")
    gap = rows["wall"].diff().shift(-1).to_numpy()
    gap = np.where(gap <= DAY, gap, HOUR)
    repeats = np.ceil(gap / HOUR).astype(int)
    later = HOUR * (np.arange(repeats.sum()) - np.repeat(repeats.cumsum() - repeats, repeats))
    rows = rows.iloc[np.repeat(np.arange(len(rows)), repeats)]
    length = np.minimum(np.repeat(gap, repeats) - later, HOUR)
    return rows.assign(wall=rows["wall"] + later, length=length).set_axis(
        rows.index + later / DAY / 2
    )


def _describe(table: Table, when: TimeColumns, log: Log) -> None:
    if table.layout is not layouts.TABLE:
        log.found(f"{table.layout.name} layout")
    if table.sheet:
        log.found(f"sheet {table.sheet!r}")
    log.found(f"dates from {listing(when.all)}")


def _dated(
    table: Table, when: TimeColumns, values: list[str], options: Options, log: Log
) -> tuple[Table, pd.DataFrame]:
    """Return the rows that are readings, and their stamps."""
    times = read_times(table, when, options, log)
    wanted = rows.within_range(times, options.date_range, log)
    if not wanted.all():
        table, times = replace(table, cells=table.cells[wanted]), times[wanted]
    dated = rows.dated_rows(table, times["wall"], when.all, values, log)
    if not dated.all():
        all_rows = wanted.all() and not (options.rows or options.meter_id)
        undated = table.cells[~dated] if all_rows else None
        table, times = replace(table, cells=table.cells[dated], undated=undated), times[dated]
    check_range(times["wall"])
    if when.end_date:
        check_range(times["wall"] + times["length"] - 1)
    return table, clocks.with_offsets(times, table, when.all, options)
