"""Which rows of a table are readings: not totals, a second table, or another meter's."""

import re

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells import names
from bayes_es.readers.cells.numbers import is_number
from bayes_es.readers.cells.stamps import is_date
from bayes_es.readers.cells.text import as_text, plain, trim
from bayes_es.readers.files.tables import Table
from bayes_es.readers.log import Log, count, listing, option
from bayes_es.readers.options import Options

_MOST_ODD_ROWS = 20_000


def first_table(table: Table, date_column: str, log: Log) -> pd.DataFrame:
    """Return the cells down to the header of a second table, if there is one."""
    cells = table.cells
    if not (table.separator or table.sheet):
        return cells
    header = [plain(name) for name in cells.columns]
    dates = cells[date_column].astype("str")
    if dates.max() < ":" and dates.min() >= "0":  # each is led by a digit
        return cells
    dates = as_text(dates)
    worded = dates[(dates != "") & ~dates.str.contains(r"\d")].head(_MOST_ODD_ROWS)
    for line in worded.index:
        row = _row(cells, line)
        after_gap = line - 1 in cells.index and not _row(cells, line - 1)
        is_header = len(row) > 1 and not any(is_number(cell) or is_date(cell) for cell in row)
        repeated = all(any(name.startswith(plain(cell)) for name in header) for cell in row)
        if is_header and not repeated and (after_gap or names.is_time(dates[line])):
            if line < cells.index[-1]:
                log.note(f"A second table starts at row {line}, and is left out.")
            return cells.loc[: line - 1]
    return cells


def dated_rows(
    table: Table, wall: pd.Series, time_columns: list[str], measured: list[str], log: Log
) -> np.ndarray:
    """Return whether each row has a date, and refuse a reading whose date cannot be read."""
    dated = wall.notna().to_numpy()
    undated = table.cells[~dated]
    valued = np.zeros(len(undated), dtype=bool)
    for name in measured:
        valued |= as_text(undated[name]).str.match(r"[-+]?[.,]?\d").to_numpy()
    left_out = undated.index[valued]
    last = wall.last_valid_index() or np.inf
    for line in left_out[:_MOST_ODD_ROWS]:
        stamp = " ".join(filter(None, _row(table.cells[time_columns[:4]], line)))
        is_summary = names.SUMMARY.search(plain(" ".join(_row(table.cells, line))))
        is_footer = line > last and not re.match(r"\d", stamp)
        if stamp and not is_summary and not is_footer:
            raise DataError(
                f"Row {line}: {stamp[:40]!r} is not a date that can be read, or does not exist. "
                "Write it like 2024-03-31 or 2024-03-31 14:30."
            )
    if not dated.any():
        raise DataError(
            f"No row has a date in {listing(time_columns)}. Write them like 2024-03-31."
        )
    if len(left_out):
        rows = count(len(left_out), "row")
        log.note(f"Left out: {rows} with no date, such as a total (row {left_out[0]}).")
    if table.overflow is not None and len(wide := wall.index[dated].intersection(table.overflow)):
        raise DataError(
            f"Row {wide[0]} has more cells than the header has names. If {table.separator!r} is "
            "also inside the numbers, save the file with another separator or with quotes."
        )
    return dated


def select_series(cells: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Keep the rows of the meter or the station that the options name."""
    for keyword, pattern in (("meter_id", names.METER_ID), ("station", names.STATION)):
        wanted = getattr(options, keyword)
        labels = [as_text(cells[name]) for name in cells if pattern.fullmatch(plain(name))]
        if wanted is None or not labels:
            continue
        for label in labels:
            alike = [text for text in label.unique() if _key(text) == _key(str(wanted))]
            if alike:
                cells = cells[label.isin([wanted] if wanted in alike else alike)]
                break
        else:
            found = listing(max(labels, key=pd.Series.nunique).unique())
            raise DataError(
                f"No row is for {wanted!r}. Give one of {found} with {option(keyword)}."
            )
    return cells


def refuse_several_series(cells: pd.DataFrame, wall: pd.Series, log: Log) -> None:
    """Refuse a table of several stations, or of several meters that ran at the same time."""
    for name in cells:
        is_station = names.STATION.fullmatch(plain(name))
        if not is_station and not names.METER_ID.fullmatch(plain(name)):
            continue
        labels = as_text(cells[name])
        distinct = [label for label in labels.unique() if label]
        if len(distinct) < 2 or len(distinct) == len(cells) > 4:  # one series, or row numbers
            continue
        pairs = pd.DataFrame({"wall": wall, "label": labels}).drop_duplicates()
        if pairs["wall"].duplicated().sum() > min(4, len(pairs) / 10):
            raise DataError(
                f"The rows belong to several series: {name!r} is {listing(distinct)}. "
                f"Choose one with {option('station' if is_station else 'meter_id')}."
            )
        if plain(name) != "type":  # of day or of reading, if the rows do not overlap
            log.note(f"The rows where {name!r} is {listing(distinct, 3)} are read as one series.")


def _row(cells: pd.DataFrame, line: int) -> list[str]:
    return [text for cell in cells.loc[line] if not pd.isna(cell) and (text := trim(cell))]


def _key(label: str) -> str:
    return label.casefold().lstrip("0")
