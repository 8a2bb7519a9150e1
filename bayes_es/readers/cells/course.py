"""How a column's values move from one reading to the next, which tells a register from use."""

from typing import NamedTuple

import numpy as np


class Course(NamedTuple):
    """The rises and falls of some values.

    Attributes
    ----------
    rises, falls
        How often a value is above the one before it, and how often below.
    resets
        The falls that lose nine tenths of the value.
    height
        The usual value, divided by the usual rise.
    is_straight
        Whether every rise is the same, which no real meter does.
    """

    rises: int
    falls: int
    resets: int
    height: float
    is_straight: bool

    @classmethod
    def of(cls, values: np.ndarray) -> "Course":
        """Return the course of values in order of time. NaN is passed over."""
        values = values[~np.isnan(values)]
        changes = np.diff(values)
        rises = changes[changes > 0]
        return cls(
            rises=len(rises),
            falls=int((changes < 0).sum()),
            resets=int(((changes < 0) & (values[1:] < values[:-1] / 10)).sum()),
            height=np.median(values[:1000]) / np.median(rises[:1000]) if len(rises) else 0,
            is_straight=len(rises) > 1 and np.ptp(rises) < 1e-6 * rises.max(),
        )

    @property
    def climbs(self) -> bool:
        """Whether the values rise, apart from a few changes of meter, false zeros and slips."""
        few = self.falls - self.resets <= self.rises / 20 and self.resets <= max(2, self.rises / 10)
        return self.rises >= max(1, self.falls) and few
