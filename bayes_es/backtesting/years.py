"""Cutting a meter's days or bills into the years that a backtest fits and predicts."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_es.algorithms.linear import Regression
from bayes_es.data.days import day_numbers, to_dates
from bayes_es.data.frames import lengths
from bayes_es.data.tables import from_table, is_billed
from bayes_es.errors import DataError
from bayes_es.option_names import option

EXCLUSIONS = ("vacations", "outliers", "nothing")
FEWEST_DAYS = 328  # nine tenths of a year
FEWEST_VALUES = 36  # with fewer, the meter is stuck or its readings are estimates
LARGEST_Z = 3.0

DATE_STEP = 152
"""The days between a meter's retrofit dates. Five months apart, they go all round the year."""

_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


class UnusableError(DataError):
    """A period has too few readings to fit or to predict, or too few distinct ones."""


class Record:
    """A meter's days or bills, from which periods are cut. A bill falls where its middle does.

    `columns` are those that a reading needs besides its energy. `weather` is that of bills, where
    they do not have their own.
    """

    def __init__(
        self,
        table: pd.DataFrame,
        columns: Sequence[str],
        weather: pd.DataFrame | None = None,
        exclude: str = "nothing",
    ) -> None:
        self.billed, self._exclude = is_billed(table), exclude
        self._needs = " and ".join(["energy", *columns])
        if self.billed:
            self._table = table.sort_values("start")
            self._table.attrs = {}  # pandas would copy them at every step of every experiment
            readings = from_table(self._table, columns, "table", weather)
            readings.require(columns, "table", "Add the column, or give the weather beside it.")
            self._complete = readings.having(columns) & np.isfinite(readings.energy)
            start, end = self._table["start"], self._table["end"]
            self.middle = day_numbers(start + (end - start) / 2)
        else:
            self._table = table[["energy", *columns]].astype(float)
            self._table.attrs = {}
            self._complete = np.isfinite(self._table.to_numpy()).all(axis=1)
            self.middle = day_numbers(table.index)
        self._lengths = np.asarray(lengths(self._table))
        self._away = _vacations(table) if exclude == "vacations" else np.zeros(len(table), bool)

    def period(self, start: int, days: int = 365) -> pd.DataFrame:
        """Return the kept readings of so many days from a day number, or raise `UnusableError`."""
        rows = self._complete & (self.middle >= start) & (self.middle < start + days)
        share = min(days / 365, 1)
        fewest_days, fewest_values = round(share * FEWEST_DAYS), round(share * FEWEST_VALUES)
        covered = self._lengths[rows].sum()
        values = len(np.unique(self._table["energy"].to_numpy()[rows]))
        if self.billed:
            if covered < fewest_days:
                raise UnusableError(
                    f"Bills with {self._needs} cover {covered} days, fewer than {fewest_days}."
                )
            if 2 * values < rows.sum():
                raise UnusableError(f"Its {rows.sum()} bills have only {values} distinct values.")
            return self._table[rows]
        if covered < fewest_days:
            raise UnusableError(f"{covered} days have {self._needs}, fewer than {fewest_days}.")
        if values < fewest_values:
            raise UnusableError(f"Energy has {values} distinct values, fewer than {fewest_values}.")
        kept = self._table[rows & ~self._away]
        if len(kept) < fewest_days / 2:
            raise UnusableError("Most of its days are vacation.")
        return _without_outliers(kept) if self._exclude == "outliers" else kept

    def possible_dates(self, gap: int = 0, days: int = 365) -> np.ndarray:
        """Return the days with readings enough in the year before, and in a period after a gap."""
        middle = self.middle[self._complete]
        if not len(middle):
            return middle
        covered = np.append(0, np.cumsum(self._lengths[self._complete]))

        def has_enough(start: np.ndarray, count: int) -> np.ndarray:
            before, through = covered[np.searchsorted(middle, [start, start + count])]
            return through - before >= round(count / 365 * FEWEST_DAYS)

        day = np.arange(middle[0], middle[-1] + 1)
        return day[has_enough(day - 365, 365) & has_enough(day + gap, days)]


class Year(NamedTuple):
    """A usable year of a meter."""

    start: pd.Timestamp
    table: pd.DataFrame


class Split(NamedTuple):
    """A baseline, and the years that it predicts."""

    baseline: Year
    reporting: list[Year]


