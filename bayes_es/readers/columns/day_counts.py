"""A bill's stated number of days, checked against its dates.

Where the two agree in only one way, that settles the order of day and month, whether a date opens
or closes its bill, and whether an end date is counted.
"""

from contextlib import suppress
from typing import Literal, NamedTuple

import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells import names
from bayes_es.readers.cells.dates import DAY
from bayes_es.readers.cells.stamps import parse_stamps
from bayes_es.readers.cells.text import as_text, plain
from bayes_es.readers.log import Log
from bayes_es.readers.options import Options

type Meaning = Literal["read", "start", "both ends", "one end"]
"""Days up to the row's date or from it. Or, with an end date, how many of the two are counted."""

_MOST_BILLS = 2000  # a longer table is not searched
_USUAL_DAYS = 5, 400  # the median length of bills
_AGREEMENT = 0.8  # the share of the rows that must agree


class DayCount(NamedTuple):
    """The column that counts each row's days, and what its agreement with the dates proves."""

    column: str
    meaning: Meaning | None = None
    day_first: bool | None = None


def find_day_count(
    cells: pd.DataFrame, date: str, end_date: str | None, options: Options
) -> DayCount | None:
    """Return the column that counts the days of each bill, known by its content or by its name.

    Parameters
    ----------
    cells
        The table.
    date, end_date
        Its column of dates, and that of end dates if there is one.
    options
        How the dates are written.
    """
    named = [name for name in cells if names.DAY_COUNT.fullmatch(plain(name))]
    if len(cells) <= _MOST_BILLS:
        counts = _candidates(cells, named)
        orders = (True, False) if options.day_first is None else (options.day_first,)
        lengths = {
            (meaning, order): days
            for order in (orders if counts else ())
            for meaning, days in _lengths(cells, date, end_date, order, options).items()
        }
        for column, stated in counts.items():
            fewest = 1 if column in named else 3
            shares = {key: _agreement(stated, days, fewest) for key, days in lengths.items()}
            best = max(shares.values(), default=0)
            if best >= _AGREEMENT:
                meanings = {meaning for (meaning, _), share in shares.items() if share == best}
                firsts = {order for (_, order), share in shares.items() if share == best}
                return DayCount(
                    column,
                    meanings.pop() if len(meanings) == 1 else None,
                    firsts.pop() if len(firsts) == 1 else None,
                )
    return DayCount(named[0]) if named else None


def _candidates(cells: pd.DataFrame, named: list[str]) -> dict[str, pd.Series]:
    """Return the columns whose numbers could be the lengths of bills, the `named` ones first."""
    found = {}
    for name in dict.fromkeys([*named, *cells.columns[:30]]):
        if name in named or not names.quantity_of(name):
            first = as_text(cells[name].head(3))
            if name in named or first.str.fullmatch(r"\d{1,3}(\.0)?").any():
                days = pd.to_numeric(as_text(cells[name]), errors="coerce")
                if _USUAL_DAYS[0] <= days.median() <= _USUAL_DAYS[1]:
                    found[name] = days
    return found


def _lengths(
    cells: pd.DataFrame, date: str, end_date: str | None, day_first: bool, options: Options
) -> dict[Meaning, pd.Series]:
    """Return each row's days by its dates, for each meaning that the count could have."""

    def days_of(name: str) -> pd.Series:
        stamps = parse_stamps(cells[name], day_first, options.year, Log(), options.date_format)
        return stamps["wall"] // DAY

    with suppress(DataError):  # which is raised again when the dates are read
        first = days_of(date)
        if end_date:
            between = days_of(end_date) - first
            return {"both ends": between + 1, "one end": between}
        since_last = first.dropna().sort_values().diff()
        return {"read": since_last, "start": since_last.shift(-1)}
    return {}


def _agreement(stated: pd.Series, days: pd.Series, fewest: int) -> float:
    """Return the share of rows on which two counts are equal, or 0 if too few have both."""
    difference = (stated - days).dropna()
    return float((difference == 0).mean()) if len(difference) >= fewest else 0.0
