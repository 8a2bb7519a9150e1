"""Checks that a fit can speak for a period: its seasons, its weather and its distance in time."""

from collections.abc import Iterator

import numpy as np

from bayes_es.checks.check import Check, make_check
from bayes_es.data.readings import Readings
from bayes_es.inference.fitted import Fitted
from bayes_es.savings.drift import unseen_days, years_away
from bayes_es.savings.estimates import amount

MOST_UNSEEN, MOST_OUTSIDE = 0.1, 0.05

FURTHEST_YEARS = 3.0
"""The drift model is learned on periods whose middle is at most about this far away."""


def seasons(fitted: Fitted, day: np.ndarray) -> Check:
    """Check that the fit has seen these times of the year."""
    unseen = int(np.count_nonzero(unseen_days(fitted, day)))
    passed = unseen <= MOST_UNSEEN * len(day)
    message = (
        f"The fit of {fitted.period} covers the seasons that it predicts."
        if passed
        else f"The fit of {fitted.period} never saw the time of year of {unseen} of the {len(day)} "
        "days that it predicts, so the estimate can be far out. Fit a full year."
    )
    return make_check(
        "unseen_seasons",
        passed,
        message,
        "disqualifies",
        "--baseline, with a full year",
        days=unseen,
    )


def horizon(fitted: Fitted, day: np.ndarray) -> Check:
    """Check that drift is asked for no further away than it has been measured."""
    years = years_away(fitted, day)
    message = f"The middle of the period is {years:.1f} years from the baseline."
    if years > FURTHEST_YEARS:
        message += (
            f" Drift is learned up to {FURTHEST_YEARS:g} years away, and is extrapolated. If this "
            "is typical weather, give it the dates that you mean."
        )
    return make_check("drift_horizon", years <= FURTHEST_YEARS, message, "matters", years=years)


def order(fitted: Fitted, reporting: Readings) -> Check:
    """Check that the periods were not swapped."""
    passed = reporting.period.end > fitted.period.start
    message = (
        "The reporting period does not precede the baseline."
        if passed
        else "The reporting period comes before the baseline, so a retrofit between them shows as "
        "negative savings. Swap the periods unless you mean to predict backwards."
    )
    return make_check("period_order", passed, message, "disqualifies", "--baseline and --reporting")


def ranges(fitted: Fitted, readings: Readings) -> Iterator[Check]:
    """Check the temperature, whatever the model, and each other column that the model reads."""
    for name, values in readings.columns.items():
        known = fitted.baseline.counted.columns.get(name, np.empty(0))
        if np.isnan(known).all() or np.isnan(values).all():
            continue
        low, high = np.nanmin(known), np.nanmax(known)
        beyond = np.fmax(np.maximum(low - values, values - high), 0)
        days = int(np.count_nonzero(beyond))
        unit, step = (" °C", " K") if name == "temperature" else ("", "")
        message = (
            f"On {days} days the {name} is outside the range of {amount(low)}{unit} to "
            f"{amount(high)}{unit} that was fitted in {fitted.period}, by at most "
            f"{amount(beyond.max())}{step}."
            if days
            else f"The {name} stays within the range that was fitted."
        )
        passed = days <= MOST_OUTSIDE * len(values) and beyond.max() <= (high - low) / 3
        yield make_check(
            f"{name}_range", passed, message, "matters", days=days, furthest=beyond.max()
        )
