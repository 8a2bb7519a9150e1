"""Finding the header among title rows, and what those rows state."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from bayes_es.readers.cells import names, units
from bayes_es.readers.cells.stamps import is_date
from bayes_es.readers.cells.text import plain
from bayes_es.readers.formats import layouts
from bayes_es.readers.options import QUANTITIES

type Rows = Sequence[Sequence[str]]

_YEAR = re.compile(r"(19|20)\d\d$")
_ENOUGH_ROWS = 5  # to tell a table from a summary above it


class Header(NamedTuple):
    """A candidate for the header. Of several, the one with the highest `merit` is it."""

    names: list[str]
    position: int
    first_data: int
    merit: tuple[int, int]


def find_header(rows: Rows) -> Header | None:
    """Return the row that best names the dated rows under it."""
    filled = [position for position, row in enumerate(rows) if any(row)]
    if filled and plain(rows[filled[0]][0]) == "location":
        for position in filled:
            if plain(rows[position][0]) == "data periods" and len(rows[position]) > 1:
                return Header(list(layouts.EPW_HEADER), 0, position + 1, (3, 0))
    is_data = [_is_data(rows[position]) for position in filled]
    found = []
    for at in range(1, len(filled)):
        if is_data[at] and not is_data[at - 1]:
            length = [*is_data[at : at + _ENOUGH_ROWS], False].index(False)
            for above in range(at - 1, max(at - 4, -1), -1):
                if is_data[above]:
                    break
                found.append(_candidate(rows, filled[above], filled[above + 1], length))
    return max(filter(None, found), key=lambda header: header.merit, default=None)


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


def _is_data(row: Sequence[str]) -> bool:
    if len(row) < 2:
        return False
    year_and_month = (f"{a} {b}" for a, b in pairwise(row[:12]) if _YEAR.match(a) or _YEAR.match(b))
    return any(map(is_date, row[:30])) or (len(row) > 2 and any(map(is_date, year_and_month)))


def _candidate(rows: Rows, position: int, following: int, length: int) -> Header | None:
    header = list(rows[position])
    if len(header) < 2 or _is_units(header):
        return None
    if _is_units(rows[following]):
        under = [*rows[following], *[""] * len(header)]
        header = [f"{a} ({b})" if b else a for a, b in zip(header, under, strict=False)]
        following += 1
    known = layouts.recognise(header) is not layouts.TABLE
    has_time = known or any(map(names.is_time, header))
    has_value = known or any(map(names.quantity_of, header))
    return Header(header, position, following, (has_time + has_value, length))


def _is_units(row: Sequence[str]) -> bool:
    """Return whether a row holds the units of the names above it."""
    cells = [cell for cell in row if cell]
    known = [any(units.named(cell, quantity) for quantity in QUANTITIES) for cell in cells]
    named = any(names.is_time(cell) and cell[0] not in "([" for cell in cells if cell != "UTC")
    return any(known) and not named and not _is_data(row)
