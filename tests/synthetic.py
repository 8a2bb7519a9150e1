"""Days drawn from the model, written in NumPy apart from the package: the tests' oracle."""

import numpy as np
import pandas as pd

HEATED = {"base_load": 40.0, "heating_slope": 6.0, "heating_base": 15.0}
COOLED = {"cooling_slope": 7.0, "cooling_base": 19.0}
SUNNY = {"solar_gain": 0.025}
WINDY = {"wind_coupling": 0.08}
WEEKLY = {"quiet_base_load": 20.0, "quiet_heating_slope": 3.5, "quiet_cooling_slope": 3.0}


def ar1(rng, count, rho):
    noise = rng.standard_normal(count)
    for i in range(1, count):
        noise[i] = rho * noise[i - 1] + np.sqrt(1 - rho**2) * noise[i]
    return noise


def weather(rng, days=730, start="2017-01-01"):
    dates = pd.date_range(start, periods=days, name="date")
    summer = -np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 15) / 365.25)
    columns = {
        "temperature": 12.5 + 9 * summer + 3 * ar1(rng, days, 0.75),
        "irradiation": (150 + 100 * summer) * rng.uniform(0.3, 1.4, days),
        "wind": rng.gamma(4, 1, days),
    }
    return pd.DataFrame(columns, dates)


def signature(p, days, quiet=(5, 6)):
    """The paper's mean. A parameter that is absent is a term that is absent."""
    is_quiet = days.index.day_of_week.isin(quiet)

    def slope(name):
        usual = p.get(name, 0.0)
        return np.where(is_quiet, p.get(f"quiet_{name}", usual), usual) * (name in p)

    cold = p.get("heating_base", 0) - days["temperature"].to_numpy()
    if "solar_gain" in p:
        cold = cold - p["solar_gain"] * days["irradiation"].to_numpy()
    cold = cold.clip(0)
    if "wind_coupling" in p:
        cold = cold * (1 + p["wind_coupling"] * days["wind"].to_numpy())
    heat = (days["temperature"].to_numpy() - p.get("cooling_base", 0)).clip(0)
    return slope("base_load") + slope("heating_slope") * cold + slope("cooling_slope") * heat


def building(seed, p=HEATED, *, rho=0.4, sigma=6.0, missing=0.0, days=730, quiet=(5, 6)):
    """Return a daily table from 2017 on, with a share of its rows absent."""
    rng = np.random.default_rng(seed)
    table = weather(rng, days)
    table.insert(0, "energy", signature(p, table, quiet) + sigma * ar1(rng, days, rho))
    return table[rng.random(days) >= missing]


def bills(days):
    """Sum a daily table into calendar months."""
    months = days["energy"].groupby(days.index.to_period("M"))
    ends = {"start": months.apply(lambda m: m.index[0]), "end": months.apply(lambda m: m.index[-1])}
    return pd.DataFrame(ends | {"energy": months.sum()}).reset_index(drop=True)


def correlation(rho, dates):
    """The dense AR(1) correlation matrix of these days."""
    day = (dates - dates[0]).days.to_numpy()
    return rho ** np.abs(day[:, None] - day)
