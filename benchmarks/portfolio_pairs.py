"""Cambridge's meters, each measured once over each pair of periods, for portfolios to reuse."""

import argparse
import pickle
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import meters

from bayes_es.backtesting.years import Plan
from bayes_es.inference.options import FitOptions
from bayes_es.portfolios.meters import Task, measure_meter, seed_of
from bayes_es.portfolios.rows import Part
from bayes_es.portfolios.schedule import make_schedule
from bayes_es.portfolios.sums import Sums
from bayes_es.project.periods import Periods
from bayes_es.project.route import Route
from bayes_es.readers.long import Metered
from bayes_es.savings.avoided_energy import Saved
from bayes_es.workers import parallel_map, with_progress

DRAWS = 2000

type Wanted = Callable[[pd.DataFrame], Sequence[Periods]]


class Result(NamedTuple):
    """One meter over one pair of periods. Its part's kind is its fuel."""

    sums: Sums
    part: Part


def options(description: str) -> argparse.ArgumentParser:
    """Return a parser with the options that `measured` reads."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the fits between runs")
    return parser


def measured(
    label: str, wanted: Wanted, arguments: argparse.Namespace
) -> dict[Periods, dict[str, Result]]:
    """Return each meter's results over the periods that are `wanted` of its days."""
    file = arguments.keep and arguments.keep / f"{label}.pickle"
    if file and file.exists():
        return pickle.loads(file.read_bytes())
    found = {}
    each = parallel_map(partial(_of_meter, wanted), meters("cambridge"), arguments.workers)
    for results in with_progress(each, label):
        for periods, result in results:
            found.setdefault(periods, {})[result.part.meter_id] = result
    found = dict(sorted(found.items()))
    if file:
        file.write_bytes(pickle.dumps(found))
    return found


def by_year(ahead: int, arguments: argparse.Namespace) -> dict[int, dict[str, Result]]:
    """Return the results of whole calendar years, by the year that is predicted."""

    def pairs(days: pd.DataFrame) -> list[Periods]:
        usable, _ = Plan(None, 1, "nothing").years(days, ["temperature"])
        return [make_schedule(y, y + ahead, None).of("") for y in usable if y + ahead in usable]

    found = measured(f"{ahead}-ahead", pairs, arguments)
    return {periods.reporting.start.year: results for periods, results in found.items()}


def score(totals: Sequence[Saved]) -> dict[str, float]:
    """Return the mean coverage of 95% intervals, and their width and Winkler score, all in %."""
    low, high = np.transpose(
        [100 * np.array(total.interval()) / total.counterfactual.estimate for total in totals]
    )
    miss = np.maximum(low, 0) + np.maximum(-high, 0)
    width = np.mean(high - low)
    return {"covers": 100 * np.mean(miss == 0), "width": width, "Winkler": width + 40 * miss.mean()}


def _of_meter(wanted: Wanted, meter: tuple[str, pd.DataFrame]) -> list[tuple[Periods, Result]]:
    name, days = meter
    readings, found = Metered(days.drop(columns="fuel")), []
    for periods in wanted(days):
        seed = seed_of(periods.baseline.start.toordinal(), "treated", name)
        task = Task(name, "treated", seed, readings, [periods], days["fuel"].iloc[0])
        batch = measure_meter(task, Route(FitOptions(draws=DRAWS)), 0.95)
        found += [(periods, Result(batch.sums + batch.unreliable, part)) for part in batch.parts]
    return found
