"""Whether two columns of a table state the same energy: in two units, or as use and register."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from bayes_es.errors import DataError
from bayes_es.readers.cells import numbers
from bayes_es.readers.cells.units import Unit
from bayes_es.readers.columns.flags import split_marks
from bayes_es.readers.files.tables import Table
from bayes_es.readers.log import Log

TOLERANCE = 0.06
"""The share by which two statements of one energy may differ: a calorific value varies."""

_ENOUGH_ROWS = 0.7  # the share that must agree
_KWH_IN_FUEL = 2, 40  # the range for a m³, a litre or a kg


class Agreement(NamedTuple):
    """How closely a column follows another.

    Attributes
    ----------
    ratio
        The first column, divided by the second.
    error
        Their mean difference at that ratio, as a share of the first.
    differs
        Whether each row has both values, and they differ by more than rounding explains.
    """

    ratio: float
    error: float
    differs: np.ndarray


def dialect_of(table: Table, decimal: str | None) -> numbers.Dialect:
    """Return what helps to read the numbers of a table, given the option `decimal`."""
    rows = (table.cells if table.whole is None else table.whole).head(200)
    return numbers.Dialect(decimal, table.separator, rows, table.layout.ungrouped)


def as_written(cells: pd.Series, dialect: numbers.Dialect) -> np.ndarray | None:
    """Return a column's numbers in its own unit, or None if they cannot be read. Notes nothing."""
    if len(cells) <= 5000:  # only bills have marks, and looking for them is slow
        cells = split_marks(cells)[0]
    try:
        values = numbers.parse_numbers(numbers.split_unit(cells)[0], dialect, Log())
    except DataError:
        return None
    return numbers.without_sentinels(values, "energy", Log())


def agreement(values: np.ndarray, other: np.ndarray) -> Agreement | None:
    """Return how two columns agree, or None unless most rows are in the same proportion."""
    both = (values > 0) & (other > 0)
    if both.sum() < 2:
        return None
    ratio = float(np.median(values[both] / other[both]))
    rounding = min(_last_digit(values) + ratio * _last_digit(other), np.median(values[both]) / 4)
    difference = abs(values - ratio * other)
    differs = difference > TOLERANCE * abs(values) + rounding
    compared = ~np.isnan(difference) & ((values != 0) | (other != 0))
    if differs[compared].mean() > 1 - _ENOUGH_ROWS:
        return None
    error = np.minimum(difference, abs(values))[compared].sum()
    # Any two steady columns are nearly in proportion. They must also go up and down together.
    close = compared & ~differs
    variation = abs(values[close] - np.median(values[close])).sum()
    if difference[close].sum() >= variation / 2:
        return None
    return Agreement(ratio, float(error / abs(values[compared]).sum()), differs)


def fits_units(ratio: float, unit: Unit, other: Unit) -> Literal["yes", "thousandfold", "no"]:
    """Return whether the ratio of two columns is what their units imply, or 1,000 times off."""
    if unit.is_fuel and not other.is_fuel:
        return fits_units(1 / ratio, other, unit)
    low, high = (1 - TOLERANCE, 1 + TOLERANCE) if unit.kind == other.kind else _KWH_IN_FUEL
    converted = ratio * unit.factor / other.factor
    if low <= converted <= high:
        return "yes"
    return "thousandfold" if any(low <= converted * k <= high for k in (1e3, 1e-3)) else "no"


def _last_digit(values: np.ndarray) -> float:
    """Return the unit of the last decimal that the values use."""
    known = values[~np.isnan(values)][:500]
    steps = 10.0 ** -np.arange(7)
    return next((x for x in steps if np.allclose(known / x, np.round(known / x), 0, 1e-4)), 0.0)
