"""The errors and warnings that the package raises."""

import functools
import os
import warnings
from pathlib import Path

# A cached property is called through `functools`.
_NOT_THE_USERS = (f"{Path(__file__).parent}{os.sep}", functools.__file__.removesuffix(".py"))


class DataError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class DataWarning(UserWarning):
    """Something in the input was assumed, repaired or left out."""


class FitWarning(UserWarning):
    """The fit is valid, but there is a reason to trust it less."""


class WorkerLostError(ChildProcessError):
    """A task ended the process that ran it, more than once."""

    def __init__(self, remedy: str = "") -> None:
        super().__init__(
            "A worker process died, and so did the one that tried its work again. "
            + (remedy or "It may have run out of memory.")
        )


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Raise a warning, and point it at the user's own line."""
    warnings.warn(message, category, stacklevel=2, skip_file_prefixes=_NOT_THE_USERS)
