"""CSV and its kin: the separator, the header, and the cells as text."""

import csv
import io
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from bayes_es.errors import DataError
from bayes_es.readers import limits
from bayes_es.readers.cells.text import trim
from bayes_es.readers.files.header import Header, find_header
from bayes_es.readers.options import Options

SEPARATORS = ",;\t|"
_HEAD_BYTES = 2**21


class Sniffed(NamedTuple):
    """The separator of a text, the cells of its first lines, and its header."""

    separator: str
    rows: list[list[str]]
    header: Header


def sniff(data: bytes, options: Options) -> Sniffed | None:
    """Return the separator that gives a text in UTF-8 its best header, or None if none does."""
    lines = data[:_HEAD_BYTES].decode(errors="replace").split("\n", limits.HEADER_LINES)
    lines = _join_broken(lines[: limits.HEADER_LINES])
    found = []
    for separator in SEPARATORS:
        widest = max(text.count(separator) for text in lines)
        limits.check(widest, limits.MAX_COLUMNS, "columns")
        rows = [split(text, separator) for text in lines] if widest else []
        if header := find_header(rows, options):
            found.append(Sniffed(separator, rows, header))
    return max(
        found,
        key=lambda each: (each.header.merit, len(each.header.names), each.separator != ","),
        default=None,
    )


def _join_broken(lines: list[str]) -> list[str]:
    """Join the lines that a quoted cell runs over, leaving empty ones to keep the count."""
    for at, line in enumerate(lines):
        if line.count('"') % 2:
            closing = [
                n for n, later in enumerate(lines[at + 1 : at + 20], 2) if later.count('"') % 2
            ]
            if closing:
                size = closing[0]
                lines[at : at + size] = [" ".join(lines[at : at + size]), *[""] * (size - 1)]
    return lines


def read_body(data: bytes, separator: str, rows: list[list[str]], header: Header) -> pd.DataFrame:
    """Return every cell under the header, by line number and column position."""
    start = 0
    for _ in range(header.first_data):
        start = data.find(b"\n", start) + 1 or len(data)
    widths = [len(row) for row in rows[header.first_data :] if any(row)] or [len(header.names)]
    width = max(set(widths), key=widths.count)
    ragged: dict[int, list[str]] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        ragged[row.number - 1] = split(row.text, separator)
        return "skip"

    columns = [str(position) for position in range(width)]
    try:
        cells = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:]),
            arrow_csv.ReadOptions(column_names=columns, use_threads=False, block_size=2**22),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(columns, pa.large_string())),
        ).to_pandas()
    except pa.ArrowInvalid as error:
        raise DataError(
            f"The rows cannot be split ({error}). Look for an unclosed quote."
        ) from None
    cells.columns = range(width)
    if ragged:
        widest = max(map(len, ragged.values()))
        limits.check(widest, limits.MAX_COLUMNS, "columns")
        if widest > width:
            limits.check(widest * (len(cells) + len(ragged)), 10 * limits.MAX_CELLS, "cells")
        cells.index = pd.RangeIndex(len(cells) + len(ragged)).difference(pd.Index(list(ragged)))
        padded = [row + [""] * (widest - len(row)) for row in ragged.values()]
        odd = pd.DataFrame(padded, index=list(ragged), dtype="str")
        cells = pd.concat([cells, odd]).sort_index()
    cells.index += header.first_data + 1
    if data.find(b'"', start) >= 0 and len(cells) < data.count(b"\n", start):
        _refuse_swallowed_rows(cells, separator)
    return cells


def split(line: str, separator: str) -> list[str]:
    """Return the trimmed cells of one line."""
    return next(iter(split_rows(line, separator)), [])


def split_rows(text: str, separator: str) -> list[list[str]]:
    """Return the trimmed cells of each row of a short text."""
    try:
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
        return [[trim(cell) for cell in row] for row in rows]
    except csv.Error:
        raise DataError("A cell is far too long. Look for an unclosed quote.") from None


def _refuse_swallowed_rows(cells: pd.DataFrame, separator: str) -> None:
    for _, column in cells.items():
        holds_rows = column.str.contains(rf"\n[^\n]*\d[-/.]\d[^\n]*[{separator}]")
        if holds_rows.any():
            raise DataError(f"Row {holds_rows.idxmax()} opens a quote and does not close it.")
