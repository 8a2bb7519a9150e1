"""Whether a run file is whole. SQLite alone reads a cut or altered page without complaint."""

import sqlite3
import zlib
from pathlib import Path

_SUMMED = ("identity", "meters", "parts")


def checksum(database: sqlite3.Connection, table: str, after: int = 0) -> int:
    """Return a number that changes with any cell of a table's rows after the first `after`."""
    rows = database.execute(f"SELECT rowid, * FROM {table} WHERE rowid > ?", (after,))
    return sum(zlib.crc32(ascii(row).encode()) for row in rows)


def seal(database: sqlite3.Connection) -> None:
    """Record the checksums of the tables as they stand."""
    sums = [(table, checksum(database, table)) for table in _SUMMED]
    database.executemany("REPLACE INTO checksums VALUES (?, ?)", sums)


def check_length(database: sqlite3.Connection, path: Path) -> None:
    """Refuse a file that has lost its end."""
    size, pages = (database.execute(f"PRAGMA page_{n}").fetchone()[0] for n in ("size", "count"))
    if path.stat().st_size < size * pages:
        raise sqlite3.DatabaseError("its end is cut off")


def check_contents(database: sqlite3.Connection, sealed: bool) -> None:
    """Refuse a file whose cells have changed, as far as its format can tell."""
    if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
        raise sqlite3.DatabaseError("its pages do not fit together")
    if sealed:
        found = {table: checksum(database, table) for table in _SUMMED}
        altered = found != dict(database.execute("SELECT * FROM checksums"))
    else:
        cells = (cell for row in database.execute("SELECT * FROM meters") for cell in row)
        altered = any("\0" in cell for cell in cells if isinstance(cell, str))
    if altered:
        raise sqlite3.DatabaseError("its rows have changed")
