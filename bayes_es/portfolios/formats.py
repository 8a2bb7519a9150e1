"""The tables of a run file, and how those of earlier formats become today's."""

import dataclasses
import io
import sqlite3
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from bayes_es.errors import DataError
from bayes_es.inference.options import FitOptions
from bayes_es.portfolios.rows import COMPARISON, Part, Row
from bayes_es.portfolios.sums import Sums

FORMAT, FORMAT_VERSION = int.from_bytes(b"bESp"), 4

_OF_FORMAT_1 = {
    "default terms": ["heating", "cooling", "sun", "wind", "day_types"],
    "shared drift": [0.55, 3],
}
"""What a file of format 1 does not state. It has "the version of bayes-es" instead."""


def quoted(names: Iterable[str]) -> str:
    """Write a list of columns."""
    return ", ".join(f'"{name}"' for name in names)


TABLES = {
    "identity": "name TEXT PRIMARY KEY, value TEXT",
    "sums": '"group" TEXT PRIMARY KEY, npz BLOB',
    "meters": quoted(Row._fields),
    "parts": quoted(Part._fields),
    "checksums": "name TEXT PRIMARY KEY, value INTEGER",
}


def create(database: sqlite3.Connection, tables: Iterable[str] = TABLES) -> None:
    """Make these tables afresh, and mark the file as of today's format."""
    database.execute(f"PRAGMA application_id = {FORMAT}")
    database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    for name in tables:
        database.execute(f"DROP TABLE IF EXISTS {name}")
        database.execute(f"CREATE TABLE {name} ({TABLES[name]})")


def migrate(database: sqlite3.Connection, version: int) -> bool:
    """Bring an earlier format up to date. Return whether its comparison group was discarded."""
    present = [name for _, name, *_ in database.execute("PRAGMA table_info(meters)")]
    for name in Row._fields[len(present) :]:
        database.execute(f"ALTER TABLE meters ADD COLUMN {name}")
    create(database, tables=())
    return version < 3 and _add_parts(database)


def _add_parts(database: sqlite3.Connection) -> bool:
    """Add the tables of format 3. Return whether the comparison group must be measured again.

    Formats 1 and 2 measure each untreated meter over one pair of periods, which serves only if all
    the treated meters have the same.
    """
    create(database, ("parts", "checksums"))
    periods = "SELECT DISTINCT baseline, reporting FROM meters WHERE baseline NOT NULL"
    stale = False
    if len(database.execute(periods).fetchmany(2)) > 1:
        database.execute('DELETE FROM meters WHERE "group" = ?', (COMPARISON,))
        stale = database.execute('DELETE FROM sums WHERE "group" = ?', (COMPARISON,)).rowcount > 0
    database.execute(
        "INSERT INTO parts SELECT meter_id, \"group\", '', baseline, reporting, days, measured, "
        "measured + drift_estimate, drift_high - drift_low, 0, 1 FROM meters "
        "WHERE error IS NULL AND drift_estimate NOT NULL ORDER BY rowid"
    )
    return stale


def upgraded(identity: dict[str, Any]) -> dict[str, Any]:
    """Return a stored run's options as this release would have written them."""
    if identity.pop("the version of bayes-es", None):
        identity |= _OF_FORMAT_1
    if identity.get("suspect", "flag") is None:
        identity["suspect"] = "flag"
    if identity.get("adjustments"):  # up to format 3, their periods are as the user typed them
        with suppress(DataError):
            identity["adjustments"] = FitOptions(adjustments=identity["adjustments"]).adjustments
    return identity


def to_bytes(sums: Sums) -> bytes:
    """Return sums as they are stored."""
    buffer = io.BytesIO()
    np.savez(buffer, **dataclasses.asdict(sums))
    return buffer.getvalue()


def from_bytes(npz: bytes) -> Sums:
    """Read stored sums. Earlier formats have further ones, which nothing needs."""
    try:
        with zipfile.ZipFile(io.BytesIO(npz)) as archive:
            if damaged := archive.testzip():
                raise ValueError(damaged)
        with np.load(io.BytesIO(npz)) as arrays:
            found = {each.name: arrays[each.name] for each in dataclasses.fields(Sums)}
    except Exception:  # altered bytes raise a dozen kinds
        raise sqlite3.DatabaseError("its sums cannot be read") from None
    return Sums(**{name: x if x.ndim else x.item() for name, x in found.items()})
