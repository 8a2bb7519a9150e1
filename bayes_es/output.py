"""Writing tables: whole or not at all, and safe to open in a spreadsheet."""

import csv
import io
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from bayes_es.errors import DataError

_FORMULA = r"^(?=[=+\-@\t\r])"
_NEVER_WRITTEN = (".gz", ".bz2", ".xz", ".zst", ".zip", ".xls", ".xlsx")


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` if the block ends without an error."""
    path = Path(path).resolve()  # write through a symbolic link, not over it
    check_writable(path)
    temporary = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def check_writable(path: str | Path, inputs: Iterable[object] = ()) -> None:
    """Refuse a path that cannot become a file, or is an input. Call it before a long computation.

    Those of `inputs` that are not paths are passed over.
    """
    path = Path(path)
    files = (Path(each).expanduser() for each in inputs if isinstance(each, str | Path))
    if path.exists() and any(file.exists() and path.samefile(file) for file in files):
        raise DataError(f"{path} is an input, and would be lost. Write to another file.")
    if path.exists() and not path.is_file():
        raise DataError(f"Cannot write {path}: it is a folder or a device. Give a file's name.")
    if path.suffix.lower() in _NEVER_WRITTEN:
        raise DataError(f"Cannot write {path.suffix} files. For a table, use .csv or .parquet.")
    if not path.parent.is_dir():
        raise DataError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it.")


def files_among(options: Mapping[str, object]) -> list[Path]:
    """Return the files that a model's options name, such as a drift model or a list of holidays."""
    given = (options.get(name) for name in ("drift", "holidays", "closures"))
    listed = (each for x in given for each in (x if isinstance(x, list | tuple) else [x]))
    paths = (Path(each).expanduser() for each in listed if isinstance(each, str | Path))
    return [path for path in paths if path.is_file()]


def defuse_formulas(table: pd.DataFrame) -> pd.DataFrame:
    """Put an apostrophe before each text that a spreadsheet would run as a formula."""
    table = table.copy()
    for name in table.select_dtypes(["object", "string", "category"]):
        table[name] = table[name].astype("string").str.replace(_FORMULA, "'", regex=True)
    return table


def write_table(table: pd.DataFrame | Iterable[pd.DataFrame], path: str | Path) -> None:
    """Write a table, or its parts in turn, as Parquet if the name ends so and otherwise as CSV.

    The index is not written. An interrupted write leaves any earlier file as it was.
    """
    parts = [table] if isinstance(table, pd.DataFrame) else table
    write = _write_parquet if Path(path).suffix.lower() in (".parquet", ".pq") else _write_csv
    with atomic_path(path) as temporary:
        write(parts, temporary)


def append_rows(rows: Iterable[Iterable[object]], path: Path) -> None:
    """Add rows of plain values to a CSV file, as `write_table` would have written them."""
    with _CsvFile(path.open("ab"), "utf-8", newline="") as file:
        csv.writer(file, lineterminator="\r\n").writerows(map(_cell, row) for row in rows)


class _CsvFile(io.TextIOWrapper):
    """Ends rows in LF. The writer is told CR LF, or it would not quote a cell that holds a CR."""

    def write(self, row: str) -> int:
        return super().write(row.removesuffix("\r\n") + "\n")


def _cell(value: object) -> object:
    if isinstance(value, str):
        return re.sub(_FORMULA, "'", value)
    return None if value != value else value  # NaN


def _write_csv(parts: Iterable[pd.DataFrame], path: Path) -> None:
    with _CsvFile(path.open("wb"), "utf-8", newline="") as file:
        for number, part in enumerate(parts):
            defuse_formulas(part).to_csv(
                file, header=number == 0, index=False, lineterminator="\r\n"
            )


def _write_parquet(parts: Iterable[pd.DataFrame], path: Path) -> None:
    tables = (pa.Table.from_pandas(part, preserve_index=False) for part in parts)
    first = next(tables)
    with pq.ParquetWriter(path, first.schema) as writer:
        for table in itertools.chain([first], tables):
            writer.write_table(table)
