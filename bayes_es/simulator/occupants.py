"""The people: their habits, drawn once, and what they do each day, drawn from those habits."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Household:
    """Habits, which never change. The defaults are a working couple with a child."""

    commuters: int = 3  # people out on most weekdays
    at_home: int = 0  # people who are not
    comfort: float = 20.0  # heating set point when someone is awake at home, °C
    economy: float = 17.5  # at night and when everyone is out, °C
    holiday: float = 12.0  # on vacation, °C
    cooling: float = 26.0  # cooling set point when someone is at home, °C
    heating_season: tuple[int, int] = (278, 130)  # first and last day of the year
    standby: float = 130.0  # appliances that are always on, W
    appliance_use: float = 1.0  # use of appliances, relative to the stock's median
    hot_water: float = 35.0  # litres at 55 °C for each person and day


class Activity(NamedTuple):
    """What the household does. Arrays are days × 24, except `vacation`, with one value a day."""

    vacation: np.ndarray
    body_heat: np.ndarray  # W
    appliances: np.ndarray  # W
    hot_water: np.ndarray  # litres
    heat_below: np.ndarray  # °C
    cool_above: np.ndarray  # °C


class Trip(NamedTuple):
    """A kind of vacation: how likely it is in a year, when it starts and how long it lasts."""

    chance: float
    starts: tuple[int, int]  # days of the year
    lasts: tuple[int, int]  # days


TRIPS = (
    Trip(0.8, starts=(182, 228), lasts=(7, 21)),  # summer
    Trip(0.4, starts=(354, 360), lasts=(4, 9)),  # Christmas
    Trip(0.3, starts=(35, 65), lasts=(5, 8)),  # winter
    Trip(0.4, starts=(95, 150), lasts=(3, 9)),  # spring
    Trip(0.5, starts=(1, 365), lasts=(2, 4)),  # any time
)

_HOURS = np.arange(24) + 0.5
_AWAKE = (_HOURS > 6) & (_HOURS < 23)
_FROST_GUARD = 7.0  # °C
_CHORES_PER_DAY = 0.9  # runs of an oven, a washer or a dryer, for one person
_CHORE_ENERGY = 1200.0  # Wh


def draw_household(floor_area: float, rng: np.random.Generator) -> Household:
    """Draw the occupants of a dwelling of this size. [m²]"""
    people = 1 + min(rng.poisson(floor_area / 65), 5)
    retired = people <= 2 and rng.random() < 0.4
    at_home = people if retired else rng.binomial(people, 0.12)
    comfort = rng.normal(20, 1)
    return Household(
        commuters=people - at_home,
        at_home=at_home,
        comfort=comfort,
        economy=comfort - rng.uniform(0, 4),
        holiday=rng.uniform(8, 16),
        cooling=rng.uniform(24, 28),
        heating_season=(int(rng.integers(258, 295)), int(rng.integers(110, 152))),
        standby=(70 + 0.6 * floor_area) * rng.lognormal(sigma=0.3),
        appliance_use=rng.lognormal(sigma=0.3),
        hot_water=35 * rng.lognormal(sigma=0.3),
    )


def draw_activity(home: Household, dates: pd.DatetimeIndex, rng: np.random.Generator) -> Activity:
    """Draw the household's days. Apart from vacations, each is independent of the one before."""
    vacation = _draw_vacations(dates, rng)
    present = _draw_presence(home, dates, rng) * ~vacation[:, None]
    active = present * _AWAKE
    # Chores and baths fall in the hours when people are up and at home.
    hourly_share = active / np.maximum(active.sum(axis=1, keepdims=True), 1)
    people = home.commuters + home.at_home
    chores = rng.gamma(2 * rng.poisson(_CHORES_PER_DAY * people**0.7, len(dates)), 0.5)
    litres = rng.gamma(1.5 * people, home.hot_water / 1.5, len(dates))
    in_use = 60 * np.sqrt(active) + _CHORE_ENERGY * chores[:, None] * hourly_share

    day_of_year = dates.day_of_year.to_numpy()[:, None]
    first, last = home.heating_season
    heating = (day_of_year >= first) | (day_of_year <= last)
    heat_below = np.where(active > 0, home.comfort, home.economy)
    heat_below = np.where(vacation[:, None], home.holiday, heat_below)
    cool_above = np.where(present > 0, home.cooling, home.cooling + 3)
    return Activity(
        vacation=vacation,
        body_heat=60.0 * present + 30.0 * active,
        appliances=home.standby + home.appliance_use * in_use,
        hot_water=litres[:, None] * hourly_share,
        heat_below=np.where(heating, heat_below, _FROST_GUARD),
        cool_above=np.where(heating | vacation[:, None], np.inf, cool_above),
    )


def _draw_presence(
    home: Household, dates: pd.DatetimeIndex, rng: np.random.Generator
) -> np.ndarray:
    """Return how many people are in, each hour. Each goes out at most once a day."""
    weekday = dates.day_of_week.to_numpy() < 5
    present = np.zeros((len(dates), 24))
    for commutes in [True] * home.commuters + [False] * home.at_home:
        works = commutes & weekday & (rng.random(len(dates)) < 0.88)
        leaves = np.where(works, rng.normal(8, 0.7, len(dates)), rng.uniform(8, 17, len(dates)))
        stays = np.where(works, rng.normal(9.5, 1.5, len(dates)), rng.exponential(3, len(dates)))
        present += (leaves[:, None] > _HOURS) | ((leaves + stays)[:, None] < _HOURS)
    return present


def _draw_vacations(dates: pd.DatetimeIndex, rng: np.random.Generator) -> np.ndarray:
    away = np.zeros(len(dates), dtype=bool)
    for year in range(dates[0].year - 1, dates[-1].year + 1):
        eve = (pd.Timestamp(year - 1, 12, 31) - dates[0]).days
        for trip in TRIPS:
            if rng.random() < trip.chance:
                start = eve + rng.integers(*trip.starts, endpoint=True)
                end = start + rng.integers(*trip.lasts, endpoint=True)
                away[max(start, 0) : max(end, 0)] = True
    return away
