"""What the benchmarks share: the public meters, and printing tables."""

import os
import sys
import warnings
from pathlib import Path

import pandas as pd

from bayes_es.backtesting.years import Plan
from bayes_es.model.terms import CORE, TERMS
from bayes_es.readers import iter_meters
from bayes_es.readers.options import QUANTITIES

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("BAYES_ES_DATA", ROOT.parent / "shared" / "data"))
sys.path.append(str(ROOT))  # for tests.synthetic
START_MONTH = {"cambridge": 1, "london": 3, "genome": 1}  # the first month of each table's years


def meters(table):
    """Yield the name and the days of each meter of a public table."""
    path = DATA / f"{table}.parquet"
    if not path.exists():
        raise SystemExit(f"{path} is absent. Set BAYES_ES_DATA to the folder of the public data.")
    with warnings.catch_warnings(action="ignore"):
        found = list(iter_meters(path))
    yield from ((name, days) for name, days in found if isinstance(days, pd.DataFrame))


def usable_years(table, columns=("temperature",)):
    """Return every usable year of a public table by meter and year, with all its columns."""
    plan, years = Plan(None, START_MONTH[table], "nothing"), {}
    for name, days in meters(table):
        days.attrs = {}
        for year, kept in plan.years(days, columns)[0].items():
            years[name, year] = days.filter(QUANTITIES).loc[kept.index].dropna(axis=1, how="all")
    return years


def core_terms(days):
    """Return the terms that release 0.1 would select from, for this daily table."""
    return [term for term in CORE if set(TERMS[term].weather) <= set(days)]


def show(table, decimals=1):
    """Print a table as Markdown."""
    table = table.reset_index()
    cell = lambda x: f"{x:,.{decimals}f}" if isinstance(x, float) else str(x)  # noqa: E731
    print("| " + " | ".join(map(str, table.columns)) + " |")
    print("|" + "---|" * len(table.columns))
    for row in table.itertuples(index=False):
        print("| " + " | ".join(map(cell, row)) + " |")
    print()
