"""What a baseline shows of how its building drifts."""

from dataclasses import dataclass

import numpy as np

from bayes_es.drift.law import MEMORY, Case

_MONTH = 365.25 / 12


@dataclass(frozen=True)
class Evidence:
    """A baseline's slow movements. All but `level` and the days are in units of `level`."""

    level: float  # the mean size of daily use [kWh/day]
    first: int
    last: int
    start: float
    end: float
    scatter: float
    wander: float
    weather_share: float

    @classmethod
    def of(
        cls,
        day: np.ndarray,
        use: np.ndarray,
        residuals: np.ndarray,
        sigma: float,
        weather_use: float,
    ) -> "Evidence":
        """Measure daily use and its residuals. `weather_use` is their heating and cooling. [kWh]"""
        level = float(np.abs(use).mean())
        relative, age = residuals / level, day[-1] - day
        month = age * max(round((age[0] + 1) / _MONTH), 2) // (age[0] + 1)
        sums, counts = np.bincount(month, relative), np.bincount(month)
        return cls(
            level=level,
            first=int(day[0]),
            last=int(day[-1]),
            start=_recent(relative, day - day[0]),
            end=_recent(relative, age),
            scatter=sigma / level,
            wander=float(np.sqrt(np.sum(sums**2 / np.maximum(counts, 1)) / len(day))),
            weather_share=min(max(float(weather_use) / (level * len(day)), 0.0), 1.0),
        )

    def case(self, day: np.ndarray, predicted: float, variance: float) -> Case:
        """Return the case of a total over these days, given its prediction without drift.

        Before the baseline, time runs backwards from its first day. A period that overlaps the
        baseline is taken to stand for the one that follows it.
        """
        middle, unit = float(day.mean()), self.level * len(day)
        backwards = day[-1] < self.first
        distance = (
            self.first - middle if backwards else max(middle - self.last, middle - day[0] + 1)
        )
        return Case(
            end=self.start if backwards else self.end,
            scatter=self.scatter,
            wander=self.wander,
            weather_share=self.weather_share,
            years=float(distance / 365),
            shortness=min(max(365 / len(day), 1), 12) ** 0.5 - 1,
            predicted=predicted / unit,
            variance=variance / unit**2,
        )


def _recent(values: np.ndarray, age: np.ndarray) -> float:
    weights = np.exp(-age / MEMORY)
    return float(values @ weights / weights.sum())
