"""The backtest of a whole table, and its results."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_es.algorithms.catalogue import BUILT_IN, get_algorithm
from bayes_es.algorithms.interface import Algorithm
from bayes_es.answers.estimates import tails
from bayes_es.backtesting.experiments import (
    Experiment,
    Failure,
    Outcome,
    SkippedYear,
    Timing,
    run_meter,
)
from bayes_es.backtesting.scores import RHO_EDGES, summarise
from bayes_es.backtesting.years import Plan
from bayes_es.errors import DataError, warn
from bayes_es.readers import iter_meters
from bayes_es.workers import WorkerLostError, parallel_map, with_progress


@dataclass(frozen=True, eq=False)
class Backtest:
    """The results of a backtest.

    Attributes
    ----------
    experiments
        A row for each meter, algorithm, baseline year and reporting year.
    failures
        `meter_id`, `algorithm`, `baseline` and `reason` of whatever gave no experiment. An empty
        algorithm or baseline means all of them.
    skipped_years
        `meter_id`, `year` and `reason` of each year that was not usable.
    timings
        The CPU `seconds` of one fit and one total, by meter and algorithm.
    level
        The probability that the intervals claim.
    excluded
        Which days were left out: `"vacations"`, `"outliers"` or `"nothing"`.
    """

    experiments: pd.DataFrame
    failures: pd.DataFrame
    skipped_years: pd.DataFrame
    timings: pd.DataFrame
    level: float
    excluded: str

    def summary(self) -> pd.DataFrame:
        """Return the paper's table: a row an algorithm, with standard errors by meter."""
        table = summarise(self.experiments, self.level)
        seconds = self.timings.groupby("algorithm", observed=True)["seconds"].median()
        return table.assign(seconds=seconds)

    def by_rho(self, edges: Sequence[float] = RHO_EDGES) -> pd.DataFrame:
        """Return the table for each range of the baseline residuals' autocorrelation."""
        return summarise(self.experiments, self.level, edges)

    def __repr__(self) -> str:
        counts = f"{len(self.experiments):,} experiments, {len(self.failures):,} failures"
        return f"<Backtest: {counts}, {len(self.skipped_years):,} years skipped>"


def backtest(
    table: pd.DataFrame | str | Path,
    algorithms: str | Iterable[str | Algorithm] | None = None,
    *,
    ahead: int | None = None,
    start_month: int = 1,
    exclude: str | None = None,
    level: float = 0.95,
    sample: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **reading: Any,
) -> Backtest:
    """Fit each year of each meter and predict its other years, to see whose intervals hold.

    The buildings should have had no retrofit. Every algorithm is given the same days.

    Parameters
    ----------
    table
        A long table, or its file.
    algorithms
        Names for `get_algorithm`, or algorithms. By default, those of the paper that need no
        other library and whose weather the table has.
    ahead
        Predict only this many years after the baseline. By default, every other year.
    start_month
        The month in which years start.
    exclude
        `"vacations"`, the days flagged in the column `vacation`; `"outliers"`, the days more than
        3 standard deviations from their year's degree-day regression; or `"nothing"`. By default
        vacations, if the table flags them.
    sample
        Use only this many meters, drawn at random.
    seed
        Of that sample, and of the algorithms given by name.
    workers
        How many processes; by default one a core. It does not change the experiments.
    scheduler
        The address of a Dask scheduler, to use its workers in place of local processes.
    progress
        Show a bar on standard error.
    **reading
        Options of `read_long`, such as `temperature_unit`.
    """
    tails(level)
    chosen = _choose(BUILT_IN if algorithms is None else algorithms, seed)
    plan = Plan(ahead, start_month, exclude or "nothing")
    meters = _sample(list(iter_meters(table, **reading)), sample, seed)
    if readable := [days for _, days in meters if isinstance(days, pd.DataFrame)]:
        columns = set(readable[0].columns)
        if exclude is None and "vacation" in columns:
            plan = Plan(ahead, start_month, "vacations")
        if algorithms is None:
            chosen = _possible(chosen, columns)
        _check_columns(chosen, plan, columns)

    run = partial(run_meter, algorithms=chosen, plan=plan, level=level)
    outcomes = parallel_map(run, meters, 1 if len(meters) == 1 else workers, scheduler, _rescue)
    if progress:
        outcomes = with_progress(outcomes, "Meters", len(meters))
    experiments, failures, skipped_years, timings = [], [], [], []
    for outcome in outcomes:
        if outcome.experiments:
            experiments.append(pd.DataFrame(outcome.experiments, columns=Experiment._fields))
        failures += outcome.failures
        skipped_years += outcome.skipped_years
        timings += outcome.timings
    if not experiments:
        raise DataError(
            f"No meter gave an experiment. Of {len(meters)}, the first to fail is "
            f"{failures[0].meter_id!r}: {failures[0].reason}"
        )
    if failures:
        _warn_of(failures, len(meters))
    in_order = {"algorithm": pd.CategoricalDtype([each.name for each in chosen])}
    return Backtest(
        experiments=pd.concat(experiments, ignore_index=True).astype(in_order),
        failures=pd.DataFrame(failures, columns=Failure._fields).astype({"baseline": "Int64"}),
        skipped_years=pd.DataFrame(skipped_years, columns=SkippedYear._fields),
        timings=pd.DataFrame(timings, columns=Timing._fields).astype(in_order),
        level=level,
        excluded=plan.exclude,
    )


