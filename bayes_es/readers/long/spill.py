"""Rows in any order, sorted by meter through a temporary file."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayes_es.errors import WriteError
from bayes_es.readers import limits

_METERS_IN_MEMORY = 64
_METER = "\0meter"  # a name that no table has


class Spill:
    """Each meter's rows, by its name. The `names` are in the order of their first rows."""

    def __init__(self, batches: Iterable[pa.RecordBatch], key: str, scratch: IO[bytes]) -> None:
        self.names: dict[str, int] = {}
        self._pieces: dict[int, list[int]] = defaultdict(list)
        self._held: tuple[int, pa.Table] | None = None
        writer, written, sizes = None, 0, defaultdict[int, int](int)
        for batch in batches:
            keys = pc.dictionary_encode(batch[key])
            known = [self.names.setdefault(n, len(self.names)) for n in keys.dictionary.to_pylist()]
            meter = np.array(known)[keys.indices.to_numpy()]
            order = np.argsort(meter, kind="stable")
            batch = batch.append_column(_METER, pa.array(meter)).take(order)
            writer = writer or pa.ipc.new_file(scratch, batch.schema)
            groups = meter[order] // _METERS_IN_MEMORY
            found = np.unique(groups, return_index=True, return_counts=True)
            for group, start, size in zip(*found, strict=True):
                sizes[group] += size
                limits.check(sizes[group], limits.MAX_ROWS, f"rows in {_METERS_IN_MEMORY} meters")
                writer.write_batch(batch.slice(start, size))
                self._pieces[group].append(written)
                written += 1
        if writer:
            writer.close()
        scratch.flush()
        self._file = pa.ipc.open_file(scratch)

    def rows_of(self, name: str) -> pa.Table:
        """Return a meter's rows. It is quickest to ask in the order of `names`."""
        number = self.names[name]
        group = number // _METERS_IN_MEMORY
        if self._held is None or self._held[0] != group:
            pieces = map(self._file.get_batch, self._pieces[group])
            self._held = group, pa.Table.from_batches(pieces).combine_chunks()
        rows = self._held[1]
        return rows.drop_columns(_METER).take(np.flatnonzero(rows[_METER].to_numpy() == number))


@contextmanager
def spilled(batches: Iterable[pa.RecordBatch], key: str) -> Iterator[Spill]:
    """Sort rows by the column `key`, for the length of the block."""
    with _temporary_folder_errors():
        scratch = tempfile.TemporaryFile()  # noqa: SIM115, since closing it may fail too
    try:
        with _temporary_folder_errors():
            spill = Spill(batches, key, scratch)
        yield spill
    finally:
        with suppress(OSError):  # what could not be written is not needed
            scratch.close()


@contextmanager
def _temporary_folder_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        folder = f"the temporary folder {tempfile.tempdir}" if tempfile.tempdir else "any folder"
        raise WriteError(
            f"Cannot sort the table in {folder}: {error.strerror or error}. It needs room for one "
            "unpacked copy. Free some, or set TMPDIR to another folder."
        ) from None
