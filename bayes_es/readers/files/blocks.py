"""The tables that follow one another in a file, each perhaps in many blocks under its header."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bayes_es.readers.cells import names
from bayes_es.readers.cells.numbers import is_number
from bayes_es.readers.cells.stamps import is_date, is_time
from bayes_es.readers.cells.text import as_rows, as_text, plain
from bayes_es.readers.files.header import Header, Rows, is_units

_MOST_HEADERS = 50_000
_MOST_TITLES = 30
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?\.? \w{3,9}\.? \d{4}|\w{3,9} \d\d?, \d{4}")


@dataclass
class Block:
    """A header, the rows above it, and the positions in the body of the rows under it."""

    names: list[str]
    titles: Rows
    positions: list[int] = field(default_factory=list)  # none for the whole body
    seen: dict[tuple[str, ...], list[str]] = field(default_factory=dict)  # rows by their stamps


def find_blocks(body: pd.DataFrame, rows: Rows, header: Header) -> list[Block]:
    """Return each table. Blocks under one header are one, unless they differ on the same dates."""
    whole = [Block(header.names, rows[: header.position])]
    first = next((row for row in rows[header.first_data :] if any(map(is_date, row[:30]))), [])
    dated = [at for at, cell in enumerate(first[: body.shape[1]]) if is_date(cell)]
    if not dated:
        return whole
    date = min(dated, key=lambda at: is_number(first[at]))
    text = body[date].astype("str")
    if text.max() < ":" and text.min() >= "0":  # each is led by a digit
        return whole
    text = as_text(text)
    worded = np.flatnonzero((text != "") & ~text.str.contains(r"\d"))[:_MOST_HEADERS]
    if not any(sum(map(bool, row)) > 1 for row in as_rows(body.iloc[worded])):
        return whole
    cells = as_rows(body)
    starts = [at for at in worded if _is_header(cells, at, date, header.names)]
    if not starts:
        return whole

    stamps = [at for at, cell in enumerate(first) if at == date or is_time(cell)]
    tables: list[Block] = []
    heading, titles = header.names, list(whole[0].titles)
    for above, end in zip([-1, *starts], [*starts, len(cells)], strict=True):
        if above >= 0:
            heading = header.names if _repeats(cells[above], header.names) else cells[above]
        stop = end
        while end < len(cells) and stop > above + 1 and not _has_date(cells[stop - 1], date):
            stop -= 1
        positions = list(range(above + 1, stop))
        if any(any(cells[at]) for at in positions):
            own = {tuple(cells[at][n] for n in stamps): cells[at] for at in positions}
            table = next((t for t in tables if t.names == heading and _agree(t.seen, own)), None)
            if table is None:
                table = Block(heading, titles)
                tables.append(table)
            table.positions += positions
            table.seen |= own
            titles = []
        elif above >= 0:
            titles.append(cells[above])
        titles = [*titles, *cells[stop:end]][-_MOST_TITLES:]
    return tables or whole


def has_dates_in_titles(rows: Rows) -> bool:
    """Return whether rows start with a time, and have their one date only in a title above."""
    timed = [at for at, row in enumerate(rows) if row and _is_bare_time(row[0])]
    if len(timed) < 20 or _DATE.search(" ".join(rows[timed[0]])):
        return False
    above = [found for row in rows[: timed[0]] if (found := _DATE.findall(", ".join(row)))]
    return bool(above) and len(above[-1]) <= 2


def with_dates_from_titles(rows: Rows) -> pd.DataFrame:
    """Return the rows of all such blocks, with their `date` and the `heading` above them."""
    found, date, heading = {}, "", ["time"]
    first: list[str] = []
    for number, row in enumerate(rows, 1):
        if row and _is_bare_time(row[0]):
            first = first or heading
            found[number] = [date, " ".join(heading), *row]
        elif title := _DATE.search(", ".join(row)):
            date = title[0]
        elif sum(map(bool, row)) > 1 and not any(map(is_number, row)):
            heading = list(row)
    cells = pd.DataFrame.from_dict(found, orient="index", dtype="str")
    # The headings tell what was used from what was sent out, so the columns' names need not.
    own = [names.SENT.sub("", plain(name)) if names.is_not_use(name) else name for name in first]
    own = ["date", "heading", *own]
    return cells.set_axis([*own, *[""] * cells.shape[1]][: cells.shape[1]], axis="columns")


def _is_bare_time(cell: str) -> bool:
    return ":" in cell and is_time(cell)


def _is_header(cells: list[list[str]], at: int, date: int, first: list[str]) -> bool:
    row = [cell for cell in cells[at] if cell]
    if len(row) < 2 or any(is_number(cell) or is_date(cell) for cell in row) or is_units(row):
        return False
    return not any(cells[at - 1]) or names.is_time(cells[at][date]) or _repeats(row, first)


def _repeats(row: list[str], first: list[str]) -> bool:
    """Return whether a row is the first header again, which may have had its units added."""
    known = {part for name in first for part in (plain(name), plain(name.rpartition(" (")[0]))}
    return all(plain(cell) in known for cell in row if cell)


def _has_date(row: list[str], date: int) -> bool:
    return is_date(row[date]) or (not row[date] and any(map(is_time, row)))


def _agree(seen: dict[tuple[str, ...], list[str]], new: dict[tuple[str, ...], list[str]]) -> bool:
    """Return whether two blocks agree, but for a repeated hour or a few corrected readings."""
    differing = sum(seen.get(stamp, row) != row for stamp, row in new.items() if any(stamp))
    return differing <= min(4, len(new) // 2)
