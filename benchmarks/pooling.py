"""Whether pooled intervals hold on programmes of real meters, and what pooling costs.

Run `python benchmarks/pooling.py [coverage] [large] [speed] [meter]`. The first two parts need the
public data. `--keep FOLDER` keeps their fits between runs.
"""

import argparse
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from common import show
from programmes import measured

import bayes_es as bes
from bayes_es.pooling.buildings import Labels, buildings_of
from bayes_es.pooling.result import Pooled
from bayes_es.pooling.sampling import sample
from tests.pooling.helpers import rows as made_up_rows

STOCKS = [("cambridge", False), ("london", False), ("london", True)]
SIZE, LARGE = 30, 300
FAILED_SHARES = (0.0, 0.2, 1.0)


def pool_rows(rows: pd.DataFrame, seed: int) -> Pooled:
    """Do what `bes.pool` does with a portfolio's rows."""
    buildings = buildings_of(rows, None, 0.95, Labels())
    return Pooled(*sample(buildings, seed), None, 0.95, buildings)


def programmes(rows: pd.DataFrame, size: int, failed: float, count: int) -> Iterator[pd.DataFrame]:
    """Yield random programmes. Each has one retrofit date, and the dates take turns."""
    rng = np.random.default_rng(0)
    dates = [own for _, own in rows.groupby("date") if own["meter_id"].nunique() >= size]
    for number in range(count):
        own = dates[number % len(dates)]
        names = rng.choice(own["meter_id"].unique(), size, replace=False)
        saved_nothing = own["meter_id"].isin(names[: round(failed * size)])
        yield own[own["meter_id"].isin(names) & ((own["truth"] == 0) == saved_nothing)]


def scores(rows: pd.DataFrame, size: int, failed: float, count: int) -> dict[str, float]:
    """Return the scores of the buildings' intervals and of the mean's. [%]"""
    meters, means = [], []
    for seed, programme in enumerate(programmes(rows, size, failed, count)):
        pooled = pool_rows(programme, seed)
        truth = pooled.meters["meter_id"].map(programme.set_index("meter_id")["truth"])
        meters.append(pooled.meters.assign(truth=truth))
        means.append((*pooled.mean.interval(), truth.mean(), pooled.checks[0].passed))
    table = pd.concat(meters, ignore_index=True)
    mean = pd.DataFrame(means, columns=["low", "high", "truth", "converged"])
    saved, nothing = table[table["truth"] != 0], table[table["truth"] == 0]
    return {
        "covers": 100 * table.eval("low <= truth <= high").mean(),
        "Winkler": winkler(table["low"], table["high"], table["truth"]),
        "alone": winkler(table["own_low"], table["own_high"], table["truth"]),
        "shown": 100 * (saved["low"] > 0).mean(),
        "shown alone": 100 * (saved["own_low"] > 0).mean(),
        "falsely shown": 100 * (nothing["low"] > 0).mean(),
        "mean covers": 100 * mean.eval("low <= truth <= high").mean(),
        "mean's width": (mean["high"] - mean["low"]).mean(),
        "mean shown": 100 * (mean["low"] > 0).mean(),
        "converged": 100 * mean["converged"].mean(),
    }


def winkler(low: pd.Series, high: pd.Series, truth: pd.Series) -> float:
    """Return the mean Winkler score of 95% intervals."""
    miss = (low - truth).clip(lower=0) + (truth - high).clip(lower=0)
    return (high - low + 40 * miss).mean()


def study(stocks: list, size: int, count: int, arguments: argparse.Namespace) -> None:
    """Print the scores for each stock, and each share of failed retrofits."""
    results = {}
    for stock, bills in stocks:
        rows = measured(stock, bills, arguments.keep, arguments.workers)
        for failed in FAILED_SHARES:
            name = f"{stock}, {'bills' if bills else 'days'}"
            results[name, f"{failed:.0%}"] = scores(rows, size, failed, count)
    print(f"{count} programmes of {size} meters in each row")
    show(pd.DataFrame(results).T.rename_axis(["stock", "saved nothing"]))


def speed() -> None:
    """Print the CPU seconds of pooling. The first also compiles the model."""
    rng, seconds = np.random.default_rng(0), {}
    for name, size in {"1,000, compiling": 1000, "30": 30, "1,000": 1000, "10,000": 10_000}.items():
        truth = rng.normal(15, 5, size) * (rng.random(size) > 0.1)
        margins = rng.uniform(8, 30, size)
        rows = made_up_rows(truth + margins / 2.78 * rng.standard_t(4, size), margins)
        started = time.process_time()
        pool_rows(rows, seed=0).to_record()
        seconds[name] = time.process_time() - started
    show(pd.Series(seconds, name="CPU seconds").rename_axis("buildings").to_frame())


def meter(count: int = 40, repeats: int = 3) -> None:
    """Print the CPU time of a portfolio's meter, against a bare fit with its savings."""
    stock = bes.simulate(count, period="2018:2019", retrofit="2019-01-01", workers=1)
    tables = [days.set_index("date") for _, days in stock.groupby("meter_id")]
    pairs = [(days.loc["2018"], days.loc["2019"]) for days in tables]

    def bare() -> None:
        for baseline, reporting in pairs:
            savings = bes.fit(baseline).savings(reporting)
            savings.interval()
            savings.with_drift.interval()

    def portfolio() -> None:
        bes.portfolio(stock, 2018, 2019, workers=1)

    times: dict[str, list[float]] = {"bare": [], "portfolio": []}
    for _ in range(repeats + 1):
        for job in (bare, portfolio):
            started = time.process_time()
            job()
            times[job.__name__].append(1000 * (time.process_time() - started) / count)
    table = pd.DataFrame(times)[1:].rename_axis("run")  # the first run loads the compiled model
    show(table.assign(ratio=table["portfolio"] / table["bare"]), decimals=2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "meter", "coverage", "large"])
    parser.add_argument("--programmes", type=int, default=26)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--keep", type=Path)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    parts = {
        "speed": speed,
        "meter": meter,
        "coverage": lambda: study(STOCKS, SIZE, given.programmes, given),
        "large": lambda: study(STOCKS[2:], LARGE, 1, given),
    }
    for part in given.parts:
        parts[part]()
