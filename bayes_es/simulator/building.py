"""One dwelling, its occupants and its weather put together into daily energy."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from bayes_es.simulator import systems, thermal
from bayes_es.simulator.occupants import Activity
from bayes_es.simulator.stock import Dwelling
from bayes_es.simulator.sun import on_facades
from bayes_es.simulator.weather import Weather

_AIR_HEAT = 0.34  # Wh/m³/K
_WATER_HEAT = 1.163  # Wh/litre/K
_CEILING = 2.5  # m
_SURFACES = 15.0  # exchange between the air and all indoor surfaces, by floor area, W/m²/K
_FURNITURE = 3.0  # heat capacity of the air node, by floor area, Wh/m²/K
_TANK_LOSS = 50.0  # W
_WARM_UP = 14 * 24  # h


def end_uses(dwelling: Dwelling, activity: Activity, weather: Weather) -> pd.DataFrame:
    """Return the daily energy bought for heating, cooling, hot water and appliances. [kWh]"""
    watts = hourly_uses(dwelling, activity, weather)
    return pd.DataFrame({use: w.sum(axis=1) / 1000 for use, w in watts.items()}, weather.dates)


def hourly_uses(dwelling: Dwelling, activity: Activity, weather: Weather) -> dict[str, np.ndarray]:
    """Return the power bought for each of those uses, as days × 24. [W]"""
    outdoors = weather.temperature
    zone, drivers = zone_of(dwelling), drivers_of(dwelling, activity, weather)
    # The walls' initial temperature is unknown, so the first days are run once as a warm-up.
    start = thermal.respond(zone, thermal.Drivers(*(x[:_WARM_UP] for x in drivers)), 18.0, 18.0)
    response = thermal.respond(zone, drivers, start.air[-1], start.mass[-1])
    delivered = response.delivered.reshape(-1, 24)

    radiators = systems.radiator_temperature(outdoors)
    heater = systems.heating_efficiency(dwelling.heater, outdoors, radiators)
    water_heater = systems.heating_efficiency(dwelling.water_heater, outdoors, systems.HOT_WATER)
    drawn = _WATER_HEAT * activity.hot_water * (systems.HOT_WATER - _mains_temperature(outdoors))
    return {
        "heating": np.maximum(delivered, 0) / heater,
        "cooling": np.maximum(-delivered, 0) / systems.cooling_efficiency(outdoors),
        "hot_water": (drawn + _TANK_LOSS) / water_heater,
        "appliances": activity.appliances,
    }


def daily_table(energy: pd.Series, activity: Activity, weather: Weather) -> pd.DataFrame:
    """Return the daily table of a meter, rounded as instruments would."""
    columns = {
        "energy": energy.round(3),
        "temperature": weather.temperature.mean(axis=1).round(2),
        "irradiation": weather.irradiation.mean(axis=1).round(1),
        "wind": weather.wind.mean(axis=1).round(2),
        "vacation": activity.vacation,
    }
    return pd.DataFrame(columns, index=weather.dates)


def retrofitted_table(
    before: Dwelling, after: Dwelling, day: pd.Timestamp, activity: Activity, weather: Weather
) -> pd.DataFrame:
    """Return the daily table of a dwelling that changes on `day`, with its `true_savings`. [kWh]

    Both dwellings live through the same weather and the same days of their occupants.
    """
    without = end_uses(before, activity, weather).sum(axis="columns").round(3)
    improved = end_uses(after, activity, weather).sum(axis="columns")
    table = daily_table(without.where(weather.dates < day, improved), activity, weather)
    return table.assign(true_savings=(without - table["energy"]).round(3))


def zone_of(dwelling: Dwelling) -> thermal.Zone:
    """Return the constants of the dwelling's thermal network."""
    opaque = dwelling.opaque_u * dwelling.exposed_area
    design_loss = opaque + float(_air_to_outdoors(dwelling, wind=np.array(4.0)))
    return thermal.Zone(
        air_capacity=_FURNITURE * dwelling.floor_area,
        mass_capacity=float(dwelling.heaviness * dwelling.floor_area),
        air_to_mass=_SURFACES * dwelling.floor_area,
        mass_to_outdoors=float(opaque),
        heating_power=dwelling.oversizing * design_loss * (20 - -7),
        cooling_power=float(dwelling.cooling_power * dwelling.floor_area),
    )


def drivers_of(dwelling: Dwelling, activity: Activity, weather: Weather) -> thermal.Drivers:
    """Return what acts on the dwelling's network in each hour."""
    facades = on_facades(weather.sun, weather.irradiation, dwelling.azimuth)
    return thermal.Drivers(
        outdoors=weather.temperature.flatten(),
        air_to_outdoors=_air_to_outdoors(dwelling, weather.wind).ravel(),
        sun=(dwelling.solar_factor * dwelling.window_area * facades).ravel(),
        internal=(activity.body_heat + 0.8 * activity.appliances + _TANK_LOSS).ravel(),
        heat_below=activity.heat_below.ravel(),
        cool_above=activity.cool_above.ravel(),
    )


def _air_to_outdoors(dwelling: Dwelling, wind: np.ndarray) -> np.ndarray:
    air_changes = dwelling.ventilation + dwelling.leakiness * wind
    volume = _CEILING * dwelling.floor_area
    return dwelling.window_u * dwelling.window_area + _AIR_HEAT * volume * air_changes


def _mains_temperature(outdoors: np.ndarray) -> np.ndarray:
    """Return the temperature of buried pipes, which follow the air a month late and damped."""
    daily = outdoors.mean(axis=1)
    anomaly = daily - daily.mean()
    lagged, _ = lfilter([1 / 30], [1, -29 / 30], anomaly, zi=[anomaly[:30].mean()])
    return (daily.mean() + 0.7 * lagged)[:, None]
