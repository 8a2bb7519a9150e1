"""Days drawn from the model, written in NumPy apart from the package: the tests' oracle."""

import numpy as np
import pandas as pd

HEATED = {"base_load": 40.0, "heating_slope": 6.0, "heating_base": 15.0}
COOLED = {"cooling_slope": 7.0, "cooling_base": 19.0}
SUNNY = {"solar_gain": 0.025}
WINDY = {"wind_coupling": 0.08}
WEEKLY = {"quiet_base_load": 20.0, "quiet_heating_slope": 3.5, "quiet_cooling_slope": 3.0}
HEAVY = {"inertia_weight": 0.7, "inertia_days": 4.0}
SEASONAL = {"heating_base": 19.0, "heating_stop": 106, "heating_start": 288}
NOISY = {"scatter_growth": 0.06}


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


def felt_temperature(p, days):
    """The temperature mixed with pandas' running mean of it, over the table's own calendar."""
    if "inertia_weight" not in p:
        return days["temperature"].to_numpy()
    temperature = days["temperature"].asfreq("D")
    smooth = temperature.ewm(alpha=1 - np.exp(-1 / p["inertia_days"])).mean()
    return (temperature + p["inertia_weight"] * (smooth - temperature))[days.index].to_numpy()


def running(p, load, days):
    """Whether a load is on. It is off from the day `stop` of the year until `start`."""
    stop, start = p.get(f"{load}_stop", 0), p.get(f"{load}_start", 0)
    date = pd.to_datetime(days.index.strftime("2001-%m-%d").str.replace("02-29", "02-28"))
    return (date.day_of_year.to_numpy() - stop) % 365 >= start - stop


def signature(p, days, quiet=(5, 6)):
    """The mean. A parameter that is absent is a term that is absent."""
    is_quiet = days.index.day_of_week.isin(quiet)

    def slope(name):
        usual = p.get(name, 0.0)
        return np.where(is_quiet, p.get(f"quiet_{name}", usual), usual) * (name in p)

    temperature = felt_temperature(p, days)
    cold = p.get("heating_base", 0) - temperature
    if "solar_gain" in p:
        cold = cold - p["solar_gain"] * days["irradiation"].to_numpy()
    cold = cold.clip(0)
    if "wind_coupling" in p:
        cold = cold * (1 + p["wind_coupling"] * days["wind"].to_numpy())
    heat = (temperature - p.get("cooling_base", 0)).clip(0)
    if "heating_stop" in p or "cooling_stop" in p:
        cold, heat = cold * running(p, "heating", days), heat * running(p, "cooling", days)
    return slope("base_load") + slope("heating_slope") * cold + slope("cooling_slope") * heat


def building(seed, p=HEATED, *, rho=0.4, sigma=6.0, missing=0.0, days=730, quiet=(5, 6)):
    """Return a daily table from 2017 on, with a share of its rows absent."""
    rng = np.random.default_rng(seed)
    table = weather(rng, days)
    mean = signature(p, table, quiet)
    scale = np.hypot(1, p.get("scatter_growth", 0) * (mean - p["base_load"]))
    table.insert(0, "energy", mean + sigma * scale * ar1(rng, days, rho))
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
