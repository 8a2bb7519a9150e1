import gzip
import io
import tracemalloc
import zipfile

import openpyxl
import pandas as pd
import pytest

from bayes_es import DataError
from bayes_es.readers import limits
from tests.readers.helpers import daily


def test_a_huge_file_is_refused_by_its_size(read, tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(DataError, match="too large"):
        read(path)


def test_a_file_that_unpacks_too_far_costs_no_memory(read):
    data = gzip.compress(b"0" * 2**20) * 1000
    tracemalloc.start()
    with pytest.raises(DataError, match="once unpacked"):
        read(data[: 100 * len(data) // 1000])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**23


def test_an_archive_that_unpacks_too_far(read):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", b" " * (limits.ALWAYS_UNPACKED_BYTES + 1))
    with pytest.raises(DataError, match="once unpacked"):
        read(data.getvalue())


def test_a_stray_cell_in_the_far_corner_of_a_sheet(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ90000"] = "date"
    book.save(data := io.BytesIO())
    with pytest.raises(DataError, match="cells in a sheet"):
        read(data.getvalue())


def test_too_many_rows(read, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "MAX_ROWS", 5)
    frame = pd.DataFrame({"energy": 1.0}, pd.date_range("2024", periods=6))
    frame.to_parquet(tmp_path / "days.parquet")
    for source in (frame, frame.to_csv(), tmp_path / "days.parquet"):
        with pytest.raises(DataError, match="limit of 5 rows"):
            read(source)


@pytest.mark.parametrize(
    ("stray", "message"),
    [
        ("9999-12-31", "Row 4: the date 9999-12-31"),
        ("0001-01-01", "Row 4"),
        ("1900-01-01", "100 years"),
    ],
)
def test_a_stray_date(read, stray, message):
    with pytest.raises(DataError, match=message):
        read([*daily("energy", [2, 1]), f"{stray},1"])


@pytest.mark.parametrize("entity", ['"ha ha"', 'SYSTEM "other.xml"'])
def test_xml_entities(read, entity):
    with pytest.raises(DataError, match="entities"):
        read(f'<?xml version="1.0"?><!DOCTYPE feed [<!ENTITY a {entity}>]><feed>&a;</feed>')
