"""One thermal zone, hour by hour: a node for the air and a node for the building's mass.

::

    outdoors ──(windows, ventilation, wind)── air ──(surfaces)── mass ──(walls, roof)── outdoors
                                               ↑                  ↑
                                 heating, cooling, people     sun, people

Each hour is one backward Euler step, which is stable and conserves energy exactly.
"""

from typing import NamedTuple

import numba
import numpy as np

_BLINDS_CLOSE_AT = 25.0  # operative temperature, °C
_THROUGH_BLINDS = 0.3  # share of the sun that closed blinds let in
_CONVECTIVE = 0.5  # share of internal gains that goes to the air


class Zone(NamedTuple):
    """The constants of the network."""

    air_capacity: float  # with furniture, Wh/K
    mass_capacity: float  # Wh/K
    air_to_mass: float  # W/K
    mass_to_outdoors: float  # W/K
    heating_power: float  # the most that can be delivered, W
    cooling_power: float  # the most that can be removed, W


class Drivers(NamedTuple):
    """What acts on the zone, one value an hour."""

    outdoors: np.ndarray  # °C
    air_to_outdoors: np.ndarray  # W/K
    sun: np.ndarray  # through the glazing with open blinds, W
    internal: np.ndarray  # W
    heat_below: np.ndarray  # set point, °C
    cool_above: np.ndarray  # set point, °C


class Response(NamedTuple):
    """How the zone responds: temperatures at the end of each hour, powers during it."""

    air: np.ndarray  # °C
    mass: np.ndarray  # °C
    sun: np.ndarray  # let in by the blinds, W
    delivered: np.ndarray  # positive when heating, negative when cooling, W


@numba.njit(cache=True)
def respond(zone: Zone, drivers: Drivers, air: float, mass: float) -> Response:
    """Run the zone under an ideal thermostat, from the given air and mass temperatures. [°C]"""
    hours = len(drivers.outdoors)
    out = Response(np.empty(hours), np.empty(hours), np.empty(hours), np.empty(hours))
    mass_weight = zone.mass_capacity + zone.air_to_mass + zone.mass_to_outdoors
    coupling = zone.air_to_mass / mass_weight
    for hour in range(hours):
        outdoors, leak = drivers.outdoors[hour], drivers.air_to_outdoors[hour]
        shaded = (air + mass) / 2 > _BLINDS_CLOSE_AT
        sun = drivers.sun[hour] * (_THROUGH_BLINDS if shaded else 1.0)
        convective = _CONVECTIVE * drivers.internal[hour]
        radiant = sun + drivers.internal[hour] - convective

        # The two balances are linear in the new temperatures. Eliminating the mass leaves
        # stiffness × air = to_air + delivered.
        to_mass = zone.mass_capacity * mass + zone.mass_to_outdoors * outdoors + radiant
        to_air = zone.air_capacity * air + leak * outdoors + convective + coupling * to_mass
        stiffness = zone.air_capacity + leak + zone.air_to_mass * (1 - coupling)

        floating = to_air / stiffness
        wanted = min(max(floating, drivers.heat_below[hour]), drivers.cool_above[hour])
        needed = stiffness * (wanted - floating)
        delivered = min(max(needed, -zone.cooling_power), zone.heating_power)

        air = floating + delivered / stiffness
        mass = to_mass / mass_weight + coupling * air
        out.air[hour], out.mass[hour] = air, mass
        out.sun[hour], out.delivered[hour] = sun, delivered
    return out
