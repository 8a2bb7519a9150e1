"""Stand-in days: temperatures that have a period's mean or degree days, and a usual spread.

Use is not linear in the temperature, so a month's use is not that of its mean: a mild month still
has cold days. Only sums over the stand-in days mean anything, never one of them.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtr, ndtri

from bayes_es.data.frames import days_in

SPREAD_AT_ZERO, SPREAD_SLOPE = 3.9, -0.06
"""The sd of daily mean temperatures about the season's, at 0 °C, and its change a kelvin. [K]

With `MEMORY`, they follow the months of nine places in Europe and the United States.
"""

MEMORY = 0.75
"""The correlation of one day's departure from the season with the next day's."""

SIGNS = {"heating": -1.0, "cooling": 1.0}
"""On which side of its base each load's degrees lie."""

_WAVE = 2 * np.pi / np.arccos(MEMORY)  # the length of a wave that has this memory [days]
_ROUNDS = 6
_BEYOND = 6.0  # a period without degree days is put this far past their base [K]


def usual_spread(mean: np.ndarray, length: np.ndarray) -> np.ndarray:
    """Return the sd of a period's days about its mean, apart from the season's trend. [K]"""
    reach = (1 - MEMORY**length) / (1 - MEMORY)
    in_the_mean = (length * (1 + MEMORY) - 2 * MEMORY * reach) / (1 - MEMORY) / length**2
    return (SPREAD_AT_ZERO + SPREAD_SLOPE * mean) * np.sqrt(np.maximum(1 - in_the_mean, 0))


def from_means(
    first: np.ndarray, length: np.ndarray, mean: np.ndarray, cuts: np.ndarray
) -> np.ndarray:
    """Return temperatures for the days of these periods, with each period's mean. [°C]

    Parameters
    ----------
    first, length
        Each period's first day, and its number of days.
    mean
        Each period's mean temperature. [°C]
    cuts
        The days on which bills begin. If one is within a period, each part of that period follows
        the trend between the neighbouring periods, and has the whole spread.
    """
    day, period = days_in(first, length), np.repeat(np.arange(len(first)), length)
    knots = mean
    for _ in range(_ROUNDS):  # a line through the means would flatten summer and winter
        trend = np.interp(day, first + (length - 1) / 2, knots)
        shortfall = mean - np.bincount(period, trend) / length
        knots = knots + shortfall
    trend += shortfall[period]
    opens = np.isin(day, np.concatenate([first, cuts]))
    part = np.cumsum(opens) - 1

    def in_part(values: np.ndarray) -> np.ndarray:
        return (np.bincount(part, values) / np.bincount(part))[part]

    centre, spread = in_part(trend), usual_spread(mean, length)[period]
    # Cold and warm days come in spells, so that a model with inertia smooths them as real ones.
    order = np.lexsort((trend + 2**0.5 * spread * np.sin(2 * np.pi * day / _WAVE), part))
    rank = np.argsort(order) - np.flatnonzero(opens)[part]
    normal = ndtri((rank + 0.5) / np.bincount(part)[part])
    variance = spread**2 + in_part((trend - centre) ** 2)
    return centre + normal * np.sqrt(variance / np.maximum(in_part(normal**2), 1e-9))


def from_degree_days(
    first: np.ndarray,
    length: np.ndarray,
    sums: Mapping[str, np.ndarray],
    bases: Mapping[str, float],
    cuts: np.ndarray,
) -> np.ndarray:
    """Return temperatures for the days of these periods, that give their degree days. [°C]

    `sums` has each load's degree days by period [K·days], and `bases` its base temperature [°C].
    The other arguments are those of `from_means`.
    """
    values = from_means(first, length, _likely_means(length, sums, bases), cuts)
    for i, days in enumerate(np.split(values, np.cumsum(length)[:-1])):
        ranked = np.argsort(days)
        # A period that has degree days needs at least one day beyond the base.
        for load, end in (("heating", ranked[0]), ("cooling", ranked[-1])):
            if load in sums and sums[load][i] > 0 and SIGNS[load] * (days[end] - bases[load]) <= 0:
                days[end] = bases[load] + SIGNS[load]
        for load, base in bases.items():
            beyond = SIGNS[load] * (days - base) > 0
            if beyond.any():  # stretch those days until their degrees have the right sum
                degrees = days[beyond] - base
                days[beyond] = base + degrees * sums[load][i] / np.abs(degrees).sum()
    return values


def _likely_means(
    length: np.ndarray, sums: Mapping[str, np.ndarray], bases: Mapping[str, float]
) -> np.ndarray:
    """Return the means at which days of the usual spread give these degree days, by bisection."""
    low = np.full(len(length), -70.0 if "heating" in bases else bases["cooling"] - _BEYOND)
    high = np.full(len(length), 50.0 if "cooling" in bases else bases["heating"] + _BEYOND)
    for _ in range(30):
        mean = (low + high) / 2
        spread, excess = np.maximum(usual_spread(mean, length), 1e-3), np.zeros(len(length))
        for load, base in bases.items():
            z = SIGNS[load] * (mean - base) / spread
            degrees = spread * (z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi))
            excess += SIGNS[load] * (degrees - sums[load] / length)
        low, high = np.where(excess < 0, mean, low), np.where(excess < 0, high, mean)
    return (low + high) / 2
