"""The run file: what a run has done so far, kept so that it can resume.

It is an SQLite database. A batch's rows and the running sums are written in one transaction, so
however the process ends, each meter is in both or in neither.
"""

import dataclasses
import io
import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.portfolios.meters import Batch
from bayes_es.portfolios.rows import Row, to_frame
from bayes_es.portfolios.sums import Sums
from bayes_es.readers.log import option

FORMAT, FORMAT_VERSION = int.from_bytes(b"bESp"), 2

_OF_FORMAT_1 = {
    "default terms": ["heating", "cooling", "sun", "wind", "day_types"],
    "shared drift": [0.55, 3],
}
"""What a file of format 1 does not state. It has "the version of bayes-es" instead."""

_ROWS_IN_MEMORY = 10_000
_TABLES = {
    "identity": "name TEXT PRIMARY KEY, value TEXT",
    "sums": '"group" TEXT PRIMARY KEY, npz BLOB',
    "meters": ", ".join(f'"{name}"' for name in Row._fields),
}

type Identity = Mapping[str, Any]


class Ledger:
    """An open run file. A run that it is to replace stays in it until the first batch is added.

    Attributes
    ----------
    identity
        All that the run's results depend on, with the defaults that it began with.
    """

    def __init__(self, database: sqlite3.Connection, identity: Identity, resume: bool):
        self._database, self.identity, self._started = database, identity, resume

    def sums(self, group: str) -> Sums:
        """Return the sums over the meters of a group that are done."""
        found = self._select('npz FROM sums WHERE "group" = ?', group)
        return next((_from_bytes(npz) for (npz,) in found), Sums())

    def add(self, batch: Batch) -> None:
        """Record a batch, whole or not at all."""
        sums = _to_bytes(self.sums(batch.group) + batch.sums)
        with self._database as database:
            database.execute("BEGIN")
            if not self._started:
                self._start()
            places = ", ".join("?" * len(Row._fields))
            database.executemany(f"INSERT INTO meters VALUES ({places})", batch.rows)
            database.execute("REPLACE INTO sums VALUES (?, ?)", (batch.group, sums))
        self._started = True

    def tables(self) -> Iterator[pd.DataFrame]:
        """Yield the rows in the order in which they were added, some thousands at a time."""
        found = self._select("* FROM meters ORDER BY rowid")
        while rows := found.fetchmany(_ROWS_IN_MEMORY):
            yield to_frame(rows)

    def first_failure(self, group: str) -> tuple[str, str] | None:
        """Return the name and the error of the first meter of a group that failed."""
        query = 'meter_id, error FROM meters WHERE "group" = ? AND error NOT NULL ORDER BY rowid'
        return self._select(query, group).fetchone()

    def first_in_both_groups(self) -> str | None:
        """Return a name that a treated meter and a comparison meter both have."""
        found = self._select("meter_id FROM meters GROUP BY meter_id HAVING count(*) > 1")
        return next((name for (name,) in found), None)

    def _select(self, query: str, *values: Any) -> sqlite3.Cursor:
        if not self._started:
            return self._database.cursor()  # which has no rows
        return self._database.execute(f"SELECT {query}", values)

    def _start(self) -> None:
        self._database.execute(f"PRAGMA application_id = {FORMAT}")
        self._database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        for name, columns in _TABLES.items():
            self._database.execute(f"DROP TABLE IF EXISTS {name}")
            self._database.execute(f"CREATE TABLE {name} ({columns})")
        texts = ((name, _text(value)) for name, value in self.identity.items())
        self._database.executemany("INSERT INTO identity VALUES (?, ?)", texts)


@contextmanager
def open_ledger(
    path: Path | None, asked: Identity, defaults: Identity, restart: bool = False
) -> Iterator[Ledger]:
    """Open or create a run file, and hold it against other runs.

    Parameters
    ----------
    path
        None keeps the run in a temporary file.
    asked
        The inputs and options, as plain data. A run with other ones is refused.
    defaults
        What this release decides for itself. A run that resumes keeps those that it began with.
    restart
        Replace the run that is there.
    """
    with _explaining_errors(path):
        database = sqlite3.connect(path or "", timeout=0, isolation_level=None)
        try:
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK")
            resume = _holds_run(database, path) and not restart
            stored = _resumed(database, asked, defaults, path) if resume else None
            yield Ledger(database, stored or {**asked, **defaults}, stored is not None)
        finally:
            database.close()


def _holds_run(database: sqlite3.Connection, path: Path | None) -> bool:
    def ask(query: str) -> int:
        return database.execute(query).fetchone()[0]

    if not ask("SELECT count(*) FROM sqlite_master"):
        return False
    if ask("PRAGMA application_id") != FORMAT:
        raise sqlite3.DatabaseError("it is another program's database")
    if ask("PRAGMA user_version") > FORMAT_VERSION:
        raise DataError(f"{path} was written by a newer bayes-es. Upgrade, or write elsewhere.")
    return True


def _resumed(
    database: sqlite3.Connection, asked: Identity, defaults: Identity, path: Path | None
) -> Identity | None:
    """Return the stored run's identity, or None for a different run that has nothing to lose."""
    texts = database.execute("SELECT name, value FROM identity")
    stored = {name: json.loads(text) for name, text in texts}
    if stored.pop("the version of bayes-es", None):
        stored |= _OF_FORMAT_1
    # An option that one release lacks is the same as one that is not given.
    changed = [
        name
        for name in {**stored, **asked}
        if name not in defaults and _text(stored.get(name)) != _text(asked.get(name))
        if (name in stored and name in asked) or {**stored, **asked}[name] not in (None, [], {})
    ]
    if changed and database.execute("SELECT 1 FROM meters WHERE error IS NULL").fetchone():
        raise DataError(
            f"Cannot resume the run in {path}. These have changed since it started: "
            f"{', '.join(changed)}. Put them back, write to another file, or discard that run "
            f"with {option('restart')}."
        )
    return None if changed else stored


def _text(value: object) -> str:
    return json.dumps(value, sort_keys=True, default=str)


@contextmanager
def _explaining_errors(path: Path | None) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise DataError(f"Another run is using {path}. Wait, or write elsewhere.") from None
        raise OSError(f"Cannot keep the run in {path}: {error}. Mend that, and resume.") from None
    except sqlite3.DatabaseError as error:
        raise DataError(
            f"{path} is damaged or is not a portfolio's run file ({error}). Move it away to start "
            "afresh."
        ) from None


def _to_bytes(sums: Sums) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **dataclasses.asdict(sums))
    return buffer.getvalue()


def _from_bytes(npz: bytes) -> Sums:
    with np.load(io.BytesIO(npz)) as arrays:
        return Sums(**{name: x if x.ndim else x.item() for name, x in arrays.items()})
