"""The dwellings: what describes one, and a French-like stock to draw them from."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayes_es.simulator.systems import Heater


@dataclass(frozen=True)
class Dwelling:
    """A building without its occupants. The defaults are a house of the 1980s."""

    floor_area: float = 100.0  # m²
    exposed_area: float = 230.0  # walls, roof and floor that lose heat, m²
    window_area: float = 15.0  # on two opposite walls, m²
    azimuth: float = 0.0  # of one of those walls, degrees from south towards west
    opaque_u: float = 0.6  # W/m²/K
    window_u: float = 2.8  # W/m²/K
    solar_factor: float = 0.3  # share of the sun on a window that gets in, after frame and shade
    ventilation: float = 0.55  # air changes an hour
    leakiness: float = 0.05  # air changes an hour for each m/s of wind
    heaviness: float = 60.0  # heat capacity by floor area, Wh/m²/K
    heater: Heater = "boiler"
    water_heater: Heater = "boiler"
    oversizing: float = 1.3  # heating power over the steady need at -7 °C
    cooling_power: float = 0.0  # by floor area, W/m²


class Era(NamedTuple):
    """Dwellings built under one set of thermal rules, as they stand today: median values."""

    share: float
    opaque_u: float
    window_u: float
    leakiness: float


ERAS = {
    "before 1949": Era(0.25, opaque_u=1.15, window_u=3.0, leakiness=0.07),
    "1949 to 1974": Era(0.26, opaque_u=1.00, window_u=2.9, leakiness=0.06),
    "1975 to 1989": Era(0.21, opaque_u=0.60, window_u=2.7, leakiness=0.05),
    "1990 to 2012": Era(0.20, opaque_u=0.38, window_u=2.0, leakiness=0.03),
    "since 2013": Era(0.08, opaque_u=0.22, window_u=1.4, leakiness=0.015),
}
HEATERS: dict[Heater, float] = {
    "boiler": 0.30,
    "condensing boiler": 0.24,
    "resistance": 0.32,
    "heat pump": 0.14,
}
HOUSE_SHARE = 0.45
COOLED_SHARE = 0.15


def draw_dwelling(rng: np.random.Generator) -> Dwelling:
    """Draw a house or a flat from the stock."""

    def around(median: float, spread: float) -> float:
        return median * rng.lognormal(sigma=spread)

    era = list(ERAS.values())[rng.choice(len(ERAS), p=[era.share for era in ERAS.values()])]
    heater = list(HEATERS)[rng.choice(len(HEATERS), p=list(HEATERS.values()))]
    house = rng.random() < HOUSE_SHARE
    floor_area = around(105, 0.3) if house else around(58, 0.35)
    return Dwelling(
        floor_area=floor_area,
        exposed_area=floor_area * (around(1.8, 0.15) if house else around(1.1, 0.25)),
        window_area=floor_area * rng.uniform(0.11, 0.2),
        azimuth=rng.uniform(-90, 90),
        opaque_u=around(era.opaque_u, 0.3),
        window_u=around(era.window_u, 0.15),
        solar_factor=rng.uniform(0.2, 0.4),
        ventilation=rng.uniform(0.4, 0.7),
        leakiness=around(era.leakiness, 0.3) * (1.0 if house else 0.6),
        heaviness=rng.uniform(30, 100),
        heater=heater,
        water_heater=heater if rng.random() < 0.7 else "resistance",
        oversizing=rng.uniform(1.1, 1.8),
        cooling_power=rng.uniform(30, 60) if rng.random() < COOLED_SHARE else 0.0,
    )


def draw_retrofit(dwelling: Dwelling, rng: np.random.Generator) -> Dwelling:
    """Insulate and seal the dwelling; sometimes change its windows, or fit a heat pump."""
    return replace(
        dwelling,
        opaque_u=dwelling.opaque_u * rng.uniform(0.45, 0.9),
        leakiness=dwelling.leakiness * rng.uniform(0.6, 1.0),
        window_u=min(dwelling.window_u, 1.4) if rng.random() < 0.5 else dwelling.window_u,
        heater="heat pump" if rng.random() < 0.2 else dwelling.heater,
    )
