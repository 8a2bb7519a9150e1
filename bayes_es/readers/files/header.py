"""Finding the header among title rows, and what those rows state."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from bayes_es.readers.cells import names, units
from bayes_es.readers.cells.dates import month_of
from bayes_es.readers.cells.numbers import is_number
from bayes_es.readers.cells.stamps import is_date, matches_format
from bayes_es.readers.cells.text import plain
from bayes_es.readers.formats import layouts
from bayes_es.readers.options import QUANTITIES, Options

type Rows = Sequence[Sequence[str]]

YEAR = re.compile(r"(1[789]|20)\d\d$")
_ABOVE_A_GRID = 20  # the most rows above a header that has a column for each date
_ENOUGH_ROWS = 5  # to tell a table from a summary above it


class Header(NamedTuple):
    """A candidate for the header. Of several, the one with the highest `merit` is it."""

    names: list[str]
    position: int
    first_data: int
    merit: tuple[int, int]


def find_header(rows: Rows, options: Options) -> Header | None:
    """Return the row that best names the dated rows under it.

    Parameters
    ----------
    rows
        The cells of a file's first lines.
    options
        `header` is the row to take, counted from 1. `date_format` tells which cells are dates.

    Returns
    -------
    Header or None
        None if no rows are dated. If they have no header, or `header` is 0, the columns are named
        by their numbers.
    """
    line = options.header
    filled = [position for position, row in enumerate(rows) if any(row)]
    if line:
        below = [position for position in filled if position >= line]
        return _candidate(rows, line - 1, below[0], 0) if below and line - 1 in filled else None
    if filled and plain(rows[filled[0]][0]) == "location":
        for position in filled:
            if plain(rows[position][0]) == "data periods" and len(rows[position]) > 1:
                return Header(list(layouts.EPW_HEADER), 0, position + 1, (3, 0))
    is_data = [_is_data(rows[position], options.date_format) for position in filled]
    for position, under in pairwise(filled[:_ABOVE_A_GRID] if line is None else ()):
        if dates_across(rows[position]) and sum(map(is_number, rows[under])) > 1:
            return Header(list(rows[position]), position, under, (2, _ENOUGH_ROWS))
    found = []
    for at in range(1, len(filled)) if line is None else ():
        if is_data[at] and not is_data[at - 1]:
            length = [*is_data[at : at + _ENOUGH_ROWS], False].index(False)
            for above in range(at - 1, max(at - 4, -1), -1):
                if is_data[above]:
                    break
                found.append(_candidate(rows, filled[above], filled[above + 1], length))
    readings = [at for at, dated in zip(filled, is_data, strict=True) if dated and not any(found)]
    if readings := [at for at in readings if any(map(is_number, rows[at]))]:
        first = readings[0]
        numbered = [f"column {n}" for n in range(1, max(len(rows[at]) for at in readings) + 1)]
        found.append(Header(numbered, first, first, (-1, len(readings))))
    return max(filter(None, found), key=lambda header: header.merit, default=None)


def dates_across(row: Sequence[str]) -> set[str]:
    """Return the cells of a header that has a column for each date, month or year."""
    if len(row) < 3:
        return set()
    if all(map(YEAR.match, filter(None, row[1:]))) and names.DATE_PARTS[1].match(plain(row[0])):
        return {*row[1:]} - {""}
    worded = [cell for cell in row if cell and not is_number(cell)] if len(row) > 6 else []
    if len(worded) < max(6, len([*filter(None, row)]) - 1):
        return set()
    months = {cell for cell in worded[:30] if month_of(cell)}
    if len(months) == 12:
        return months
    dates = {cell for cell in worded if is_date(cell)}
    return dates if len(dates) >= max(6, len(worded) / 2) else set()


def width(row: Sequence[str]) -> int:
    """Return how many cells a row has, up to its last that is not empty."""
    return max((position for position, cell in enumerate(row, 1) if cell), default=0)


def with_legend(header: Sequence[str], preamble: Rows) -> list[str]:
    """Add to names such as `T2M` what a line above says of them, if that states a unit."""
    lines = (re.match(r"[#\s]*([A-Z][A-Z\d_]+)[\s:=]+(.*\(.*\))", " ".join(r)) for r in preamble)
    legend = {
        found[1]: found[2]
        for found in lines
        if found and any(units.mentioned(found[2], quantity) for quantity in QUANTITIES)
    }
    return [f"{name} ({legend[name]})" if name in legend else name for name in header]


def stated(preamble: Rows, label: re.Pattern[str]) -> list[str]:
    """Return the cells that may be a label's value: after its colon, beside it, or under it."""
    values = []
    preamble = [row for row in preamble if any(row)]
    for row, under in zip(preamble, [*preamble[1:], []], strict=False):
        for at, cell in enumerate(row):
            name, _, rest = cell.replace("=", ":").partition(":")
            if label.fullmatch(plain(name)):
                values += [rest.strip(), next(filter(None, row[at + 1 :]), ""), *under[at : at + 1]]
    return [value for value in values if value]


