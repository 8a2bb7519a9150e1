"""A period's readings, with the reason why each one that is left out was."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayes_es.data.readings import Readings
from bayes_es.errors import DataError
from bayes_es.periods import PeriodLike, PeriodsLike, parse_period, parse_periods, within


@dataclass(frozen=True)
class Sieve:
    """The readings of a baseline or of a reporting period, and which of them count.

    Attributes
    ----------
    given
        All of them, as they were given.
    declared
        Each one's declared non-routine use. [kWh]
    reasons
        Why each one is left out, or "" if it is not.
    """

    given: Readings
    declared: np.ndarray
    reasons: np.ndarray

    @classmethod
    def of(
        cls,
        given: Readings,
        exclude: PeriodsLike = (),
        adjustments: Mapping[PeriodLike, float] | None = None,
    ) -> "Sieve":
        """Leave out the readings that have no energy, or touch a period to `exclude`."""
        reasons = np.where(np.isnan(given.energy), "no energy", "").astype(object)
        sieve = cls(given, _declared(given, adjustments or {}), reasons)
        if periods := parse_periods(exclude):
            return sieve.without(given.touching(within(periods, given.dates)), "excluded")
        return sieve

    @cached_property
    def usable(self) -> np.ndarray:
        """Whether each reading counts."""
        return self.reasons == ""

    @cached_property
    def counted(self) -> Readings:
        """The readings that count, as they were measured."""
        return self.given.take(self.usable)

    def routine(self, columns: Sequence[str]) -> Readings:
        """Return the readings that count and have these columns, less their declared use."""
        net = replace(self.given.with_only(columns), energy=self.given.energy - self.declared)
        return net.take(self.usable & net.having(columns))

    def without(self, which: np.ndarray, reason: str) -> "Sieve":
        """Leave more readings out. One that is already out keeps its first reason."""
        if not (newly := which & self.usable).any():
            return self
        return replace(self, reasons=np.where(newly, reason, self.reasons))

    def without_lacking(self, columns: Sequence[str]) -> "Sieve":
        """Leave out the readings that lack any of these columns."""
        sieve = self
        for name in columns:
            sieve = sieve.without(self.given.lacking(name), f"no {name}")
        return sieve

    def losses(self) -> str:
        """Return how many readings are out for each reason, in words."""
        reasons, counts = np.unique(self.reasons[~self.usable].astype(str), return_counts=True)
        return ", ".join(f"{why}: {n}" for why, n in zip(reasons, counts, strict=True))


def _declared(readings: Readings, adjustments: Mapping[PeriodLike, float]) -> np.ndarray:
    daily = np.zeros(len(readings.day))
    for period, amount in adjustments.items():
        if not isinstance(amount, int | float | np.number) or not np.isfinite(amount):
            raise DataError(f"The adjustment for {period!r} must be a number of kWh a day.")
        daily[parse_period(period).contains(readings.dates)] += amount
    return readings.per_reading(daily)
