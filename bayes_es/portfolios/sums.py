"""A portfolio's total, from sums over its meters that do not grow with their number."""

import json
from dataclasses import dataclass, fields
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from bayes_es.api.savings import Savings
from bayes_es.savings.avoided_energy import Saved
from bayes_es.savings.estimates import Estimate


class SharedDrift(NamedTuple):
    """The drift that buildings have in common: a Student t, in each one's own `spread`."""

    scale: float
    freedom: float


SHARED_IN_FORMAT_1, SHARED_IN_FORMAT_2 = SharedDrift(0.55, 3), SharedDrift(0.35, 3)
"""The values that go with the formulas of drift files of those formats."""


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

    @classmethod
    def of(cls, savings: Savings) -> "Sums":
        """Return the sums of one meter."""
        plain, drifting = savings.counterfactual, savings.with_drift.counterfactual
        spread = half_width(drifting, 0.5)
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
        )

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(*(_added(getattr(self, f.name), getattr(other, f.name)) for f in fields(self)))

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

    def _saved(self, counterfactual: float, draws: np.ndarray) -> Saved:
        return Saved.against(Estimate(counterfactual, draws), self.measured)


@cache
def learned_shared_drift() -> SharedDrift:
    """Return the shared drift that comes with the package. Its file says how it was learned."""
    text = resources.files(__package__).joinpath("shared_drift.json").read_bytes()
    return SharedDrift(**json.loads(text)["parameters"])


def _added(one: Any, other: Any) -> Any:
    """Meters that are sampled in different ways may not have as many draws as each other."""
    if np.ndim(one) and np.ndim(other) and len(one) != len(other):
        one, other = (np.resize(draws, max(len(one), len(other))) for draws in (one, other))
    return one + other


def half_width(answer: Estimate, level: float) -> float:
    """Return half the width of an interval."""
    low, high = answer.interval(level)
    return (high - low) / 2