def _rescue[Meter: tuple[str, Any]](meter: Meter, run: Callable[[Meter], Outcome]) -> Outcome:
    try:
        return run(meter)
    except WorkerLostError as error:
        return Outcome(failures=[Failure(meter[0], None, None, str(error))])


def _choose(algorithms: str | Iterable[str | Algorithm], seed: int) -> list[Algorithm]:
    if seed < 0:
        raise DataError(f"The seed is {seed}. Give a whole number that is not negative.")
    if isinstance(algorithms, Algorithm):
        return [algorithms]
    asked = algorithms.split(",") if isinstance(algorithms, str) else algorithms
    chosen = [get_algorithm(a.strip(), seed=seed) if isinstance(a, str) else a for a in asked]
    names = [each.name for each in chosen]
    if not names or len(set(names)) < len(names):
        raise DataError(f"The algorithms are {names}. Give at least one, and each name once.")
    return chosen


def _sample[Meter](meters: list[Meter], size: int | None, seed: int) -> list[Meter]:
    if size is None:
        return meters
    if size < 1:
        raise DataError(f"The sample is of {size} meters. Ask for at least 1.")
    drawn = np.random.default_rng(seed).permutation(len(meters))[:size]
    return [meters[number] for number in sorted(drawn)]


def _possible(algorithms: list[Algorithm], columns: set[str]) -> list[Algorithm]:
    if "temperature" not in columns or "irradiation" in columns:
        return algorithms
    message = "The table has no irradiation, so the algorithms that use the sun are not run."
    warn(message)
    return [each for each in algorithms if "irradiation" not in each.columns]


def _check_columns(algorithms: list[Algorithm], plan: Plan, columns: set[str]) -> None:
    needs = {name: each.name for each in reversed(algorithms) for name in each.columns}
    if plan.exclude == "vacations":
        needs["vacation"] = "excluding vacations"
    for name, user in {"energy": "a backtest", **needs}.items():
        if name not in columns:
            raise DataError(f"The table has no column {name!r}, which {user} needs. Add it.")


def _warn_of(failures: list[Failure], meters: int) -> None:
    failed = list(dict.fromkeys(failure.meter_id for failure in failures))
    warn(
        f"{len(failed)} of {meters} meters failed in whole or in part. "
        f"The first is {failed[0]!r}: {failures[0].reason}"
    )
