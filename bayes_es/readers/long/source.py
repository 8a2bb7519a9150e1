"""A long table's rows in batches. Only the meter's name is interpreted."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import csv as arrow_csv

from bayes_es.errors import DataError
from bayes_es.readers import limits
from bayes_es.readers.cells.text import as_text
from bayes_es.readers.columns.quantities import find_column
from bayes_es.readers.files import delimited, unpacking
from bayes_es.readers.files.tables import Source, Table, arrow_errors, from_frame, name_of
from bayes_es.readers.log import Log, listing

ROW = "\0row"  # a name that no table has

_BATCH_ROWS = 2**16


class LongSource:
    """An open table whose header comes first. `role` names it in messages if it is no file."""

    def __init__(
        self, source: Source, role: str = "The table", encoding: str | None = None
    ) -> None:
        self._encoding = encoding
        self.name = name_of(source, role)
        self.separator = ""
        self._first_row = 1
        with self.explaining_errors():
            header, self._batches = self._open(source)
        self.header = list(from_frame(pd.DataFrame(columns=header)).cells.columns)

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process knows the header, and leaves the file behind."""
        return self.__dict__ | {"_batches": ()}

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """Name this table in any error of the block."""
        with Log().about(self.name), arrow_errors():
            yield

    def find(self, name: str) -> str | None:
        """Return the column of that name, whatever its case, accents and unit."""
        return find_column(Table(pd.DataFrame(columns=self.header)), name)

    def require(self, name: str) -> str:
        """Return that column, or refuse the table."""
        if found := self.find(name):
            return found
        raise DataError(
            f"There is no column {name!r} among {listing(self.header, 20)}. A long table has "
            "meter_id, date and energy in its first row, or for bills start and end in place of "
            "date."
        )

    def batches(
        self, key: str, needed: str | None = None, most_rows: float = np.inf
    ) -> Iterator[pa.RecordBatch]:
        """Yield the rows, numbered, and with the column `key` as text.

        A row with no key is passed over if it is blank: in the column `needed`, or else in all.
        """
        seen = kept = 0
        with self.explaining_errors():
            for batch in self._batches:
                columns = dict(zip(self.header, map(_decoded, batch.columns), strict=True))
                names = as_names(columns[key])
                row = pa.array(self._first_row + seen + np.arange(len(batch)))
                batch = pa.RecordBatch.from_pydict({**columns, key: names, ROW: row})
                seen += len(batch)
                limits.check(seen, most_rows, "rows")
                unnamed = batch.filter(pc.equal(names, "")).to_pandas().set_index(ROW)
                for column in [needed] if needed else self.header:
                    filled = unnamed.index[as_text(unnamed[column]) != ""]
                    if len(filled):
                        raise DataError(f"Row {filled[0]} has no {key}. Give it one or remove it.")
                if len(unnamed) < len(batch):
                    kept += 1
                    yield batch.filter(pc.not_equal(names, ""))
            if not kept:
                raise DataError("The table has no rows. Give one with readings in it.")

    def _open(self, source: Source) -> tuple[list[str], Iterator[pa.RecordBatch]]:
        if isinstance(source, pd.DataFrame | pd.Series):
            cells = from_frame(pd.DataFrame(source)).cells
            mixed = {name: "str" for name in cells if cells[name].dtype == object}
            table = pa.Table.from_pandas(cells.astype(mixed), preserve_index=False)
            return table.column_names, iter(table.to_batches(_BATCH_ROWS))
        path = Path(source).expanduser()
        check_rereadable(path)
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
        line = unpacking.to_utf8(head, self._encoding).split(b"\n", 1)[0].decode(errors="replace")
        self.separator, self._first_row = max(delimited.SEPARATORS, key=line.count), 2
        header = delimited.split(line, self.separator)
        encoding = unpacking.encoding_of(head, self._encoding)
        return header, _text_batches(path, opener, encoding, self.separator, len(header))


def check_rereadable(path: Path) -> None:
    """Refuse a pipe or a device, whose content a first look would use up."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise DataError("It is a pipe or a device, and must be read twice. Save it as a file.")


def as_names(column: pa.Array) -> pa.Array:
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
