"""The screening's two error rates on real meters: `uv run benchmarks/screening.py [PAIRS] [SEED]`.

A pair is a year of one meter from a random date, and the year after it. It is sound if it has no
zero on a day under 10 °C, and no other value five days running. Faults are put into sound pairs,
one at a time and in a random one of the two years, on top of a saving of 0 or 20%. A fault is
material if it moves the estimate by 3% of the predicted use. Retrofits and habits, which are no
faults, are put into the same pairs.

`screening.py weather` instead counts how often real weather looks odd, before any meter is asked.

The outcomes are kept in the file `SCREENING_RESULTS`, if that is set, and a run resumes from it.
"""

import json
import os
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA, meters, show

import bayes_es as bes

TABLES = ("cambridge", "london", "genome", "schools")
WEATHER = ["temperature", "irradiation", "wind"]
FEWEST_DAYS = 328
MATERIAL = 0.03
SAVING = 0.2


@dataclass(frozen=True)
class Pair:
    """Two years of one meter, with a row for every day."""

    name: str
    table: str
    days: pd.DataFrame

    @property
    def after(self):
        return np.arange(len(self.days)) >= 365

    @property
    def is_heating(self):
        return self.name.endswith(("gas", "heat"))

    @property
    def is_sound(self):
        energy = self.days["energy"]
        dead = (energy == 0) & (self.days["temperature"] < 10)
        stuck = ((energy.diff() == 0) & (energy != 0)).rolling(4).sum() == 4
        return not (dead | stuck).any()

    def saving(self, share):
        return self.days.assign(energy=self.days["energy"] * (1 - share * self.after))


