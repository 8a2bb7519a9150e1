"""Checks on the meters of one building, taken together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from bayes_es.checks.check import Check, make_check
from bayes_es.checks.faults import find_faults
from bayes_es.checks.readings import check_fault
from bayes_es.checks.verdict import SURE
from bayes_es.inference.fitted import Fitted
from bayes_es.savings.estimates import Estimate

LEAST_TAKEN_OVER = 0.1
"""Even a good heat pump in a better house uses this share of the fuel that it replaced."""

MOST_DAYS_APART, MOST_UNMETERED = 0.05, 0.02
"""Shares: of the days that one meter has and another lacks, and of a new meter's use."""


def named(name: str, checks: Iterable[Check]) -> list[Check]:
    """Return one meter's checks, each saying whose it is."""
    return [replace(check, message=f"{name}: {check.message}") for check in checks]


def check_days(days: Mapping[str, int]) -> Check:
    """Check that each meter counts about as many days, or one fuel would outweigh the other."""
    most, fewest = max(days.values()), min(days.values())
    message = "The meters count {} days.".format(", ".join(f"{n} ({x})" for x, n in days.items()))
    passed = most - fewest <= MOST_DAYS_APART * most
    message += "" if passed else " Their sum sets a long period against a short one."
    remedy = "--reporting, with a period that every meter covers"
    return make_check("meters_days", passed, message, "disqualifies", remedy, days=most - fewest)


def check_ended(ended: Sequence[str], savings: Mapping[str, Estimate]) -> Check:
    """Check that other meters took over from those that stopped."""
    gone = sum(savings[name].estimate for name in ended)
    risen = sum(max(-saved.interval(SURE)[1], 0) for saved in savings.values())
    passed = risen >= LEAST_TAKEN_OVER * gone
    message = f"{' and '.join(ended)} ended with the works, and " + (
        "another meter took over."
        if passed
        else "no other meter rose enough to have taken over. The meter may be dead, or a new fuel "
        "may not be counted."
    )
    remedy = "add the new fuel's file; --suspect trust, if that use did stop"
    return make_check("meter_ended", passed, message, "disqualifies", remedy)


def check_new_meter(own: Fitted) -> list[Check]:
    """Check a meter that has no baseline, by a fit of its reporting period."""
    checks = []
    for fault in find_faults(own, own.baseline):
        check = replace(check_fault(fault, "reporting"), effect=-fault.shortfall)
        if abs(fault.shortfall) > MOST_UNMETERED * own.readings.energy.sum():
            remedy = "--exclude, with those days; --suspect trust, if they are right"
            check = replace(check, passed=False, weight="disqualifies", remedy=remedy)
        checks.append(check)
    return checks
