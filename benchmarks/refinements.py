"""What the refinements gain: `uv run benchmarks/refinements.py [PART...]`.

The parts are `stock`, `chosen` and `accuracy`. For the last to include OpenDSM, run `.ci/peers
install`. Its errors take ten minutes, and are kept in out/opendsm.csv as they come.
"""

import subprocess
import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from common import ROOT, core_terms, show, usable_years

import bayes_es as bes
from bayes_es.inference.candidates import patchy_weather
from bayes_es.workers import parallel_map
from tests import synthetic

PEERS, KEPT = ROOT / ".venv-peers" / "bin" / "python", ROOT / "out" / "opendsm.csv"
REFINEMENTS = ("inertia", "season", "scatter", "wide_bases")
PAIRS_FOR_OPENDSM = 40


def both_fits(baseline, **options):
    with warnings.catch_warnings(action="ignore"):
        core = bes.fit(baseline, select_from=core_terms(baseline), **options)
        return {"core terms only": core, "default": bes.fit(baseline, **options)}


def score_dwelling(numbered):
    seed, days = numbered
    rows = []
    for model, fit in both_fits(days.loc["2017"], seed=seed, draws=2000).items():
        with warnings.catch_warnings(action="ignore"):
            savings = fit.savings(days.loc["2018"])
        months = savings.monthly()
        held = 100.0 * ((months["low"] <= 0) & (months["high"] >= 0))
        (low, high), unit = savings.interval(), days["energy"]["2017"].mean() * savings.days / 100
        row = {
            "model": model,
            "years covered": 100.0 * (low <= 0 <= high),
            "Winkler": (high - low + 40 * max(low, -high, 0)) / unit,
            "event in the baseline": 100.0 * bool(fit.events),
            "event in either year": 100.0 * bool(fit.events or savings.events),
        }
        row |= {term: 100.0 * (term in fit.terms) for term in REFINEMENTS}
        rows.append(row | dict(zip(months["start"].dt.strftime("%b"), held, strict=True)))
    return rows


def stock(count=500, seed=12):
    """Simulated dwellings with no retrofit, and their vacations left out."""
    table = bes.simulate(count, period="2017:2018", seed=seed)
    table["energy"] = table["energy"].mask(table["vacation"])
    tables = (days.set_index("date") for _, days in table.groupby("meter_id", observed=True))
    rows = [row for rows in parallel_map(score_dwelling, enumerate(tables)) for row in rows]
    show(pd.DataFrame(rows).groupby("model").mean().T)


def terms_chosen(rho, seed):
    truth = synthetic.HEATED | [{}, synthetic.SUNNY, synthetic.COOLED][seed % 3]
    days = synthetic.building(seed, truth, rho=rho, missing=0.08, days=365)
    with warnings.catch_warnings(action="ignore"):
        terms = bes.fit(days, draws=100).terms
    return {term: 100.0 * (term in terms) for term in REFINEMENTS}


def chosen(count=300):
    """How often each refinement is chosen on years drawn from the paper's own model."""
    rates = {
        rho: pd.DataFrame(parallel_map(partial(terms_chosen, rho), range(count))).mean()
        for rho in (0.0, 0.3, 0.6, 0.8)
    }
    show(pd.DataFrame(rates).T.rename_axis("ρ"))


def real_pairs():
    """Return each table's pairs of consecutive years by name, in a random order."""
    found = {}
    for table in ("cambridge", "london", "genome"):
        years = usable_years(table)
        for (meter, year), baseline in years.items():
            if (reporting := years.get((meter, year + 1))) is not None:
                group = f"{table} {meter.split('_')[1]}" if table == "cambridge" else table
                found.setdefault(group, []).append((f"{meter} {year}", baseline, reporting))
    order = np.random.default_rng(0).permutation
    return {group: [pairs[i] for i in order(len(pairs))] for group, pairs in found.items()}


def daily_errors(pair):
    name, baseline, reporting = pair
    with warnings.catch_warnings(action="ignore"):
        baseline = baseline.drop(columns=patchy_weather(reporting), errors="ignore")
        baseline = baseline.filter(reporting.columns)
        fits = both_fits(baseline, draws=100)
        errors = {
            model: reporting["energy"] - fit.expected(reporting) for model, fit in fits.items()
        }
    return {"pair": name, **pd.DataFrame(errors).dropna().pow(2).mean().pow(0.5)}


def opendsm():
    """Run by `accuracy`, in the peers' environment."""
    from bayes_es.algorithms.peers import Caltrack

    KEPT.parent.mkdir(exist_ok=True)
    KEPT.touch()
    done = {line.split(",")[0] for line in KEPT.read_text().splitlines()}
    for pairs in real_pairs().values():
        for name, baseline, reporting in pairs[:PAIRS_FOR_OPENDSM]:
            if name not in done:
                errors = reporting["energy"] - Caltrack()(baseline).expected(reporting)
                with KEPT.open("a") as file:
                    print(name, np.sqrt(np.mean(errors**2)), sep=",", file=file)


def accuracy():
    """The next year's daily RMSE, as the median of its ratio to another model's."""
    if PEERS.exists():
        subprocess.run([PEERS, __file__, "opendsm"], check=True)
    theirs = pd.read_csv(KEPT, names=["pair", "rmse"], index_col=0) if KEPT.exists() else None
    rows = {}
    for group, pairs in real_pairs().items():
        errors = pd.DataFrame(parallel_map(daily_errors, pairs)).set_index("pair")
        ratio = errors["default"] / errors["core terms only"]
        rows[group] = {"pairs": len(ratio), "to core terms": ratio.median()}
        rows[group]["geometric mean"] = np.exp(np.log(ratio).mean())
        for model in errors if theirs is not None else ():
            rows[group][f"{model} to OpenDSM"] = (errors[model] / theirs["rmse"]).median()
    show(pd.DataFrame(rows).T, 3)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (stock, chosen, accuracy, opendsm)}
    for name in sys.argv[1:] or list(parts)[:-1]:
        parts[name]()
