"""Non-routine events: lasting steps and shutdowns, told apart from autocorrelated noise.

Each possible event is a column added to the linearised model, and is scored by how much it
raises the restricted likelihood. ρ is estimated afresh with and without the event: a step
inflates the ρ of a model that lacks it, and slow noise looks like a step to a model whose ρ is
too low. The weather parameters are refitted too, since they absorb part of any step.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_es.data.days import weekday
from bayes_es.data.period_data import PeriodData
from bayes_es.inference.fitted import Fitted
from bayes_es.model.error_models.ar1 import precision_bands
from bayes_es.savings.estimates import amount
from bayes_es.savings.period_refit import PeriodRefit
from bayes_es.savings.predictions import possible_means

STEP_THRESHOLD, SPELL_THRESHOLD = 14.0, 28.0
"""Twice the gain in log-likelihood that an event must bring. Noise seldom reaches it in a year.

A spell has two dates to choose, and so more ways to fit noise.
"""

SHORTEST_STEP, SHORTEST_SPELL, LONGEST_SPELL = 14, 4, 120
"""How long use must stay at its new level. A longer spell is two steps. [days]"""

SMALLEST_STEP, SMALLEST_SPELL = 0.05, 0.02
"""What is worth a report: a step as a share of mean use, a spell as one of a year's use."""

SHUT = 0.5
"""A spell is a shutdown if it used less than this share of what was expected."""

MOST_WANDER = 0.5
"""More of a baseline's slow noise than this may itself be an event, and does not hide one. [K]"""

_SWITCH_DAYS = 10  # that share one error when a switching date moves
_MOST_EVENTS = 8
_EDGES = 12
_RHOS = np.tanh(np.arange(-0.6, 2.3, 0.2))


@dataclass(frozen=True)
class Event:
    """A change in use that neither the weather nor the noise explains.

    Attributes
    ----------
    kind
        "step"; or for a change that ends, "shutdown" or "spell".
    start, end
        The first and the last day affected. A step lasts to the end of its period.
    size
        The change in use. [kWh/day]
    percent
        The same, in % of the period's mean use, or for a shutdown of the use expected then.
    """

    kind: str
    start: pd.Timestamp
    end: pd.Timestamp
    size: float
    percent: float

    def __str__(self) -> str:
        size = f"{amount(abs(self.size))} kWh/day ({abs(self.percent):.0f}%)"
        way = "up" if self.size > 0 else "down"
        if self.kind == "step":
            return f"a step {way} of {size} on {self.start:%Y-%m-%d}"
        return f"a {self.kind} from {self.start:%Y-%m-%d} to {self.end:%Y-%m-%d}, {way} {size}"


