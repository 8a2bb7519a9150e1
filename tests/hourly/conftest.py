import numpy as np
import pandas as pd
import pytest

import bayes_es as bes

PARIS = "Europe/Paris"
QUICK = {"terms": "heating,day_types", "draws": 2000}


def office(seed=0, zone=PARIS, start="2021-01-01", end="2023-01-01", noise=1.0):
    """An office with no retrofit. Its hours are a known function of the clock and the weather."""
    time = pd.date_range(start, end, freq="h", tz=zone, inclusive="left", name="time")
    rng, day = np.random.default_rng(seed), np.arange(len(time)) / 24
    spells = np.interp(day, np.arange(day[-1] + 2), rng.normal(0, 3, len(np.arange(day[-1] + 2))))
    temperature = 11 - 8 * np.cos(2 * np.pi * time.day_of_year / 365) + spells
    temperature -= 3 * np.cos(2 * np.pi * (time.hour - 3) / 24)
    is_open = (time.day_of_week < 5) & (time.hour >= 8) & (time.hour < 18)
    mean = 10 + 15 * is_open + 0.8 * np.maximum(15 - temperature, 0)
    columns = {"energy": mean + rng.normal(0, noise, len(time)), "temperature": temperature}
    return pd.DataFrame(
        {name: np.asarray(x) for name, x in {**columns, "mean": mean}.items()}, time
    )


def measured(hours, **options):
    return bes.measure_hourly(hours, **{"baseline": 2021, "reporting": 2022, **QUICK, **options})


def after(hours):
    return hours.index.year == 2022


@pytest.fixture(scope="package")
def hours():
    return office()


@pytest.fixture(scope="package")
def untreated(hours):
    return measured(hours)


@pytest.fixture(scope="package")
def battery(hours):
    """Each day, 24 kWh move from the evening (17 to 20) to the night (3 to 6)."""
    hour = hours.index.hour
    shift = 8.0 * hour.isin([3, 4, 5]) - 8.0 * hour.isin([17, 18, 19])
    return measured(hours.assign(energy=hours["energy"] + shift * after(hours)))
