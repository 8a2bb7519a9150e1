"""Heating and cooling seasons: plant that is switched off between two dates of the year."""

import datetime as dt
from collections.abc import Collection, Iterable, Mapping
from typing import ClassVar

import numpy as np
import pytensor.tensor as pt

from bayes_es.data.calendar import Calendar
from bayes_es.data.days import day_of_year
from bayes_es.data.readings import Readings
from bayes_es.errors import DataError
from bayes_es.model.error_models import ar1
from bayes_es.model.parameters import Tensors, pinned
from bayes_es.model.terms.term import LOADS, Day, FitState, Pin, Pins, Term

YEARLY_SD = 7.0
"""The standard deviation of a switching date from one year to another. [days]"""

NEAREST, FURTHEST = 15, {"heating": 150, "cooling": 170}
"""How far a date may be from the warmest day of the year, or for cooling the coldest. [days]"""

_FEWEST_DATES = 270
_WORTH_A_TRY, _BESIDE_ANOTHER = 4.0, 16.0
"""The deviance that a load's dates must gain: to be tried, and to stay beside the other's."""

_FURTHER = np.array([0.0, 2.0, 4.5, 8.0])
"""A fit that lacks its season has a base that asks for too little load. These are tried too. [K]"""

_COARSE = slice(NEAREST, None, 6)

_NEW_YEAR = dt.date(2001, 1, 1)  # of a year with no leap day


class Season(Term):
    """A load is off from the day `stop` of the year until the day `start`, which may pass 365.

    The dates are pinned: the likelihood is a staircase in them. In other years they vary.
    """

    name = "season"
    weather = ("temperature",)
    derived = ("season_day",)
    acts_on = LOADS
    rounds = 2
    brings_wander = True
    parameters: ClassVar = {
        f"{load}_{end}": pinned(f"The day on which {load} goes {way}", "day of year", load, worth=2)
        for load in LOADS
        for end, way in (("stop", "off"), ("start", "on again"))
    }

    def is_given(self, fixed: Collection[str]) -> bool:
        return not self.parameters.keys().isdisjoint(fixed)

    def fixed_pins(self, fixed: Mapping[str, float]) -> Pins:
        return given_dates(fixed)

    def shape(self, day: Day, p: Tensors, x: Tensors) -> None:
        for name, load in zip(LOADS, (day.heating, day.cooling), strict=True):
            stop, start = p[f"{name}_stop"], p[f"{name}_start"]
            # How far the date is, round the year, from the middle of the days that are on.
            away = abs(abs(x["season_day"] - (stop + start) / 2 % 365) - 365 / 2)
            load.degrees = pt.switch(away > (365 - (start - stop)) / 2, 0.0, load.degrees)

    def derive(self, readings: Readings, calendar: Calendar) -> Iterable[np.ndarray]:
        return [day_of_year(readings.day) + 0.5]

    def learn(self, state: FitState) -> Pins:
        """Return the dates of the load that gains most by them, and of the other if it is clear."""
        date = day_of_year(state.readings.day)
        warmest = _warmest(date, state.readings.columns["temperature"])
        found = [
            _dates(state, load, date, warmest + 182 * (load == "cooling")) for load in state.loads
        ]
        found.sort(key=lambda each: -each[0])
        # One season can hide the other, so at first both are tried on slight evidence.
        first = not any(state.values[name] for name in self.parameters)
        needed = zip(
            found, (_WORTH_A_TRY, _WORTH_A_TRY if first else _BESIDE_ANOTHER), strict=False
        )
        return {n: pin for (gain, pins), least in needed if gain > least for n, pin in pins.items()}

    def obstacle(self, readings: Readings) -> str | None:
        if readings.billed:
            return (
                "bills do not show the day on which plant is switched, so its dates must be given"
            )
        if np.count_nonzero(np.bincount(day_of_year(readings.day))) < _FEWEST_DATES:
            return "the baseline has too little of the year to learn dates, so they must be given"
        return None


def parse_season(load: str, season: str) -> dict[str, float]:
    """Return the parameters for a load's first and last day on, such as `10-15:04-15`."""
    try:
        ends = season.split(":") if isinstance(season, str) else season
        first, last = (dt.datetime.strptime(f"2001-{e.strip()}", "%Y-%m-%d").date() for e in ends)
    except (ValueError, TypeError, AttributeError):
        raise DataError(
            f"Cannot read the {load} season {season!r}. Write its first and last day as month and "
            "day, such as 10-15:04-15."
        ) from None
    stop = (last - _NEW_YEAR).days + 2
    return {f"{load}_stop": stop, f"{load}_start": stop + ((first - last).days - 1) % 365}


