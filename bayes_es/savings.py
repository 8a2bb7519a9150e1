"""Savings: what the building would have used, less what it did."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayes_es import checks, events, reach, records, summaries
from bayes_es.baseline import Sieve
from bayes_es.checks import Check
from bayes_es.errors import DataError
from bayes_es.estimates import Estimate
from bayes_es.periods import Period, PeriodLike, PeriodsLike
from bayes_es.readings import Readings, adjustment, from_table
from bayes_es.totals import Total, forecast

if TYPE_CHECKING:
    from bayes_es.result import Fit


@dataclass(frozen=True, eq=False, repr=False)
class Saved(Estimate):
    """Energy saved, positive when use fell. [kWh]

    Attributes
    ----------
    counterfactual
        What would have been used without the retrofit, with any declared adjustment. [kWh]
    """

    counterfactual: Estimate

    @cached_property
    def percent(self) -> Estimate | None:
        """The savings in % of the counterfactual. None if that is not clearly positive."""
        return self._percent(0.95)

    def _percent(self, level: float) -> Estimate | None:
        """Return the percentage if it has a meaning over the whole interval at this level."""
        whole = self.counterfactual
        least = 0.01 * whole.estimate  # below which a draw counts as that much
        if not whole.interval(level)[0] > least > 0:
            return None
        draws = self.draws / np.maximum(whole.draws, least)
        return Estimate(100 * self.estimate / whole.estimate, 100 * draws)

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """Return `estimate`, `low` and `high`, the same in `percent`, and the probability."""
        percent = self._percent(level)
        return super().to_dict(level) | {
            "percent": percent and percent.to_dict(level),
            "probability_positive": self.probability_positive,
            "counterfactual": self.counterfactual.to_dict(level),
        }


@dataclass(frozen=True, eq=False, repr=False)
class Savings(Saved):
    """The savings of a reporting period, if the building otherwise ran as in its baseline. [kWh]

    `with_drift` answers the other question: how much is due to the retrofit, given that real
    buildings also change by themselves.

    Attributes
    ----------
    measured
        The use over the days that are counted. [kWh]
    adjustment
        The declared non-routine use, which is added to the counterfactual. [kWh]
    """

    measured: float
    adjustment: float
    fit: "Fit"
    _total: Total = field(repr=False)
    _sieve: Sieve = field(repr=False)
    _declared: np.ndarray = field(repr=False)

    @cached_property
    def with_drift(self) -> Saved:
        """The same savings, allowing for how real buildings change with no retrofit."""
        return _against(self._total._drifting, self.measured, self.adjustment)

    @property
    def period(self) -> Period:
        """The reporting period's first and last day."""
        return self._sieve.readings.period

    @property
    def days(self) -> int:
        """The number of days that are counted."""
        return self._total.days

    @property
    def days_left_out(self) -> int:
        """The number of days left out of both the measured and the predicted use."""
        return self._total.days_left_out

    @property
    def data(self) -> pd.DataFrame:
        """The period's readings, with `expected` use and the reason for any `left_out`."""
        return self.fit._table(self._sieve.readings, self._sieve.reasons, self._declared)

    @cached_property
    def checks(self) -> list[Check]:
        """The checks on the baseline and its fit, then those on the reporting period."""
        reaches = [*self._reach, *reach.ranges(self.fit, self._readings)]
        return [*self.fit.checks, *reaches, *checks.of_savings(self)]

    @cached_property
    def events(self) -> list[events.Event]:
        """Lasting steps and shutdowns within the reporting period. None was removed."""
        sieve = self._sieve
        return events.find(self.fit, self._readings, self._declared[sieve.usable])

    def monthly(self, level: float = 0.95) -> pd.DataFrame:
        """Return each month's savings, or each bill's, with both intervals. [kWh]"""
        return self._by_window(((part, part) for part in self._parts.unique()), level)

    def cumulative(self, level: float = 0.95) -> pd.DataFrame:
        """Return the savings up to the end of each month or bill, with both intervals. [kWh]

        Each interval is that of the sum itself. The months' errors are correlated, so it cannot
        be had by adding their intervals.
        """
        parts = self._parts.unique()
        return self._by_window(((parts[0], part) for part in parts), level)

    def rolling(self, level: float = 0.95) -> pd.DataFrame:
        """Return the savings of the 12 months or bills up to each one, from the twelfth. [kWh]"""
        parts = self._parts.unique()
        if self._readings.billed:
            return self._by_window(zip(parts, parts[11:], strict=False), level)
        windows = ((part - pd.DateOffset(months=11), part) for part in parts)
        start = self.period.start.replace(day=1)
        return self._by_window((window for window in windows if window[0] >= start), level)

    def summary(
        self, level: float = 0.95, *, price: float | None = None, co2: float | None = None
    ) -> str:
        """Return the result in words. `price` is for a kWh, and `co2` in kg a kWh."""
        return summaries.of_savings(self, level, price, co2)

    def to_record(
        self, level: float = 0.95, *, price: float | None = None, co2: float | None = None
    ) -> dict[str, Any]:
        """Return the whole result as plain data: what `bayes-es savings --json` prints."""
        return records.of_savings(self, level, price, co2)

    def report(self, path: str | Path, **options: Any) -> None:
        """Write the report, one self-contained HTML page.

        The options are `level`, `price`, `co2` and `title`, and for the record `files`, `options`
        and `notes`.
        """
        from bayes_es.report import write_report

        write_report(self, path, **options)

    def _repr_html_(self) -> str:
        from bayes_es.report import savings_html

        return savings_html(self)

    @cached_property
    def _readings(self) -> Readings:
        return self._sieve.readings.take(self._sieve.usable)

    @cached_property
    def _reach(self) -> list[Check]:
        """The checks that put the whole result in doubt, and so are also warnings."""
        fit, readings = self.fit, self._readings
        years = self._total._case.years
        return [reach.seasons(fit, readings.day), reach.order(fit, readings), reach.horizon(years)]

    @cached_property
    def _parts(self) -> pd.DatetimeIndex:
        """The month that each reading is in, or for a bill its own first day."""
        index = self._readings.index
        return index if self._readings.billed else index.to_period("M").to_timestamp()

    def _by_window(
        self, windows: Iterable[tuple[pd.Timestamp, pd.Timestamp]], level: float
    ) -> pd.DataFrame:
        declared, rows = self._declared[self._sieve.usable], []
        for first, last in windows:
            inside = (self._parts >= first) & (self._parts <= last)
            readings = self._readings.take(inside)
            total, measured = forecast(self.fit, readings), float(readings.energy.sum())
            plain, drifting = (
                _against(whole, measured, declared[inside].sum())
                for whole in (total, total._drifting)
            )
            head = (readings.period.start, readings.period.end, total.days, measured)
            rows.append(
                (*head, plain.counterfactual.estimate, *_row(plain, level), *_row(drifting, level))
            )
        columns = ["start", "end", "days", "measured", "counterfactual", "estimate", "low", "high"]
        return pd.DataFrame(rows, columns=[*columns, "drift_estimate", "drift_low", "drift_high"])


