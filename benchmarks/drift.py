"""Intervals and verdicts on real meters, on any date: `uv run benchmarks/drift.py`.

The buildings are dealt into five folds, a building's gas and electricity together, and each is
scored with a drift model learned on the other four. Each table is also scored with a model
learned on the other tables alone.

The part `trials` scores the trials that the model is learned from, by their Student t. The part
`pairs` runs each pair of consecutive years as a user would, with savings put in. The part `write`
replaces the package's own model. Name the parts to run, by default the first two. They take about
twenty minutes of processor time, and keep their results in `out/`.
"""

import dataclasses
import itertools
import pickle
import sys
import warnings
import zlib
from functools import partial

import numpy as np
import pandas as pd
from common import DATA, ROOT, meters, show

import bayes_es as bes
from bayes_es.backtesting.years import Plan
from bayes_es.checks.verdict import contract_savings
from bayes_es.drift_learning import estimation, learn
from bayes_es.drift_learning.trials import record_of
from bayes_es.workers import parallel_map

TABLES = ("cambridge", "london", "genome", "schools")
FOLDS = 5
VERDICTS = ("saved", "probably_saved", "increased", "unreliable")
CREDIT = (
    "Langtry and Choudhary (2024), Cambridge University Estates building energy usage archive "
    "v2.1, doi:10.5281/zenodo.10955332, with Met Office MIDAS Open weather; UK Power Networks, Low "
    "Carbon London, with ERA5 weather (contains modified Copernicus Climate Change Service "
    "information); Miller et al. (2020), The Building Data Genome Project 2, "
    "doi:10.1038/s41597-020-00712-x, with NOAA ISD weather; Lien et al. (2025), Hourly Sub-Metered "
    "Energy Use Data from 48 Public School Buildings in Oslo, doi:10.60609/2hvr-wc82; Energy Sparks"
)


def fold_of(meter):
    building = meter.removesuffix("_gas").removesuffix("_heat").removesuffix("_electricity")
    return zlib.crc32(building.encode()) % FOLDS


def cached(name, compute):
    path = ROOT / "out" / f"drift-{name}.pickle"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(pickle.dumps(compute()))
    return pickle.loads(path.read_bytes())


def scores_of(low, high, actual):
    """Return coverage, width and Winkler score, for values in % of the baseline's mean use."""
    miss = np.maximum(np.maximum(low - actual, actual - high), 0)
    return {"covers": 100.0 * (miss == 0), "width": high - low, "Winkler": high - low + 40 * miss}


def summarise(title, scores, by, *more):
    """Print the means over cases, the coverage with meters weighted equally, and its error."""

    def of_group(group):
        by_meter = group.groupby("meter")["covers"].mean()
        row = {"cases": len(group), "covers": group["covers"].mean()}
        row |= {"by meter": by_meter.mean(), "±": by_meter.sem(), "width": group["width"].median()}
        return pd.Series(row | {name: group[name].mean() for name in ("Winkler", *more)})

    print(title)
    show(scores.groupby(by).apply(of_group).astype({"cases": int}))


def score_trials(trials, keys, models):
    """Score each trial by the model of its key."""
    parts = []
    for key in sorted(set(keys)):
        own = list(itertools.compress(trials, keys == key))
        cases = estimation.Cases.of(own, models[key])
        ends = cases.distribution(models[key]).interval(0.95)
        low, high = 100 * np.maximum(ends, [-trial.predicted for trial in own])
        table = pd.DataFrame([trial.design for trial in own], np.flatnonzero(keys == key))
        table["meter"] = [trial.meter_id for trial in own]
        table["quarter"] = pd.to_datetime([trial.date for trial in own], unit="D").quarter
        parts.append(table.assign(**scores_of(low, high, 100 * cases.error)))
    return pd.concat(parts).sort_index()


def show_trials(trials, tables, folds, models):
    scores = score_trials(trials, folds, models).assign(table=tables)
    groups = {
        "next year": ["kind", "table", "quarter"],
        "gap": ["gap", "table"],
        "later": ["gap", ["gap", "table"]],
        "part": ["days", "table"],
        "saving": ["shape"],
        "no readings": ["table"],
        "bills": ["kind", "table", "quarter"],
        "other bills": [["gap", "days", "with_readings"]],
        "short baseline": ["baseline_days"],
    }
    for kind, splits in groups.items():
        for by in splits:
            summarise(kind, scores[scores["kind"] == kind], by)
    wanted = scores["kind"].isin(["next year", "bills"]).to_numpy()
    left_out = score_trials(list(itertools.compress(trials, wanted)), tables[wanted], models)
    summarise(
        "Learned on the other tables", left_out.assign(table=tables[wanted]), ["kind", "table"]
    )


