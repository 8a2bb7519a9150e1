"""Standard output and error, whatever their encoding, and even if they are full or closed."""

import errno
import io
import json
import os
import re
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TextIO

from bayes_es.errors import printable

# None has a quote or a backslash, so a stand-in cannot end a string of JSON or a cell of CSV.
_STAND_INS = {
    "°": "deg", "±": "+/-", "×": "x", "·": "*", "−": "-", "–": "-", "—": "-", "─": "-", "━": "-",
    "≤": "<=", "≥": ">=", "≈": "~", "→": "->", "‘": "'", "’": "'", "“": "'", "”": "'",
    "€": "EUR", "£": "GBP", "¥": "JPY", "ß": "ss",
}  # fmt: skip
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_PADDED_WORD = re.compile(r"( ?)( *)([^ ]*)")  # the first space is no padding


class GuardedStream(io.TextIOBase):
    """A stream that accepts any text, and records a failure instead of raising it.

    So a command can still write its files when standard output is closed or full. Escape codes are
    spelled out, unless the stream is `trusted`.
    """

    def __init__(self, stream: TextIO | None, trusted: bool = False) -> None:
        self._stream, self._trusted = stream, trusted
        self.failure: OSError | None = None

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return getattr(self._stream, "encoding", None) or "utf-8"

    @property
    def rich_proxied_file(self) -> "GuardedStream":
        """The stream that Rich writes to. It is trusted, since progress bars use escape codes."""
        return GuardedStream(self._stream, trusted=True)

    def isatty(self) -> bool:
        return self._stream is not None and not self._stream.closed and self._stream.isatty()

    def fileno(self) -> int:
        return super().fileno() if self._stream is None else self._stream.fileno()

    def write(self, text: str) -> int:
        shown = encodable(text if self._trusted else printable(text), self.encoding)
        if shown:
            self._attempt(lambda stream: stream.write(shown))
        return len(text)

    def flush(self) -> None:
        if self._stream is not None:
            self._attempt(lambda stream: stream.flush())

    def _attempt(self, action: Callable[[TextIO], object]) -> None:
        if self._stream is None or self._stream.closed:
            self.failure = self.failure or OSError(errno.EBADF, os.strerror(errno.EBADF))
            return
        try:
            action(self._stream)
        except OSError as error:
            self.failure = error.with_traceback(None)
            with suppress(OSError):
                self._stream.close()  # or Python flushes it again as it exits, and complains


@contextmanager
def guarded_streams() -> Iterator[GuardedStream]:
    """Guard both standard streams, and yield the output's guard."""
    output = GuardedStream(sys.stdout)
    with redirect_stdout(output), redirect_stderr(GuardedStream(sys.stderr)):
        yield output


def encodable(text: str, encoding: str) -> str:
    """Put a stand-in for each character that the encoding lacks: rho for ρ, CO2 for CO₂.

    A longer word takes up padding, before it or further on, so that columns stay in line.
    """

    def fits(part: str) -> bool:
        try:
            part.encode(encoding)
        except UnicodeEncodeError:
            return False
        return True

    def respell(line: str) -> str:
        parts, excess = [], 0
        for space, padding, word in _PADDED_WORD.findall(line):
            spelled = "".join(each if fits(each) else _stand_in(each) for each in word)
            excess += len(spelled) - len(word)
            parts.append(space + padding[excess:] + spelled)
            excess = max(excess - len(padding), 0)
        return "".join(parts)

    return text if fits(text) else "\n".join(map(respell, text.split("\n")))


def _stand_in(character: str) -> str:
    if character in _STAND_INS:
        return _STAND_INS[character]
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    parts = unicodedata.normalize("NFKD", character)  # ₂ is 2, and é is e with an accent
    bare = "".join(_STAND_INS.get(each, each) for each in parts if not unicodedata.combining(each))
    return bare if re.fullmatch(r"[\w .+-]+", bare, re.ASCII) else json.dumps(character)[1:-1]
