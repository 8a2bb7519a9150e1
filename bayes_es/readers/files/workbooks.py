"""The sheets of a workbook, measured before they are read.

The parser allocates the whole rectangle up to a sheet's furthest value, so one stray cell in a
tiny file can cost gigabytes. Each format's cells are first walked here, keeping nothing.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse
from python_calamine import CalamineError, CalamineWorkbook

from bayes_es.errors import DataError
from bayes_es.readers import limits
from bayes_es.readers.files import unpacking
from bayes_es.readers.log import listing, option

type _Corners = Iterator[tuple[object, int, int]]
"""A sheet, and the row and column of a value in it, counted from 1."""

_XLSX_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]{1,7})(\d{1,9})[^>]*(?<!/)>""")
_XLSX_ROW = re.compile(rb"""<(?:\w+:)?row\b(?:[^>]*?\br=["'](\d{1,9}))?""")
_XLS_VALUES = {0x06, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}
_XLS_SHEET, _XLS_SEVERAL = 0x809, 0xBD


def read_sheets(data: bytes, wanted: str | int | None) -> Iterator[tuple[str, list[list[Any]]]]:
    """Yield the name and the cells of the wanted sheet, or of all."""
    try:
        with unpacking.reading_errors():
            _check_size(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in _sheet_names(book.sheet_names, wanted):
            yield name, book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    except (CalamineError, ParseError, DefusedXmlException, struct.error) as error:
        raise DataError(f"The workbook cannot be read ({error}). Save it again as xlsx.") from None


def _sheet_names(names: list[str], wanted: str | int | None) -> list[str]:
    if wanted is None:
        return names
    by_name = [name for name in names if name.casefold() == str(wanted).casefold()]
    by_number = [name for number, name in enumerate(names, 1) if str(number) == str(wanted)]
    if not by_name and not by_number:
        raise DataError(
            f"There is no sheet {wanted!r}. Give one of {listing(names)}, or its number from 1, "
            f"with {option('sheet')}."
        )
    return by_name or by_number


def _check_size(data: bytes) -> None:
    extents: dict[object, tuple[int, int]] = {}
    cells = 0
    for sheet, row, column in _in_archive(data) if data.startswith(unpacking.ZIP) else _xls(data):
        rows, columns = extents.get(sheet, (0, 0))
        extents[sheet] = height, width = max(rows, row), max(columns, column)
        cells += height * width - rows * columns
        if cells > limits.MAX_CELLS:
            raise DataError(
                f"It is too large: with a value as far as row {height:,} and one in column "
                f"{width:,}, it is over the limit of {limits.MAX_CELLS:,} cells in a sheet or in "
                "all together, empty ones included. Delete stray cells, or save the table as CSV."
            )


def _in_archive(data: bytes) -> _Corners:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            with archive.open(name) as stream:
                if name == "content.xml":
                    yield from _ods(stream)
                elif not name.endswith(".bin"):
                    yield from _xlsx(name, stream)
                elif "sheets/" in name and "binaryIndex" not in name:
                    yield from _xlsb(name, stream.read())


def _xlsx(sheet: str, stream: IO[bytes]) -> _Corners:
    tail = b""
    while chunk := stream.read(2**20):
        text, tail = tail + chunk, chunk[-200:]
        if cells := _XLSX_CELL.findall(text):
            letters = max({cell[0].upper() for cell in cells}, key=lambda word: (len(word), word))
            column = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
            yield sheet, max(int(row) for _, row in cells), column
        else:  # cells may leave their place unsaid, and follow one another
            _, *parts = _XLSX_ROW.split(text)
            for row, content in zip(parts[::2], parts[1::2], strict=True):
                if re.search(rb"[<:](v|is)>", content):
                    yield sheet, int(row or 1), len(re.findall(rb"[<:]c[\s/>]", content))


def _ods(stream: IO[bytes]) -> _Corners:
    sheet = row = column = filled = 0
    for _, element in iterparse(stream):
        tag = element.tag.rpartition("}")[2]
        about = {key.rpartition("}")[2]: value for key, value in element.items()}
        repeats = about.get("number-columns-repeated") or about.get("number-rows-repeated", "")
        size = int(repeats[:18]) if repeats.isdecimal() else 1
        if tag.endswith("table-cell"):
            column += size
            if len(element) or any("value" in key or key == "formula" for key in about):
                filled = column
        elif tag == "table-row":
            row += size
            if filled:
                yield sheet, row, filled
            column = filled = 0
            element.clear()
        elif tag == "table":
            sheet, row = sheet + 1, 0


def _xlsb(sheet: str, data: bytes) -> _Corners:
    at = row = 0
    with suppress(IndexError):
        while True:
            kind_and_size = [0, 0]
            for part in (0, 1):  # each is in groups of seven bits
                for shift in range(0, 28, 7):
                    kind_and_size[part] |= (data[at] & 127) << shift
                    at += 1
                    if data[at - 1] < 128:
                        break
            kind, size = kind_and_size
            place = int.from_bytes(data[at : at + 4], "little") + 1
            if kind == 0:
                row = place
            elif 2 <= kind <= 11:
                yield sheet, row, place
            at += size


def _xls(data: bytes) -> _Corners:
    stream, at, sheet = _xls_stream(data), 0, 0
    while at + 8 <= len(stream):
        kind, size, row, column = struct.unpack_from("<4H", stream, at)
        at += 4 + size
        sheet += kind == _XLS_SHEET
        if kind in _XLS_VALUES:
            yield sheet, row + 1, column + (size // 6 - 1 if kind == _XLS_SEVERAL else 1)


def _xls_stream(data: bytes) -> bytes:
    """Return the workbook's records from their compound file, where sectors form chains."""

    def numbers(table: bytes) -> list[int]:
        return [number for (number,) in struct.iter_unpack("<I", table[: len(table) // 4 * 4])]

    def chain(store: bytes, size: int, links: list[int], at: int) -> bytes:
        found: dict[int, bytes] = {}
        while at < len(links) and at not in found:
            found[at], at = store[at * size : (at + 1) * size], links[at]
        return b"".join(found.values())

    shift, directory, small_table, more = struct.unpack_from("<H16xI8xI4xI", data, 30)
    size = 4096 if shift == 12 else 512
    body, tables = data[size:], numbers(data[76:512])
    while more * size < len(body) and len(tables) <= len(body) / size:
        *listed, more = numbers(body[more * size : (more + 1) * size].ljust(size, b"\xff"))
        tables += listed
    links = numbers(b"".join(body[at * size : (at + 1) * size] for at in tables))
    entries = chain(body, size, links, directory)
    for at in range(0, len(entries), 128):
        name, first, length = struct.unpack_from("<64s52xII", entries, at)
        if name.decode("utf-16-le", "replace").split("\0")[0].casefold() in ("workbook", "book"):
            if length >= 4096:
                return chain(body, size, links, first)[:length]
            small = chain(body, size, links, struct.unpack_from("<I", entries, 116)[0])
            return chain(small, 64, numbers(chain(body, size, links, small_table)), first)[:length]
    return b""
