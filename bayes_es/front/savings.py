"""The savings of a reporting period, and everything that can be asked of them."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_es.answers import windows
from bayes_es.answers.savings import Balance, Saved
from bayes_es.checks.check import Check, warn_of_failures
from bayes_es.checks.events import Event, find_events
from bayes_es.checks.reporting import check_reach, check_reporting
from bayes_es.periods import Period
from bayes_es.views import plain_data, tables, words
from bayes_es.views.subjects import FitLike


@dataclass(frozen=True, eq=False, repr=False)
class Savings[Fit: FitLike](Saved):
    """The savings of a reporting period, if the building otherwise ran as in its baseline. [kWh]

    `with_drift` answers the other question: how much is due to the retrofit, given that real
    buildings also change by themselves.

    Attributes
    ----------
    fit
        The fit of the baseline.
    balance
        The plain value that the package's own layers work on. It is not part of the interface.
    """

    fit: Fit
    balance: Balance

    @property
    def with_drift(self) -> Saved:
        """The same savings, allowing for how real buildings change with no retrofit."""
        return self.balance.saved_with_drift

    @property
    def measured(self) -> float:
        """The use over the days that are counted. [kWh]"""
        return self.balance.measured

    @property
    def adjustment(self) -> float:
        """The declared non-routine use, which is added to the counterfactual. [kWh]"""
        return self.balance.adjustment

    @property
    def period(self) -> Period:
        """The reporting period's first and last day."""
        return self.balance.period

    @property
    def days(self) -> int:
        """The number of days that are counted."""
        return self.balance.days

    @property
    def days_left_out(self) -> int:
        """The number of days left out of both the measured and the predicted use."""
        return self.balance.days_left_out

    @property
    def data(self) -> pd.DataFrame:
        """The period's readings, with `expected` use and the reason for any `left_out`."""
        return tables.readings(self.balance.fitted, self.balance.reporting)

    @cached_property
    def checks(self) -> list[Check]:
        """The checks on the baseline and its fit, then those on the reporting period."""
        return [*self.fit.checks, *check_reporting(self.balance, self.events)]

    @cached_property
    def events(self) -> list[Event]:
        """Lasting steps and shutdowns within the reporting period. None was removed."""
        return find_events(self.balance.fitted, self.balance.reporting)

    def monthly(self, level: float = 0.95) -> pd.DataFrame:
        """Return each month's savings, or each bill's, with both intervals. [kWh]"""
        return windows.monthly(self.balance, level)

    def cumulative(self, level: float = 0.95) -> pd.DataFrame:
        """Return the savings up to the end of each month or bill, with both intervals. [kWh]

        Each interval is that of the sum itself. The months' errors are correlated, so it cannot
        be had by adding their intervals.
        """
        return windows.cumulative(self.balance, level)

    def rolling(self, level: float = 0.95) -> pd.DataFrame:
        """Return the savings of the 12 months or bills up to each one, from the twelfth. [kWh]"""
        return windows.rolling(self.balance, level)

    def summary(
        self, level: float = 0.95, *, price: float | None = None, co2: float | None = None
    ) -> str:
        """Return the result in words. `price` is for a kWh, and `co2` in kg a kWh."""
        return words.of_savings(self, level, price, co2)

    def to_record(
        self, level: float = 0.95, *, price: float | None = None, co2: float | None = None
    ) -> dict[str, Any]:
        """Return the whole result as plain data: what `bayes-es savings --json` prints."""
        return plain_data.of_savings(self, level, price, co2)

    def report(self, path: str | Path, **options: Any) -> None:
        """Write the report, one self-contained HTML page.

        The options are `level`, `price`, `co2` and `title`, and for the record `files`, `options`
        and `notes`.
        """
        from bayes_es.views.report.pages import write_report

        write_report(self, path, **options)

    def _repr_html_(self) -> str:
        from bayes_es.views.report.pages import savings_html

        return savings_html(self)


def savings_of[Fit: FitLike](fit: Fit, balance: Balance) -> Savings[Fit]:
    """Return a balance's savings, and warn of what puts them wholly in doubt."""
    warn_of_failures(check_reach(balance))
    saved = balance.saved
    return Savings(saved.estimate, saved.draws, saved.counterfactual, fit, balance)
