"""A portfolio's total, from sums over its meters that do not grow with their number."""

import json
from dataclasses import dataclass, fields
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from bayes_es.answers.estimates import Estimate
from bayes_es.answers.savings import Saved
from bayes_es.errors import DataError
from bayes_es.front.savings import Savings


class SharedDrift(NamedTuple):
    """The drift that buildings have in common: a Student t, in each one's own `spread`."""

    scale: float
    freedom: float


@dataclass(frozen=True, eq=False)
class Sums:
    """What a group of meters adds up to. Groups are joined with `+`, and `Sums()` is empty.

    Each meter has its own random numbers, so the sum of the draws treats the errors as independent.
    """

    meters: int = 0  # that were measured
    failed: int = 0
    thin_baselines: int = 0  # meters that fail the check `baseline_data`
    days: int = 0
    days_left_out: int = 0
    measured: float = 0.0  # [kWh]
    plain: float = 0.0  # the counterfactual [kWh]
    plain_draws: Any = 0.0
    drifting: float = 0.0  # the counterfactual with drift [kWh]
    drifting_draws: Any = 0.0
    spread: float = 0.0  # half the width of a meter's 50% interval with drift [kWh]
    spread_squared: float = 0.0
    measured_squared: float = 0.0  # these three give the scatter about a common change [kWh²]
    drifting_squared: float = 0.0
    measured_by_drifting: float = 0.0

    @classmethod
    def of(cls, savings: Savings) -> "Sums":
        """Return the sums of one meter."""
        plain, drifting = savings.counterfactual, savings.with_drift.counterfactual
        spread = _half_width(drifting, 0.5)
        return cls(
            meters=1,
            thin_baselines=sum(c.code == "baseline_data" and not c.passed for c in savings.checks),
            days=savings.days,
            days_left_out=savings.days_left_out,
            measured=savings.measured,
            plain=plain.estimate,
            plain_draws=plain.draws,
            drifting=drifting.estimate,
            drifting_draws=drifting.draws,
            spread=spread,
            spread_squared=spread**2,
            measured_squared=savings.measured**2,
            drifting_squared=drifting.estimate**2,
            measured_by_drifting=savings.measured * drifting.estimate,
        )

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    @property
    def counts(self) -> dict[str, int]:
        """What the totals rest on, and what they leave out."""
        names = ("failed", "thin_baselines", "days", "days_left_out")
        return {"measured": self.meters} | {name: getattr(self, name) for name in names}

    def without_drift(self) -> Saved:
        """Return the savings if every building otherwise ran as in its baseline. [kWh]"""
        return self._saved(self.plain, self.plain_draws)

    def with_drift(self, shared: SharedDrift, rng: np.random.Generator) -> Saved:
        """Return the savings, allowing for each building's drift and for what they share. [kWh]

        A meter's own draws already hold its part of the shared drift. What their sum lacks is the
        covariance of each pair of meters, so one meter alone keeps its own interval.
        """
        pairs = max(self.spread**2 - self.spread_squared, 0.0)
        common = shared.scale * rng.standard_t(shared.freedom, len(self.drifting_draws))
        return self._saved(self.drifting, self.drifting_draws + np.sqrt(pairs) * common)

    def compared_with(self, untreated: "Sums") -> tuple[Saved, Estimate]:
        """Return the savings net of the untreated meters' change [kWh], and that change [%].

        The shared drift cancels. What is left is each building's own, in both groups: in the
        untreated one, that is the sampling error of its change.
        """
        if untreated.meters < 2 or not untreated.drifting > 0:
            raise DataError(
                f"The comparison group has {untreated.meters} usable meters, predicted to use "
                f"{untreated.drifting:,.0f} kWh. Give at least 2, with a positive total."
            )
        ratio = untreated.measured / untreated.drifting
        widening = untreated.widening(ratio)
        own, theirs = (widening * (s.drifting_draws - s.drifting) for s in (self, untreated))
        ratios = ratio - theirs / untreated.drifting
        saved = self._saved(ratio * self.drifting, ratios * self.drifting + own)
        return saved, Estimate(100 * (ratio - 1), 100 * (ratios - 1))

    def widening(self, ratio: float) -> float:
        """Return how many times more than the drift model expects the meters scatter, at least 1.

        The scatter is taken as the 95% margin of a ratio estimator.
        """
        squares = (
            self.measured_squared
            - 2 * ratio * self.measured_by_drifting
            + ratio**2 * self.drifting_squared
        )
        freedom = self.meters - 1
        seen = stdtrit(freedom, 0.975) * np.sqrt(max(squares, 0.0) * self.meters / freedom)
        return max(1.0, seen / _half_width(Estimate(self.drifting, self.drifting_draws), 0.95))

    def _saved(self, counterfactual: float, draws: np.ndarray) -> Saved:
        return Saved.against(Estimate(counterfactual, draws), self.measured)


@cache
def learned_shared_drift() -> SharedDrift:
    """Return the shared drift that comes with the package. Its file says how it was learned."""
    text = resources.files(__package__).joinpath("shared_drift.json").read_bytes()
    return SharedDrift(**json.loads(text)["parameters"])


def _half_width(answer: Estimate, level: float) -> float:
    low, high = answer.interval(level)
    return (high - low) / 2
