"""Predictions of meters that had no retrofit, beside what they used: what drift is learned from.

Each year predicts the next three. It predicts the next one by halves, quarters and months too, as
bills, from a part of itself, and with known savings put in.
"""

import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_es.api.fitting import fit
from bayes_es.backtesting.years import Plan
from bayes_es.data.corrections import Corrections
from bayes_es.data.frames import is_billed
from bayes_es.data.readings import Readings
from bayes_es.errors import DataError
from bayes_es.inference.fitted import Fitted
from bayes_es.model.drift import Case
from bayes_es.savings.avoided_energy import avoided_energy
from bayes_es.savings.drift import case_of, evidence

YEARS_AHEAD = (1, 2, 3)
PARTS = (6, 3, 1)
SHORT_BASELINES = (6, 6, 6, 6, 3, 9)
"""Each year gives one of these lengths, starting in one of its quarters. [months]"""

SHAPES: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "flat": lambda days, cold: np.ones(len(days)),
    "cold days": lambda days, cold: 1.0 * cold,
    "ramp": lambda days, cold: np.minimum(days / 91, 1),
    "decay": lambda days, cold: 1 - days / 730,
}
"""How much of a saving each day has, by the days since the first and whether it is a cold one."""

SAVING = 0.2

_DRAWS = 500  # only the mean and the variance of each total are needed


class Trial(NamedTuple):
    """One prediction. `error` is what was used less that, in the units of its `case`."""

    year: int
    baseline: str  # "days", "bills", or such as "6 months"
    first_month: int  # the baseline's
    ahead: int
    months: int
    shape: str  # of the saving that was put in, if any
    error: float
    case: Case


def trials(
    name: str, table: pd.DataFrame, weather: pd.DataFrame | None, plan: Plan
) -> Iterator[Trial]:
    """Yield every prediction that one meter's usable years allow."""
    years = usable_years(table, weather, plan)
    for year, baseline in years.items():
        later = {ahead: years[year + ahead] for ahead in YEARS_AHEAD if year + ahead in years}
        if not later:
            continue
        seed = zlib.crc32(f"{name} {year}".encode())
        fitted = _fit(baseline, weather, seed)
        kind = "bills" if is_billed(table) else "days"
        for ahead, reporting in later.items():
            yield from _predict(fitted, reporting, weather, (year, kind, ahead, 12), ahead == 1)
        if 1 not in later:
            continue
        for months in PARTS:  # one part of each length, since they overlap
            if parts := list(plan.parts(later[1], months)):
                part = parts[seed // 24 % len(parts)]
                yield from _predict(fitted, part, weather, (year, kind, 1, months))
        if kind == "days":
            with suppress(DataError):  # these are extras, and some have too little to fit
                yield from _from_bills(year, baseline, later[1], table, seed)
            with suppress(DataError):
                yield from _from_a_part(year, pd.concat([baseline, later[1]]), plan, seed)


def usable_years(
    table: pd.DataFrame, weather: pd.DataFrame | None, plan: Plan
) -> dict[int, pd.DataFrame]:
    """Return a meter's usable years, with sun and wind where it mostly has them."""
    if is_billed(table):
        return plan.years(table, ["temperature"], weather)[0]
    if not {"energy", "temperature"} <= set(table):
        raise DataError("The table needs the columns energy and temperature.")
    metered = table[table["energy"].notna()]
    extra = [c for c in ("irradiation", "wind") if c in table and metered[c].notna().mean() >= 0.9]
    return plan.years(table, ["temperature", *extra])[0]


def with_saving(readings: Readings, shape: str, share: float) -> Readings:
    """Return the readings with up to this share of their use saved. Half the days are cold."""
    temperature = readings.columns["temperature"]
    saved = SHAPES[shape](readings.day - readings.day[0], temperature < np.nanmedian(temperature))
    left = 1 - share * readings.per_reading(saved) / readings.length
    return replace(readings, energy=readings.energy * left)


def as_bills(days: pd.DataFrame) -> pd.DataFrame:
    """Return a bill for each month with 20 days of energy, at their mean."""
    by_month = days["energy"].groupby(pd.DatetimeIndex(days.index).to_period("M"))
    mean = by_month.mean()[by_month.count() >= 20]
    months = pd.PeriodIndex(mean.index)
    ends = {"start": months.start_time, "end": months.end_time.normalize()}
    return pd.DataFrame(ends | {"energy": mean.to_numpy() * months.days_in_month})


def _fit(baseline: pd.DataFrame, weather: pd.DataFrame | None, seed: int) -> Fitted:
    return fit(baseline, weather=weather, method="laplace", draws=_DRAWS, seed=seed).fitted


def _from_bills(
    year: int, before: pd.DataFrame, after: pd.DataFrame, days: pd.DataFrame, seed: int
) -> Iterator[Trial]:
    weather = days[["temperature"]]
    fitted = _fit(as_bills(before), weather, seed)
    yield from _predict(fitted, as_bills(after), weather, (year, "bills", 1, 12), shaped=True)


def _from_a_part(year: int, both: pd.DataFrame, plan: Plan, seed: int) -> Iterator[Trial]:
    """Predict the year that follows a short baseline, and its first half."""
    months = SHORT_BASELINES[seed // 4 % len(SHORT_BASELINES)]
    start = pd.Timestamp(year, plan.start_month, 1) + pd.DateOffset(months=3 * (seed % 4))
    stop = start + pd.DateOffset(months=months)
    fitted = _fit(both[(both.index >= start) & (both.index < stop)], None, seed)
    for length in (12, 6):
        after = both[(both.index >= stop) & (both.index < stop + pd.DateOffset(months=length))]
        if len(after) >= 22 * length:
            yield from _predict(fitted, after, None, (year, f"{months} months", 1, length))


def _predict(
    fitted: Fitted,
    reporting: pd.DataFrame,
    weather: pd.DataFrame | None,
    labels: tuple[int, str, int, int],
    shaped: bool = False,
) -> Iterator[Trial]:
    avoided = avoided_energy(fitted, reporting, weather, Corrections())
    used, total = avoided.reporting.net, avoided.predicted
    error = (avoided.measured - total.estimate) / (evidence(fitted).level * avoided.days)
    (year, kind, ahead, months), first_month = labels, fitted.period.start.month
    for shape in ("", *(SHAPES if shaped else ())):
        measured = with_saving(used, shape, SAVING) if shape else used
        case = case_of(fitted, used.day, total, measured)
        yield Trial(year, kind, first_month, ahead, months, shape, error, case)