def measure_savings(
    fit: "Fit",
    reporting: pd.DataFrame,
    weather: pd.DataFrame | None,
    exclude: PeriodsLike,
    adjustments: Mapping[PeriodLike, float] | None,
) -> Savings:
    """Return the savings over the readings that have both energy and weather."""
    readings = from_table(
        reporting, dict.fromkeys(("temperature", *fit._needs)), "reporting period", weather
    )
    readings.require(fit._needs, "reporting period", fit._no_column)
    sieve = Sieve(readings)
    sieve.exclude(exclude)
    sieve.drop_lacking(fit._needs)
    if not sieve.usable.any():
        raise DataError(
            f"No day of the reporting period {readings.period} can be used ({sieve.losses()}). "
            "Check its dates against those of the meter and the weather."
        )
    counted = readings.take(sieve.usable)
    check_apart(fit, counted.day, counted.period)
    declared = adjustment(readings, adjustments)
    total = forecast(fit, counted, readings.period.days - len(counted.day))
    measured, added = float(counted.energy.sum()), float(declared[sieve.usable].sum())
    saved = _against(total, measured, added)
    savings = Savings(
        saved.estimate,
        saved.draws,
        saved.counterfactual,
        measured,
        added,
        fit,
        total,
        sieve,
        declared,
    )
    reach.warn(savings._reach, stacklevel=3)
    return savings


def check_apart(fit: "Fit", day: np.ndarray, period: Period) -> None:
    """Refuse a reporting period that has any day which the baseline was fitted on."""
    fitted = fit._mode.density.readings.day
    if day[0] <= fitted[-1] and np.isin(day, fitted).any():
        raise DataError(
            f"The reporting period ({period}) overlaps the baseline ({fit.period}). "
            "End the baseline before the works, and start the reporting period after them."
        )


def _against(whole: Estimate, measured: float, added: float) -> Saved:
    counterfactual = Estimate(whole.estimate + added, whole.draws + added) if added else whole
    return Saved(
        counterfactual.estimate - measured, counterfactual.draws - measured, counterfactual
    )


def _row(answer: Estimate, level: float) -> tuple[float, float, float]:
    return answer.estimate, *answer.interval(level)
