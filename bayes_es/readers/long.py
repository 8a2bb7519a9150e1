"""The daily tables of many meters, in one table with a `meter_id` and a `date` on each row."""

import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import csv as arrow_csv

from bayes_es.errors import DataError
from bayes_es.readers import limits
from bayes_es.readers.cells import units
from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.stamps import check_range, parse_stamps, to_dates
from bayes_es.readers.cells.text import as_text, plain
from bayes_es.readers.columns.quantities import find_column
from bayes_es.readers.columns.values import ValueReader
from bayes_es.readers.files import delimited, unpacking
from bayes_es.readers.files.tables import Source, Table, arrow_errors, from_frame, name_of
from bayes_es.readers.log import Log, listing, option
from bayes_es.readers.options import FOR_ONE_BUILDING, QUANTITIES, Options

_BATCH_ROWS = 2**16
_METERS_IN_MEMORY = 64
_ROW, _METER = "\0row", "\0meter"  # names that no table has


def read_long(source: Source, **options: Any) -> pd.DataFrame:
    """Read a whole long table (CSV, Parquet or a DataFrame), in the order of its rows.

    Parameters
    ----------
    source
        One row for each `meter_id` and `date`, with columns of the daily table and any others.
    **options
        Those of `read_daily` for units, columns, `day_first` and `decimal`.

    Returns
    -------
    DataFrame
        `meter_id` as text, `date`, the daily columns in their units, and the other columns.
    """
    log = Log()
    with log.about(name_of(source, "The table")), arrow_errors():
        reader = _Reader(source, Options(**options))
        rows = pa.Table.from_batches(reader.batches(limits.MAX_ROWS))
        table = reader.parse(rows, log)
        _refuse_repeats(table, ["meter_id", "date"])
    table = table.reset_index(drop=True)
    table.attrs = {"notes": log.notes}
    log.warn()
    return table


def iter_meters(source: Source, **options: Any) -> Iterator[tuple[str, pd.DataFrame | DataError]]:
    """Yield each meter's name and daily table, in the order in which the meters first appear.

    The arguments are those of `read_long`. A meter whose rows cannot be used comes with the
    `DataError` in place of its table. The rows may be in any order: they pass through a temporary
    file, and only those of a few meters are in memory at once.
    """
    warned = Log()
    for name, rows in iter_rows(source, **options):
        days = rows.parse()
        for note in () if isinstance(days, DataError) else days.attrs["notes"]:
            warn_once(name, note, warned)
        yield name, days


def iter_rows(source: Source, **options: Any) -> Iterator[tuple[str, "Rows"]]:
    """Yield the same meters unparsed, to be passed over or sent to another process."""
    with tempfile.TemporaryFile() as scratch:
        with Log().about(name_of(source, "The table")), arrow_errors():
            reader = _Reader(source, Options(**options))
            groups, count = _spill(reader, scratch)
        spilled = pa.ipc.open_file(scratch)
        for pieces in groups:
            rows = pa.Table.from_batches(map(spilled.get_batch, pieces)).combine_chunks()
            meter, rows = rows[_METER].to_numpy(), rows.drop_columns(_METER)
            for number in np.unique(meter):
                own = rows.take(np.flatnonzero(meter == number))
                yield own[reader.meter_id][0].as_py(), Rows(reader, own, count)


def warn_once(meter: str, note: str, warned: Log) -> None:
    """Warn of a note if it is new, up to ten of them: thousands of meters may have the same."""
    if note not in warned.notes and len(warned.notes) < 10:
        warned.note(note)
        Log([f"Meter {meter!r}, and perhaps later ones: {note}"]).warn()


class Rows(NamedTuple):
    """One meter's rows as the table has them."""

    reader: "_Reader"
    cells: pa.Table
    among: int  # how many meters the table has

    def parse(self) -> pd.DataFrame | DataError:
        """Return the meter's daily table, or why its rows cannot be used."""
        log = Log()
        try:
            table = self.reader.parse(self.cells, log)
            _refuse_repeats(table, ["date"])
        except DataError as error:
            return DataError(str(error))  # without the traceback, which holds the rows
        days = table.drop(columns="meter_id").set_index("date").sort_index()
        days.attrs = {"notes": log.notes}
        return days


