"""Checks on a reporting period and its savings."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayes_es.checks import extrapolation
from bayes_es.checks.check import Check, as_percent, make_check
from bayes_es.checks.events import Event
from bayes_es.checks.faults import KINDS
from bayes_es.checks.readings import check_events
from bayes_es.checks.screening import MATERIAL, DataScreening
from bayes_es.data.readings import Readings
from bayes_es.periods import Period
from bayes_es.savings.avoided_energy import AvoidedEnergy
from bayes_es.savings.predictions import expected

MOST_LEFT_OUT = 0.1

LARGEST_UNCERTAINTY = 0.5
"""ASHRAE Guideline 14's limit on the 68% half-width, over the savings."""


def check_reach(avoided: AvoidedEnergy) -> list[Check]:
    """Return the checks that put the whole result in doubt, and so are also warnings."""
    fitted, counted = avoided.fitted, avoided.reporting.counted
    return [
        extrapolation.seasons(fitted, counted.day),
        extrapolation.order(fitted, counted),
        extrapolation.horizon(fitted, counted.day),
    ]


def check_savings(
    screening: DataScreening, of_fit: list[Check], before: list[Event], after: list[Event]
) -> list[Check]:
    """Return every check on a result, with the effects that only a reporting period can give."""
    avoided = screening.avoided
    screened = {f"baseline_{kind}" for kind in KINDS}
    effects = {
        "baseline_events": _effect_of_baseline(before, avoided),
        "reporting_events": sum(_energy(event, avoided.reporting.counted) for event in after),
    }
    checks = [
        *(check for check in of_fit if check.code not in screened),
        *screening.checks,
        *_check_reporting(avoided, after),
    ]
    # A period's events are no news beside the fault that makes them.
    spoilt = {
        f"{c.code.partition('_')[0]}_events" for c in screening.checks if c.weight == "disqualifies"
    }

    def weighed(check: Check) -> Check:
        if check.code in spoilt:
            return replace(check, weight="minor")
        return replace(check, effect=effects[check.code]) if effects.get(check.code) else check

    return list(map(weighed, checks))


def _effect_of_baseline(events: list[Event], avoided: AvoidedEnergy) -> float:
    """Return how the savings change if a step had always been there, and a spell never."""
    readings = avoided.fitted.readings
    days = len(readings.day)
    lasting = sum(event.size for event in events if event.kind == "step")
    return (lasting - sum(_energy(event, readings) for event in events) / days) * avoided.days


def _energy(event: Event, readings: Readings) -> float:
    return event.size * int(Period(event.start, event.end).contains(readings.dates).sum())


def _outliers_alike(avoided: AvoidedEnergy) -> Iterator[Check]:
    """Odd days that were trimmed from a daily baseline stay hidden in later bills."""
    fitted = avoided.fitted
    trimmed = fitted.baseline.given.take(fitted.baseline.reasons == "outlier")
    if trimmed.billed == avoided.reporting.given.billed or not len(trimmed):
        return
    excess = trimmed.energy.sum() - expected(fitted, trimmed).sum()
    effect = float(excess * avoided.days / (len(fitted.readings.day) + len(trimmed.day)))
    message = (
        f"Outliers are left out of the baseline's {trimmed.noun}, and cannot be left out of the "
        f"reporting period's {avoided.reporting.given.noun} alike."
    )
    passed = abs(effect) <= MATERIAL * avoided.saved.draws.std()
    check = make_check("outliers_one_sided", passed, message, "disqualifies", "drop --outliers")
    yield replace(check, effect=effect)


def _check_reporting(avoided: AvoidedEnergy, events: list[Event]) -> Iterator[Check]:
    """Check a reporting period and its savings."""
    readings = avoided.reporting.counted
    yield from check_reach(avoided)
    yield from _outliers_alike(avoided)
    yield from extrapolation.ranges(avoided.fitted, readings)
    asked = avoided.period.days
    yield make_check(
        "reporting_data",
        avoided.days_left_out <= MOST_LEFT_OUT * asked,
        f"{avoided.days_left_out} of the reporting period's {asked} days are left out of both "
        "the measured and the predicted use.",
        "matters",
        days=avoided.days,
        days_left_out=avoided.days_left_out,
    )
    if not readings.billed:
        yield check_events(events, "reporting")
    shares = [
        np.diff(answer.interval(0.68))[0] / 2 / max(abs(answer.estimate), 1e-300)
        for answer in (avoided.saved, avoided.saved_with_drift)
    ]
    yield make_check(
        "savings_uncertainty",
        shares[0] < LARGEST_UNCERTAINTY,
        f"The uncertainty at 68% is {as_percent(shares[0], 0)} of the savings, and "
        f"{as_percent(shares[1], 0)} with drift. The guideline, for the first, is under "
        f"{LARGEST_UNCERTAINTY:.0%}.",
        uncertainty=shares[0],
        uncertainty_with_drift=shares[1],
    )
