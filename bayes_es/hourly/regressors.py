"""What the shape within a day depends on: the calendar, the weather and the day's predicted use.

Each regressor is multiplied by its prior standard deviation, relative to the others, so that all
coefficients have the same prior.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from bayes_es.data.calendar import WEEKDAYS
from bayes_es.data.days import YEAR, weekday
from bayes_es.data.hours import Hours

HARMONICS = 14
"""The shape follows the time of year through this many waves, the shortest of under a month."""

_HEATING_BELOW, _COOLING_ABOVE = 15.0, 18.0  # [°C]
_KNOTS = (0.15, 0.5, 0.85)  # of the hour's temperature, as quantiles of the baseline's
_SMOOTHING = 4  # the time constant of the smoothed temperature [h]
_LEAST_SHARE = 0.8  # of each period's days, that must have a weather column for it to be used

# Prior standard deviations of the daily regressors' effects, in units of τ times a day's noise.
_INTERCEPT_SD, _NON_WORKING_SD = 100.0, 10.0
_WEEKDAY_SD = 0.5
_LEVEL_SD = 0.5  # for a doubling of the predicted use
_LOAD_SD = 0.04  # for 1 K of heating or cooling
_SUN_SD = 0.005  # for 1 W/m²
_WAVE_SD = 0.2  # for the first wave; that of the nth is √n times smaller
_TREND_SD = 0.15  # for half of the baseline
# The same for the hourly regressors, in units of an hour's noise.
_HOURLY_KELVIN_SD, _HOURLY_SUN_SD = 0.1, 0.01


@dataclass(frozen=True)
class Regressors:
    """The regressors on a run of days.

    Attributes
    ----------
    daily
        Days × regressors. Each has its own coefficient in each hour of the day.
    hourly
        Days × 24 × regressors. Each has one coefficient for all the hours.
    daily_names, hourly_names
        What they are.
    """

    daily: np.ndarray
    hourly: np.ndarray
    daily_names: list[str]
    hourly_names: list[str]

    def take(self, rows: np.ndarray) -> "Regressors":
        """Return the regressors on some of the days."""
        return Regressors(self.daily[rows], self.hourly[rows], self.daily_names, self.hourly_names)


def make_regressors(
    hours: Hours,
    rows: np.ndarray,
    in_baseline: np.ndarray,
    non_working: np.ndarray,
    level: np.ndarray,
) -> Regressors:
    """Return the regressors on some days of a table.

    Parameters
    ----------
    rows
        The places of those days in `hours.days`: the baseline's and the reporting period's.
    in_baseline, non_working
        Whether each of them is fitted, and whether it is a non-working day.
    level
        Each one's predicted use, as a share of the baseline's mean.
    """
    day = hours.days[rows]
    by_type = _calendar(day, in_baseline)
    by_type["predicted use"] = _LEVEL_SD * (level - level[in_baseline].mean())
    hourly: dict[str, np.ndarray] = {}

    temperature = _weather(hours, "temperature", rows, in_baseline)
    if temperature is not None:
        mean = temperature[rows].mean(axis=1)
        by_type["heating"] = _LOAD_SD * np.maximum(_HEATING_BELOW - mean, 0)
        by_type["cooling"] = _LOAD_SD * np.maximum(mean - _COOLING_ABOVE, 0)
        hinges = _temperature_hinges(temperature, rows, in_baseline)
        hourly |= _usable(hinges, temperature[rows], in_baseline)

    off = non_working - non_working[in_baseline].mean()
    daily = {"intercept": np.full(len(day), _INTERCEPT_SD), "non-working": _NON_WORKING_SD * off}
    for number, name in enumerate(WEEKDAYS):
        daily[name] = _WEEKDAY_SD * (weekday(day) == number)
    daily |= by_type
    daily |= {f"{name}, non-working": off * values for name, values in by_type.items()}

    irradiation = _weather(hours, "irradiation", rows, in_baseline)
    if irradiation is not None:
        sun = irradiation[rows]
        daily["irradiation"] = _SUN_SD * (sun.mean(axis=1) - sun[in_baseline].mean())
        afternoon = (np.arange(24) - 12) / 6  # for panels and windows that face east or west
        scaled = _HOURLY_SUN_SD * sun
        terms = {"irradiation": scaled, "irradiation, afternoon": scaled * afternoon}
        hourly |= _usable(terms, sun, in_baseline)

    by_hour = np.stack(list(hourly.values()), axis=-1) if hourly else np.empty((len(day), 24, 0))
    return Regressors(np.column_stack(list(daily.values())), by_hour, list(daily), list(hourly))


def _calendar(day: np.ndarray, in_baseline: np.ndarray) -> dict[str, np.ndarray]:
    """Return the yearly waves, and a trend through the baseline that stops at its ends."""
    terms = {}
    turn = wave = np.exp(2j * np.pi * day / YEAR)
    for number in range(1, HARMONICS + 1):
        prior = _WAVE_SD / np.sqrt(number)
        terms[f"sine {number}"], terms[f"cosine {number}"] = prior * wave.imag, prior * wave.real
        wave = wave * turn
    terms["trend"] = _TREND_SD * np.interp(day, day[in_baseline][[0, -1]], [-1, 1])
    return terms


def _weather(
    hours: Hours, name: str, rows: np.ndarray, in_baseline: np.ndarray
) -> np.ndarray | None:
    """Return a weather column as days × 24 with its gaps bridged, or None if it has too many."""
    if name not in hours.columns:
        return None
    grid = hours.grid(name)
    missing = np.isnan(grid)
    if not _mostly(missing[rows].mean(axis=1) < 0.5, in_baseline):
        return None
    grid[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), grid[~missing])
    return grid


def _temperature_hinges(
    temperature: np.ndarray, rows: np.ndarray, in_baseline: np.ndarray
) -> dict[str, np.ndarray]:
    """Return the hour's temperature and its excess over each knot, raw and smoothed."""
    first, keep = temperature[0, 0], 1 - 1 / _SMOOTHING
    smoothed = first + lfilter([1 - keep], [1, -keep], temperature.ravel() - first)
    knots = np.quantile(temperature[rows[in_baseline]], _KNOTS)
    terms = {}
    for name, grid in (("temperature", temperature), ("smoothed", smoothed.reshape(-1, 24))):
        values = _HOURLY_KELVIN_SD * grid[rows]
        terms[name] = values
        for number, knot in enumerate(knots, 1):
            terms[f"{name} over knot {number}"] = np.maximum(values - _HOURLY_KELVIN_SD * knot, 0)
    return terms


def _usable(
    terms: dict[str, np.ndarray], weather: np.ndarray, in_baseline: np.ndarray
) -> dict[str, np.ndarray]:
    """Return terms of a weather column, or none if either period has that column only by day.

    Each is measured from its usual course through the day, which a day without hours then follows.
    """
    has_hours = np.ptp(weather, axis=1) > 1e-9
    if not _mostly(has_hours, in_baseline):
        return {}
    usual = has_hours & in_baseline
    return {
        name: (values - values[usual].mean(axis=0)) * has_hours[:, None]
        for name, values in terms.items()
    }


def _mostly(marks: np.ndarray, in_baseline: np.ndarray) -> bool:
    return min(marks[in_baseline].mean(), marks[~in_baseline].mean()) >= _LEAST_SHARE
