"""Ctrl-C and `kill`: the command unwinds, so that it leaves no part file and no worker."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_SIGNALS = [getattr(signal, s) for s in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, s)]
_GRACE_SECONDS = 2.0  # a signal that is repeated later than this ends the process at once


class Interruption:
    """Turns a signal into one `KeyboardInterrupt`, and remembers it.

    Attributes
    ----------
    status
        The exit status that the signal calls for, or 0 if there was none.
    messages
        What to tell the user, with any note that was added to the exception on its way up.
    """

    def __init__(self) -> None:
        self.status = 0
        self.messages = ["Interrupted."]
        self._raised_at: float | None = None

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Handle the signals that still have their default handler. `nohup` ignores SIGHUP."""
        usual = (signal.SIG_DFL, signal.default_int_handler)
        in_main = threading.current_thread() is threading.main_thread()
        ours = [each for each in _SIGNALS if in_main and signal.getsignal(each) in usual]
        before = {each: signal.signal(each, self._stop) for each in ours}
        self._hook, sys.unraisablehook = sys.unraisablehook, self._raise_again
        try:
            yield
        finally:
            sys.unraisablehook = self._hook
            for each, handler in before.items():
                # After a signal, keep handling them while the interpreter shuts down.
                signal.signal(each, self._stop if self.status else handler)

    def _stop(self, number: int, _: object) -> None:
        self.status = 128 + number
        if self._raised_at is None:
            self._raised_at = time.monotonic()
            raise self._exception()
        if time.monotonic() - self._raised_at > _GRACE_SECONDS:
            os._exit(self.status)

    def _exception(self) -> KeyboardInterrupt:
        stop = KeyboardInterrupt()
        stop.__notes__ = self.messages
        return stop

    def _raise_again(self, unraisable: Any) -> None:
        """Send the signal again if Python dropped its exception, as it does in a finaliser."""
        if not (self.status and isinstance(unraisable.exc_value, KeyboardInterrupt)):
            return self._hook(unraisable)
        self._raised_at = None
        again = threading.Timer(0.05, signal.raise_signal, [self.status - 128])
        again.daemon = True
        return again.start()
