"""Which of the treated meters' periods each untreated meter is measured over."""

from collections import Counter, defaultdict

import numpy as np

from bayes_es.errors import DataError
from bayes_es.project.periods import Periods

ENOUGH_METERS = 30
"""A cohort gets about this many untreated meters at the least, or all if there are fewer."""

SHARES = 4
"""It gets this many times its share of them, if that is more."""


class Cohorts:
    """The treated meters, counted by their kind and their periods."""

    def __init__(self) -> None:
        self._counts: dict[str, Counter[Periods]] = defaultdict(Counter)
        self._shares: dict[str, tuple[list[Periods], np.ndarray]] = {}

    def add(self, kind: str, periods: Periods) -> None:
        """Count a treated meter."""
        self._counts[kind][periods] += 1

    def drawn(self, kind: str, alike: int, seed: int) -> list[Periods] | DataError:
        """Draw the periods of an untreated meter. `alike` is the number of such meters of its kind.

        Measuring every meter for every cohort would take a time that grows as the square of the
        portfolio's size. The first periods are those of a random treated meter.
        """
        if kind not in self._counts:
            return DataError(f"No treated meter is of its kind, {kind!r}. Check its spelling.")
        if kind not in self._shares:
            self._shares[kind] = _shares(self._counts[kind])
        periods, shares = self._shares[kind]
        rng = np.random.default_rng(seed)
        first = rng.choice(len(periods), p=shares)
        chosen = rng.random(len(periods)) < np.maximum(SHARES * shares, ENOUGH_METERS / alike)
        chosen[first] = False
        return [periods[number] for number in (first, *np.flatnonzero(chosen))]


def _shares(counts: Counter[Periods]) -> tuple[list[Periods], np.ndarray]:
    """Return the distinct periods, and the share of the treated meters that has each.

    The same dates are one cohort, whether they were given or follow from a retrofit date.
    """
    by_dates = {periods.texts(): periods for periods in sorted(counts)}
    merged = Counter[Periods]()
    for periods, count in counts.items():
        merged[by_dates[periods.texts()]] += count
    listed = sorted(merged)
    return listed, np.array([merged[periods] for periods in listed]) / merged.total()
