"""The temperature of every day in and before a period, which thermal inertia needs."""

from dataclasses import dataclass, field

import numpy as np

LEAD = 120
"""How many days before a period are kept. Earlier weather leaves no trace in a building."""


@dataclass(frozen=True, eq=False)
class History:
    """The temperature of consecutive days from the day `first`, NaN where it is unknown. [°C]"""

    first: int
    values: np.ndarray
    _smoothed: dict[tuple[float, ...], np.ndarray] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, day: np.ndarray, temperature: np.ndarray, first: int, last: int) -> "History":
        """Return the history of the days `first` to `last`, and of the `LEAD` days before them."""
        values, first = np.full(last - first + 1 + LEAD, np.nan), first - LEAD
        inside = (day >= first) & (day <= last)
        values[day[inside] - first] = temperature[inside]
        return cls(int(first), values)

    def after(self, earlier: "History") -> "History":
        """Return this history, with the weeks before its period filled from another if need be."""
        place = self.first + np.arange(LEAD) - earlier.first
        wanted = np.flatnonzero((place >= 0) & (place < len(earlier.values)))
        wanted = wanted[np.isnan(self.values[wanted])]
        values = self.values.copy()
        values[wanted] = earlier.values[place[wanted]]
        return History(self.first, values)

    def minus(self, other: "History") -> np.ndarray:
        """Return this history's temperature minus another's, on the days that both know. [K]"""
        place = self.first - other.first + np.arange(len(self.values))
        shared = (place >= 0) & (place < len(other.values))
        differences = self.values[shared] - other.values[place[shared]]
        return differences[~np.isnan(differences)]

    def replacing(self, day: np.ndarray, temperature: np.ndarray | float) -> "History":
        """Return this history with other temperatures on some of its days. [°C]"""
        values = self.values.copy()
        values[day - self.first] = temperature
        return History(self.first, values)

    def smoothed(self, time_constants: tuple[float, ...], day: np.ndarray) -> np.ndarray:
        """Return exponentially weighted means of the known temperatures up to each day. [°C]

        There is a row for each time constant, which is in days, and a column for each `day`.
        """
        if time_constants not in self._smoothed:
            from bayes_es.data.smoothing import running_sums

            both = np.array([np.nan_to_num(self.values), ~np.isnan(self.values)])
            sums = running_sums(both, np.exp(-1 / np.array(time_constants, dtype=float)))
            self._smoothed[time_constants] = sums[:, 0] / np.maximum(sums[:, 1], 1e-300)
        return self._smoothed[time_constants][:, day - self.first]
