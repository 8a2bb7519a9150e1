"""Savings over parts of a reporting period: by month, as they add up, and by rolling year.

The parts' errors are correlated, so each sum has its own intervals.
"""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from bayes_es.answers.savings import Balance

_COLUMNS = [
    *("start", "end", "days", "measured", "counterfactual", "estimate", "low", "high"),
    *("drift_estimate", "drift_low", "drift_high"),
]


def monthly(balance: Balance, level: float) -> pd.DataFrame:
    """Return each month's savings, or each bill's. [kWh]"""
    return _table(balance, ((part, part) for part in _counted_parts(balance)), level)


def cumulative(balance: Balance, level: float) -> pd.DataFrame:
    """Return the savings up to the end of each month or bill. [kWh]"""
    parts = _counted_parts(balance)
    return _table(balance, ((parts[0], part) for part in parts), level)


def rolling(balance: Balance, level: float) -> pd.DataFrame:
    """Return the savings of the 12 months or bills up to each one, from the twelfth. [kWh]"""
    parts = _counted_parts(balance)
    if balance.reporting.given.billed:
        return _table(balance, zip(parts, parts[11:], strict=False), level)
    windows = ((part - pd.DateOffset(months=11), part) for part in parts)
    start = balance.period.start.replace(day=1)
    return _table(balance, (window for window in windows if window[0] >= start), level)


def _parts(balance: Balance) -> pd.DatetimeIndex:
    """Return the month that each reading is in, or for a bill its own first day."""
    given = balance.reporting.given
    return given.index if given.billed else given.index.to_period("M").to_timestamp()


def _counted_parts(balance: Balance) -> pd.DatetimeIndex:
    return _parts(balance)[balance.reporting.usable].unique()


def _table(
    balance: Balance, windows: Iterable[tuple[pd.Timestamp, pd.Timestamp]], level: float
) -> pd.DataFrame:
    parts, rows = _parts(balance), []
    for first, last in windows:
        outside = (parts < first) | (parts > last)
        part = replace(balance, reporting=balance.reporting.without(outside, "outside"))
        row = [*part.reporting.counted.period, part.days, part.measured]
        row.append(part.saved.counterfactual.estimate)
        for answer in (part.saved, part.saved_with_drift):
            row += [answer.estimate, *answer.interval(level)]
        rows.append(row)
    return pd.DataFrame(rows, columns=_COLUMNS)
