"""Write the samples that come from the package's own simulator.

uv run data_samples/make_samples.py
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_es.simulator.building import daily_table, end_uses, hourly_uses, retrofitted_table
from bayes_es.simulator.occupants import Activity, Household, draw_activity
from bayes_es.simulator.stock import Dwelling
from bayes_es.simulator.weather import CLIMATES, Weather, generate_weather

DATES = pd.date_range("2017-01-01", "2019-12-31", name="date")
WORKS = pd.Timestamp("2018-01-15")


def life(climate: str, household: Household, seed: int) -> tuple[Activity, Weather]:
    """Draw three years of a household's days and of their weather."""
    rng = np.random.default_rng(seed)
    return draw_activity(household, DATES, rng), generate_weather(CLIMATES[climate], DATES, rng)


def retrofit() -> pd.DataFrame:
    """A gas-heated house of the 1960s that gets insulation and new windows."""
    before = Dwelling(opaque_u=0.9, window_u=2.9, leakiness=0.06)
    after = replace(before, opaque_u=0.6, window_u=1.4, leakiness=0.04)
    return retrofitted_table(before, after, WORKS, *life("northern", Household(), seed=1))


def gas_heated() -> pd.DataFrame:
    """The gas meter of a retired couple's old, draughty house by the Atlantic."""
    house = Dwelling(floor_area=120, exposed_area=250, opaque_u=1.1, leakiness=0.12, heaviness=90)
    days = life("oceanic", Household(commuters=0, at_home=2, comfort=21), seed=2)
    uses = end_uses(house, *days)
    return daily_table(uses["heating"] + uses["hot_water"], *days)


def heat_pump() -> pd.DataFrame:
    """An all-electric house by the Mediterranean, heated and cooled by a heat pump."""
    house = Dwelling(
        window_area=22, opaque_u=0.7, heater="heat pump", water_heater="heat pump", cooling_power=60
    )
    days = life("mediterranean", Household(commuters=2, at_home=1, cooling=24), seed=3)
    return daily_table(end_uses(house, *days).sum(axis="columns"), *days)


def no_weather() -> pd.DataFrame:
    """The electricity meter of a home that heats its rooms and its water with gas."""
    days = life("continental", Household(), seed=4)
    return daily_table(end_uses(Dwelling(), *days)["appliances"], *days)


def timer_hourly() -> pd.DataFrame:
    """An all-electric house by the hour, whose water heater is put on a night timer."""
    house = Dwelling(opaque_u=0.45, window_u=1.8, heater="heat pump", water_heater="resistance")
    activity, weather = life("northern", Household(commuters=3, at_home=1), seed=5)
    watts = hourly_uses(house, activity, weather)
    watts["fridge"] = np.random.default_rng(5).gamma(4, 10, weather.temperature.shape)
    on_timer = np.zeros_like(watts["hot_water"])
    on_timer[:, 1:5] = watts["hot_water"].sum(axis=1, keepdims=True) / 4
    shifted = np.where((DATES > WORKS)[:, None], watts["hot_water"] - on_timer, 0)
    columns = {
        "energy": ((sum(watts.values()) - shifted) / 1000).round(3),
        "temperature": weather.temperature.round(1),
        "true_savings": (shifted / 1000).round(3),
    }
    # The household lives by the clock, so each real hour takes the values of its hour on the clock.
    time = pd.date_range("2017-01-15", "2019-01-15 23:00", freq="h", tz="Europe/Paris", name="time")
    day = (time.tz_localize(None).normalize() - DATES[0]).days
    return pd.DataFrame({name: grid[day, time.hour] for name, grid in columns.items()}, time)


def monthly_bills(days: pd.DataFrame) -> pd.DataFrame:
    """Sum a daily table by calendar month."""
    months = days.reset_index().groupby(days.index.to_period("M"))
    bills = months.agg(start=("date", "min"), end=("date", "max"), energy=("energy", "sum"))
    return bills.round({"energy": 3})


if __name__ == "__main__":
    folder = Path(__file__).parent
    for sample in (retrofit, gas_heated, heat_pump, no_weather):
        sample().to_csv(folder / f"{sample.__name__}.csv")
    timer_hourly().to_csv(folder / "timer_hourly.csv", date_format="%Y-%m-%dT%H:%M%z")
    monthly_bills(retrofit()).to_csv(folder / "retrofit_bills.csv", index=False)
