import gc
import os
import py_compile
import shutil
import sys
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

import bayes_es as bes
from bayes_es.cli import main
from tests import synthetic

ROOT = Path(__file__).parent.parent


def pytest_configure(config):
    """Where Python keeps no bytecode, keep it in a temporary folder for the length of the run.

    Or each process that a test starts parses PyMC's sources again, for seconds. Those processes
    only read the folder, since some are given a full disk.
    """
    gc.set_threshold(100_000)  # as the command line does
    if hasattr(config, "workerinput"):
        sys.dont_write_bytecode &= sys.pycache_prefix is None
    elif sys.dont_write_bytecode and not Path(pd.__spec__.cached).exists():
        folder = sys.pycache_prefix = os.environ["PYTHONPYCACHEPREFIX"] = tempfile.mkdtemp()
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
        sys.dont_write_bytecode = False
        for module in list(sys.modules.values()):
            if (spec := getattr(module, "__spec__", None)) and str(spec.origin).endswith(".py"):
                py_compile.compile(spec.origin, quiet=2)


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


@pytest.fixture(scope="session")
def days():
    return synthetic.building(1, missing=0.08)


@pytest.fixture(scope="session")
def baseline(days):
    return days.loc["2017"]


@pytest.fixture(scope="session")
def reporting(days):
    """The next year, with 10 kWh a day saved."""
    return days.loc["2018"].assign(energy=lambda table: table["energy"] - 10)


@pytest.fixture(scope="session")
def fit(baseline):
    return bes.fit(baseline, seed=1)


@pytest.fixture(scope="session")
def nmecr(public_data):
    """The real retrofit's baseline and reporting year, read without the package's readers."""
    energy, fahrenheit = (
        pd.read_csv(public_data / "nmecr" / name, index_col=0, parse_dates=True).iloc[:, 0]
        for name in ("eload.csv", "temp.csv")
    )
    days = pd.DataFrame({"energy": energy, "temperature": (fahrenheit - 32) / 1.8})
    return days.loc["2012-03-01":"2013-02-28"], days.loc["2014-03-01":"2015-02-28"]
