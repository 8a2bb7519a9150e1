"""Text whose columns are separated by spaces, and often aligned by position."""

import re

_CELL = re.compile(r"\S+(?: +(?:\d\d?:\d\d|[(\[])\S*)*")  # with any time or bracketed unit after it
_WIDE_CELL = re.compile(r"\S+(?: \S+)*")

type _Span = tuple[int, int]


def spaces_to_tabs(data: bytes, header: int | None = None) -> bytes:
    """Put tabs between the columns that spaces separate.

    Parameters
    ----------
    data
        The text, in UTF-8. If its first line has two spaces in a row, one space separates nothing.
    header
        The header's line, from 0, once it is known. A line below it that has fewer cells, such as
        a row of units or one with a blank value, then has each cell placed under its name.

    Returns
    -------
    bytes
        The same lines, separated by tabs.
    """
    lines = data.decode(errors="replace").split("\n")
    cell = _WIDE_CELL if "  " in lines[0].strip() else _CELL
    rows = [cell.findall(line) for line in lines]
    if header is not None:
        columns = [found.span() for found in cell.finditer(lines[header])]
        for at in range(header + 1, len(lines)):
            if 0 < len(rows[at]) < len(columns):
                rows[at] = _by_position(list(cell.finditer(lines[at])), columns) or rows[at]
    return "\n".join(map("\t".join, rows)).encode()


def _by_position(cells: list[re.Match[str]], columns: list[_Span]) -> list[str] | None:
    """Return a cell for each column, or None unless each cell lines up with a name of its own."""
    row = [""] * len(columns)
    for cell in cells:
        overlaps = [min(end, cell.end()) - max(start, cell.start()) for start, end in columns]
        best = overlaps.index(max(overlaps))
        start, end = columns[best]
        lines_up = min(abs(start - cell.start()), abs(end - cell.end())) <= 1
        if overlaps[best] <= 0 or not lines_up or row[best]:
            return None
        row[best] = cell[0]
    return row
