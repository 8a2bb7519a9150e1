"""Any source as tables of cells under a header, with nothing interpreted yet."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from bayes_es.errors import DataError
from bayes_es.readers import limits
from bayes_es.readers.cells.text import as_text, trim, with_usual_signs
from bayes_es.readers.files import aligned, delimited, unpacking, workbooks
from bayes_es.readers.files.blocks import find_blocks, has_dates_in_titles, with_dates_from_titles
from bayes_es.readers.files.header import Header, Rows, find_header, width, with_legend
from bayes_es.readers.formats import greenbutton, layouts, nem12
from bayes_es.readers.log import Log, option
from bayes_es.readers.options import Options

type Source = str | os.PathLike[str] | pd.DataFrame | pd.Series


@dataclass(frozen=True)
class Table:
    """Cells by row number and column name, and the rows above the header."""

    cells: pd.DataFrame
    preamble: Rows = ()
    separator: str = ""
    sheet: str = ""
    overflow: pd.Index | None = None  # the rows with more cells than the header has names
    known: layouts.Layout | None = None  # from before the columns were changed
    whole: pd.DataFrame | None = None  # the cells from before rows were chosen
    undated: pd.DataFrame | None = None  # the rows with no date, if all the others are one series

    @property
    def titles(self) -> str:
        """The rows above the header, as one text."""
        return " ".join(cell for row in self.preamble for cell in row)

    @cached_property
    def layout(self) -> layouts.Layout:
        """The named format that the header shows."""
        return self.known or layouts.recognise(self.cells.columns)


def name_of(source: Source, fallback: str) -> str:
    """Return what messages call a source: its file's name, or `fallback` for a DataFrame."""
    return fallback if isinstance(source, pd.DataFrame | pd.Series) else Path(source).name


def read_tables(source: Source, options: Options, log: Log) -> list[Table]:
    """Return the tables in a source, sheet by sheet. A file's kind is known by its content."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return [from_frame(pd.DataFrame(source))]
    data = unpacking.load(Path(source).expanduser())
    if data.startswith(unpacking.PARQUET):
        return [_from_parquet(data)]
    if data.startswith((unpacking.ZIP, unpacking.OLD_EXCEL)):
        return _from_workbook(data, options)
    data = unpacking.to_utf8(data, options.encoding, log)
    if data[:1000].lstrip().startswith(b"<"):
        return [from_frame(greenbutton.read(data, bool(options.meter_id or options.rows), log))]
    if mark := nem12.separator(data):
        return [from_frame(nem12.read(data, mark, log))]
    return _from_text(data, options)


def from_frame(frame: pd.DataFrame) -> Table:
    """Return a frame's table, with its index as a column unless that only counts rows."""
    limits.check(len(frame), limits.MAX_ROWS, "rows")
    index = frame.index
    if isinstance(index, pd.PeriodIndex):
        frame = frame.set_axis(index.to_timestamp())
    counts_rows = index.name is None and pd.api.types.is_integer_dtype(index)
    if not counts_rows and not set(index.names) & set(frame.columns):
        if index.names == [None]:
            frame = frame.rename_axis("row label" if "date" in frame else "date")
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.set_axis(_unique_names([trim(name) for name in frame.columns]), axis="columns")
    cells.attrs = {}
    return Table(cells.set_axis(pd.RangeIndex(1, len(cells) + 1)))


@contextmanager
def arrow_errors() -> Iterator[None]:
    """Turn the failures of Arrow's readers into a `DataError`."""
    try:
        with unpacking.reading_errors():
            yield
    except pa.ArrowException as error:
        raise DataError(
            f"The table cannot be read ({error}). Correct it or save it again."
        ) from None


def _from_parquet(data: bytes) -> Table:
    with arrow_errors():
        file = pq.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        limits.check(about.num_rows, limits.MAX_ROWS, "rows")
        size = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        size = max(size, 8 * about.num_rows * about.num_columns)
        limits.check(size, limits.MAX_BYTES, "bytes once unpacked")
        return from_frame(file.read().to_pandas(date_as_object=False))