def pairs(count, rng):
    """Return pairs in a random order: up to three for a campus meter or school, one for a home."""
    found = []
    for table in TABLES:
        for name, days in meters(table):
            days = days.filter(["energy", *WEATHER]).asfreq("D")
            days = days.dropna(axis=1, how="all")
            days = days.reindex(pd.date_range(days.index[0], periods=max(len(days), 730)))
            days.attrs = {}
            whole = days.notna().all(axis=1).rolling(365).sum() >= FEWEST_DAYS
            ends = np.flatnonzero(whole & whole.shift(365, fill_value=False))
            for end in rng.permutation(ends)[: min(3, 1 + len(ends) // 365)]:
                found.append(Pair(name, table, days.iloc[end - 729 : end + 1]))
    return [found[i] for i in rng.permutation(len(found))[:count]]


# Faults. Each takes two years of days, and the positions of the year to spoil.


def some_days(year, rng, shortest=14, longest=120):
    length = rng.integers(shortest, longest + 1)
    first = rng.integers(0, len(year) - length + 1)
    return year[first : first + length]


def with_values(days, column, places, values):
    changed = days[column].to_numpy(copy=True)
    changed[places] = values
    return days.assign(**{column: changed})


def dead(days, year, rng):
    return with_values(days, "energy", some_days(year, rng), 0)


def dropouts(days, year, rng):
    return with_values(days, "energy", rng.choice(year, rng.integers(15, 60), replace=False), 0)


def nearly_dead(days, year, rng):
    places = some_days(year, rng, 30)
    return with_values(days, "energy", places, 0.03 * days["energy"].to_numpy()[places])


def stuck(column):
    def spoil(days, year, rng):
        places = some_days(year, rng)
        return with_values(days, column, places, days[column].bfill().ffill().iloc[places[0]])

    return spoil


def absurd(sign):
    def spoil(days, year, rng):
        size = days["energy"].mean() * np.exp(rng.uniform(np.log(10), np.log(300)))
        return with_values(days, "energy", rng.choice(year), sign * size)

    return spoil


def wrong_unit(days, year, rng):
    places = some_days(year, rng, 7, 45)
    return with_values(days, "energy", places, 10 * days["energy"].to_numpy()[places])


def catching_up(days, year, rng):
    for first in rng.choice(year[:-10:10], 8, replace=False):
        places = np.arange(first, first + rng.integers(3, 9))
        total = days["energy"].iloc[places].sum()
        days = with_values(days, "energy", places, [*[np.nan] * (len(places) - 1), total])
    return days


def zero_filled(column):
    def spoil(days, year, rng):
        return with_values(days, column, some_days(year, rng), 0)

    return spoil


def scattered_zeros(days, year, rng):
    places = rng.choice(year, rng.integers(15, 60), replace=False)
    return with_values(days, "temperature", places, 0)


def interpolated(days, year, rng):
    places = some_days(year, rng, 30, 180)
    ends = days["temperature"].bfill().ffill().iloc[places[[0, -1]]]
    return with_values(days, "temperature", places, np.linspace(*ends, len(places)).round(1))


def indoors(days, year, rng):
    places = some_days(year, rng)
    return with_values(days, "temperature", places, rng.normal(20, 0.3, len(places)).round(1))


def offset(kelvins, shortest, longest):
    def spoil(days, year, rng):
        places = some_days(year, rng, shortest, longest)
        shifted = days["temperature"].to_numpy()[places] + rng.choice([-1, 1]) * kelvins
        return with_values(days, "temperature", places, shifted.clip(max=49))

    return spoil


def wind_in_kmh(days, year, rng):
    return with_values(days, "wind", year, 3.6 * days["wind"].to_numpy()[year])


FAULTS = {
    "Dead for 14 to 120 days": (dead, "energy"),
    "Zero on 15 to 60 scattered days": (dropouts, "energy"),
    "3% of the use for 30 to 120 days": (nearly_dead, "energy"),
    "Stuck for 14 to 120 days": (stuck("energy"), "energy"),
    "One day of 10 to 300 days' use": (absurd(1), "energy"),
    "The same, negative": (absurd(-1), "energy"),
    "Ten times the use for 7 to 45 days": (wrong_unit, "energy"),
    "Eight readings that hold the gap before them": (catching_up, "energy"),
    "0 °C for 14 to 120 days": (zero_filled("temperature"), "temperature"),
    "0 °C on 15 to 60 scattered days": (scattered_zeros, "temperature"),
    "Temperature stuck for 14 to 120 days": (stuck("temperature"), "temperature"),
    "Temperature interpolated over 30 to 180 days": (interpolated, "temperature"),
    "Sensor indoors for 14 to 120 days": (indoors, "temperature"),
    "Temperature 8 K out for 30 to 120 days": (offset(8, 30, 120), "temperature"),
    "Temperature 1.5 K out for a year": (offset(1.5, 365, 365), "temperature"),
    "No sun for 14 to 120 days": (zero_filled("irradiation"), "irradiation"),
    "Wind in km/h for a year": (wind_in_kmh, "wind"),
}
FAULTS_OF_BILLS = {
    "Bills: dead for 14 to 120 days": (dead, "energy"),
    "Bills: one day of 10 to 300 days' use": (absurd(1), "energy"),
    "Bills: 0 °C for 14 to 120 days": (zero_filled("temperature"), "temperature"),
}


# Retrofits and habits. Each returns two years of days, or None if it does not suit the meter.


def hybrid_heat_pump(pair, rng):
    if not pair.is_heating:
        return None
    switch = pair.days["temperature"][pair.after].quantile(rng.uniform(0.1, 0.4))
    mild = pair.days["temperature"] + rng.normal(0, 0.5, 730) > switch
    return with_values(pair.days, "energy", mild.to_numpy() & pair.after, 0)


def off_at_weekends(pair, rng):
    return with_values(pair.days, "energy", (pair.days.index.day_of_week >= 5) & pair.after, 0)


def solar_and_battery(pair, rng):
    if pair.is_heating or "irradiation" not in pair.days:
        return None
    use, sun = pair.days["energy"], pair.days["irradiation"].interpolate()
    made = rng.uniform(0.6, 1.4) * use.mean() * sun / sun.mean() * pair.after
    return pair.days.assign(energy=(use - made).clip(lower=0))


def solar_without_sun(pair, rng):
    days = solar_and_battery(pair, rng)
    return None if days is None else days.drop(columns="irradiation")


def whole_units(pair, rng):
    days = pair.saving(SAVING)
    unit = days["energy"].mean() * rng.uniform(0.2, 1.5)
    register = days["energy"].fillna(0).cumsum() // unit * unit
    return days.assign(energy=register.diff().round(3).where(days["energy"].notna()))


def holiday(pair, rng):
    days, places = pair.saving(SAVING), some_days(np.flatnonzero(pair.after), rng, 10, 21)
    return with_values(days, "energy", places, 0.5 * days["energy"].quantile(0.05))


def summer_missing(pair, rng):
    days = pair.saving(SAVING)
    missing = (days.index.day_of_year >= 152) & (days.index.day_of_year < 232) & ~pair.after
    return with_values(days, "energy", missing, np.nan)


RETROFITS = {
    "Nothing": lambda pair, rng: pair.days,
    "A saving of 20%": lambda pair, rng: pair.saving(SAVING),
    "A hybrid heat pump": hybrid_heat_pump,
    "Off at weekends": off_at_weekends,
    "Solar panels and a battery": solar_and_battery,
    "The same, with no irradiation given": solar_without_sun,
    "A meter in whole units": whole_units,
    "A holiday at standby": holiday,
    "80 summer days missing from the baseline": summer_missing,
}
RETROFITS_OF_BILLS = {
    "Bills: nothing": RETROFITS["Nothing"],
    "Bills: a saving of 20%": RETROFITS["A saving of 20%"],
    "Bills: a hybrid heat pump": hybrid_heat_pump,
    "Bills: solar panels and a battery": solar_and_battery,
    "Bills: a holiday": holiday,
}


def measured(days, billed):
    """Return the savings between the two years, read by the day or as 24 bills."""
    dates = days.index
    periods = {"baseline": (dates[0], dates[364]), "reporting": (dates[365], dates[-1])}
    if not billed:
        return bes.measure(days, **periods, draws=1000)
    filled = days.interpolate(limit_direction="both")
    bill = np.arange(730) * 12 // 365
    ends = dates.to_series().groupby(bill)
    energy = filled["energy"].groupby(bill).sum()
    bills = pd.DataFrame({"start": ends.min(), "end": ends.max(), "energy": energy})
    return bes.measure(bills, **periods, weather=filled[["temperature"]], draws=1000)


def outcome(days, billed):
    """Return the estimate, the predicted use, and the codes of the failed checks by weight."""
    try:
        savings = measured(days, billed)
    except bes.DataError:
        return {"estimate": np.nan, "predicted": np.nan, "grave": ["refused"], "failed": []}
    failed = [check for check in savings.checks if not check.passed]
    return {
        "estimate": savings.estimate,
        "predicted": savings.counterfactual.estimate,
        "grave": [check.code for check in failed if check.weight == "disqualifies"],
        "failed": [check.code for check in failed],
    }


def trials(pair, seed):
    """Yield each case's name, whether it is a fault, whether it is billed, and its days."""
    if not pair.is_sound:
        yield "Nothing", False, False, pair.days
        return
    for billed, retrofits in enumerate((RETROFITS, RETROFITS_OF_BILLS)):
        for name, put_in in retrofits.items():
            days = put_in(pair, np.random.default_rng([*seed, *name.encode()]))
            if days is not None:
                yield name, False, billed, days
    for billed, faults in enumerate((FAULTS, FAULTS_OF_BILLS)):
        for name, (spoil, column) in faults.items():
            rng = np.random.default_rng([*seed, *name.encode()])
            year = np.arange(365) + 365 * rng.integers(2)
            if column in pair.days:
                yield name, True, billed, spoil(pair.saving(SAVING * (seed[-1] % 2)), year, rng)


def outcomes_of(pair, seed):
    """Return a row for each case of one pair. A fault's `moved` is a share of the predicted use."""
    rows, references = [], {}
    reference = "a saving of 20%" if seed[-1] % 2 else "nothing"
    for name, is_fault, billed, days in trials(pair, seed):
        row = outcome(days, billed)
        if name.lower().endswith(reference):
            references[billed] = row
        if is_fault:
            sound = references[billed]
            row["moved"] = abs(row["estimate"] - sound["estimate"]) / abs(sound["predicted"])
        about = {"pair": seed[-1], "table": pair.table, "sound": pair.is_sound}
        rows.append(about | {"case": name, "fault": is_fault} | row)
    return rows


def run(count, seed):
    path = os.environ.get("SCREENING_RESULTS")
    rows = json.loads(Path(path).read_text()) if path and Path(path).exists() else []
    done = {row["pair"] for row in rows}
    for number, pair in enumerate(pairs(count, np.random.default_rng(seed))):
        if number not in done:
            rows += outcomes_of(pair, (seed, number))
            if path:
                Path(path).write_text(json.dumps(rows))
    return pd.DataFrame(rows)


def report(results):
    found = ("zeros", "stuck", "spikes", "catch_up", "low_bills", "weather")
    results = results.assign(disqualified=100.0 * results["grave"].map(bool))
    named = results["failed"].map(lambda codes: any(code.endswith(found) for code in codes))
    results["named"] = np.maximum(results["disqualified"], 100.0 * named)

    faults = results[results["fault"] & ~(results["moved"] < MATERIAL)]
    columns = {"material": ("named", "size"), "named, %": ("named", "mean")}
    columns["disqualified, %"] = ("disqualified", "mean")
    order = [name for name in (*FAULTS, *FAULTS_OF_BILLS) if name in set(faults["case"])]
    table = faults.groupby("case").agg(**columns).loc[order]
    show(pd.concat([table, faults.assign(case="All").groupby("case").agg(**columns)]))

    columns = {"pairs": ("disqualified", "size"), "disqualified, %": ("disqualified", "mean")}
    sound = results[results["sound"] & ~results["fault"]]
    show(sound.groupby("case").agg(**columns).reindex([*RETROFITS, *RETROFITS_OF_BILLS]))
    show(results[results["case"] == "Nothing"].groupby(["sound", "table"]).agg(**columns))


def real_weather():
    """Show the share of real years, one starting every six months, with each kind of suspicion."""
    from bayes_es.checks.faults.series import Series, suspicions
    from bayes_es.data.days import day_numbers

    stations = [bes.read_weather(path) for path in sorted((DATA / "weather").iterdir())]
    for table, prefix in (("schools", "oslo"), ("genome", "Fox"), ("genome", "Panther")):
        days = pd.read_parquet(DATA / f"{table}.parquet")
        stations.append(days[days["meter_id"].str.startswith(prefix)].groupby("date").first())
    rows = []
    for station in stations:
        for name, values in station.asfreq("D").filter(WEATHER).items():
            for first in range(0, len(values) - 729, 182):
                years = [values.iloc[i : i + 365].dropna() for i in (first, first + 365)]
                if min(map(len, years)) < FEWEST_DAYS:
                    continue
                shift = None if name == "temperature" else 0.1 * years[0].mean()
                before, after = (
                    Series(name, day_numbers(year.index), year.to_numpy(), shift, False)
                    for year in years
                )
                found = [each.strength for each in suspicions(after, before, is_baseline=False)]
                worst = max(found, default=0)
                rows.append((name, worst > 0, worst >= 1, worst >= 2))
    kinds = ["unusual, %", "beyond the limit, %", "a fault with no witness, %"]
    by_column = pd.DataFrame(rows, columns=["column", *kinds]).groupby("column")
    show((100 * by_column.mean()).assign(years=by_column.size()))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:] == ["weather"]:
        real_weather()
    else:
        given = [int(word) for word in sys.argv[1:]]
        report(run(count=given[0] if given else 250, seed=given[1] if len(given) > 1 else 0))
