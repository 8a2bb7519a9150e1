"""The run file: what a run has done so far, kept so that it can resume.

It is an SQLite database. A batch's rows and the running sums are written in one transaction, so
however the process ends, each meter is in both or in neither.
"""

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_es.errors import DataError, WriteError, warn
from bayes_es.option_names import option
from bayes_es.portfolios import formats, integrity
from bayes_es.portfolios.meters import Batch
from bayes_es.portfolios.rows import COMPARISON, TREATED, UNRELIABLE, Part, Row, to_frame
from bayes_es.portfolios.sums import Sums

_ROWS_IN_MEMORY = 10_000
_DISK_ERRORS = (
    *(sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN),
    *(sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM, sqlite3.SQLITE_NOLFS),
)

type Identity = Mapping[str, Any]


class Checkpoint:
    """An open run file. With `restart`, the earlier run is kept until the first batch is added.

    Attributes
    ----------
    identity
        All that the run's results depend on, with the defaults that it began with.
    """

    def __init__(self, database: sqlite3.Connection, identity: Identity, resume: bool):
        self._database, self.identity, self._started = database, identity, resume

    def sums(self, group: str, with_unreliable: bool = True) -> Sums:
        """Return the sums over the meters of a group that are done."""
        sums = self._sums(group)
        return sums + self._sums(f"{group}, {UNRELIABLE}") if with_unreliable else sums

    def count(self, group: str) -> int:
        """Return how many meters of a group are done, whether measured or failed."""
        sums = self.sums(group)
        return sums.meters + sums.failed

    def add(self, batch: Batch) -> None:
        """Record a batch, whole or not at all."""
        added = {batch.group: batch.sums}
        if batch.unreliable.meters:
            added[f"{batch.group}, {UNRELIABLE}"] = batch.unreliable
        sums = [(name, formats.to_bytes(self._sums(name) + more)) for name, more in added.items()]
        with self._database as database:
            database.execute("BEGIN")
            if not self._started:
                self._start()
            self._append("meters", Row._fields, batch.rows)
            self._append("parts", Part._fields, batch.parts)
            database.executemany("REPLACE INTO sums VALUES (?, ?)", sums)
        self._started = True

    def parts(self, group: str, with_unreliable: bool = True) -> Iterator[Part]:
        """Yield the parts of a group's meters, in the order of their rows."""
        query = '* FROM parts WHERE "group" = ? AND unreliable <= ? ORDER BY rowid'
        return map(Part._make, self._select(query, group, with_unreliable))

    def names(self, group: str, verdict: str | None) -> list[str]:
        """Return the measured meters of a group that have this verdict, or with None have none."""
        query = 'meter_id FROM meters WHERE "group" = ? AND verdict IS ? AND error IS NULL'
        return [name for (name,) in self._select(f"{query} ORDER BY rowid", group, verdict)]

    def tables(self) -> Iterator[pd.DataFrame]:
        """Yield the rows in the order in which they were added, some thousands at a time."""
        found = self._select(f"{formats.quoted(Row._fields)} FROM meters ORDER BY rowid")
        while rows := found.fetchmany(_ROWS_IN_MEMORY):
            yield to_frame(rows)

    def first_failure(self, group: str) -> tuple[str, str] | None:
        """Return the name and the error of the first meter of a group that failed."""
        query = 'meter_id, error FROM meters WHERE "group" = ? AND error NOT NULL ORDER BY rowid'
        return self._select(query, group).fetchone()

    def first_problems(self, most: int) -> pd.DataFrame:
        """Return the first rows of unreliable meters, and as many of those that failed."""
        rows = []
        for condition in (f"verdict = '{UNRELIABLE}'", "error NOT NULL"):
            query = f"{formats.quoted(Row._fields)} FROM meters WHERE {condition} ORDER BY rowid"
            rows += self._select(query).fetchmany(most)
        return to_frame(rows)

    def first_in_both_groups(self) -> str | None:
        """Return a name that a treated meter and a comparison meter both have."""
        found = self._select("meter_id FROM meters GROUP BY meter_id HAVING count(*) > 1")
        return next((name for (name,) in found), None)

    def _select(self, query: str, *values: Any) -> sqlite3.Cursor:
        if not self._started:
            return self._database.cursor()  # which has no rows
        return self._database.execute(f"SELECT {query}", values)

    def _sums(self, name: str) -> Sums:
        found = self._select('npz FROM sums WHERE "group" = ?', name)
        return next((formats.from_bytes(npz) for (npz,) in found), Sums())

    def _append(self, table: str, columns: Sequence[str], rows: Sequence[tuple]) -> None:
        database, places = self._database, ", ".join("?" * len(columns))
        (last,) = database.execute(f"SELECT ifnull(max(rowid), 0) FROM {table}").fetchone()
        insert = f"INSERT INTO {table} ({formats.quoted(columns)}) VALUES ({places})"
        database.executemany(insert, rows)
        more = integrity.checksum(database, table, last)
        database.execute("UPDATE checksums SET value = value + ? WHERE name = ?", (more, table))

    def _start(self) -> None:
        formats.create(self._database)
        texts = ((name, _text(value)) for name, value in self.identity.items())
        self._database.executemany("INSERT INTO identity VALUES (?, ?)", texts)
        integrity.seal(self._database)


