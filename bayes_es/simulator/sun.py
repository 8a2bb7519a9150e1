"""Where the sun is, and how much of its light reaches a wall.

The formulas are the usual ones of solar engineering: Cooper's declination, the diffuse fraction
of Erbs, Klein and Duffie, and an isotropic sky.
"""

from typing import NamedTuple

import numpy as np

SOLAR_CONSTANT = 1361.0  # W/m²
ALBEDO = 0.2
_LOW_SUN = 0.07  # the sine of 4°: below it, dividing by the sun's height only amplifies noise


class SunPath(NamedTuple):
    """The unit vector towards the sun in each hour. Each array is days × 24."""

    up: np.ndarray
    south: np.ndarray
    west: np.ndarray
    intensity: np.ndarray  # above the atmosphere, facing the sun [W/m²]

    @property
    def extraterrestrial(self) -> np.ndarray:
        """What a horizontal surface would receive without an atmosphere. [W/m²]"""
        return self.intensity * np.maximum(self.up, 0)


def sun_path(day_of_year: np.ndarray, latitude: float, noon: float = 12.0) -> SunPath:
    """Return the sun's direction at the middle of each hour.

    Parameters
    ----------
    latitude
        Positive to the north. [degrees]
    noon
        The time of day at which the sun is highest. [h]
    """
    season = 2 * np.pi * day_of_year[:, None] / 365
    declination = np.radians(23.45) * np.sin(season + 2 * np.pi * 284 / 365)
    hour_angle = np.radians(15 * (np.arange(24) + 0.5 - noon))
    polar, equatorial = np.sin(declination), np.cos(declination) * np.cos(hour_angle)
    sine, cosine = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    return SunPath(
        up=sine * polar + cosine * equatorial,
        south=sine * equatorial - cosine * polar,
        west=np.cos(declination) * np.sin(hour_angle),
        intensity=SOLAR_CONSTANT * (1 + 0.033 * np.cos(season)) * np.ones(24),
    )


def on_facades(sun: SunPath, horizontal: np.ndarray, azimuth: float) -> np.ndarray:
    """Return the mean irradiance of two opposite walls. [W/m²]

    Parameters
    ----------
    horizontal
        Global horizontal irradiance, days × 24. [W/m²]
    azimuth
        The direction that one wall faces, from south towards west. [degrees]
    """
    height = np.maximum(sun.up, _LOW_SUN)
    clearness = horizontal / (sun.intensity * height)
    diffuse = horizontal * np.where(sun.up > _LOW_SUN, _diffuse_fraction(clearness), 1.0)
    beam = (horizontal - diffuse) / height
    incidence = sun.south * np.cos(np.radians(azimuth)) + sun.west * np.sin(np.radians(azimuth))
    # The sun is in front of exactly one of the two walls, and each sees half sky, half ground.
    return (beam * np.abs(incidence) + diffuse + ALBEDO * horizontal) / 2


def _diffuse_fraction(clearness: np.ndarray) -> np.ndarray:
    partly_cloudy = np.polyval([12.336, -16.638, 4.388, -0.1604, 0.9511], clearness)
    overcast = 1 - 0.09 * clearness
    return np.where(clearness <= 0.22, overcast, np.where(clearness <= 0.8, partly_cloudy, 0.165))
