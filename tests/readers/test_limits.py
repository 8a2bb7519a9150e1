import errno
import gzip
import io
import struct
import tempfile
import tracemalloc
import zipfile

import openpyxl
import pandas as pd
import pytest

from bayes_es import DataError
from bayes_es.readers import limits
from bayes_es.readers.files.unpacking import reading_errors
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


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def ods(rows, columns):
    """A table of one day, and a value so many empty rows and columns further on."""

    def row(*cells, before=""):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{before}{''.join(map(cell.format, cells))}</table:table-row>"

    empty = '<table:table-cell table:number-columns-repeated="{}"/>'
    gap = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'
    body = row("date", "kWh") + row("2024-01-01", 3) + gap.format(rows, empty.format(1024))
    body += row("x", before=empty.format(columns)) + gap.format(10**6, empty.format(1024))
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><table:table table:name='A'>{body}"
            "</table:table></office:document-content>",
        }
    )


def xls(sheets):
    """A compound file whose sheets each have a number in their last cell."""
    sheet = struct.pack("<2H16x", 0x809, 16) + struct.pack("<5Hd", 0x203, 14, 65535, 255, 0, 1)
    end = 0xFFFFFFFE
    head = b"\xd0\xcf\x11\xe0" + struct.pack("<26xH16xI8xI4xI4xI", 9, 1, end, end, 0)
    links = struct.pack("<10I", end, end, *range(3, 10), end)
    entry = struct.pack("<128x64s52xII", "Workbook".encode("utf-16-le"), 2, 4096)
    sectors = head.ljust(512, b"\xff"), links.ljust(512, b"\xff"), entry.ljust(512, b"\0")
    return b"".join(sectors) + (sheet * sheets).ljust(4096, b"\0")


def sheet(name, content):
    return zipped({"[Content_Types].xml": "", f"xl/worksheets/{name}": content})


@pytest.mark.parametrize(
    "data",
    [
        ods(90_000, 1000),
        xls(4),
        sheet("s.bin", struct.pack("<2BI2BI12x", 0, 4, 90_000, 5, 16, 1000)),
        sheet("s.xml", f"<row r='90000'>{'<c/>' * 1000}<c><v>1</v></c></row>"),
    ],
    ids=["ods", "xls", "xlsb", "xlsx with no references"],
)
def test_a_stray_cell_in_any_kind_of_workbook(read, data):
    with pytest.raises(DataError, match="cells in a sheet"):
        read(data)


def test_empty_rows_after_the_last_value_do_not_count(read):
    assert read(ods(2, 3)).days["energy"].tolist() == [3]


def test_a_full_temporary_folder_is_not_the_files_fault():
    with pytest.raises(OSError, match=r"TMPDIR.*Free some space") as caught, reading_errors():
        raise OSError(errno.ENOSPC, "No space left on device")
    assert tempfile.gettempdir() in str(caught.value)