@contextmanager
def open_checkpoint(
    path: Path | None,
    asked: Identity | None,
    defaults: Identity,
    restart: bool = False,
    unstated: Identity | None = None,
    formerly: Identity | None = None,
) -> Iterator[Checkpoint]:
    """Open or create a run file, and hold it against other runs.

    Parameters
    ----------
    path
        None keeps the run in a temporary file.
    asked
        The inputs and options, as plain data. A run with other ones is refused. None opens the
        run that is there, whatever they were.
    defaults
        What this release decides for itself. A run that resumes keeps those that it began with.
    restart
        Replace the run that is there.
    unstated
        The value of each option that a run does not mention: its default. So a run that began
        before an option existed resumes, if that option is left alone.
    formerly
        What earlier releases recorded for the inputs that were asked for, where that differs.
    """
    former = list((formerly or {}).items())
    with _explaining_errors(path):
        database = sqlite3.connect(path or "", timeout=0, isolation_level=None)
        try:
            database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK")
            version = path and _version_of_run(database, path)
            stored = None
            if version and not restart:
                _check_whole(database, version)
                stored = _stored_identity(database)
                changed = _changed(stored, asked or stored, defaults, unstated or {})
                changed = [name for name in changed if (name, stored.get(name)) not in former]
                if changed:
                    _refuse_to_lose_results(database, changed, path)
                    stored = None
                if stored is not None and version < formats.FORMAT_VERSION:
                    _migrate(database, version)
            yield Checkpoint(database, stored or {**(asked or {}), **defaults}, stored is not None)
        finally:
            database.close()


def _version_of_run(database: sqlite3.Connection, path: Path) -> int | None:
    def ask(query: str) -> int:
        return database.execute(query).fetchone()[0]

    if not ask("SELECT count(*) FROM sqlite_master"):
        return None
    if ask("PRAGMA application_id") != formats.FORMAT:
        raise sqlite3.DatabaseError("it is another program's database")
    if ask("PRAGMA user_version") > formats.FORMAT_VERSION:
        raise DataError(f"{path} was written by a newer bayes-es. Upgrade, or write elsewhere.")
    integrity.check_length(database, path)
    return ask("PRAGMA user_version")


def _check_whole(database: sqlite3.Connection, version: int) -> None:
    integrity.check_contents(database, sealed=version >= 3)
    checkpoint = Checkpoint(database, {}, resume=True)
    counted = checkpoint.count(TREATED) + checkpoint.count(COMPARISON)
    if (counted,) != database.execute("SELECT count(*) FROM meters").fetchone():
        raise sqlite3.DatabaseError("its rows and its sums disagree")


def _migrate(database: sqlite3.Connection, version: int) -> None:
    with database:
        database.execute("BEGIN")
        stale = formats.migrate(database, version)
        integrity.seal(database)
    if stale:
        warn(
            "This run began with one change for all of the comparison group's periods, which can "
            "give false savings. That group is measured again, over each treated meter's periods."
        )


def _stored_identity(database: sqlite3.Connection) -> Identity:
    texts = database.execute("SELECT name, value FROM identity")
    try:
        return formats.upgraded({name: json.loads(text) for name, text in texts})
    except (TypeError, ValueError):
        raise sqlite3.DatabaseError("its options cannot be read") from None


def _changed(
    stored: Identity, asked: Identity, defaults: Identity, unstated: Identity
) -> list[str]:
    """Return the inputs and options that differ from those that the stored run began with."""
    then, now = {**unstated, **stored}, {**unstated, **asked}
    names = [name for name in {**stored, **asked} if name not in defaults]
    return [name for name in names if _comparable(then.get(name)) != _comparable(now.get(name))]


def _refuse_to_lose_results(
    database: sqlite3.Connection, changed: Sequence[str], path: Path | None
) -> None:
    """Refuse to replace a different run, unless it has measured no meter."""
    if database.execute("SELECT 1 FROM meters WHERE error IS NULL").fetchone():
        raise DataError(
            f"Cannot resume the run in {path}. These have changed since it started: "
            f"{', '.join(changed)}. Put them back, write to another file, or discard that run "
            f"with {option('restart', True)}."
        )


def _text(value: object) -> str:
    return json.dumps(value, sort_keys=True, default=str)


def _comparable(value: object) -> str:
    """Write a value so that empty and absent are the same, as they may be between releases."""
    if isinstance(value, dict):
        value = {name: field for name, field in value.items() if field is not None}
    return _text(None if value in ([], {}) else value)


@contextmanager
def _explaining_errors(path: Path | None) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            raise DataError(f"Another run is using {path}. Wait, or write elsewhere.") from None
        if code in _DISK_ERRORS:
            place = f"{path}, or in the temporary folder" if path else "the temporary folder"
            raise WriteError(
                f"Cannot keep the run in {place}: {error}. Free some space, allow writing, or set "
                "TMPDIR to another folder. Then give the same command again."
            ) from None
        raise DataError(
            f"{path} is damaged or is not a portfolio's run file ({error}). Move it away to start "
            "afresh."
        ) from None
