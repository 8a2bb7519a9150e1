"""The inputs of `drift.formula`, measured on a fit that has a drift file of format 1 or 2.

Stored fits and runs depend on every operation here.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bayes_es.data.days import YEAR
from bayes_es.data.readings import Readings
from bayes_es.drift.formula import Case
from bayes_es.inference.fitted import Fitted
from bayes_es.inference.settings import Stream
from bayes_es.savings.distance import unseen_days, years_away
from bayes_es.savings.estimates import Estimate
from bayes_es.savings.period_refit import PeriodRefit
from bayes_es.savings.shares import use_by_purpose

MEMORY, LATER_MEMORY = 60, 15
"""The time constants of the weights that say where a baseline ended, and a period began. [days]"""

FEWEST_DAYS, FEWEST_READINGS = 300, 10
"""With fewer, a period's own signature takes up its unsteadiness, and it says nothing of drift."""

_MONTH = YEAR / 12
_MOST_RESCALED = 10.0


@dataclass(frozen=True)
class Evidence:
    """A baseline's slow movements. All but `level` are in units of `level`."""

    level: float  # the mean size of daily use [kWh/day]
    start: float
    end: float
    scatter: float
    wander: float
    weather_share: float
    roughness: float  # the mean change of the residual from one reading to the next


def total_by_formula(
    fitted: Fitted, day: np.ndarray, total: Estimate, measured: Readings | None = None
) -> Estimate:
    """Return a total over these days, allowing for how buildings change by themselves. [kWh]

    What was `measured` on them tells how steady the building was, and never how much it used.
    """
    unit = _evidence(fitted).level * len(day)
    errors, rng = (total.draws - total.estimate) / unit, fitted.settings.rng_for(Stream.DRIFT, day)
    centre, errors = fitted.drift.draw(_case_of(fitted, day, total, measured), errors, rng)
    # A meter that never ran backwards will not drift below zero.
    least = 0.0 if fitted.readings.energy.min() >= 0 else -np.inf
    return Estimate(
        max(total.estimate + unit * centre, least),
        np.maximum(total.estimate + unit * errors, least),
    )


def _case_of(
    fitted: Fitted, day: np.ndarray, total: Estimate, measured: Readings | None = None
) -> Case:
    """Return what the formula knows of a total over these days."""
    seen = _evidence(fitted)
    unit, backwards = seen.level * len(day), day[-1] < fitted.readings.day[0]
    case = Case(
        end=seen.start if backwards else seen.end,
        scatter=seen.scatter,
        wander=seen.wander,
        weather_share=seen.weather_share,
        years=years_away(fitted, day),
        shortness=min(max(365 / len(day), 1), 12) ** 0.5 - 1,
        predicted=total.estimate / unit,
        variance=float(total.draws.var()) / unit**2,
        billed=float(fitted.readings.billed),
        unseen=float(unseen_days(fitted, day).mean()),
    )
    if measured is None or not ((comparable := _comparable(fitted, measured)) or case.unseen):
        return case
    own = PeriodRefit.of(fitted, measured)
    mean = own.fitted_without()
    case = case._replace(swing=float(np.std(mean - own.start)) / seen.level)
    roughness = np.abs(np.diff(own.use - mean)).mean() if comparable else 0.0
    if not roughness > seen.level * seen.roughness / _MOST_RESCALED:
        return case
    # At the baseline's roughness, so that a saving changes nothing, be it an amount or a share.
    residuals = np.repeat(own.use - mean, measured.length) * seen.roughness / roughness
    first = _recent(residuals, day[-1] - day if backwards else day - day[0], LATER_MEMORY)
    return case._replace(informed=1.0, first=first, later_wander=_wander(residuals, day))


def _comparable(fitted: Fitted, measured: Readings) -> bool:
    """Return whether both periods have readings enough, and of about one length."""
    lengths = [readings.length.mean() for readings in (fitted.readings, measured)]
    return (
        len(measured.day) >= FEWEST_DAYS
        and min(len(fitted.readings), len(measured)) >= FEWEST_READINGS
        and max(lengths) < 1.5 * min(lengths)
    )


@lru_cache(maxsize=2)  # a table by month asks some forty times
def _evidence(fitted: Fitted) -> Evidence:
    """Measure the baseline's daily use and its residuals."""
    mode, readings, day = fitted.mode, fitted.readings, fitted.readings.day
    use, residuals = (
        np.repeat(values / readings.length, readings.length)
        for values in (readings.energy, mode.residuals)
    )
    parts = use_by_purpose(fitted, readings, mode.theta[None])
    weather_use = sum(float(part[0]) for name, part in parts.items() if name != "base_load")
    level = float(np.abs(use).mean())
    relative = residuals / level
    return Evidence(
        level=level,
        start=_recent(relative, day - day[0], MEMORY),
        end=_recent(relative, day[-1] - day, MEMORY),
        scatter=float(mode.sigma * np.sqrt(np.mean(mode.density.scale**2))) / level,
        wander=_wander(relative, day),
        weather_share=min(max(weather_use / (level * len(day)), 0.0), 1.0),
        roughness=float(np.abs(np.diff(mode.residuals / readings.length)).mean()) / level,
    )


def _recent(values: np.ndarray, age: np.ndarray, memory: float) -> float:
    weights = np.exp(-age / memory)
    return float(values @ weights / weights.sum())


def _wander(residuals: np.ndarray, day: np.ndarray) -> float:
    """Return the root mean square of the months' mean residuals."""
    age = day[-1] - day
    month = age * max(round((age[0] + 1) / _MONTH), 2) // (age[0] + 1)
    sums, counts = np.bincount(month, residuals), np.bincount(month)
    return float(np.sqrt(np.sum(sums**2 / np.maximum(counts, 1)) / len(day)))
