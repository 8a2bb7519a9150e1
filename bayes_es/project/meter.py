"""A meter's readings with their weather, and the part of them that lies in one period."""

from typing import NamedTuple

import pandas as pd

from bayes_es.data.coarse import split
from bayes_es.data.frames import dated, is_billed, without_overlaps
from bayes_es.data.tables import leading_to, on_period
from bayes_es.errors import DataError
from bayes_es.inference.candidates import patchy_weather
from bayes_es.periods import Period

OPTIONAL_WEATHER = ("irradiation", "wind")


class Meter(NamedTuple):
    """A meter's days or bills, and any weather that comes in a table of its own."""

    table: pd.DataFrame
    weather: pd.DataFrame | None = None

    @classmethod
    def of(cls, table: pd.DataFrame, weather: pd.DataFrame | None) -> "Meter":
        """Check a user's tables."""
        table = dated(table, "meter's table")
        if "energy" not in table:
            raise DataError(
                "The meter's table has no column 'energy' (kWh). Rename it, or read the file with "
                "`bayes_es.read_daily`."
            )
        return cls(without_overlaps(table, "meter's table"), weather)

    def on(self, period: Period, role: str) -> "Meter":
        """Return one period's readings, with the temperature of the weeks before it too."""
        weather = self.weather
        if weather is None and not is_billed(self.table):
            weather = leading_to(self.table, period)
        return Meter(on_period(self.table, period, role), weather)

    def without(self, columns: list[str]) -> "Meter":
        """Return the same meter without these columns of weather."""
        if not columns:
            return self
        table = self.table.drop(columns=columns, errors="ignore")
        if self.weather is None:
            return Meter(table)
        return Meter(table, self.weather.drop(columns=columns, errors="ignore"))

    def has(self, column: str) -> bool:
        """Return whether either table has a value in this column."""
        tables = [table for table in self if table is not None and column in table]
        return any(table[column].notna().any() for table in tables)

    def patchy_weather(self) -> list[str]:
        """Return the optional weather columns that too many of these readings lack, and warn."""
        days = self.table
        if is_billed(days):
            days = _by_day(days, days["start"].min(), days["end"].max())
        if self.weather is None or not any(name in self.weather for name in OPTIONAL_WEATHER):
            return patchy_weather(days)
        for weather in split(self.weather, OPTIONAL_WEATHER):
            if weather is not None:
                weather = _by_day(dated(weather, "weather"), days.index[0], days.index[-1])
                days = days.assign(**weather.filter(OPTIONAL_WEATHER))
        return patchy_weather(days)


def _by_day(table: pd.DataFrame, first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame:
    """Return a table's optional weather from one day to another. A longer row fills its days."""
    dates, weather = pd.date_range(first, last), table.filter(OPTIONAL_WEATHER)
    if not is_billed(table):
        return weather.reindex(dates)
    days = pd.DataFrame(index=dates)
    for name in weather:
        days[name] = float("nan")
        for row in table[table[name].notna()].itertuples():
            days.loc[row.start : row.end, name] = getattr(row, name)
    return days
