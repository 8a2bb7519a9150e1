"""What a reading understood, assumed and left out."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import SupportsInt

from bayes_es.errors import DataError, warn


@dataclass
class Log:
    """The record of one call to a reader."""

    notes: list[str] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)
    dropped: list[tuple[datetime, str, str]] = field(default_factory=list)
    _prefix: str = ""

    @contextmanager
    def about(self, name: str) -> Iterator[None]:
        """Put a file's name before all that is recorded or raised inside the block."""
        self._prefix = f"{name}: "
        try:
            yield
        except DataError as error:
            raise DataError(f"{name}: {error}") from None
        finally:
            self._prefix = ""

    def note(self, sentence: str) -> None:
        """Record an assumption or a repair, which the user is warned of."""
        if self._prefix + sentence not in self.notes:
            self.notes.append(self._prefix + sentence)

    def found(self, fact: str) -> None:
        """Record something that the file made clear."""
        if self._prefix + fact not in self.understood:
            self.understood.append(self._prefix + fact)

    def drop(self, days: Iterable[datetime], quantity: str, reason: str) -> None:
        """Record why some days have no value."""
        self.dropped.extend((day, quantity, reason) for day in days)

    def warn(self) -> None:
        """Raise each note as a warning, at the line that called the readers."""
        for note in self.notes:
            warn(note)


def count(number: SupportsInt, noun: str) -> str:
    """Write `1 day` or `3 days`."""
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"


def listing(items: Iterable[object], most: int = 8) -> str:
    """Write the first few items, quoted."""
    quoted = [repr(str(item)) for item in items]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def option(name: str) -> str:
    """Name an option as it is written on the command line and in Python."""
    return f"--{name.replace('_', '-')} ({name}= in Python)"