def _refuse_repeats(table: pd.DataFrame, keys: list[str]) -> None:
    repeated = table.duplicated(keys)
    if repeated.any():
        row = table.loc[repeated.idxmax()]
        raise DataError(
            f"Row {row.name}: the meter {row['meter_id']!r} has a duplicate date, "
            f"{row['date']:%Y-%m-%d}. Keep one row for each meter and day."
        )


def _spill(reader: "_Reader", scratch: Any) -> tuple[list[list[int]], int]:
    """Write the rows in pieces. Return each group of meters' pieces, and how many meters."""
    numbers_by_name: dict[str, int] = {}
    groups: dict[int, list[int]] = defaultdict(list)
    writer, written = None, 0
    for batch in reader.batches():
        names = pc.dictionary_encode(batch[reader.meter_id])
        known = [
            numbers_by_name.setdefault(n, len(numbers_by_name))
            for n in names.dictionary.to_pylist()
        ]
        meter = np.array(known)[names.indices.to_numpy()]
        order = np.argsort(meter, kind="stable")
        batch = batch.append_column(_METER, pa.array(meter)).take(order)
        writer = writer or pa.ipc.new_file(scratch, batch.schema)
        found = np.unique(meter[order] // _METERS_IN_MEMORY, return_index=True, return_counts=True)
        for group, start, size in zip(*found, strict=True):
            writer.write_batch(batch.slice(start, size))
            groups[group].append(written)
            written += 1
    if writer:
        writer.close()
    return [groups[group] for group in sorted(groups)], len(numbers_by_name)


class _Reader:
    """Reads a long table's rows in batches, and interprets any subset of them."""

    def __init__(self, source: Source, options: Options) -> None:
        if unusable := [name for name in FOR_ONE_BUILDING if getattr(options, name)]:
            raise DataError(
                f"{option(unusable[0])} does not apply to a long table, whose rows are already "
                "each meter's days. Leave it out."
            )
        for quantity in QUANTITIES:  # or every meter would fail on it in turn
            if unit := options.unit(quantity):
                units.required(unit, quantity)
        self.options = options
        self.separator = ""
        self._first_row = 1
        header, self._batches = self._open(source)
        self.header = list(from_frame(pd.DataFrame(columns=header)).cells.columns)
        table = Table(pd.DataFrame(columns=self.header))
        self.meter_id = self._require(table, "meter_id")
        self.date = self._require(table, options.date_column or "date")
        self.chosen = {}
        for quantity in QUANTITIES:
            if named := options.columns(quantity):
                self.chosen[quantity] = [self._require(table, name) for name in named]
            elif found := find_column(table, quantity) or _with_unit(self.header, quantity):
                self.chosen[quantity] = [found]
        for name in options.extras:
            self._require(table, name)
        if not self.chosen:
            self._require(table, "energy")

    def batches(self, most_rows: float = np.inf) -> Iterator[pa.RecordBatch]:
        """Yield the rows that are not blank, numbered, and with each meter's name as text."""
        seen = kept = 0
        for batch in self._batches:
            columns = dict(zip(self.header, map(_decoded, batch.columns), strict=True))
            names = _names(columns[self.meter_id])
            row = pa.array(self._first_row + seen + np.arange(len(batch)))
            batch = pa.RecordBatch.from_pydict({**columns, self.meter_id: names, _ROW: row})
            seen += len(batch)
            limits.check(seen, most_rows, "rows")
            unnamed = batch.filter(pc.equal(names, "")).to_pandas().set_index(_ROW)
            if len(dated := unnamed.index[as_text(unnamed[self.date]) != ""]):
                raise DataError(f"Row {dated[0]} has no meter_id. Name its meter or remove it.")
            if len(unnamed) < len(batch):
                kept += 1
                yield batch.filter(pc.not_equal(names, ""))
        if not kept:
            raise DataError("The table has no rows. Give one with readings in it.")

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process parses rows, and leaves the file behind."""
        return self.__dict__ | {"_batches": ()}

    def parse(self, rows: pa.Table, log: Log) -> pd.DataFrame:
        """Return rows as `meter_id`, `date`, the daily columns and the others."""
        cells = rows.to_pandas(date_as_object=False, use_threads=False).set_index(_ROW)
        wall = parse_stamps(cells[self.date], self.options.day_first, self.options.year, log)[
            "wall"
        ]
        if wall.isna().any():
            row = wall.isna().idxmax()
            raise DataError(
                f"Row {row}: {cells[self.date][row]!r} is not a date. Write it like 2024-03-31."
            )
        check_range(wall)
        columns = {"meter_id": cells[self.meter_id], "date": to_dates(wall // DAY)}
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
            if name not in used and name not in columns:
                columns[name] = self._other(cells[name], reader)
        return pd.DataFrame(columns, index=cells.index)

    def _other(self, cells: pd.Series, reader: ValueReader) -> pd.Series | np.ndarray:
        """Return a further column: as it is if it has a type, else as numbers if it reads so."""
        name = str(cells.name)
        if name in self.options.extras:
            return reader.extra((name, name)).values
        if self.separator and not cells.str.match(r"0\d").any():  # 00123 is a code
            if cells.str.fullmatch("true|false", case=False).all():
                return cells.str.lower() == "true"
            with suppress(DataError):
                values = reader.extra((name, name)).values
                if not np.isnan(values).all() or (cells == "").all():
                    return values
        return cells

    def _require(self, table: Table, name: str) -> str:
        if found := find_column(table, name):
            return found
        raise DataError(
            f"There is no column {name!r} among {listing(self.header, 20)}. A long table has "
            "meter_id, date, energy and temperature in its first row."
        )

    def _open(self, source: Source) -> tuple[list[str], Iterator[pa.RecordBatch]]:
        if isinstance(source, pd.DataFrame | pd.Series):
            cells = from_frame(pd.DataFrame(source)).cells
            mixed = {name: "str" for name in cells if cells[name].dtype == object}
            table = pa.Table.from_pandas(cells.astype(mixed), preserve_index=False)
            return table.column_names, iter(table.to_batches(_BATCH_ROWS))
        path = Path(source).expanduser()
        with path.open("rb") as file:
            start = file.read(8)
        if start.startswith(unpacking.PARQUET):
            parquet = pq.ParquetFile(path, pre_buffer=False, buffer_size=2**20)
            names = [n for n in parquet.schema_arrow.names if not n.startswith("__index_level_")]
            return names, parquet.iter_batches(_BATCH_ROWS, columns=names, use_threads=False)
        if start.startswith((unpacking.ZIP, unpacking.OLD_EXCEL)):
            raise DataError("A long table is a CSV or Parquet file. Save it as one.")
        return self._open_text(path, unpacking.decompressor(start) or open)

    def _open_text(self, path: Path, opener: Any) -> tuple[list[str], Iterator[pa.RecordBatch]]:
        with opener(path, "rb") as file:
            head = file.read(2**20)
        head = head[: head.rfind(b"\n") + 1] or head  # not cut within a character
        line = unpacking.to_utf8(head).split(b"\n", 1)[0].decode(errors="replace")
        self.separator, self._first_row = max(delimited.SEPARATORS, key=line.count), 2
        header = delimited.split(line, self.separator)
        return header, _text_batches(
            path, opener, unpacking.encoding_of(head), self.separator, len(header)
        )


def _with_unit(header: list[str], quantity: str) -> str | None:
    """Return the one column named like `energy_kwh`."""
    parts = {name: plain(name).partition(" ") for name in header}
    found = [
        n for n, (word, _, rest) in parts.items() if word == quantity and units.named(rest, word)
    ]
    return found[0] if len(found) == 1 else None


def _names(column: pa.Array) -> pa.Array:
    """Return names as text. Whole numbers that a blank cell made floats keep their digits."""
    text = column.cast(pa.string())
    if pa.types.is_floating(column.type):
        whole = column.cast(pa.int64(), safe=False)
        exact = pc.equal(whole.cast(column.type, safe=False), column)
        text = pc.if_else(exact, whole.cast(pa.string()), text)
    return pc.utf8_trim_whitespace(text).fill_null("")


def _decoded(column: pa.Array) -> pa.Array:
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column


def _text_batches(
    path: Path, opener: Any, encoding: str, separator: str, width: int
) -> Iterator[pa.RecordBatch]:
    columns = [str(position) for position in range(width)]
    with opener(path, "rb") as file:
        yield from arrow_csv.open_csv(
            file,
            arrow_csv.ReadOptions(
                use_threads=False, skip_rows=1, column_names=columns, encoding=encoding
            ),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(columns, pa.string())),
        )
