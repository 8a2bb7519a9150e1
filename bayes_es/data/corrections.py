"""What the user knows of some days: those to leave out, and their non-routine use."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from bayes_es.data.frames import PARTIAL, dated, is_billed
from bayes_es.data.period_data import PeriodData
from bayes_es.data.readings import Readings
from bayes_es.errors import DataError, warn
from bayes_es.periods import Period, PeriodLike, PeriodsLike, parse_period, parse_periods, within

ESTIMATED = "estimated"
"""The column that marks a reading which ends on an estimate."""


@dataclass(frozen=True)
class Corrections:
    """Days to leave out, and non-routine use. They go by date, so they hold in either period.

    Attributes
    ----------
    exclude
        Periods to leave out.
    adjustments
        Periods, each with its non-routine use. [kWh/day]
    exclude_column
        The name of a column that marks further days to leave out.
    """

    exclude: tuple[Period, ...] = ()
    adjustments: tuple[tuple[Period, float], ...] = ()
    exclude_column: str | None = None

    @classmethod
    def of(
        cls,
        exclude: PeriodsLike,
        adjustments: Mapping[PeriodLike, float] | None,
        exclude_column: str | None = None,
    ) -> "Corrections":
        """Check the user's arguments."""
        for period, amount in (adjustments or {}).items():
            if not isinstance(amount, int | float | np.number) or not np.isfinite(amount):
                raise DataError(f"The adjustment for {period!r} must be a number of kWh a day.")
        amounts = tuple((parse_period(p), float(x)) for p, x in (adjustments or {}).items())
        return cls(tuple(parse_periods(exclude)), amounts, exclude_column)

    def and_also(self, more: "Corrections") -> "Corrections":
        """Return these and more. An amount that is given again for the same days counts once."""
        amounts = [*self.adjustments, *more.adjustments]
        for (one, amount), (other, again) in product(self.adjustments, more.adjustments):
            if amount == again and one.overlaps(other):
                shared = Period(max(one.start, other.start), min(one.end, other.end))
                amounts.append((shared, -amount))
                if one != other:
                    warn(f"The fit already has {amount:g} kWh a day for {shared}. It counts once.")
        return Corrections(
            exclude=(*self.exclude, *more.exclude),
            adjustments=tuple(amounts),
            exclude_column=more.exclude_column or self.exclude_column,
        )

    def apply(
        self, readings: Readings, table: pd.DataFrame, weather: pd.DataFrame | None, role: str
    ) -> PeriodData:
        """Return a table's readings, with these corrections made."""
        exclude = list(self.exclude)
        name = self.exclude_column
        if name:
            having = [each for each in (table, weather) if each is not None and name in each]
            if not having:
                raise DataError(
                    f"The {role} has no column {name!r} to mark the days to exclude. Add it, "
                    "even if it marks none."
                )
            exclude += _marked(having[0], name)
        period_data = PeriodData.of(readings, exclude, self.adjustments)
        if PARTIAL in table:
            partial = readings.touching(within(_marked(table, PARTIAL), readings.dates))
            reasons = np.where(partial, PARTIAL, period_data.reasons)
            period_data = replace(period_data, reasons=reasons)
        column = next((name for name in table if str(name).lower() == ESTIMATED), None)
        if column and (is_billed(table) or table[column].dtype == bool):
            return replace(period_data, estimated=tuple(_marked(table, column)))
        return period_data


def _marked(table: pd.DataFrame, column: str) -> list[Period]:
    """Return the days of each row in which a column is true, or not zero."""
    table = dated(table, "table")
    try:
        rows = table[table[column].to_numpy(float, na_value=0) != 0]
    except (TypeError, ValueError):
        raise DataError(
            f"The column {column!r} must hold true and false, or 1 and 0. Convert it, or read the "
            "file with `bayes_es.read_daily` or `read_bills`."
        ) from None
    if is_billed(rows):
        return [Period(start, end) for start, end in zip(rows["start"], rows["end"], strict=True)]
    return [Period(date, date) for date in rows.index]
