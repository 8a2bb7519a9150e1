"""Checks on the readings of either period."""

from collections.abc import Iterator

import numpy as np

from bayes_es.checks.check import Check, make_check
from bayes_es.checks.events import Event
from bayes_es.data.readings import Readings

SHORTEST_STUCK_RUN, SHORTEST_ZERO_RUN = 5, 7

_NAMES = {"baseline": "baseline", "reporting": "reporting period"}


def check_runs(readings: Readings, role: str) -> Iterator[Check]:
    """Look for a meter that stopped: one value repeated on consecutive readings."""
    if readings.billed:
        return
    starts = np.flatnonzero(np.diff(readings.energy, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(readings))
    zero = readings.energy[starts] == 0
    for code, what, long in (
        ("zeros", "zero use", zero & (lengths >= SHORTEST_ZERO_RUN)),
        ("stuck", "one repeated value", ~zero & (lengths >= SHORTEST_STUCK_RUN)),
    ):
        days, longest = lengths[long].sum(), np.argmax(lengths * long)
        name = _NAMES[role]
        message = (
            f"The {name} has {days} days in runs of {what}, the longest of {lengths[longest]} days "
            f"from {readings.dates[starts[longest]]:%Y-%m-%d}. Exclude them if the meter was at "
            "fault."
            if days
            else f"The {name} has no long run of {what}."
        )
        yield make_check(f"{role}_{code}", not days, message, days=days)


def check_events(events: list[Event], role: str) -> Check:
    """Name the largest events of a period."""
    name = _NAMES[role]
    largest = sorted(events, key=lambda e: -abs(e.size) * min((e.end - e.start).days, 60))[:3]
    listed = "; ".join(str(event) for event in events if event in largest)
    listed += f"; and {len(events) - 3} smaller events" * (len(events) > 4)
    listed += "; and a smaller event" * (len(events) == 4)
    message = (
        f"The {name} has {listed}. Nothing was removed: exclude the days or "
        "declare an adjustment if the cause is known and is not the retrofit."
        if events
        else f"No lasting step or shutdown was found in the {name}."
    )
    return make_check(f"{role}_events", not events, message, events=len(events))
