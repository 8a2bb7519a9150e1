"""Writing files atomically, with a suffix that fits their format, and safe for spreadsheets."""

import csv
import io
import itertools
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from bayes_es.errors import DataError, WriteError

type Kind = Literal["table", "report", "fit", "drift"]

_FORMULA = r"^(?=[=+\-@\t\r])"
_PARQUET = (".parquet", ".pq")
# By kind of file: the suffixes that fit it, and the remedy for any other.
_KINDS: dict[Kind | None, tuple[tuple[str, ...], str]] = {
    "table": ((".csv", ".txt", *_PARQUET), "For a table, use .csv or .parquet."),
    "report": ((".html", ".htm"), "For the report, use .html. A browser can print it as PDF."),
    "fit": ((".nc", ".nc4", ".netcdf", ".h5", ".hdf5"), "A fit is netCDF: use .nc."),
    "drift": ((".json", ".txt"), "A drift model is JSON: use .json."),
}
_FORMATS = {suffix for suffixes, _ in _KINDS.values() for suffix in suffixes} | {
    *(".gz", ".tgz", ".bz2", ".xz", ".zst", ".zip", ".7z", ".tar"),
    *(".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".tsv", ".feather", ".arrow", ".db", ".sqlite"),
    *(".pdf", ".doc", ".docx", ".odt", ".rtf", ".pptx", ".md", ".tex", ".ipynb"),
    *(".png", ".jpg", ".jpeg", ".svg", ".xml", ".yaml", ".yml", ".toml", ".jsonl"),
    *(".pkl", ".pickle", ".joblib", ".npy", ".npz", ".mat", ".rds", ".zarr"),
}
"""Suffixes that name a format. Any other, as in `house.v2`, is accepted for every kind of file."""


@contextmanager
def atomic_path(path: str | Path, kind: Kind | None = None) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` if the block ends without an error.

    A failure to write it, as on a full disk, is a `WriteError` that names `path`.
    """
    check_writable(path, kind=kind)
    target = _target(path)
    # It is not hidden, since a process that is killed outright leaves it behind.
    temporary = target.with_name(f"{target.name[:50]}.{os.getpid()}.part")
    try:
        with _writing(path, temporary):
            yield temporary
            with temporary.open("ab") as file:
                os.fsync(file.fileno())  # a network disk may say only now that it is full
            with suppress(OSError):
                shutil.copymode(target, temporary)  # a private file stays private
            temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def check_writable(
    path: str | Path, inputs: Iterable[object] = (), kind: Kind | None = None
) -> None:
    """Refuse a path that cannot become a file, or is an input. Call it before a long computation.

    Those of `inputs` that are not paths are ignored. If the `kind` of file is given, a suffix that
    names another format is refused too.
    """
    suffix, target = Path(path).suffix.lower(), _target(path)
    files = [_expanded(each) for each in inputs if isinstance(each, str | Path)]
    with _writing(path, target):
        exists = target.exists()
    if exists and any(file.exists() and target.samefile(file) for file in files):
        raise DataError(f"{path} is an input, and would be lost. Write to another file.")
    if Path(path).exists() and not target.is_file():
        raise DataError(f"Cannot write {path}: it is a folder or a device. Give a file's name.")
    fitting, remedy = _KINDS.get(kind, (_FORMATS, ""))
    if suffix in _FORMATS and suffix not in fitting:
        raise DataError(f"Cannot write {path}: it would not be a {suffix} file. {remedy}")
    if not target.parent.is_dir():
        raise DataError(
            f"Cannot write {path}: the folder {target.parent} does not exist. Create it."
        )
    for place in (target.parent, target) if exists else (target.parent,):
        if not os.access(place, os.W_OK):
            raise DataError(
                f"Cannot write {path}: {place} is read-only. Allow writing, or write elsewhere."
            )


def free_space(path: str | Path) -> int:
    """Return the room that is left on the disk of a file that is to be written. [bytes]"""
    return shutil.disk_usage(_target(path).parent).free


def is_parquet(path: str | Path) -> bool:
    """Return whether a table of this name is written as Parquet, not as CSV."""
    return Path(path).suffix.lower() in _PARQUET


def is_file_name(value: object) -> bool:
    """Return whether an option's value names a file, not a period or a country."""
    if not isinstance(value, str):
        return isinstance(value, Path)
    with suppress(OSError):  # such as a text that is too long for a name
        return bool(re.search(r"\.[A-Za-z]{2,9}$", value)) or _expanded(value).is_file()
    return False


def files_among(options: Mapping[str, object]) -> list[Path]:
    """Return the files that a model's options name, such as a drift model or a list of holidays."""
    files = []
    for name in ("drift", "holidays", "closures"):
        given = options.get(name)
        values = given if isinstance(given, list | tuple) else [given]
        files += [_expanded(str(value)) for value in values if is_file_name(value)]
    return files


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
    write = _write_parquet if is_parquet(path) else _write_csv
    with atomic_path(path, "table") as temporary:
        write(parts, temporary)


def append_rows(rows: Iterable[Iterable[object]], path: Path) -> None:
    """Add rows of plain values to a CSV file, all or none, as `write_table` would write them."""
    with _writing(path, path):
        size = path.stat().st_size if path.exists() else 0
        try:
            with _CsvFile(path.open("ab"), "utf-8", newline="") as file:
                csv.writer(file, lineterminator="\r\n").writerows(map(_cell, row) for row in rows)
        except BaseException:
            with suppress(OSError):
                os.truncate(path, size)  # a number that is cut short still looks like a number
            raise


def _expanded(path: str | Path) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111, since pathlib's fails without a home


def _target(path: str | Path) -> Path:
    """Resolve symbolic links, so that the file is replaced and the link is kept."""
    return Path(os.path.realpath(path))


@contextmanager
def _writing(path: str | Path, file: Path) -> Iterator[None]:
    """Turn an `OSError` on `file` into a `WriteError` that names `path`. Others pass unchanged."""
    try:
        yield
    except OSError as error:
        if isinstance(error, WriteError) or not error.errno:
            raise
        if error.filename is not None and str(error.filename) != str(file):
            raise
        raise WriteError.of(path, error) from error


class _CsvFile(io.TextIOWrapper):
    """A text file that ends CSV rows in LF.

    The CSV writer is set to CR LF, since otherwise it would not quote a cell that holds a CR.
    """

    def write(self, row: str) -> int:
        return super().write(row.removesuffix("\r\n") + "\n")


def _cell(value: object) -> object:
    if isinstance(value, str):
        return re.sub(_FORMULA, "'", value)
    is_nan = value != value
    return None if is_nan else value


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
