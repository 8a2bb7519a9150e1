"""Checks on the readings of either period: their faults, and their events."""

from collections.abc import Iterator

from bayes_es.checks.check import Check, make_check
from bayes_es.checks.events import Event
from bayes_es.checks.faults import Fault
from bayes_es.data.days import spans_of

SHORTEST_ZERO_RUN = 7
"""Fewer days of zeros in a row are reported only if they move the savings."""

_NAMES = {"baseline": "baseline", "reporting": "reporting period"}

_FINDINGS = {
    "zeros": "The meter reads zero, or is cut short, where use is expected",
    "stuck": "The meter repeats one value",
    "estimated": "The use is an estimate that no later reading corrects",
    "catch_up": "The meter seems to report the use of the missing days before",
    "low_bills": "The billed use is far under what the other bills imply",
    "closures": "Closures are given for one period only. The building seems closed, and is taken "
    "as open,",
}
_MOST_NAMED = 3


def check_faults(faults: list[Fault], role: str) -> Iterator[Check]:
    """Return a check for each fault, and say so if the meter is neither dead nor stuck."""
    yield from (check_fault(fault, role) for fault in faults)
    for kind, what in (("zeros", "zero use"), ("stuck", "one repeated value")):
        if all(fault.kind != kind for fault in faults):
            message = f"The {_NAMES[role]} has no unexpected run of {what}."
            yield make_check(f"{role}_{kind}", True, message, days=0)


def check_fault(fault: Fault, role: str) -> Check:
    """Name a fault's days, and the options that deal with them."""
    spans = spans_of(fault.readings.day)
    days = len(fault.readings.day)
    named = sorted(sorted(spans, key=lambda p: -p.days)[:_MOST_NAMED])
    listed = ", ".join(str(span) if span.days > 1 else f"{span.start.date()}" for span in named)
    message = (
        f"{_FINDINGS[fault.kind]} on {days} day{'s' * (days > 1)} of the {_NAMES[role]}: "
        f"{listed}{', and others' * (len(spans) > len(named))}."
    )
    first = f"--exclude {spans[0].start.date()}:{spans[0].end.date()}"
    remedy = f"{first if len(spans) == 1 else '--suspect exclude'} leaves them out"
    remedy += {
        "closures": "; better, give --closed for both periods",
        "estimated": "; better, add the next bill that was read",
    }.get(fault.kind, "; --suspect trust keeps them, if you know that they are right")
    brief = fault.kind == "zeros" and max(span.days for span in spans) < SHORTEST_ZERO_RUN
    return make_check(f"{role}_{fault.kind}", brief, message, "matters", remedy, days=days)


def check_events(events: list[Event], role: str) -> Check:
    """Name the largest events of a period."""
    name = _NAMES[role]
    largest = sorted(events, key=lambda e: -abs(e.size) * min((e.end - e.start).days, 60))[:3]
    listed = "; ".join(str(event) for event in events if event in largest)
    listed += f"; and {len(events) - 3} smaller events" * (len(events) > 4)
    listed += "; and a smaller event" * (len(events) == 4)
    message = (
        f"The {name} has {listed}. Nothing was removed."
        if events
        else f"No lasting step or shutdown was found in the {name}."
    )
    return make_check(
        f"{role}_events",
        not events,
        message,
        "matters",
        "--exclude or --adjust, if the cause is known and is not the retrofit",
        events=len(events),
    )
