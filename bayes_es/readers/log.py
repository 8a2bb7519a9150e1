"""What a reading understood, assumed and left out."""

from collections.abc import Iterable, Iterator, Mapping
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
    days_in_utc: bool = False  # whether days run from midnight UTC, for lack of a time zone
    _prefix: str = ""
    _renamed: Mapping[str, str] = field(default_factory=dict)

    @contextmanager
    def about(self, name: str, renamed: Mapping[str, str] | None = None) -> Iterator[None]:
        """Put a file's name before all that is recorded or raised inside the block.

        Where the options for this file have other names, advice gives them as `renamed`.
        """
        self._prefix, self._renamed = f"{name}: ", renamed or {}
        try:
            yield
        except DataError as error:
            raise DataError(self._worded(str(error))) from None
        finally:
            self._prefix, self._renamed = "", {}

    def note(self, sentence: str) -> None:
        """Record an assumption or a repair, which the user is warned of."""
        if (worded := self._worded(sentence)) not in self.notes:
            self.notes.append(worded)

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

    def _worded(self, sentence: str) -> str:
        for usual, own in self._renamed.items():
            sentence = sentence.replace(option(usual), option(own))
        return self._prefix + sentence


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
