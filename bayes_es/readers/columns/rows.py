"""Which rows of a table are readings, and not totals or remarks."""

import re

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells import names
from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.numbers import MISSING
from bayes_es.readers.cells.text import as_rows, as_text, plain
from bayes_es.readers.cells.zones import change_on
from bayes_es.readers.files.tables import Table
from bayes_es.readers.log import Log, count, listing, option

_MOST_ODD_ROWS = 20_000


def dated_rows(
    table: Table, wall: pd.Series, time_columns: list[str], measured: list[str], log: Log
) -> np.ndarray:
    """Return whether each row has a date, and refuse a reading whose date cannot be read."""
    dated = wall.notna().to_numpy()
    if not dated.any():
        raise DataError(
            f"No row has a date in {listing(time_columns)}. Write them like 2024-03-31, or name "
            f"the right column with {option('date_column')}."
        )
    if not dated.all():
        _account_for(table.cells[~dated], wall, time_columns, measured, log)
    if table.overflow is not None and len(
        wide := table.overflow.intersection(wall.index[dated].astype(int))
    ):
        raise DataError(
            f"Row {wide[0]} has more cells than the header has names. If {table.separator!r} is "
            "also inside the numbers, save the file with another separator or with quotes. If "
            f"the header is another row, give its number, or 0 for none, with {option('header')}."
        )
    return dated


def _account_for(
    undated: pd.DataFrame, wall: pd.Series, time_columns: list[str], measured: list[str], log: Log
) -> None:
    """Note the values with no date that are totals, or fall where the clock changes."""
    numbers = [as_text(undated[name]).str.match(r"[-+]?[.,]?\d") for name in measured]
    valued = undated[np.any(numbers, axis=0)].head(_MOST_ODD_ROWS)
    if valued.empty:
        return
    before, after, last = wall.ffill() // DAY, wall.bfill() // DAY, wall.last_valid_index()
    rows = zip(valued.index, as_rows(valued), as_rows(valued[time_columns[:4]]), strict=True)
    for line, row, times in rows:
        stamp = " ".join(filter(None, times))
        is_summary = names.SUMMARY.search(plain(" ".join(row)))
        is_footer = line > last and not re.match(r"\d", stamp)
        at_change = before[line] == after[line] and change_on(int(before[line]))
        if not (re.fullmatch(MISSING, stamp) or is_summary or is_footer or at_change):
            raise DataError(
                f"Row {int(line)}: {stamp[:40]!r} is not a date that can be read, or does not "
                "exist. Write it like 2024-03-31 or 2024-03-31 14:30."
            )
    lines = valued.index.astype(int).unique()
    log.note(
        f"Left out: {count(len(lines), 'row')} with no date, such as a total (row {lines[0]})."
    )
