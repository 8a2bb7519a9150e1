"""Any source as tables of cells under a header, with nothing interpreted yet."""

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from bayes_es.errors import DataError
from bayes_es.readers import limits
from bayes_es.readers.cells.text import as_text, trim
from bayes_es.readers.files import delimited, unpacking
from bayes_es.readers.files.header import Header, Rows, find_header
from bayes_es.readers.formats import greenbutton, layouts
from bayes_es.readers.log import Log, listing, option

type Source = str | os.PathLike[str] | pd.DataFrame | pd.Series

NO_TABLE = (
    "No table was found: a row of column names, such as 'date,energy', with dated rows under it, "
    f"within the first {limits.HEADER_LINES} rows."
)


@dataclass(frozen=True)
class Table:
    """Cells by row number and column name, and the rows above the header."""

    cells: pd.DataFrame
    preamble: Rows = ()
    separator: str = ""
    sheet: str = ""
    overflow: pd.Index | None = None  # the rows with more cells than the header has names

    @property
    def titles(self) -> str:
        """The rows above the header, as one text."""
        return " ".join(cell for row in self.preamble for cell in row)

    @cached_property
    def layout(self) -> layouts.Layout:
        """The named format that the header shows."""
        return layouts.recognise(self.cells.columns)


def name_of(source: Source, fallback: str) -> str:
    """Return what messages call a source."""
    return fallback if isinstance(source, pd.DataFrame | pd.Series) else Path(source).name


def read_tables(source: Source, sheet: str | int | None, log: Log) -> list[Table]:
    """Return the table in a source, or one for each sheet of a workbook that has one."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return [from_frame(pd.DataFrame(source))]
    data = unpacking.load(Path(source).expanduser())
    if data.startswith(unpacking.PARQUET):
        return [_from_parquet(data)]
    if data.startswith((unpacking.ZIP, unpacking.OLD_EXCEL)):
        return _from_workbook(data, sheet)
    data = unpacking.to_utf8(data)
    if data[:1000].lstrip().startswith(b"<"):
        return [from_frame(greenbutton.read(data, log))]
    return [_from_text(data)]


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
    cells = frame.set_axis(_distinct([trim(name) for name in frame.columns]), axis="columns")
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


def _from_text(data: bytes) -> Table:
    if len(data) > limits.MAX_ROWS:
        limits.check(data.count(b"\n"), limits.MAX_ROWS, "rows")
    found = delimited.sniff(data)
    if found is None and delimited.sniff(delimited.spaces_to_tabs(data[:50_000])):
        data = delimited.spaces_to_tabs(data)
        found = delimited.sniff(data)
    if found is None:
        raise DataError(NO_TABLE)
    separator, rows, header = found
    return _named(delimited.read_body(data, separator, rows, header), rows, header, separator)


def _from_workbook(data: bytes, sheet: str | int | None) -> list[Table]:
    tables = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in _sheet_names(book.sheet_names, sheet):
            grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = [[trim(_whole(cell)) for cell in row] for row in grid[: limits.HEADER_LINES]]
            if header := find_header(rows):
                body = pd.DataFrame(grid[header.first_data :], dtype=object)
                body.index += header.first_data + 1
                tables.append(_named(body, rows, header, sheet=name))
    except CalamineError as error:
        raise DataError(f"The workbook cannot be read ({error}). Save it again as xlsx.") from None
    if not tables:
        raise DataError(NO_TABLE)
    return tables


def _whole(cell: object) -> object:
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _sheet_names(names: list[str], wanted: str | int | None) -> list[str]:
    if wanted is None:
        return names
    by_name = [name for name in names if name.casefold() == str(wanted).casefold()]
    by_number = [name for number, name in enumerate(names, 1) if str(number) == str(wanted)]
    if not by_name and not by_number:
        raise DataError(
            f"There is no sheet {wanted!r}. Give one of {listing(names)}, or its number from 1, "
            f"with {option('sheet')}."
        )
    return by_name or by_number


def _named(
    body: pd.DataFrame, rows: Rows, header: Header, separator: str = "", sheet: str = ""
) -> Table:
    width = max(position for position, name in enumerate(header.names, 1) if name)
    cells = body.reindex(columns=range(width), fill_value="")
    cells.columns = _distinct(header.names[:width])
    overflow = None
    if separator and body.shape[1] > width and tuple(header.names) != layouts.EPW_HEADER:
        overflow = body.index[(body.iloc[:, width:].apply(as_text) != "").any(axis="columns")]
    return Table(cells, rows[: header.position], separator, sheet, overflow)


def _distinct(names: Sequence[str]) -> list[str]:
    result: dict[str, None] = {}
    for position, name in enumerate(names, 1):
        name = " ".join(name.split()) or f"unnamed {position}"
        result[f"{name} #{position}" if name in result else name] = None
    return list(result)
