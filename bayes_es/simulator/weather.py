"""Hourly weather for the simulator: generated, or read from a file."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit

from bayes_es.errors import DataError
from bayes_es.simulator.sun import SunPath, sun_path


@dataclass(frozen=True)
class Weather:
    """Whole days of hourly weather at one place. Each array is days × 24."""

    dates: pd.DatetimeIndex
    temperature: np.ndarray  # °C
    irradiation: np.ndarray  # global horizontal, W/m²
    wind: np.ndarray  # at 10 m, m/s
    sun: SunPath

    def during(self, dates: pd.DatetimeIndex) -> "Weather":
        """Return the weather of these days."""
        rows = self.dates.get_indexer(dates)
        if (rows < 0).any():
            raise DataError(
                f"The weather runs from {self.dates[0]:%Y-%m-%d} to {self.dates[-1]:%Y-%m-%d} and "
                f"lacks {dates[rows.argmin()]:%Y-%m-%d}. Simulate a period that it covers."
            )
        sun = SunPath(*(component[rows] for component in self.sun))
        return Weather(dates, self.temperature[rows], self.irradiation[rows], self.wind[rows], sun)


class Climate(NamedTuple):
    """What the generator needs to know of a place."""

    latitude: float  # degrees north
    mean: float  # annual mean temperature, °C
    seasonal: float  # amplitude of the annual cycle, K
    anomaly: float  # standard deviation of daily means around that cycle, K
    diurnal: float  # mean difference between afternoon and dawn, K
    sunshine: float  # logit of how clear the median day is
    wind: float  # mean speed, m/s
    share: float  # of the stock


CLIMATES = {
    "oceanic": Climate(48.0, 12.0, 5.0, 2.4, 5.5, 0.1, 5.0, share=0.20),
    "northern": Climate(48.9, 11.6, 7.7, 3.3, 8.0, -0.1, 3.5, share=0.35),
    "continental": Climate(47.5, 10.3, 9.3, 3.7, 8.5, -0.1, 3.0, share=0.17),
    "southwestern": Climate(44.2, 13.5, 7.7, 3.2, 9.0, 0.3, 3.3, share=0.14),
    "mediterranean": Climate(43.3, 14.8, 8.4, 2.4, 7.7, 1.2, 4.0, share=0.14),
}

_HOURS = np.arange(24) + 0.5
_COLUMNS = {
    "temperature": (-70, 60, "°C"),
    "irradiation": (0, 1500, "W/m²"),
    "wind": (0, 75, "m/s"),
}


def generate_weather(
    climate: Climate, dates: pd.DatetimeIndex, rng: np.random.Generator
) -> Weather:
    """Draw weather with warm and cold runs of a few days, and seasons that differ between years."""
    day_of_year = dates.day_of_year.to_numpy()
    summer = -np.cos(2 * np.pi * (day_of_year - 20) / 365.25)  # -1 on 20 January, 1 on 21 July
    sun = sun_path(day_of_year, climate.latitude)

    def red_noise(persistence: float) -> np.ndarray:
        shocks = rng.standard_normal(len(dates))
        shocks[1:] *= np.sqrt(1 - persistence**2)
        return lfilter([1], [1, -persistence], shocks)

    sky_anomaly = red_noise(0.4)
    clear = expit(climate.sunshine + 0.4 + 0.45 * summer + 1.2 * sky_anomaly)
    transmitted = 0.1 + 0.62 * clear
    # Clear skies warm a summer day and cool a winter one.
    anomaly = 0.92 * red_noise(0.79) + 0.35 * red_noise(0.985) + 0.25 * summer * sky_anomaly
    daily_mean = climate.mean + climate.seasonal * summer + climate.anomaly * anomaly
    swing = climate.diurnal * (1 + 0.25 * summer) * (0.45 + clear)
    afternoon = np.cos(2 * np.pi * (_HOURS - 15) / 24)
    wind = climate.wind * (1 - 0.15 * summer) * np.exp(0.38 * red_noise(0.5) - 0.38**2 / 2)
    return Weather(
        dates=dates,
        temperature=_smooth_hours(daily_mean) + swing[:, None] / 2 * afternoon,
        irradiation=transmitted[:, None] * sun.extraterrestrial,
        wind=_smooth_hours(wind) * (1 + 0.2 * afternoon),
        sun=sun,
    )


def read_weather(path: str | Path, latitude: float) -> Weather:
    """Read a CSV file of hourly weather, and return its whole days in solar time.

    The first column is the time, in any one zone. The others include `temperature` (°C),
    `irradiation` (global horizontal, W/m²) and `wind` (m/s).
    """
    hours = _read_hours(Path(path))
    stamps = pd.DatetimeIndex(hours.index)
    # Daylight is centred on solar noon, whatever the zone and whichever end of the hour is stamped.
    phase = np.exp(2j * np.pi * stamps.hour.to_numpy() / 24) @ hours["irradiation"].to_numpy()
    noon = np.angle(phase) / (2 * np.pi) * 24 % 24 + 0.5
    shift = round(12 - noon)
    day = (stamps + pd.Timedelta(hours=shift)).normalize().tz_localize(None)
    whole = hours.groupby(day)["wind"].transform("size").to_numpy() == 24
    dates = day[whole].unique().rename("date")
    if len(dates) < 28:
        raise DataError(f"{path} has {len(dates)} whole days. A simulation needs at least 28.")
    temperature, irradiation, wind = (hours[whole][c].to_numpy().reshape(-1, 24) for c in _COLUMNS)
    sun = sun_path(dates.day_of_year.to_numpy(), latitude, noon + shift)
    return Weather(dates, temperature, irradiation, wind, sun)


def _read_hours(path: Path) -> pd.DataFrame:
    layout = "Give a CSV file with the time first, then temperature, irradiation and wind."
    try:
        table = pd.read_csv(path, index_col=0)
        hours = table[list(_COLUMNS)].astype(float)
        hours.index = pd.to_datetime(hours.index, utc=True, format="ISO8601")
    except (KeyError, ValueError) as error:
        cause = str(error).splitlines()[0]
        raise DataError(f"Cannot read {path} as hourly weather ({cause}). {layout}") from None
    irregular = np.diff(hours.index) != pd.Timedelta(hours=1)
    if irregular.any():
        raise DataError(
            f"{path} does not step by one hour after {hours.index[irregular.argmax()]}. Give every "
            "hour once, in order, without clock changes."
        )
    for name, (lowest, highest, unit) in _COLUMNS.items():
        wrong = hours[name][~hours[name].between(lowest, highest)]
        if len(wrong):
            raise DataError(
                f"{path} has {name} = {wrong.iloc[0]} at {wrong.index[0]}. Give a value between "
                f"{lowest} and {highest} {unit} for every hour."
            )
    if len(hours) and hours["irradiation"].max() < 20:
        raise DataError(f"{path} has almost no sunlight. Give irradiation in W/m².")
    return hours


def _smooth_hours(daily: np.ndarray) -> np.ndarray:
    """Join values at successive noons by straight lines."""
    noons = np.arange(len(daily)) + 0.5
    return np.interp(noons[:, None] + (_HOURS - 12) / 24, noons, daily)
