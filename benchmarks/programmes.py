"""Real untreated meters with known savings put in, measured once for the study of pooling."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import DATA

import bayes_es as bes

MEAN, SPREAD = 0.15, 0.05
FEWEST_DAYS = 328  # with energy, in each of the two years
DATES = {
    "cambridge": pd.date_range("2007-02-01", "2022-01-01", freq="7MS"),
    "london": pd.DatetimeIndex(["2013-03-01"]),
}
YEAR, DAY = pd.DateOffset(years=1), pd.Timedelta(days=1)


def measured(stock: str, bills: bool, keep: Path | None, workers: int | None) -> pd.DataFrame:
    """Return a portfolio's rows for each retrofit `date`, with savings put in and without.

    `truth` is the share of its use that a meter was made to save. [%]
    """
    file = keep and keep / f"{stock}-{'bills' if bills else 'days'}.parquet"
    if file and file.exists():
        return pd.read_parquet(file)
    table = pd.read_parquet(DATA / f"{stock}.parquet").drop(columns="fuel", errors="ignore")
    rng, results = np.random.default_rng(0), []
    for date in DATES[stock]:
        days = _around(table, date)
        names = days["meter_id"].unique()
        for shares in (rng.normal(MEAN, SPREAD, len(names)), np.zeros(len(names))):
            truth = pd.Series(shares, names)
            saved = days["meter_id"].map(truth) * (days["date"] >= date)
            treated = days.assign(energy=days["energy"] * (1 - saved))
            rows = _rows(_as_bills(treated) if bills else treated, date, workers)
            results.append(rows.assign(date=date, truth=100 * rows["meter_id"].map(truth)))
    rows = pd.concat(results, ignore_index=True)
    if file:
        rows.to_parquet(file)
    return rows


def _around(table: pd.DataFrame, date: pd.Timestamp) -> pd.DataFrame:
    """Return the year before a date and the year after, of the meters that have both."""
    days = table[table["date"].between(date - YEAR, date + YEAR - DAY)]
    days = days.astype({"meter_id": str})
    counts = days.groupby(["meter_id", days["date"] >= date])["energy"].count().unstack()
    return days[days["meter_id"].isin(counts.index[(counts >= FEWEST_DAYS).all(axis="columns")])]


def _as_bills(days: pd.DataFrame) -> pd.DataFrame:
    """Return monthly bills, each with its mean temperature and no daily weather."""
    months = days.groupby(["meter_id", days["date"].dt.to_period("M").rename("month")])
    bills = months[["energy", "temperature"]].mean().reset_index()
    month = bills.pop("month").dt
    return bills.assign(
        start=month.start_time,
        end=month.end_time.dt.normalize(),
        energy=bills["energy"] * month.days_in_month,
    )


def _rows(table: pd.DataFrame, date: pd.Timestamp, workers: int | None) -> pd.DataFrame:
    baseline, reporting = (date - YEAR, date - DAY), (date, date + YEAR - DAY)
    with warnings.catch_warnings(action="ignore"):
        return bes.portfolio(table, baseline, reporting, draws=2000, workers=workers).meters
