"""Checks on a reporting period and its savings."""

from collections.abc import Iterator

import numpy as np

from bayes_es.answers.savings import Balance
from bayes_es.checks import extrapolation
from bayes_es.checks.check import Check, as_percent, make_check
from bayes_es.checks.events import Event
from bayes_es.checks.readings import check_events, check_runs

MOST_LEFT_OUT = 0.1

LARGEST_UNCERTAINTY = 0.5
"""ASHRAE Guideline 14's limit on the 68% half-width, over the savings."""


def check_reach(balance: Balance) -> list[Check]:
    """Return the checks that put the whole result in doubt, and so are also warnings."""
    fitted, counted = balance.fitted, balance.reporting.counted
    return [
        extrapolation.seasons(fitted, counted.day),
        extrapolation.order(fitted, counted),
        extrapolation.horizon(fitted, counted.day),
    ]


def check_reporting(balance: Balance, events: list[Event]) -> Iterator[Check]:
    """Check a reporting period and its savings."""
    readings = balance.reporting.counted
    yield from check_reach(balance)
    yield from extrapolation.ranges(balance.fitted, readings)
    asked = balance.period.days
    yield make_check(
        "reporting_data",
        balance.days_left_out <= MOST_LEFT_OUT * asked,
        f"{balance.days_left_out} of the reporting period's {asked} days are left out of both "
        "the measured and the predicted use.",
        days=balance.days,
        days_left_out=balance.days_left_out,
    )
    yield from check_runs(readings, "reporting")
    if not readings.billed:
        yield check_events(events, "reporting")
    shares = [
        np.diff(answer.interval(0.68))[0] / 2 / max(abs(answer.estimate), 1e-300)
        for answer in (balance.saved, balance.saved_with_drift)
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