def given_dates(fixed: Mapping[str, float]) -> Pins:
    """Return the dates that the user gave. Real plant does not keep to them exactly either."""
    for load in LOADS:
        stop, start = (fixed.get(f"{load}_{end}", np.nan) for end in ("stop", "start"))
        if not (0 < start - stop < 365 or np.isnan([stop, start]).all()):
            raise DataError(
                f"The {load} must be off for part of the year. Give its first and last day on, "
                f"such as {load}_season='10-15:04-15'."
            )
    return {name: Pin(x, YEARLY_SD) for name, x in fixed.items() if name in Season.parameters}


def as_date(day: float) -> str:
    """Write a day of the year, such as `15 April`."""
    date = _NEW_YEAR + dt.timedelta((round(day) - 1) % 365)
    return f"{date.day} {date:%B}"


def _warmest(date: np.ndarray, temperature: np.ndarray) -> int:
    """Return the day of the year at which the temperature's yearly wave peaks."""
    wave = (temperature - temperature.mean()) @ np.exp(2j * np.pi * date / 365)
    return round(np.angle(wave) * 365 / (2 * np.pi))


def _dates(state: FitState, load: str, date: np.ndarray, middle: int) -> tuple[float, Pins]:
    """Return the deviance that one load's best pause gains, and its dates.

    A coarse search over the base and both dates, each with its own regression of use on the load,
    gives the load's size. Each date is then found to the day.
    """
    base = state.values[f"{load}_base"] + _FURTHER * (1 if load == "heating" else -1)
    shapes = state.load_with(load, {f"{load}_base": base, f"{load}_stop": 0, f"{load}_start": 0})
    weight = 1 / state.noise**2
    use = state.residuals + state.loads[load]
    use -= use @ weight / weight.sum()

    # The sums of w x, w x² and w x y over the days that are on, by base, stop and start.
    products = weight * shapes * np.array([np.ones_like(shapes), shapes, 0 * shapes + use])
    rows = [np.bincount(date - 1, row, 365) for row in products.reshape(-1, len(date))]
    by_date = np.transpose(rows).reshape(365, *products.shape[:2])
    before, after = (_outwards(by_date, middle, way, load)[_COARSE] for way in (-1, 1))
    x, xx, xy = np.moveaxis(by_date.sum(axis=0) - before[:, None] - after, 2, 0)
    slope = xy.clip(0) / np.maximum(xx - x**2 / weight.sum(), 1e-300)
    best = np.unravel_index((slope * xy).argmax(), xy.shape)

    off = use + slope[best] * x[best] / weight.sum()
    on = off - slope[best] * shapes[best[2]]
    gain = np.bincount(date - 1, weight * (on**2 - off**2), 365)
    left = weight @ on**2 - sum(
        _outwards(gain, middle, way, load)[NEAREST:].max() for way in (-1, 1)
    )
    # A day is worth less as evidence where the errors are correlated.
    worth = ar1.independent_share(abs(state.rho)) * len(use) / max(left, 1e-9)
    stop, start = (_switch(worth * gain, middle, way, load) for way in (-1, 1))
    lap = (stop.value - 1) // 365 * 365
    stop, start = (pin._replace(value=pin.value - lap) for pin in (stop, start))
    without = on if state.values[f"{load}_start"] else state.residuals
    return worth * (weight @ without**2 - left), {f"{load}_stop": stop, f"{load}_start": start}


def _outwards(by_date: np.ndarray, middle: int, way: int, load: str) -> np.ndarray:
    """Return running sums over the dates, backwards or forwards from the `middle` of the pause."""
    return by_date[(middle + way * np.arange(FURTHEST[load]) - 1 - (way < 0)) % 365].cumsum(axis=0)


def _switch(gain: np.ndarray, middle: int, way: int, load: str) -> Pin:
    """Return the switching date on one side of the `middle` of the pause.

    `gain` is the deviance that each day of the year saves by being off. The date is the best
    near the posterior's mean, which matters where mild weather hides it.
    """
    running = _outwards(gain, middle, way, load)[NEAREST:]
    date = middle + way * (np.arange(NEAREST, FURTHEST[load]) + 1)
    chance = np.exp((running - running.max()) / 2)
    mean = chance @ date / chance.sum()
    best = np.where(chance > 0.5, np.abs(date - mean), np.inf).argmin()
    variance = chance @ (date - date[best]) ** 2 / chance.sum()
    return Pin(float(date[best]), float(np.sqrt(variance + YEARLY_SD**2)))
