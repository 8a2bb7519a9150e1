"""Readings that may not be the building's use: a dead meter, an estimate, a forgotten closure.

Each is judged against the period's own signature, so that a real saving is no fault, and against
the other period, so that a habit of the building is none either.
"""

from dataclasses import dataclass

import numpy as np

from bayes_es.checks.faults.closures import unmatched_closures
from bayes_es.checks.faults.runs import dead_readings, stuck_readings
from bayes_es.checks.faults.sums import catching_up, low_bills, trailing_estimates
from bayes_es.data.period_data import PeriodData
from bayes_es.data.readings import Readings
from bayes_es.inference.fitted import Fitted
from bayes_es.savings.period_refit import PeriodRefit

KINDS = ("estimated", "zeros", "stuck", "catch_up", "low_bills", "closures")


@dataclass(frozen=True)
class Fault:
    """Suspect readings of one kind."""

    kind: str
    which: np.ndarray  # among the period's given readings
    readings: Readings
    shortfall: float  # what the period's other readings imply for them, less what they say [kWh]


def find_faults(
    fitted: Fitted, period_data: PeriodData, other: PeriodData | None = None
) -> list[Fault]:
    """Return the faults among a period's readings that count, with no reading in two of them."""
    own, counted = PeriodRefit.of(fitted, period_data.net), period_data.counted
    theirs = other.counted if other else None
    found, doubted = {}, np.zeros(len(counted), dtype=bool)
    finders = (
        lambda: trailing_estimates(period_data),
        lambda: dead_readings(fitted, own, counted, theirs, doubted),
        lambda: stuck_readings(counted, theirs),
        lambda: catching_up(own, period_data, doubted),
        lambda: low_bills(fitted, own, other, doubted),
        lambda: unmatched_closures(fitted, own, other, doubted),
    )
    for kind, find in zip(KINDS, finders, strict=True):
        found[kind] = find() & ~doubted
        doubted |= found[kind]
    implied = own.fitted_without(doubted)
    if counted.energy.min() >= 0:
        implied = implied.clip(min=0)
    missing = (implied - own.use) * counted.length
    return [
        Fault(
            kind, period_data.among_given(which), counted.take(which), float(missing[which].sum())
        )
        for kind, which in found.items()
        if which.any()
    ]
