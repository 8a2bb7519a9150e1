"""Cutting a meter's days or bills into the years that a backtest fits and predicts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_es.algorithms.linear import Regression
from bayes_es.data.frames import lengths
from bayes_es.data.tables import from_table, is_billed
from bayes_es.errors import DataError
from bayes_es.option_names import option

EXCLUSIONS = ("vacations", "outliers", "nothing")
FEWEST_DAYS = 328  # nine tenths of a year
FEWEST_VALUES = 36  # with fewer, the meter is stuck or its readings are estimates
LARGEST_Z = 3.0

_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


@dataclass(frozen=True)
class Plan:
    """Which experiments to run on each meter. The attributes are arguments of `backtest`."""

    ahead: int | None
    start_month: int
    exclude: str

    def __post_init__(self) -> None:
        if self.ahead is not None and self.ahead < 1:
            raise DataError(
                f"{option('ahead')} is {self.ahead}. Give a number of years, at least 1."
            )
        if self.start_month not in range(1, 13):
            raise DataError(f"The starting month is {self.start_month}. Give one from 1 to 12.")
        if self.exclude not in EXCLUSIONS:
            raise DataError(f"Cannot exclude {self.exclude!r}. Choose {', '.join(EXCLUSIONS)}.")

    def years(
        self, days: pd.DataFrame, columns: Sequence[str], weather: pd.DataFrame | None = None
    ) -> tuple[dict[int, pd.DataFrame], dict[int, str]]:
        """Return the kept days or bills of each usable year, and the fault of each other year.

        A year is named for the calendar year in which it starts, and has the bills whose middle is
        in it. `weather` is that of bills, where they do not have their own.
        """
        if is_billed(days):
            return self._years_of_bills(days, columns, weather)
        labels = self._months(days) // 12
        table = days[["energy", *columns]].astype(float)
        table.attrs = {}  # pandas would copy them at every step of every experiment
        complete = np.isfinite(table.to_numpy()).all(axis=1)
        at_home = ~_vacations(days) if self.exclude == "vacations" else True
        energy = table["energy"].to_numpy()
        usable, faults = {}, {}
        for year in np.unique(labels).tolist():
            rows = complete & (labels == year)
            if rows.sum() < FEWEST_DAYS:
                needs = " and ".join(table.columns)
                faults[year] = f"{rows.sum()} days have {needs}, fewer than {FEWEST_DAYS}."
            elif (values := len(np.unique(energy[rows]))) < FEWEST_VALUES:
                faults[year] = f"Energy has {values} distinct values, fewer than {FEWEST_VALUES}."
            elif (rows & at_home).sum() < FEWEST_DAYS / 2:
                faults[year] = "Most of its days are vacation."
            else:
                kept = table[rows & at_home]
                usable[year] = _without_outliers(kept) if self.exclude == "outliers" else kept
        return usable, faults

    def pairs(self, years: Sequence[int]) -> dict[int, list[int]]:
        """Return the reporting years of each baseline year that has any."""
        found = {
            baseline: [y for y in years if y != baseline and self.ahead in (None, y - baseline)]
            for baseline in years
        }
        return {baseline: reporting for baseline, reporting in found.items() if reporting}

    def parts(self, year: pd.DataFrame, months: int) -> Iterator[pd.DataFrame]:
        """Yield a year's runs of so many months, of those that its days or bills about fill."""
        for _, part in year.groupby(self._months(year) // months):
            if 24 * months <= lengths(part).sum() <= 31 * months + 15:
                yield part

    def _months(self, table: pd.DataFrame) -> np.ndarray:
        """Number each reading's month, so that a year starts at a multiple of 12."""
        billed = is_billed(table)
        middle = table["start"] + (table["end"] - table["start"]) / 2 if billed else table.index
        dates = pd.DatetimeIndex(middle)
        return 12 * dates.year.to_numpy() + dates.month.to_numpy() - self.start_month

    def _years_of_bills(
        self, bills: pd.DataFrame, columns: Sequence[str], weather: pd.DataFrame | None
    ) -> tuple[dict[int, pd.DataFrame], dict[int, str]]:
        self.check_takes_bills()
        bills = bills.sort_values("start")
        bills.attrs = {}
        readings = from_table(bills, columns, "table", weather)
        readings.require(columns, "table", "Add the column, or give the weather beside it.")
        complete = readings.having(columns) & np.isfinite(readings.energy)
        labels = self._months(bills) // 12
        usable, faults = {}, {}
        for year in np.unique(labels).tolist():
            kept = bills[complete & (labels == year)]
            if (days := lengths(kept).sum()) < FEWEST_DAYS:
                needs = " and ".join(["energy", *columns])
                faults[year] = f"Bills with {needs} cover {days} days, fewer than {FEWEST_DAYS}."
            elif 2 * (values := kept["energy"].nunique()) < len(kept):
                faults[year] = f"Its {len(kept)} bills have only {values} distinct values."
            else:
                usable[year] = kept
        return usable, faults

    def check_takes_bills(self) -> None:
        """Refuse to leave days out of bills."""
        if self.exclude != "nothing":
            raise DataError(f"Bills cannot leave out the days of {self.exclude}. Exclude nothing.")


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
