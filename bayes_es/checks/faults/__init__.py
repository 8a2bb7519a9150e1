"""Readings that may not be the building's use: a dead meter, an estimate, a forgotten closure.

Each is judged against the period's own signature, so that a real saving is no fault, and against
the other period, so that a habit of the building is none either.
"""

from dataclasses import dataclass

import numpy as np

from bayes_es.answers.own_signature import OwnSignature
from bayes_es.checks.faults.closures import unmatched_closures
from bayes_es.checks.faults.runs import dead_readings, stuck_readings
from bayes_es.checks.faults.sums import catching_up, low_bills, trailing_estimates
from bayes_es.data.readings import Readings
from bayes_es.data.sieve import Sieve
from bayes_es.inference.fitted import Fitted

KINDS = ("estimated", "zeros", "stuck", "catch_up", "low_bills", "closures")


@dataclass(frozen=True)
class Fault:
    """Suspect readings of one kind."""

    kind: str
    which: np.ndarray  # among the period's given readings
    readings: Readings
    shortfall: float  # what the period's other readings imply for them, less what they say [kWh]


def find_faults(fitted: Fitted, sieve: Sieve, other: Sieve | None = None) -> list[Fault]:
    """Return the faults among a period's readings that count, with no reading in two of them."""
    own, counted = OwnSignature.of(fitted, sieve.net), sieve.counted
    theirs = other.counted if other else None
    found, doubted = {}, np.zeros(len(counted), dtype=bool)
    finders = (
        lambda: trailing_estimates(sieve),
        lambda: dead_readings(fitted, own, counted, theirs, doubted),
        lambda: stuck_readings(counted, theirs),
        lambda: catching_up(own, sieve, doubted),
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
        Fault(kind, sieve.among_given(which), counted.take(which), float(missing[which].sum()))
        for kind, which in found.items()
        if which.any()
    ]
