"""Intervals and verdicts on real meters, out of sample: `uv run benchmarks/drift.py`.

The buildings are dealt into five folds, a building's gas and electricity together, and each is
scored with a drift model learned on the other four. Each table is also scored with a model
learned on the other tables alone.

The first part scores the trials that the law is learned from, by its Student t. The second runs
each pair of consecutive years as a user would. About fifteen minutes of processor time, and the
trials are kept in `out/`.
"""

import dataclasses
import sys
import warnings
import zlib
from functools import partial

import numpy as np
import pandas as pd
from bayes_es.backtesting.trials import SHAPES, usable_years, with_saving
from common import DATA, ROOT, START_MONTH, meters, show
from scipy import stats

import bayes_es as bes
from bayes_es import drift_learning
from bayes_es.backtesting.years import Plan
from bayes_es.checks.verdict import verdict_of
from bayes_es.data.period_data import PeriodData
from bayes_es.drift.parameters import Case, law
from bayes_es.savings.drift import evidence
from bayes_es.workers import parallel_map

FOLDS, SHARES = 5, (0.1, 0.2, 0.3)
SEASONS = dict(
    zip(range(1, 13), np.repeat(["winter", "spring", "summer", "autumn"], 3), strict=True)
)


def fold_of(meter):
    building = meter if meter.startswith(("Fox", "Panther")) else meter.split("_")[0]
    return zlib.crc32(building.encode()) % FOLDS


def scores_of(low, high, actual):
    """Return coverage, width and Winkler score, for values in % of the baseline's mean use."""
    miss = np.maximum(np.maximum(low - actual, actual - high), 0)
    return {"covers": 100.0 * (miss == 0), "width": high - low, "Winkler": high - low + 40 * miss}


def summarise(title, scores, by, *more):
    columns = {"cases": ("covers", "size"), "covers": ("covers", "mean")}
    columns |= {"width": ("width", "median"), "Winkler": ("Winkler", "mean")}
    print(title)
    show(scores.groupby(by, sort=False).agg(**columns, **{name: (name, "mean") for name in more}))


def collected():
    cache = ROOT / "out" / "drift-trials.parquet"
    if not cache.exists():
        cache.parent.mkdir(exist_ok=True)
        parts = [
            drift_learning.collect(DATA / f"{table}.parquet", month, None, False).assign(
                table=table
            )
            for table, month in START_MONTH.items()
        ]
        pd.concat(parts, ignore_index=True).to_parquet(cache)
    return pd.read_parquet(cache)


def scored(cases, keys, models):
    """Score each trial by the model of its key."""
    parts = []
    for (key, informed), part in cases.groupby([keys, "informed"]):
        case = Case(*(part[name].to_numpy(float) for name in Case._fields))
        centre, variance, freedom = law(models[key].law_for(informed), case)
        ends = stats.t(freedom, centre, np.sqrt(variance + case.variance)).interval(0.95)
        low, high = 100 * np.maximum(ends, -case.predicted)
        parts.append(part.assign(**scores_of(low, high, 100 * part["error"])))
    return pd.concat(parts).sort_index()


def show_trials(cases, models):
    folds = cases["meter_id"].map(fold_of)
    every = scored(cases, folds, models)
    plain = every[every["shape"] == ""]
    years = plain[plain["months"] == 12]
    daily, short = years[years["baseline"] == "days"], years["baseline"].str.endswith("months")
    summarise("Years ahead", daily, "ahead")
    summarise("Years ahead, by table", daily, ["ahead", "table"])
    summarise(
        "Parts of a year", plain[(plain["baseline"] == "days") & (plain["ahead"] == 1)], "months"
    )
    summarise("Monthly bills", years[years["baseline"] == "bills"], "table")
    summarise("Short baselines", years[short], "baseline")
    half = plain[plain["baseline"] == "6 months"].assign(
        start=lambda x: (x["first_month"] % 12 + 1).map(SEASONS)
    )
    summarise("Six months, by the season of their start", half, ["months", "start"])
    summarise("Bills, with a saving of 20%", every[(every["baseline"] == "bills")], "shape")
    whole = cases.loc[daily.index]
    summarise(
        "Learned on the other tables", scored(whole, whole["table"], models), ["ahead", "table"]
    )
    alone = whole.assign(informed=0.0, first=0.0, later_wander=0.0, swing=0.0)
    summarise(
        "From the baseline alone", scored(alone, folds[alone.index], models), ["ahead", "table"]
    )


def run_meter(table, models, meter):
    """Return a row for each pair of a meter's years: as it is, and with each known saving."""
    name, days = meter
    years, rows = usable_years(days, None, Plan(None, START_MONTH[table], "nothing")), []
    for year in (year for year in years if year + 1 in years):
        with warnings.catch_warnings(action="ignore"):
            fit = bes.fit(years[year], drift=models[fold_of(name)], draws=4000, seed=year)
            savings = fit.savings(years[year + 1])
        avoided, about = savings.avoided, {"table": table, "meter": name, "year": year}
        unit = evidence(fit.fitted).level * savings.days / 100
        grave = [check for check in savings.screening.checks if check.weight == "disqualifies"]
        plain = scores_of(*np.divide(savings.interval(), unit), 0)
        rows.append(about | plain | {"saving": "none, without drift"})
        for shape, share in [("flat", 0), *((shape, x) for shape in SHAPES for x in SHARES)]:
            used = with_saving(avoided.reporting.counted, shape, share)
            treated = dataclasses.replace(avoided, reporting=PeriodData.of(used))
            truth, drifting = avoided.measured - treated.measured, treated.saved_with_drift
            verdict = verdict_of(treated.saved, drifting, grave) if share else savings.verdict
            row = scores_of(*np.divide(drifting.interval(), unit), truth / unit)
            row |= {"saving": f"{shape}, {share:.0%}" if share else "none"}
            row |= {"at least": 100.0 * (truth >= drifting.at_least(0.9))}
            row |= {each: 100.0 * (verdict == each) for each in VERDICTS}
            rows.append(about | row | {"faults": " ".join(check.code for check in grave)})
    return rows


VERDICTS = ("saved", "probably_saved", "increased", "unreliable")


def show_pairs(models):
    pairs = pd.DataFrame(
        row
        for table in START_MONTH
        for rows in parallel_map(partial(run_meter, table, models), meters(table))
        for row in rows
    )
    pairs.to_parquet(ROOT / "out" / "drift-pairs.parquet")
    untreated = pairs[pairs["saving"].str.startswith("none")]
    summarise("One year ahead", untreated, ["saving", "table"], "at least", *VERDICTS)
    summarise("All tables, by the saving put in", pairs, "saving", "at least", *VERDICTS)
    faults = pairs.loc[pairs["saving"] == "none", "faults"].str.split().explode()
    show(faults.value_counts().to_frame("pairs"))


def main():
    warnings.simplefilter("ignore")
    cases = collected()
    fold = cases["meter_id"].map(fold_of)
    training = {k: fold != k for k in range(FOLDS)} | {t: cases["table"] != t for t in START_MONTH}
    models = {key: drift_learning.estimate(cases[rows]) for key, rows in training.items()}
    show(pd.DataFrame({key: model.informed for key, model in models.items()}), 3)
    show_trials(cases, models)
    if "trials" not in sys.argv:
        show_pairs(models)


if __name__ == "__main__":
    main()