def find_events(fitted: Fitted, period_data: PeriodData) -> list[Event]:
    """Return the events in a period's readings, in date order. Bills are too coarse to show any."""
    readings = period_data.routine(fitted.needs)
    count, use = len(readings), readings.energy
    if readings.billed or count < 3 * SHORTEST_STEP or not np.ptp(use):
        return []
    predictor, means = fitted.predictor(readings), possible_means(fitted, readings)
    slopes = predictor.jacobian(fitted.mode.theta[None])[1:, 0]
    columns = [*slopes[fitted.spec.used_by(fitted.terms)[: len(slopes)]]]
    if period_data is not fitted.baseline and "heating" not in fitted.terms:  # the works may add it
        columns.extend(PeriodRefit.of(fitted, period_data.net).by_weather_alone().shapes)
    # Plant that is switched a few days earlier or later than in the baseline is no event.
    unsure = _SWITCH_DAYS * means.var(axis=0) / fitted.mode.sigma**2
    scale = np.sqrt(predictor.scale(fitted.pins) ** 2 + unsure)
    weekdays = weekday(readings.day) == np.arange(7)[:, None]  # a weekly rhythm is no event
    design = _basis(np.array([*weekdays, *columns], dtype=float) / scale)
    level = np.abs(use).mean()
    residuals = (use - means.mean(axis=0)) / level / scale
    residuals -= residuals @ design.T @ design
    if np.abs(residuals).max() < 1e-6:
        return []
    expected = use / level - residuals * scale
    residuals = _without_spikes(residuals)
    steps = [(first, count) for first in range(SHORTEST_STEP, count - SHORTEST_STEP + 1)]
    sides = np.concatenate([[0], np.sign(residuals).cumsum()]).tolist()
    spells = [
        (first, stop)
        for first, stop in (*_spells(residuals), *_low_runs(use / level, expected))
        if abs(sides[stop] - sides[first]) / (stop - first) >= 0.6  # four days in five on one side
    ]
    shapes = _Shapes.of([*steps, *spells], expected, scale)
    is_step = np.tile(np.arange(len(steps) + len(spells)) < len(steps), 2)
    needed = np.where(is_step, STEP_THRESHOLD, SPELL_THRESHOLD) + 2 * np.log(max(count / 365, 1))
    wander = fitted.wanderings(predictor) / scale / fitted.mode.sigma
    if fitted.wander and fitted.wander.sd > MOST_WANDER:
        wander *= MOST_WANDER / fitted.wander.sd
    scorer = _Scorer(readings.day, residuals, design, wander, shapes)

    chosen = _choose(scorer, is_step, needed)
    events = []
    for i in sorted(chosen, key=lambda i: shapes.first[i]):
        gain, size = (values[i] for values in scorer.gains([j for j in chosen if j != i]))
        days = slice(shapes.first[i], shapes.stop[i])
        used, due = use[days].mean() / level, expected[days].mean()
        shut = not is_step[i] and size < 0 and due > 0.25 and used < SHUT * due
        material = is_step[i] or shut or abs(size) * len(use[days]) >= SMALLEST_SPELL * 365
        # An event chosen later may have explained this one away.
        if gain >= needed[i] and abs(size) >= SMALLEST_STEP and material:
            kind = "step" if is_step[i] else "shutdown" if shut else "spell"
            start, end = readings.dates[days.start], readings.dates[days.stop - 1]
            percent = 100 * size / (used - size if shut else 1)
            events.append(Event(kind, start, end, float(size * level), float(percent)))
    return events


def _choose(scorer: "_Scorer", is_step: np.ndarray, needed: np.ndarray) -> list[int]:
    """Add the best event while one pays its way. After each, let the others move or go."""
    first, stop = scorer.shapes.first, scorer.shapes.stop

    def best(others: list[int]) -> list[int]:
        gain, size = scorer.gains(others)
        margin = np.where(np.abs(size) >= SMALLEST_STEP, gain - needed, -1)
        for i in others:
            near = is_step & (np.abs(first - first[i]) < SHORTEST_STEP)
            margin[near if is_step[i] else ~is_step & (first < stop[i]) & (stop > first[i])] = -1
        return [int(margin.argmax())] if margin.max() >= 0 else []

    chosen: list[int] = []
    for _ in range(_MOST_EVENTS):
        if not (new := best(chosen)):
            break
        earlier, chosen = chosen, chosen + new
        for i in earlier:
            chosen.remove(i)
            chosen += best(chosen)
    return chosen


@dataclass(frozen=True)
class _Shapes:
    """Possible events: spans of days, each once as a fixed amount and once as a share of use."""

    first: np.ndarray
    stop: np.ndarray
    form: np.ndarray  # which row of `forms`
    forms: np.ndarray  # over each day's noise, as the residuals are
    scale: np.ndarray

    @classmethod
    def of(cls, spans: list[tuple[int, int]], expected: np.ndarray, scale: np.ndarray) -> "_Shapes":
        first, stop = np.tile(np.array(spans).T, 2)
        forms = np.array([np.ones_like(expected), np.abs(expected)])
        return cls(first, stop, np.repeat([0, 1], len(spans)), forms / scale, scale)

    def column(self, i: int) -> np.ndarray:
        day = np.arange(self.forms.shape[1])
        return self.forms[self.form[i]] * ((day >= self.first[i]) & (day < self.stop[i]))

    def sums(self, values: np.ndarray, short: int = 0) -> np.ndarray:
        """Sum values by form and day, the last two axes, over each span less its `short` end."""
        *others, forms, days = values.shape
        running = np.empty((*others, forms, days + 1))
        running[..., 0] = 0
        np.cumsum(values, axis=-1, out=running[..., 1:])
        running, origin = running.reshape(*others, -1), self.form * (days + 1)
        sums = running.take(origin + self.stop - short, axis=-1)
        sums -= running.take(origin + self.first, axis=-1)
        return sums


