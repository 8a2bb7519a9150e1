"""The savings of a reporting period, and everything that can be asked of them."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from bayes_es.api.summarised import Summarised
from bayes_es.checks.check import Check, warn_of_failures
from bayes_es.checks.events import Event, find_events
from bayes_es.checks.reporting import check_reach, check_savings
from bayes_es.checks.screening import DataScreening
from bayes_es.errors import DataError
from bayes_es.periods import Period
from bayes_es.savings import windows
from bayes_es.savings.avoided_energy import AvoidedEnergy, Saved
from bayes_es.views import tables
from bayes_es.views.savings_summary import Line, SavingsSummary
from bayes_es.views.subjects import FitLike


@dataclass(frozen=True, eq=False, repr=False)
class Savings[Fit: FitLike](Saved, Summarised):
    """The savings of a reporting period, if the building otherwise ran as in its baseline. [kWh]

    `with_drift` answers the other question: how much is due to the retrofit, given that real
    buildings also change by themselves.

    Attributes
    ----------
    fit
        The fit of the baseline.
    screening
        The plain value that the package's own layers work on. It is not part of the interface.
    """

    fit: Fit
    screening: DataScreening

    @property
    def avoided(self) -> AvoidedEnergy:
        """The reporting period's readings against the fit. It is not part of the interface."""
        return self.screening.avoided

    @property
    def savings_summary(self) -> SavingsSummary:
        # It refers back to these savings. Kept, it would hold their draws until a full collection.
        return SavingsSummary([Line.of(self)], self.checks)

    @property
    def with_drift(self) -> Saved:
        """The same savings, allowing for how real buildings change with no retrofit."""
        return self.avoided.saved_with_drift

    @property
    def measured(self) -> float:
        """The use over the days that are counted. [kWh]"""
        return self.avoided.measured

    @property
    def adjustment(self) -> float:
        """The declared non-routine use, which is added to the counterfactual. [kWh]"""
        return self.avoided.adjustment

    @property
    def period(self) -> Period:
        """The reporting period's first and last day."""
        return self.avoided.period

    @property
    def days(self) -> int:
        """The number of days that are counted."""
        return self.avoided.days

    @property
    def days_left_out(self) -> int:
        """The number of days left out of both the measured and the predicted use."""
        return self.avoided.days_left_out

    @property
    def data(self) -> pd.DataFrame:
        """The period's readings, with `expected` use and the reason for any `left_out`."""
        return tables.readings(self.avoided.fitted, self.avoided.reporting)

    @cached_property
    def checks(self) -> list[Check]:
        """The checks on the baseline and its fit, then those on the reporting period."""
        return check_savings(self.screening, self.fit.checks, self.fit.events, self.events)

    @cached_property
    def events(self) -> list[Event]:
        """Lasting steps and shutdowns within the reporting period. None was removed."""
        return find_events(self.avoided.fitted, self.avoided.reporting)

    def monthly(self, level: float = 0.95) -> pd.DataFrame:
        """Return each month's savings, or each bill's, with both intervals. [kWh]"""
        return windows.monthly(self.avoided, level)

    def cumulative(self, level: float = 0.95) -> pd.DataFrame:
        """Return the savings up to the end of each month or bill, with both intervals. [kWh]

        Each interval is that of the sum itself. The months' errors are correlated, so it cannot
        be had by adding their intervals.
        """
        return windows.cumulative(self.avoided, level)

    def rolling(self, level: float = 0.95) -> pd.DataFrame:
        """Return the savings of the year up to the end of each month or bill. [kWh]"""
        return windows.rolling(self.avoided, level)


def screened(avoided: AvoidedEnergy, suspect: str, ended: bool) -> DataScreening:
    """Return a balance with its faults, which are to be flagged, excluded or trusted."""
    if suspect not in ("flag", "exclude", "trust"):
        raise DataError(f"Unknown `suspect` {suspect!r}. Use flag, exclude or trust.")
    screening = DataScreening(avoided, suspect == "trust", ended)
    if suspect != "exclude" or not screening.disqualifies:
        return screening
    if screening.faults["baseline"]:
        avoided.fitted.require_priors()
    if screening.cleaned is None:
        raise DataError(
            "Too few readings are left without the suspect ones. Choose other periods, or trust "
            "the readings if you know that they are right."
        )
    return DataScreening(screening.cleaned, ended=ended)


def savings_of[Fit: FitLike](fit: Fit, screening: DataScreening) -> Savings[Fit]:
    """Return an audited balance's savings, and warn of what puts them wholly in doubt."""
    warn_of_failures(check_reach(screening.avoided))
    saved = screening.avoided.saved
    return Savings(saved.estimate, saved.draws, saved.counterfactual, fit, screening)