def _from_text(data: bytes, options: Options) -> list[Table]:
    if len(data) > limits.MAX_ROWS:
        limits.check(data.count(b"\n"), limits.MAX_ROWS, "rows")
    found, head = delimited.sniff(data, options), data[:20_000]
    if re.search(rb'\n"?\d\d?:\d\d', head):
        separator = next((mark for mark in ";\t|" if head.count(mark.encode()) >= 20), ",")
        if has_dates_in_titles(delimited.split_rows(head.decode(errors="replace"), separator)):
            return [_from_titled(delimited.split_rows(data.decode(), separator), separator)]
    if found is None or found.header.merit[0] < 0:
        spaced = delimited.sniff(aligned.spaces_to_tabs(data[:50_000]), options)
        if spaced and (found is None or spaced.header.merit[0] > 0):
            data = aligned.spaces_to_tabs(data, spaced.header.position)
            found = delimited.sniff(data, options)
    if found is None:
        raise _no_table()
    separator, rows, header = found
    return _tables_of(delimited.read_body(data, separator, rows, header), rows, header, separator)


def _no_table() -> DataError:
    return DataError(
        "No table was found: a row of column names, such as 'date,energy', with dated rows under "
        f"it, within the first {limits.HEADER_LINES} rows. Say how the dates are written with "
        f"{option('date_format')}, such as '%Y-%m-%d', or give the header's row with "
        f"{option('header')}."
    )


def _from_workbook(data: bytes, options: Options) -> list[Table]:
    tables = []
    for name, grid in workbooks.read_sheets(data, options.sheet):
        rows = [
            [trim(_without_decimal_point(cell)) for cell in row]
            for row in grid[: limits.HEADER_LINES]
        ]
        if has_dates_in_titles(rows):
            rows = [[trim(_without_decimal_point(cell)) for cell in row] for row in grid]
            tables.append(_from_titled(rows, sheet=name))
        elif header := find_header(rows, options):
            body = pd.DataFrame(grid[header.first_data :], dtype=object)
            body.index += header.first_data + 1
            tables += _tables_of(body, rows, header, sheet=name)
    if not tables:
        raise _no_table()
    return tables


def _from_titled(rows: Rows, separator: str = "", sheet: str = "") -> Table:
    cells = with_dates_from_titles(rows)
    cells.columns = _unique_names(cells.columns)
    return Table(cells, rows[: cells.index[0] - 2], separator, sheet)


def _without_decimal_point(cell: object) -> object:
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _tables_of(
    body: pd.DataFrame, rows: Rows, header: Header, separator: str = "", sheet: str = ""
) -> list[Table]:
    tables = []
    for block in find_blocks(body, rows, header):
        own = body.iloc[block.positions] if block.positions else body
        size = width(block.names)
        columns = block.names[:size]
        if layouts.recognise(columns) is layouts.TABLE:
            columns = with_legend(columns, block.titles)
        cells = own.reindex(columns=range(size), fill_value="")
        cells.columns = _unique_names(columns)
        overflow = None
        if separator and own.shape[1] > size and tuple(columns) != layouts.EPW_HEADER:
            # A comma may also be inside a number, and shift every cell after it.
            room = len(block.names) if separator == "," else own.shape[1]
            remarks, overflow = _beyond_header(own.iloc[:, size:], room)
            cells = cells.assign(**remarks)
        tables.append(Table(cells, block.titles, separator, sheet, overflow))
    return tables


def _beyond_header(beyond: pd.DataFrame, room: int) -> tuple[dict[str, pd.Series], pd.Index]:
    """Return the unnamed columns of remarks, and the rows that have any other cell too many.

    Remarks, such as a flag on a few rows, are text within the first `room` columns.
    """
    filled = beyond[(beyond.to_numpy(dtype=object, na_value="") != "").any(axis=1)]
    remarks, surplus = {}, np.zeros(len(filled), dtype=bool)
    for position in filled:
        text = as_text(filled[position])
        misplaced = text.str.match(r"[-+]?[.,]?\d") if position < room else text != ""
        surplus |= misplaced.to_numpy()
        if (text != "").any():
            remarks[f"unnamed {position + 1}"] = beyond[position].fillna("")
    return remarks, filled.index[surplus]


def _unique_names(names: Sequence[str]) -> list[str]:
    result: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        name = with_usual_signs(" ".join(name.split())) or f"unnamed {position}"
        result[f"{name} #{position}" if name in result else name] = None
    return list(result)
