"""How much energy each kind of equipment takes to deliver heat or cold."""

from typing import Literal

import numpy as np

type Heater = Literal["boiler", "condensing boiler", "resistance", "heat pump"]

HOT_WATER = 55.0  # °C
_KELVIN = 273.15
_CARNOT_SHARE = 0.42
_EXCHANGER_GAP = 5.0  # between refrigerant and air or water, K


def radiator_temperature(outdoors: np.ndarray) -> np.ndarray:
    """Return the weather-compensated supply temperature: 55 °C at -7 °C, 35 °C at 15 °C."""
    return np.interp(outdoors, [-7, 15], [55, 35])


def heating_efficiency(
    heater: Heater, outdoors: np.ndarray, supply: np.ndarray | float
) -> np.ndarray:
    """Return heat delivered per unit of energy bought, for water at `supply`. [°C]"""
    supply = np.broadcast_to(supply, outdoors.shape)
    match heater:
        case "resistance":
            return np.ones_like(outdoors)
        case "boiler":  # loses more by cycling when it is lightly loaded
            return np.interp(outdoors, [-7, 15], [0.82, 0.72])
        case "condensing boiler":  # recovers latent heat when the water comes back cool
            return np.interp(supply, [35, 55], [0.97, 0.88])
        case "heat pump":
            return np.maximum(_heat_pump_cop(hot=supply, cold=outdoors), 1.0)


def cooling_efficiency(outdoors: np.ndarray) -> np.ndarray:
    """Return heat removed per unit of electricity by an air conditioner that blows 10 °C air."""
    return _heat_pump_cop(hot=outdoors + _EXCHANGER_GAP, cold=10.0) - 1


def _heat_pump_cop(hot: np.ndarray, cold: np.ndarray | float) -> np.ndarray:
    """Return the heating COP between two temperatures in °C, as a fixed share of Carnot's."""
    lift = np.maximum(hot - cold + 2 * _EXCHANGER_GAP, 20.0)
    return _CARNOT_SHARE * (hot + _EXCHANGER_GAP + _KELVIN) / lift
