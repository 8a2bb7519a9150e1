import io
import sys

import numba

from bayes_es.cli import waiting
from bayes_es.cli.streams import guarded_streams


def test_compiling_is_announced_when_it_happens_and_only_then(capsys, monkeypatch):
    monkeypatch.setattr(waiting, "_SECONDS_BETWEEN_LINES", 0)
    first, second = numba.njit(lambda: 1), numba.njit(lambda: 2)
    with waiting.announcing_compilation():
        first(), second()
    opening, progress = capsys.readouterr().err.splitlines()
    assert opening.startswith("Compiling the model")
    assert progress.startswith("Compiling part 2, after")
    with waiting.announcing_compilation():
        first()
    assert capsys.readouterr() == ("", "")


def test_a_terminal_shows_the_activity(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with guarded_streams(), waiting.waiting("Drawing"):
        print("A warning", file=sys.stderr)
    shown = terminal.getvalue()
    assert "Drawing" in shown and "A warning" in shown
    assert "u001b" not in shown  # as the guard would spell out the spinner's own escape codes
