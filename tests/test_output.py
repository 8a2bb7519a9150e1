import errno
import gc
import os
import re
from contextlib import contextmanager

import pandas as pd
import pytest

from bayes_es import DataError
from bayes_es.output import (
    append_rows,
    atomic_path,
    check_writable,
    files_among,
    is_file_name,
    write_table,
)


def test_formulas_stay_text_and_negative_numbers_stay_numbers(tmp_path):
    names = ["=SUM(A1)", "+33", "-x", "@home", "a=b", None]
    table = pd.DataFrame({"meter_id": names, "savings": -1.5})
    write_table(table, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[1:] == [
        f"{name},-1.5" for name in ["'=SUM(A1)", "'+33", "'-x", "'@home", "a=b", ""]
    ]
    assert table["meter_id"][0] == "=SUM(A1)"


@pytest.mark.parametrize(("name", "read"), [("t.csv", pd.read_csv), ("t.parquet", pd.read_parquet)])
def test_parts_make_one_table(tmp_path, name, read):
    write_table((pd.DataFrame({"n": [i, i + 1]}) for i in (0, 2)), tmp_path / name)
    assert read(tmp_path / name)["n"].tolist() == [0, 1, 2, 3]


def test_an_interrupted_write_leaves_the_old_file_alone(tmp_path):
    def parts():
        yield pd.DataFrame({"n": [1]})
        raise KeyboardInterrupt

    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_table(parts(), path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent/out.csv", "does not exist"), (".", "folder"), ("out.xlsx", "use .csv")],
)
def test_impossible_paths_are_refused(tmp_path, name, cause):
    with pytest.raises(DataError, match=cause):
        write_table(pd.DataFrame({"n": [1]}), tmp_path / name)


def test_appended_rows_are_written_as_a_table_is(tmp_path):
    rows = [("=a", 0.1 + 0.2), ('b,"c"\nd', float("nan")), (None, -1e-20), ("é\r=1", 1e22)]
    table = pd.DataFrame(rows, columns=["name", "x"])
    write_table(table, tmp_path / "whole.csv")
    write_table(table[:1], tmp_path / "parts.csv")
    append_rows(rows[1:] + rows[:1], tmp_path / "parts.csv")
    whole = (tmp_path / "whole.csv").read_bytes()
    assert (tmp_path / "parts.csv").read_bytes() == whole + whole.splitlines(True)[1]
    assert pd.read_csv(tmp_path / "whole.csv")["name"].tolist()[3:] == ["é\r=1"]


def test_an_input_is_refused_as_the_output_under_any_name(tmp_path):
    (tmp_path / "in.csv").write_text("data")
    (tmp_path / "soft.csv").symlink_to(tmp_path / "in.csv")
    (tmp_path / "hard.csv").hardlink_to(tmp_path / "in.csv")
    inputs = [None, pd.DataFrame(), tmp_path / "absent.csv", str(tmp_path / "in.csv")]
    check_writable(tmp_path / "out.csv", inputs)
    for name in ("in.csv", "soft.csv", "hard.csv"):
        with pytest.raises(DataError, match="is an input"):
            check_writable(tmp_path / name, inputs)


@contextmanager
def room_for(size):
    """No file of this process grows beyond this. [bytes]"""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("name", ["t.csv", "t.parquet", "appended.csv", "fit.nc", "drift.json"])
def test_without_room_the_error_names_the_file_and_the_earlier_one_stays(tmp_path, fit, name):
    table = pd.DataFrame({"n": range(1000)})
    writers = {
        "appended.csv": lambda path: append_rows(table.to_numpy(), path),
        "fit.nc": fit.save,
        "drift.json": fit.fitted.drift.save,
    }
    (path := tmp_path / name).write_text("old")
    said = f"^Cannot write {re.escape(str(path))}: file too large. Raise"
    with pytest.raises(OSError, match=said) as caught, room_for(100):
        writers.get(name, lambda path: write_table(table, path))(path)
    assert caught.value.errno == errno.EFBIG
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_failed_save_can_be_collected(tmp_path, fit):
    with pytest.raises(OSError) as caught, room_for(100):
        fit.save(tmp_path / "fit.nc")
    caught.value.itself = caught.value
    del caught
    assert gc.collect()


def test_an_error_on_another_file_is_not_blamed_on_the_output(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"), atomic_path(tmp_path / "out.csv"):
        (tmp_path / "absent").read_text()


@pytest.mark.parametrize(
    ("kind", "true", "false", "remedy"),
    [
        ("report", "r.html r.HTM r", "r.pdf r.DOCX r.csv r.txt r.html.gz", ".html"),
        ("table", "t.csv t.pq t.v2", "t.json t.tsv t.ods t.html t.csv.gz", ".csv"),
        ("fit", "f.nc f.h5 f.fit", "f.json f.pkl f.csv", ".nc"),
        ("drift", "d.json d.drift", "d.nc d.yaml d.csv", ".json"),
    ],
)
def test_a_suffix_may_not_promise_another_format(tmp_path, kind, true, false, remedy):
    for name in true.split():
        check_writable(tmp_path / name, kind=kind)
    for name in false.split():
        with pytest.raises(DataError, match=f"{name}: it would not be .* use {remedy}"):
            check_writable(tmp_path / name, kind=kind)


@pytest.mark.parametrize("locked", ["", "out.csv"])
def test_a_read_only_folder_or_file_is_refused_beforehand(tmp_path, monkeypatch, locked):
    (tmp_path / "out.csv").touch()
    monkeypatch.setattr(os, "access", lambda path, _: path != tmp_path / locked)  # root may write
    with pytest.raises(DataError, match=re.escape(f"{tmp_path / locked} is read-only")):
        check_writable(tmp_path / "out.csv")


@pytest.mark.skipif(os.name != "posix", reason="it needs modes and names of 255 bytes")
def test_a_file_keeps_its_mode_and_may_have_the_longest_name(tmp_path):
    (path := tmp_path / ("n" * 251 + ".csv")).touch(0o600)
    write_table(pd.DataFrame({"n": [1]}), path)
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("n\n1\n", 0o600)
    with pytest.raises(OSError, match="Give a shorter name"):
        check_writable(tmp_path / ("n" * 300))


def test_files_are_told_from_periods_and_countries(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "closed").touch()
    assert is_file_name("absent.csv")
    assert not any(map(is_file_name, ["GB-ENG", "01.02.2019", 2019, None, "2019," * 99, "~no/x"]))
    options = {"holidays": "FR", "closures": ["2019-08", "~/closed"], "drift": tmp_path / "d"}
    assert files_among(options) == [tmp_path / "d", tmp_path / "closed"]
