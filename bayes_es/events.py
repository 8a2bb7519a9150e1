"""Non-routine events: lasting steps and shutdowns, told apart from autocorrelated noise.

Each possible event is a column added to the linearised model, and is scored by how much it
raises the restricted likelihood. ρ is estimated afresh with and without the event: a step
inflates the ρ of a model that lacks it, and slow noise looks like a step to a model whose ρ is
too low. The weather parameters are refitted too, since they absorb part of any step.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_es.estimates import amount
from bayes_es.inference.density import Density
from bayes_es.model.structure import SIGMA, get_structure
from bayes_es.readings import Readings

if TYPE_CHECKING:
    from bayes_es.result import Fit

THRESHOLD = 13.0
"""Twice the gain in log-likelihood that an event must bring. Noise seldom reaches it in a year."""

SHORTEST_STEP, SHORTEST_SHUTDOWN = 14, 4
"""How long use must stay at its new level. [days]"""

SMALLEST_STEP = 0.05
"""Smaller steps, as a share of mean use, are not worth a report."""

SHUT = 0.5
"""A day may belong to a shutdown if it used less than this share of what was expected."""

_MOST_EVENTS = 8
_MOST_DATES = 800
_RHOS = np.tanh(np.arange(-0.6, 2.3, 0.2))


@dataclass(frozen=True)
class Event:
    """A change in use that neither the weather nor the noise explains.

    Attributes
    ----------
    kind
        "step" or "shutdown".
    start, end
        The first and the last day affected. A step lasts to the end of its period.
    size
        The change in use. [kWh/day]
    percent
        The same, in % of the period's mean use.
    """

    kind: str
    start: pd.Timestamp
    end: pd.Timestamp
    size: float
    percent: float

    def __str__(self) -> str:
        size = f"{amount(abs(self.size))} kWh/day ({abs(self.percent):.0f}%)"
        if self.kind == "shutdown":
            return f"a shutdown from {self.start:%Y-%m-%d} to {self.end:%Y-%m-%d}, down {size}"
        return f"a step {'up' if self.size > 0 else 'down'} of {size} on {self.start:%Y-%m-%d}"


def find(fit: "Fit", readings: Readings, declared: np.ndarray | float = 0.0) -> list[Event]:
    """Return the events in these readings, in date order. Bills are too coarse to show any."""
    count, use = len(readings), readings.energy - declared
    if readings.billed or count < 3 * SHORTEST_STEP or not np.ptp(use):
        return []
    mean, *slopes = fit._predictor(readings).jacobian(fit._mode.theta[None])
    columns = [np.broadcast_to(slopes[i], mean.shape)[0] for i in _weather_parameters(fit)]
    design = _basis(np.array([np.ones(count), *columns]))
    level = np.abs(use).mean()
    residuals = (use - mean[0]) / level
    if np.abs(residuals - residuals @ design.T @ design).max() < 1e-6:
        return []
    spans = _steps(count) + _shutdowns(use, mean[0] * use.sum() / (mean.sum() or 1), level)
    first, last = np.array(spans).T
    shapes = ((np.arange(count) >= first[:, None]) & (np.arange(count) <= last[:, None])) * 1.0
    is_step = np.arange(len(spans)) < len(_steps(count))
    scorer = _Scorer(Density(get_structure(), readings), residuals)

    chosen: list[int] = []
    open_ = np.ones(len(spans), dtype=bool)
    while len(chosen) < _MOST_EVENTS and open_.any():
        gain, size = scorer.gains(np.vstack([design, shapes[chosen]]), shapes)
        gain[~open_ | (np.abs(size) < SMALLEST_STEP) | (~is_step & (size > 0))] = 0
        if gain.max() < THRESHOLD + 2 * np.log(max(count / 365, 1)):
            break
        chosen.append(best := int(gain.argmax()))
        open_ &= ~(is_step & is_step[best] & (np.abs(first - first[best]) < SHORTEST_STEP))
        open_[best] = False
    events = []
    for i in sorted(chosen, key=lambda i: first[i]):
        others = np.vstack([design, shapes[[j for j in chosen if j != i]]])
        (gain,), (size,) = scorer.gains(others, shapes[[i]])
        if gain >= THRESHOLD and abs(size) >= SMALLEST_STEP:  # a later one may have explained it
            kind = "step" if is_step[i] else "shutdown"
            start, end = readings.dates[[first[i], last[i]]]
            events.append(Event(kind, start, end, float(size * level), float(100 * size)))
    return events


@dataclass(frozen=True)
class _Scorer:
    density: Density
    residuals: np.ndarray

    def gains(self, design: np.ndarray, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return twice the log-likelihood that each shape adds to the design, and its size."""
        rows = np.vstack([self.residuals, design, shapes])
        freedom = len(self.residuals) - len(design) - 1
        without, within, sizes = [], [], []
        for rho in _RHOS:
            white, log_det = self.density.whiten(rows, float(rho))
            basis, triangle = np.linalg.qr(white[1 : 1 + len(design)].T)
            noise, added = white[0] - basis @ (white[0] @ basis), white[1 + len(design) :]
            spare = np.vecdot(added, added) - np.sum((added @ basis) ** 2, axis=1)
            pull = added @ noise
            size = np.divide(pull, spare, out=np.zeros_like(pull), where=spare > 1e-8)
            penalty = 2 * (log_det + np.log(np.abs(np.diag(triangle))).sum())
            without.append(freedom * np.log(noise @ noise + 1e-20) + penalty)
            within.append(freedom * np.log(np.abs(noise @ noise - pull * size) + 1e-20) + penalty)
            sizes.append(size)
        best = np.argmin(within, axis=0)
        return min(without) - np.min(within, axis=0), np.array(sizes)[best, np.arange(len(shapes))]


def _weather_parameters(fit: "Fit") -> list[int]:
    return [i for i in fit._places.values() if i < len(fit._mode.theta) + SIGMA]


def _basis(columns: np.ndarray) -> np.ndarray:
    """Return orthonormal rows that span these, some of which may repeat or be zero."""
    norms = np.linalg.norm(columns, axis=1, keepdims=True)
    _, strength, rows = np.linalg.svd(columns / np.where(norms, norms, 1), full_matrices=False)
    return rows[strength > 1e-6]


def _steps(count: int) -> list[tuple[int, int]]:
    stride = -(-count // _MOST_DATES)
    return [(first, count - 1) for first in range(SHORTEST_STEP, count - SHORTEST_STEP + 1, stride)]


def _shutdowns(use: np.ndarray, expected: np.ndarray, level: float) -> list[tuple[int, int]]:
    """Return the runs of very low use. A day that is low anyway, like a Sunday, may join one."""
    low = (use < SHUT * expected) & (expected > 0.25 * level)
    near = np.flatnonzero(low)
    runs = np.split(near, np.flatnonzero(np.diff(near) > 3) + 1)
    return [
        (run[0], run[-1])
        for run in runs
        if len(run) >= SHORTEST_SHUTDOWN
        and use[run[0] : run[-1] + 1].sum() < SHUT * expected[run[0] : run[-1] + 1].sum()
    ]
