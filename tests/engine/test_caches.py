"""A home that cannot be written. Here it lies under a file, which stops even root."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytensor
import pytest

import bayes_es as bes
from bayes_es._engine import caches
from tests.conftest import ROOT

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the folders are those of POSIX")

SETTINGS = ("PYTENSOR", "NUMBA_CACHE_DIR", "MPLCONFIGDIR", "XDG_")


@pytest.fixture
def spare(tmp_path, monkeypatch):
    """Take the home away, and return the temporary folder that should stand in for it."""
    (tmp_path / "file").touch()
    (temporary := tmp_path / "tmp, shared").mkdir()
    kept = {name: value for name, value in os.environ.items() if not name.startswith(SETTINGS)}
    changed = {"HOME": str(tmp_path / "file" / "home"), "TMPDIR": str(temporary)}
    monkeypatch.setattr(os, "environ", kept | changed)
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    monkeypatch.setattr(caches, "_temporary", caches._temporary.__wrapped__)
    monkeypatch.setitem(sys.modules, "numba", None)  # this process keeps its own cache
    return temporary / f"bayes-es-cache-{os.getuid()}"


def test_savings_and_their_report_need_no_home(fit, reporting, days, spare, tmp_path):
    expected = fit.savings(reporting).measured
    spare.mkdir(mode=0o700)
    (spare / "pytensor").symlink_to(pytensor.config.base_compiledir)  # or it compiles for a minute
    days.loc[:"2017"].combine_first(reporting).to_csv(tmp_path / "meter.csv")
    options = ["--baseline", "2017", "--reporting", "2018", "--report", tmp_path / "report.html"]
    done = subprocess.run(
        [sys.executable, "-m", "bayes_es", "savings", tmp_path / "meter.csv", *options],
        capture_output=True, text=True, env=os.environ, cwd=ROOT,
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    assert f"{expected:,.0f} kWh" in done.stdout
    assert "matplotlib" not in done.stderr.lower()
    assert list((spare / "matplotlib").iterdir())


def test_a_read_only_install_compiles_to_a_private_folder(spare, tmp_path, monkeypatch):
    monkeypatch.setattr(caches, "__file__", str(tmp_path / "file" / "model" / "caches.py"))
    caches.redirect_caches()
    caches.require_caches()
    assert Path(os.environ["NUMBA_CACHE_DIR"]).parent == spare
    assert spare.stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize("found", ["open to all", "a link", "a file"])
def test_a_folder_that_others_could_have_filled_is_passed_over(spare, tmp_path, found):
    if found == "open to all":
        spare.mkdir()
        spare.chmod(0o777)
    elif found == "a link":
        spare.symlink_to(tmp_path)
    else:
        spare.touch(mode=0o600)
    caches.redirect_caches()
    used = Path(os.environ["MPLCONFIGDIR"]).parent
    assert (used.parent, used.stat().st_mode & 0o777) == (spare.parent, 0o700)
    assert used != spare


def test_folders_that_work_are_left_alone(spare, tmp_path):
    os.environ["PYTENSOR_FLAGS"] = flags = f"floatX=float64,base_compiledir={tmp_path / 'own'}"
    caches.redirect_caches()
    assert os.environ.pop("PYTENSOR_FLAGS") == flags
    del os.environ["MPLCONFIGDIR"]
    os.environ["HOME"] = str(tmp_path)
    before = dict(os.environ)
    caches.redirect_caches()
    assert os.environ == before


def test_with_nowhere_to_write_one_message_names_the_remedy(spare, cli):
    spare.parent.rmdir()
    caches.redirect_caches()
    with pytest.raises(bes.DataError, match=r"home/\.pytensor.*TMPDIR"):
        caches.require_caches()
    status, _, err = cli("savings", "meter.csv", "--baseline", "2017", "--reporting", "2018")
    assert (status, err.count("\n"), "TMPDIR" in err) == (2, 1, True)