def _is_data(row: Sequence[str], date_format: str | None = None) -> bool:
    """Return whether a row has a date, in one cell or as a year beside a month."""
    if len(row) < 2:
        return False
    if date_format and any(matches_format(cell, date_format) for cell in row[:30]):
        return True
    if any(map(is_date, [*row[:30], *row[30:][-4:]])):
        return True
    return len(row) > 2 and any(
        is_date(f"{a} {b}") or (YEAR.match(a) and is_date(f"{a}-{b:0>3}"))
        for a, b in pairwise(cell.removesuffix(".0") for cell in row[:12])
        if YEAR.match(a) or YEAR.match(b)
    )


def _candidate(rows: Rows, position: int, following: int, length: int) -> Header | None:
    header = list(rows[position])
    only_units = is_units(header)
    if len(header) < 2 or (only_units and not all(header)):
        return None
    if is_units(rows[following]):
        under = [*rows[following], *[""] * len(header)]
        header = [f"{a} ({b})" if b else a for a, b in zip(header, under, strict=False)]
        following += 1
    elif len(set(header)) < len(header):
        header, following = _with_subheadings(rows, header, following)
    known = layouts.recognise(header) is not layouts.TABLE
    has_time = known or any(map(names.is_time, header))
    has_value = known or any(map(names.quantity_of, header))
    beyond = any(any(row[width(header) :]) for row in rows[following : following + 2])
    misread = any(re.search(r"\d[;|\t]", cell) for cell in header)
    if length and not (has_time or has_value) and (beyond or misread):
        return None  # a title above rows with no header, or such a row split at its decimal comma
    return Header(header, position, following, (has_time + has_value - only_units, length))


def _with_subheadings(rows: Rows, header: list[str], following: int) -> tuple[list[str], int]:
    """Tell apart columns of one name by the rows of text under the header.

    The column with nothing under its name holds the value. The others, such as its quality code,
    take their subheadings as names. Returns the names, and the position of the first row of data.
    """
    renamed = list(header)
    for position in range(following, min(following + 4, len(rows))):
        row = rows[position]
        if any(re.search(r"\d", cell) for cell in row):
            plain_ones = {name for name, new in zip(header, renamed, strict=True) if name == new}
            return (renamed, position) if plain_ones == set(header) else (header, following)
        for at, cell in enumerate(row[: len(header)]):
            renamed[at] = cell or renamed[at]
    return header, following


def is_units(row: Sequence[str]) -> bool:
    """Return whether a row holds the units of the names above it."""
    cells = [cell for cell in row if cell]
    known = [any(units.named(cell, quantity) for quantity in QUANTITIES) for cell in cells]
    named = any(names.is_time(cell) and cell[0] not in "([" for cell in cells if cell != "UTC")
    return any(known) and not named and not _is_data(row)
