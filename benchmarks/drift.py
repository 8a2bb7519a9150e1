"""Coverage of both intervals on real meters, out of sample: `uv run benchmarks/drift.py`.

The buildings are dealt into five folds, a building's gas and electricity together, and each is
scored with a drift model learned on the other four. Each table is also scored with a model
learned on the other table alone. About ten minutes of processor time.
"""

import dataclasses
import warnings
import zlib
from functools import partial

import numpy as np
import pandas as pd
from common import DATA, LEARNED_ON, ROOT, meters, show

from bayes_es import Drift, Fit, drift_learning
from bayes_es.answers.drift import with_drift
from bayes_es.backtesting.years import Plan
from bayes_es.workers import parallel_map

FOLDS, LEVELS = 5, (0.68, 0.9, 0.95)


def fold_of(meter):
    return zlib.crc32(meter.split("_")[0].encode()) % FOLDS


def score_meter(table, models, meter):
    name, days = meter
    rows = []
    plan = Plan(None, LEARNED_ON[table], "nothing")
    for trial in drift_learning.trials(name, days, plan, draws=10_000):
        if trial.ahead > 1 and trial.months < 12:
            continue
        answers = {"without drift": trial.total}
        for label, key in (("with drift", fold_of(name)), ("learned on the other table", table)):
            fitted = dataclasses.replace(trial.fitted, drift=models[key])
            answers[label] = with_drift(fitted, trial.day, trial.total)
        unit = trial.unit / 100
        for label, answer in answers.items():
            low, high = answer.interval(0.95)
            miss = max(low - trial.actual, trial.actual - high, 0)
            row = {
                "table": table,
                "group": table if table == "london" else f"{table} {name.split('_')[1]}",
                "interval": label,
                "ahead": trial.ahead,
                "months": trial.months,
                "cv": Fit(trial.fitted).metrics.cv_rmse,
                "width": (high - low) / unit,
                "winkler": (high - low + 40 * miss) / unit,
            }
            for level in LEVELS:
                low, high = answer.interval(level)
                row[level] = 100.0 * (low <= trial.actual <= high)
            rows.append(row)
    return rows


def summarise(scores, by):
    columns = {f"{level:.0%} covers": (level, "mean") for level in LEVELS}
    columns |= {"width": ("width", "median"), "Winkler": ("winkler", "mean")}
    show(scores.groupby([by, "interval"], observed=True).agg(cases=("cv", "size"), **columns))


def main():
    warnings.simplefilter("ignore")
    cache = ROOT / "out" / "drift-cases.parquet"
    if not cache.exists():
        cache.parent.mkdir(exist_ok=True)
        parts = [
            drift_learning.collect(DATA / f"{table}.parquet", month, None, False).assign(
                table=table
            )
            for table, month in LEARNED_ON.items()
        ]
        pd.concat(parts, ignore_index=True).to_parquet(cache)
    cases = pd.read_parquet(cache)
    fold = cases["meter_id"].map(fold_of)
    training = {k: fold != k for k in range(FOLDS)} | {t: cases["table"] != t for t in LEARNED_ON}
    models = {key: Drift(drift_learning.estimate(cases[rows])) for key, rows in training.items()}
    show(pd.DataFrame({key: model.parameters for key, model in models.items()}), 3)

    scores = pd.DataFrame(
        row
        for table in LEARNED_ON
        for rows in parallel_map(partial(score_meter, table, models), meters(table))
        for row in rows
    )
    year = scores[(scores["ahead"] == 1) & (scores["months"] == 12)]
    summarise(year, "table")
    year = year[year["interval"] != "learned on the other table"]
    scores = scores[scores["interval"] != "learned on the other table"]
    summarise(year.assign(all="all"), "all")
    summarise(year, "group")
    summarise(year.assign(third=pd.qcut(np.round(100 * year["cv"], 1), 3)), "third")
    summarise(scores[scores["months"] == 12], "ahead")
    summarise(scores[scores["ahead"] == 1], "months")


if __name__ == "__main__":
    main()
