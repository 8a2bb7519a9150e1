"""Cutting a meter's days into the years that a backtest fits and predicts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_es.algorithms.linear import Regression
from bayes_es.errors import DataError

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
            raise DataError(f"`ahead` is {self.ahead}. Give a number of years, at least 1.")
        if self.start_month not in range(1, 13):
            raise DataError(f"The starting month is {self.start_month}. Give one from 1 to 12.")
        if self.exclude not in EXCLUSIONS:
            raise DataError(f"Cannot exclude {self.exclude!r}. Choose {', '.join(EXCLUSIONS)}.")

    def years(
        self, days: pd.DataFrame, columns: Sequence[str]
    ) -> tuple[dict[int, pd.DataFrame], dict[int, str]]:
        """Return the kept days of each usable year, and the fault of each other year.

        A year is named for the calendar year in which it starts.
        """
        dates = pd.DatetimeIndex(days.index)
        labels = dates.year.to_numpy() - (dates.month.to_numpy() < self.start_month)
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
