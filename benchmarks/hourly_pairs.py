"""The pairs of periods that the hourly benchmark scores, for this package and for OpenDSM.

This module needs only pandas, so that OpenDSM's environment can import it too.
"""

import os
from pathlib import Path
from typing import NamedTuple

import pandas as pd

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("BAYES_ES_DATA", ROOT.parent / "shared" / "data"))
OPENDSM_RESULTS = ROOT / "out" / "opendsm_hourly"
TABLES = ("genome", "schools")

YEAR, HOUR = pd.DateOffset(years=1), pd.Timedelta(hours=1)
LEAST_SHARE = 0.85  # of a period's hours, that must have a reading
SHORTEST_REPORTING = pd.Timedelta(days=180)

# name: (months, weekdays, first hour, the hour after the last)
WINDOWS = {
    "evening": (range(1, 13), range(5), 16, 21),
    "summer evening": (range(6, 10), range(5), 16, 21),
    "night": (range(1, 13), range(7), 0, 6),
    "working hours": (range(1, 13), range(5), 8, 17),
}


class Pair(NamedTuple):
    """A meter's hours around a date on which nothing is known to have happened."""

    table: str
    meter: str
    date: pd.Timestamp
    hours: pd.DataFrame

    @property
    def name(self):
        return f"{self.meter}_{self.date:%Y-%m-%d}"

    @property
    def baseline(self):
        return self.hours[: self.date - HOUR]

    @property
    def reporting(self):
        return self.hours[self.date :]

    @property
    def is_whole_year(self):
        return len(self.reporting) >= 360 * 24


def in_window(index, name):
    months, weekdays, first, after = WINDOWS[name]
    in_hours = (index.hour >= first) & (index.hour < after)
    return index.month.isin(months) & index.day_of_week.isin(weekdays) & in_hours


def pairs(table):
    """Yield a pair every five months of each meter's record, from its first whole baseline on."""
    path = DATA / f"{table}_hourly.parquet"
    if not path.exists():
        raise SystemExit(f"{path} is absent. Set BAYES_ES_DATA to the folder of the public data.")
    for meter, rows in pd.read_parquet(path).groupby("meter_id"):
        hours = rows.set_index("time")[["energy", "temperature"]].astype(float)
        hours["temperature"] = hours["temperature"].mask(hours["temperature"] < -75)  # a sentinel
        date = hours.index[0].ceil("D") + YEAR
        while date + SHORTEST_REPORTING < hours.index[-1]:
            pair = Pair(table, meter, date, hours[date - YEAR : date + YEAR - HOUR])
            shares = [part["energy"].notna().mean() for part in (pair.baseline, pair.reporting)]
            if min(shares) >= LEAST_SHARE:
                yield pair
                date += pd.DateOffset(months=5)
            else:
                date += pd.DateOffset(months=1)
