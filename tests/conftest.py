import os
import warnings
from pathlib import Path
from typing import NamedTuple

import pytest

from bayes_es.cli import main

ROOT = Path(__file__).parent.parent

# Tests run side by side, and idle BLAS threads spin. NumPy is not imported yet.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def public_data():
    """The folder of public meter data, which is not part of the project."""
    folder = Path(os.environ.get("BAYES_ES_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public data are absent: set BAYES_ES_DATA to their folder")
    return folder


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run `bayes-es` in this process, which keeps the compiled graphs."""

    def run(*arguments):
        with warnings.catch_warnings(action="default"), pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