def savings_put_in(baseline, reporting):
    """Return each day's saving, for each shape. [kWh]"""
    use, elapsed = reporting["energy"], (reporting.index - reporting.index[0]).days.to_numpy()

    def cold(days, base=15.5):
        return (base - days["temperature"]).clip(lower=0)

    slope, intercept = np.polyfit(cold(baseline), baseline["energy"], 1)
    heating = max(slope, 0) * cold(reporting)
    heating_share = (heating / (heating + max(intercept, 1e-9))).clip(0, 1)
    lost = 1 - cold(reporting, 13.5) / cold(reporting).clip(lower=1e-9)
    # A heat pump's efficiency falls in the cold, and its load has a noise of its own.
    pump = cold(reporting) / (2.8 + 0.08 * reporting["temperature"].clip(lower=-15))
    pump *= np.random.default_rng(0).lognormal(0, 0.1, len(pump))
    return {
        "flat": 0.2 * use.mean() + 0 * use,
        "heating only": 0.3 * heating_share * use,
        "base 2 K lower": lost * heating_share * use,
        "heat pump": -0.5 * use.mean() * pump / pump.mean(),
        "ramp": 0.2 * np.minimum(elapsed / 91, 1) * use,
        "decay": 0.2 * 0.5 ** (elapsed / 365) * use,
    }


def score_savings(savings, truth, unit):
    low, high = np.divide(savings.with_drift.interval(), unit)
    contract = contract_savings(savings, savings.with_drift)
    return scores_of(low, high, truth / unit) | {"contract met": 100.0 * (truth >= contract)}


def run_meter(table, models, meter):
    """Return rows for each of a meter's dates: as it is, and with two savings put in."""
    name, days = meter
    record, rows = record_of(days, None), []
    for date in Plan(None, 1, "nothing", any_date=True).retrofit_dates(name, record):
        try:
            baseline, reporting = record.period(date - 365), record.period(date)
        except bes.DataError:
            continue
        seed, drift = zlib.crc32(f"{name} {date}".encode()), bes.Drift(models[fold_of(name)])
        with warnings.catch_warnings(action="ignore"):
            fit = bes.fit(baseline, drift=drift, draws=4000, seed=seed)
            shapes = list(savings_put_in(baseline, reporting).items())
            put_in = {"none": 0 * reporting["energy"], "20%": 0.2 * reporting["energy"]}
            for shape, saved in [*put_in.items(), shapes[seed % len(shapes)]]:
                savings = fit.savings(reporting.assign(energy=reporting["energy"] - saved))
                unit = baseline["energy"].abs().mean() * savings.days / 100
                about = {"table": table, "meter": name, "saving": shape}
                about["quarter"] = pd.Timestamp(date, unit="D").quarter
                row = about | score_savings(savings, saved.sum(), unit)
                if shape in put_in:
                    row |= {each: 100.0 * (savings.verdict == each) for each in VERDICTS}
                rows.append(row)
                if shape == "none":
                    plain = scores_of(*np.divide(savings.interval(), unit), 0)
                    rows.append(about | plain | {"saving": "none, without drift"})
                    rows += [about | shown(savings, share) for share in (0.1, 0.3)]
    return rows


def shown(untreated, share):
    """Return the verdict on a share of each day's use, which leaves the counterfactual as it is."""
    low = min(untreated.interval()[0], untreated.with_drift.interval()[0])
    is_saved = low + share * untreated.measured > 0 and untreated.verdict != "unreliable"
    return {"saving": f"{share:.0%}", "saved": 100.0 * is_saved}


def pairs_of(table, models):
    found = parallel_map(partial(run_meter, table, models), meters(table))
    return pd.DataFrame(itertools.chain.from_iterable(found))


def show_pairs(models):
    pairs = pd.concat([cached(f"pairs-{t}", partial(pairs_of, t, models)) for t in TABLES])
    scored, untreated = pairs.dropna(subset="covers"), pairs[pairs["saving"] == "none"]
    summarise(
        "As a user would", scored[scored["saving"].str.startswith("none")], ["saving", "table"]
    )
    summarise("With no retrofit", untreated, "table", "contract met", *VERDICTS)
    summarise("By the quarter of the retrofit", untreated, "quarter", "contract met")
    summarise("By the saving put in", scored, "saving", "contract met", *VERDICTS)
    shares = pairs[pairs["saving"].isin(["10%", "20%", "30%"])]
    print("The verdict `saved`")
    show(shares.pivot_table("saved", "table", "saving", margins=True))


def write(trials):
    """Replace the package's model with that which `learn-drift` makes of these tables."""
    command = " ".join(["bayes-es learn-drift", *(f"{table}.parquet" for table in TABLES)])
    drift = learn.from_trials(trials, CREDIT)
    drift = dataclasses.replace(drift, source={**drift.source, "command": command})
    drift.save(ROOT / "bayes_es" / "drift" / "default.json")


def main():
    warnings.simplefilter("ignore")
    parts = sys.argv[1:] or ["trials", "pairs"]
    by_table = {
        t: cached(f"trials-{t}", partial(learn.collect, DATA / f"{t}.parquet")) for t in TABLES
    }
    trials = list(itertools.chain.from_iterable(by_table.values()))
    if "write" in parts:
        write(trials)
    if parts == ["write"]:
        return
    tables = np.repeat(TABLES, [len(each) for each in by_table.values()])
    folds = np.array([fold_of(trial.meter_id) for trial in trials])
    training = {k: folds != k for k in range(FOLDS)} | {t: tables != t for t in TABLES}

    def learn_all():
        return {
            key: estimation.estimate(list(itertools.compress(trials, rows)))
            for key, rows in training.items()
        }

    models = cached("models", learn_all)
    show(pd.DataFrame(models), 3)
    if "trials" in parts:
        show_trials(trials, tables, folds, models)
    if "pairs" in parts:
        show_pairs(models)


if __name__ == "__main__":
    main()
