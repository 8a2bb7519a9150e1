"""Further answers from fits: what use is for, savings in a typical year, what can be detected."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_es import reach
from bayes_es.checks import Check
from bayes_es.errors import DataError
from bayes_es.estimates import Estimate, tails
from bayes_es.readings import Readings, to_dates
from bayes_es.savings import Saved, check_apart
from bayes_es.totals import Total, forecast

if TYPE_CHECKING:
    from bayes_es.result import Fit

_PAIRING = 4
_FURTHEST_STAND_IN = 45
"""A future day takes the weather of a baseline day at most this far away in the year. [days]"""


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
    after: "Fit"
    checks: list[Check]


def normalised_savings(before: "Fit", after: "Fit", weather: pd.DataFrame) -> NormalisedSavings:
    """Return the savings in a typical year, from fits of the periods before and after the works.

    This is the difference of two mean uses, so it carries both fits' uncertainty, and no noise.
    Give both fits the same terms unless the works added or removed one.
    """
    reporting = after._mode.density.readings
    check_apart(before, reporting.day, after.period)
    readings = [fit._on_weather(weather) for fit in (before, after)]
    shared = np.intersect1d(readings[0].day, readings[1].day)
    if not len(shared):
        raise DataError("No day of the typical weather has every column that both models need.")
    old, new = (
        fit._predictor(days.take(np.isin(days.day, shared))).total(fit._posterior.theta)
        for fit, days in zip((before, after), readings, strict=True)
    )
    after_mean = float(new.mean())
    # Fits with one seed share their random numbers, so their draws are paired afresh.
    new = before.settings.rng(_PAIRING).choice(new, len(old), replace=len(new) < len(old))
    whole = Estimate(float(old.mean()), old)
    # Drift is that of the days when the second fit was measured, at the typical year's mean use.
    ratio = len(reporting.day) / len(shared)
    drifting = Total(whole.estimate * ratio, old * ratio, 0, before, reporting.day).with_drift
    drifting = drifting.scaled(1 / ratio)
    with_drift = Saved(drifting.estimate - after_mean, drifting.draws - new, drifting)
    found = [
        check
        for fit, days in zip((before, after), readings, strict=True)
        for check in (reach.seasons(fit, shared), *reach.ranges(fit, days))
    ]
    found.append(reach.order(before, reporting))
    reach.warn(found, stacklevel=2)
    return NormalisedSavings(
        whole.estimate - after_mean, old - new, whole, with_drift, len(shared), after, found
    )


def use_by_purpose(fit: "Fit", readings: Readings, theta: np.ndarray) -> dict[str, np.ndarray]:
    """Return the total of each weather term for each parameter vector, and the rest. [kWh]"""
    predictor, names = fit._predictor(readings), fit._mode.density.structure.names
    rest, parts = predictor.total(theta), {}
    theta = theta.copy(order="K")
    for term in ("heating", "cooling"):
        if term in fit.terms:
            theta[:, [names.index(f"{term}_slope"), names.index(f"quiet_{term}_slope")]] = 0
            without = predictor.total(theta)
            parts[term], rest = rest - without, without
    return {"base_load": rest} | parts


def shares(fit: "Fit", readings: Readings, level: float) -> pd.DataFrame:
    """Return the base load, heating and cooling of these days, in kWh and in % of the whole."""
    if fit.signature is not None:
        raise DataError(
            "Use can be split into heating and cooling for the built-in signature only."
        )
    parts = use_by_purpose(fit, readings, fit._posterior.theta)
    whole = np.sum(list(parts.values()), axis=0)
    rows = {
        name: (
            draws.mean(),
            *np.quantile(draws, tails(level)),
            100 * draws.mean() / whole.mean(),
            *np.quantile(100 * draws / whole, tails(level)),
        )
        for name, draws in parts.items()
    }
    columns = ["estimate", "low", "high", "percent", "percent_low", "percent_high"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def detectable_savings(
    fit: "Fit", months: Sequence[int], level: float, power: float
) -> pd.DataFrame:
    """Return the savings that would lift the interval above zero with probability `power`."""
    if not 0 < power < 1 or not all(
        isinstance(m, int | np.integer) and 0 < m <= 120 for m in months
    ):
        raise DataError("`power` must be between 0 and 1, and `months` whole numbers up to 120.")
    rows: dict[int, list[float]] = {}
    for count in months:
        total = forecast(fit, _replayed(fit, round(count * 365.25 / 12)))
        rows[count] = []
        for answer in (total, total.with_drift):
            least = np.quantile(answer.draws, power) - answer.interval(level)[0]
            rows[count] += [least, 100 * least / answer.estimate if answer.estimate > 0 else np.nan]
    columns = ["savings", "percent", "drift_savings", "drift_percent"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("months")


def _replayed(fit: "Fit", days: int) -> Readings:
    """Return the days after the baseline, each with the weather of its date in the baseline."""
    known = fit._mode.density.readings
    day = known.day[-1] + 1 + np.arange(days)
    half = 365.25 / 2
    apart = np.abs((day[:, None] - known.day[::-1] + half) % 365.25 - half)
    if (far := apart.min(axis=1) > _FURTHEST_STAND_IN).any():
        raise DataError(
            f"The baseline has no weather like that of {to_dates(day[far])[0]:%B}, so what could "
            "be detected then is unknown. Use a baseline of a full year."
        )
    nearest = len(known.day) - 1 - apart.round().argmin(axis=1)
    columns = {name: known.columns[name][nearest] for name in fit._needs}
    return Readings(day, columns, np.zeros(days), np.ones(days, dtype=int))
