"""Savings in a typical year's weather."""

from dataclasses import dataclass

import pandas as pd

from bayes_es.api.fit import Fit
from bayes_es.checks import extrapolation
from bayes_es.checks.check import Check, warn_of_failures
from bayes_es.savings.avoided_energy import Saved
from bayes_es.savings.normalised import normalised, shared_days


@dataclass(frozen=True, eq=False, repr=False)
class NormalisedSavings(Saved):
    """The savings in a typical year's weather. [kWh]

    Attributes
    ----------
    with_drift
        The same, allowing for how the building may have changed by itself between the periods.
    after
        The fit of the period after the works.
    checks
        Whether each fit has seen the typical year's seasons and weather.
    """

    with_drift: Saved
    days: int
    after: Fit
    checks: list[Check]


def normalised_savings(before: Fit, after: Fit, weather: pd.DataFrame) -> NormalisedSavings:
    """Return the savings in a typical year, from fits of the periods before and after the works.

    This is the difference of two mean uses, so it carries both fits' uncertainty, and no noise.
    Give both fits the same terms unless the works added or removed one.
    """
    old, new = before.fitted, after.fitted
    typical = shared_days(old.days_in(weather), new.days_in(weather))
    saved, with_drift = normalised(old, new, typical)
    checks = [
        check
        for fitted, days in zip((old, new), typical, strict=True)
        for check in (extrapolation.seasons(fitted, days.day), *extrapolation.ranges(fitted, days))
    ]
    checks.append(extrapolation.order(old, new.readings))
    warn_of_failures([extrapolation.horizon(old, new.readings.day), *checks])
    parts = with_drift, len(typical[0]), after, checks
    return NormalisedSavings(saved.estimate, saved.draws, saved.counterfactual, *parts)