@dataclass(frozen=True)
class Plan:
    """Which experiments to run on each meter. The attributes are arguments of `backtest`."""

    ahead: int | None
    start_month: int
    exclude: str
    any_date: bool = False
    gap: int = 0

    def __post_init__(self) -> None:
        if self.ahead is not None and self.ahead < 1:
            raise DataError(
                f"{option('ahead')} is {self.ahead}. Give a number of years, at least 1."
            )
        if self.start_month not in range(1, 13):
            raise DataError(f"The starting month is {self.start_month}. Give one from 1 to 12.")
        if self.exclude not in EXCLUSIONS:
            raise DataError(f"Cannot exclude {self.exclude!r}. Choose {', '.join(EXCLUSIONS)}.")
        if self.gap not in range(366):
            raise DataError(f"The gap is {self.gap!r}. Give a whole number of days, from 0 to 365.")
        if self.any_date and self.start_month != 1:
            raise DataError(f"Give {option('any_date')} or {option('start_month')}, not both.")

    def record(
        self, table: pd.DataFrame, columns: Sequence[str], weather: pd.DataFrame | None = None
    ) -> Record:
        """Return a meter's readings, to be cut into periods."""
        if is_billed(table):
            self.check_takes_bills()
        return Record(table, columns, weather, self.exclude)

    def years(
        self, days: pd.DataFrame, columns: Sequence[str], weather: pd.DataFrame | None = None
    ) -> tuple[dict[int, pd.DataFrame], dict[int, str]]:
        """Return the kept days or bills of each usable year, and the fault of each other year.

        A year starts in `start_month`, and is named for the calendar year of its start.
        """
        record = self.record(days, columns, weather)
        usable, faults = {}, {}
        for year in self._years_in(record):
            start, stop = day_numbers([self._start_of(year), self._start_of(year + 1)])
            try:
                usable[year] = record.period(start, stop - start)
            except UnusableError as error:
                faults[year] = str(error)
        return usable, faults

    def splits(
        self, name: str, table: pd.DataFrame, columns: Sequence[str], weather: pd.DataFrame | None
    ) -> tuple[list[Split], list[tuple[int, str]]]:
        """Return a meter's experiments, and the number and the fault of each unusable year."""
        if self.any_date or self.gap:
            return self._splits_at_dates(name, self.record(table, columns, weather))
        tables, faults = self.years(table, columns, weather)
        years = {number: Year(self._start_of(number), kept) for number, kept in tables.items()}
        splits = []
        for baseline in years:
            wanted = [y for y in years if y != baseline and self.ahead in (None, y - baseline)]
            if wanted:
                splits.append(Split(years[baseline], [years[number] for number in wanted]))
        return splits, list(faults.items())

    def retrofit_dates(self, name: str, record: Record) -> list[int]:
        """Return the day numbers at which to imagine a retrofit of this meter."""
        possible = record.possible_dates(self.gap + 365 * ((self.ahead or 1) - 1))
        if not self.any_date:
            starts = day_numbers([self._start_of(year) for year in self._years_in(record)])
            return np.intersect1d(starts, possible).tolist()
        if not len(possible):
            return []
        # Records tend to begin on the same date, so each meter has its own first date.
        first = zlib.crc32(name.encode()) % min(DATE_STEP, len(possible))
        return possible[first::DATE_STEP].tolist()

    def check_takes_bills(self) -> None:
        """Refuse to leave days out of bills."""
        if self.exclude != "nothing":
            raise DataError(f"Bills cannot leave out the days of {self.exclude}. Exclude nothing.")

    def _splits_at_dates(
        self, name: str, record: Record
    ) -> tuple[list[Split], list[tuple[int, str]]]:
        """Let the year before each retrofit date predict one year after it."""
        splits, faults = [], []
        for date in self.retrofit_dates(name, record):
            years = []
            for day in (date - 365, date + self.gap + 365 * ((self.ahead or 1) - 1)):
                start = to_dates(np.array([day]))[0]
                try:
                    years.append(Year(start, record.period(day)))
                except UnusableError as error:
                    faults.append((start.year, f"From {start:%Y-%m-%d}: {error}"))
            if len(years) == 2:
                splits.append(Split(years[0], years[1:]))
        return splits, faults

    def _years_in(self, record: Record) -> list[int]:
        dates = to_dates(record.middle)
        return np.unique(dates.year - (dates.month < self.start_month)).tolist()

    def _start_of(self, year: int) -> pd.Timestamp:
        return pd.Timestamp(year, self.start_month, 1)


def _vacations(days: pd.DataFrame) -> np.ndarray:
    flags = days["vacation"]
    if flags.dtype == bool:
        return flags.to_numpy()
    text = flags.astype("string").str.strip().str.lower().fillna("")
    if len(unknown := text[~text.isin([*_FLAGS, ""])]):
        raise DataError(f"`vacation` holds {unknown.iloc[0]!r}. Use true and false, or 1 and 0.")
    return text.isin([word for word, away in _FLAGS.items() if away]).to_numpy()


def _without_outliers(year: pd.DataFrame) -> pd.DataFrame:
    """Judge each year against a degree-day regression of its own, so that no year sees another."""
    regression = Regression() if "temperature" in year else Regression(None, None)
    errors = year["energy"].to_numpy() - regression(year).expected(year)
    return year[np.abs(errors) <= LARGEST_Z * errors.std()]
