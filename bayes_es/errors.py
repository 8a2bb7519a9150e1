"""The errors and warnings that the package raises."""

import errno
import functools
import os
import re
import warnings
from pathlib import Path

# A warning points at the first frame outside these files. Cached properties run in `functools`.
_INTERNAL_FILES = (f"{Path(__file__).parent}{os.sep}", functools.__file__.removesuffix(".py"))
# Control characters other than tabs and line ends, and the Unicode marks that reorder text.
_CONTROLS = re.compile(r"(?!\r\n)[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_REMEDIES = {
    errno.ENOSPC: "Free some space on that disk, or write to another.",
    errno.EDQUOT: "Free some space on that disk, or write to another.",
    errno.EFBIG: "Raise the limit on a file's size (ulimit -f), or write to another disk.",
    errno.EACCES: "Close any program that has it open, allow writing, or write elsewhere.",
    errno.ENAMETOOLONG: "Give a shorter name.",
}


class DataError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""

    def __str__(self) -> str:
        return printable(super().__str__())


class WriteError(OSError):
    """The system refused a write. The message names the place, the cause and the remedy."""

    @classmethod
    def of(cls, place: object, error: OSError) -> "WriteError":
        """Return an `OSError` explained, with its `errno`."""
        cause = os.strerror(error.errno) if error.errno else str(error)
        remedy = _REMEDIES.get(error.errno or 0, "Write elsewhere.")
        explained = cls(f"Cannot write {place}: {cause[:1].lower()}{cause[1:]}. {remedy}")
        explained.errno = error.errno
        return explained


class DataWarning(UserWarning):
    """Something in the input was assumed, repaired or left out."""


class FitWarning(UserWarning):
    """The fit is valid, but there is a reason to trust it less."""


class WorkerLostError(ChildProcessError):
    """A worker process died while it ran a task, and again when the task was retried."""

    def __init__(self, remedy: str = "") -> None:
        super().__init__(
            "A worker process died, and so did the one that tried its work again. "
            + (remedy or "It may have run out of memory.")
        )


MACHINE_FAULTS = (MemoryError, OSError)
"""The errors that stop a run over many meters. Any other error fails only its own meter."""


def reason_of(error: Exception) -> str:
    """Return why a meter failed: our own message, or the type and text of another error."""
    return str(error) if isinstance(error, DataError) else repr(error)


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Raise a warning, and point it at the user's own line."""
    warnings.warn(printable(message), category, stacklevel=2, skip_file_prefixes=_INTERNAL_FILES)


def printable(text: str) -> str:
    """Escape the characters that a terminal would act on, as JSON does: ESC is `\\u001b`."""
    return _CONTROLS.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