class _Scorer:
    """Generalised least squares for every shape at every ρ.

    The inverse Q of an AR(1) covariance is tridiagonal, so all shapes together cost a few
    running sums over the days.
    """

    def __init__(
        self,
        day: np.ndarray,
        residuals: np.ndarray,
        design: np.ndarray,
        wander: np.ndarray,
        shapes: _Shapes,
    ) -> None:
        """The rows of `design` are fitted freely, and those of `wander` under a prior of σ²."""
        self.shapes, self.freedom = shapes, len(day) - len(design) - 1
        gaps, which = np.unique(np.diff(day), return_inverse=True)
        carry = (_RHOS[:, None, None] ** gaps).take(which, axis=-1)
        self.diagonal, self.link = precision_bands(np.pad(carry, [(0, 0), (0, 0), (1, 1)]))
        # Every ρ's Q is a combination of a few matrices: three, if no day is missing. So the sums
        # are taken for those few, and then combined.
        bands = np.concatenate([self.diagonal, self.link], axis=-1)[:, 0]
        left, strength, right = np.linalg.svd(bands, full_matrices=False)
        kept = strength > 1e-13 * strength[0]
        self.mixing = (left * strength)[:, kept]
        self.diagonal, self.link = np.split(right[kept, None], [len(day)], axis=-1)
        forms = shapes.forms
        own = shapes.sums(self.diagonal * forms**2)
        own -= 2 * shapes.sums(self.link * forms[:, 1:] * forms[:, :-1], short=1)
        self.own = self._by_rho(own)
        self.height = shapes.sums(forms * shapes.scale) / (shapes.stop - shapes.first)

        rows = np.vstack([residuals, design, wander])
        pulled = self._times_q(rows)
        gram = self._by_rho(pulled @ rows.T)
        cross = self._by_rho(shapes.sums(pulled[:, :, None] * forms))
        gram += np.diag(np.arange(len(rows)) > len(design))
        log_det = np.log1p(-(carry**2)).sum(axis=(1, 2))
        raw = _Rest(gram[:, 0, 0], cross[:, 0], self.own, log_det)
        self.cross = cross[:, 1:]
        self.rest, self.inverse = raw.without(gram[:, 1:, 1:], gram[:, 0, 1:], self.cross)
        self.links: dict[int, np.ndarray] = {}
        self.known: dict[frozenset[int], tuple[np.ndarray, np.ndarray]] = {}

    def gains(self, chosen: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """Return twice the log-likelihood that each shape adds to these, and its mean size."""
        if frozenset(chosen) not in self.known:
            self.known[frozenset(chosen)] = self._gains(chosen)
        return self.known[frozenset(chosen)]

    def _gains(self, chosen: list[int]) -> tuple[np.ndarray, np.ndarray]:
        rest, freedom = self.rest, self.freedom - len(chosen)
        if chosen:
            cross = np.stack([self._with_shapes(i) for i in chosen], axis=1)
            rest, _ = rest.without(cross[:, :, chosen], rest.pull[:, chosen], cross)
        size = rest.pull / np.where(rest.spare > 1e-6 * self.own, rest.spare, np.inf)
        # The deviance is `freedom` times the log of these, so only each shape's best needs a log.
        weight = np.exp(rest.penalty / freedom)
        without = np.maximum(rest.misfit, 1e-12) * weight
        within = np.maximum(rest.misfit[:, None] - rest.pull * size, 1e-12) * weight[:, None]
        best = within.argmin(axis=0), np.arange(within.shape[1])
        return freedom * np.log(without.min() / within[best]), size[best] * self.height

    def _with_shapes(self, i: int) -> np.ndarray:
        """Return one shape's products with all of them, once the design is taken out."""
        if i not in self.links:
            whole = self.shapes.sums(self._times_q(self.shapes.column(i)[None]) * self.shapes.forms)
            solved = np.matvec(self.inverse, self.cross[:, :, i])
            self.links[i] = self._by_rho(whole) - np.vecmat(solved, self.cross)
        return self.links[i]

    def _by_rho(self, products: np.ndarray) -> np.ndarray:
        """Combine products under the few matrices, on the first axis, into those under each Q."""
        return np.tensordot(self.mixing, products, axes=1)

    def _times_q(self, rows: np.ndarray) -> np.ndarray:
        pulled = self.diagonal * rows
        pulled[..., 1:] -= self.link * rows[:, :-1]
        pulled[..., :-1] -= self.link * rows[:, 1:]
        return pulled


class _Rest(NamedTuple):
    """Products under Q, by ρ, of what some columns leave of the residuals and of the shapes."""

    misfit: np.ndarray  # residuals with residuals
    pull: np.ndarray  # residuals with each shape
    spare: np.ndarray  # each shape with itself
    penalty: np.ndarray  # the restricted likelihood's determinants

    def without(
        self, gram: np.ndarray, along: np.ndarray, cross: np.ndarray
    ) -> tuple["_Rest", np.ndarray]:
        """Take out columns, given their products with each other, the residuals and the shapes.

        The inverse of `gram` comes second.
        """
        inverse = np.linalg.inv(gram)
        fitted = np.matvec(inverse, along)
        explained = [np.einsum("ks,ks->s", c, i @ c) for i, c in zip(inverse, cross, strict=True)]
        rest = _Rest(
            self.misfit - np.vecdot(fitted, along),
            self.pull - np.vecmat(fitted, cross),
            self.spare - explained,
            self.penalty + np.linalg.slogdet(gram).logabsdet,
        )
        return rest, inverse


def _basis(columns: np.ndarray) -> np.ndarray:
    """Return orthonormal rows that span these, some of which may repeat or be zero."""
    norms = np.linalg.norm(columns, axis=1, keepdims=True)
    _, strength, rows = np.linalg.svd(columns / np.where(norms, norms, 1), full_matrices=False)
    return rows[strength > 1e-6]


def _without_spikes(residuals: np.ndarray) -> np.ndarray:
    """Pull in odd single days, such as holidays. A running median leaves steps as they are."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(residuals, 3, "reflect"), 7)
    middle = np.median(windows, axis=1)
    reach = 3 * np.quantile(np.abs(residuals - middle), 0.68)
    return np.clip(residuals, middle - reach, middle + reach) if reach > 1e-6 else residuals


def _spells(residuals: np.ndarray) -> list[tuple[int, int]]:
    """Return the spans between the sharpest rises and the sharpest falls, in either order."""
    jumps = np.diff(residuals)
    wider = np.convolve(jumps, [1, 2, 3, 2, 1], "same")  # three days after, less three before
    order = [(np.argsort(change) + 1).tolist() for change in (jumps, wider)]
    falls = {i for ranked in order for i in ranked[:_EDGES]}
    rises = {i for ranked in order for i in ranked[-_EDGES:]}
    ends = [(0, i) for i in falls | rises if i < SHORTEST_STEP]
    ends += [(i, len(residuals)) for i in falls | rises if len(residuals) - i < SHORTEST_STEP]
    spans = {(a, b) if a < b else (b, a) for a in falls for b in rises} | set(ends)
    return sorted(span for span in spans if SHORTEST_SPELL <= span[1] - span[0] <= LONGEST_SPELL)


def _low_runs(use: np.ndarray, expected: np.ndarray) -> list[tuple[int, int]]:
    """Return the runs of very low use. A day that is low anyway, like a Sunday, may join one."""
    low = np.flatnonzero((use < SHUT * expected) & (expected > 0.25))
    runs = np.split(low, np.flatnonzero(np.diff(low) > 3) + 1)
    return [(run[0], run[-1] + 1) for run in runs if len(run) >= SHORTEST_SPELL]
