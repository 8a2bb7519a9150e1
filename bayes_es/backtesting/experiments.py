"""The experiments of one meter: fit a year, predict another, compare."""

import time
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_es.algorithms.bayesian import BayesianMethod
from bayes_es.algorithms.interface import (
    Algorithm,
    Calibration,
    Prediction,
    calibrate,
    checked_interval,
)
from bayes_es.backtesting.bills import calibrate_bills, check_takes_bills
from bayes_es.backtesting.years import Plan, Year
from bayes_es.data.frames import lengths
from bayes_es.data.tables import is_billed
from bayes_es.errors import MACHINE_FAULTS, DataError, DataWarning, FitWarning, reason_of
from bayes_es.readers.long import Metered


class Experiment(NamedTuple):
    """One algorithm's prediction of one year from another. Energies are totals. [kWh]"""

    meter_id: str
    algorithm: str
    baseline: int
    reporting: int
    days: int
    actual: float
    predicted: float
    low: float
    high: float
    level_needed: float  # of the narrowest central interval that would hold `actual`
    rho: float
    r2_train: float
    r2_test: float
    cv_rmse_train: float
    cv_rmse_test: float
    baseline_start: pd.Timestamp


class Failure(NamedTuple):
    """Something that gave no experiment: a whole meter, or one algorithm on one baseline."""

    meter_id: str
    algorithm: str | None
    baseline: int | None
    reason: str


class SkippedYear(NamedTuple):
    """A year that is neither fitted nor predicted."""

    meter_id: str
    year: int
    reason: str


class Timing(NamedTuple):
    """An algorithm's CPU time for one fit and one total, on one meter. [s]"""

    meter_id: str
    algorithm: str
    seconds: float


@dataclass
class Outcome:
    """All that one meter gave."""

    experiments: list[Experiment] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    skipped_years: list[SkippedYear] = field(default_factory=list)
    timings: list[Timing] = field(default_factory=list)


def run_meter(
    meter: tuple[str, Metered | DataError],
    algorithms: Sequence[Algorithm],
    plan: Plan,
    level: float,
) -> Outcome:
    """Run every algorithm on the same days of one meter. A failure is recorded, not raised."""
    meter_id, read = meter
    if isinstance(read, DataError):
        return Outcome(failures=[Failure(meter_id, None, None, str(read))])
    run = _MeterBacktest(meter_id, level, read)
    with warnings.catch_warnings(), run.recording_failure(None, None):
        warnings.simplefilter("ignore", FitWarning)
        warnings.simplefilter("ignore", DataWarning)
        run.all_pairs(read.table, algorithms, plan)
    return run.outcome


class _MeterBacktest:
    """The experiments on one meter, gathered in `outcome` as they are run."""

    def __init__(self, meter_id: str, level: float, meter: Metered) -> None:
        self.meter_id, self.level = meter_id, level
        self.billed, self.weather = is_billed(meter.table), meter.weather
        self.outcome = Outcome()
        self.seconds: dict[str, list[float]] = defaultdict(list)

    @contextmanager
    def recording_failure(
        self, algorithms: Sequence[Algorithm] | None, baseline: int | None
    ) -> Iterator[None]:
        try:
            yield
        except MACHINE_FAULTS:
            raise
        except Exception as error:  # whatever a library or a user's method raises on one meter
            reason = reason_of(error)
            names = [each.name for each in algorithms] if algorithms else [None]
            for name in names:
                self.outcome.failures.append(Failure(self.meter_id, name, baseline, reason))

    def all_pairs(self, days: pd.DataFrame, algorithms: Sequence[Algorithm], plan: Plan) -> None:
        groups = self._sharing_a_fit(days, algorithms)
        columns = list(dict.fromkeys(name for reads, _ in groups for name in reads))
        splits, faults = plan.splits(self.meter_id, days, columns, self.weather)
        self.outcome.skipped_years += [SkippedYear(self.meter_id, *each) for each in faults]
        if not splits:
            message = "No pair of usable years."
            if faults:
                year, fault = min(faults)
                message += f" In {year}: {fault}"
            raise DataError(message)
        for reads, group in groups:
            for baseline, reporting in splits:
                with self.recording_failure(group, baseline.start.year):
                    self._one_fit(group, reads, baseline, reporting)
        for name, seconds in self.seconds.items():
            self.outcome.timings.append(Timing(self.meter_id, name, float(np.median(seconds))))

    def _sharing_a_fit(
        self, days: pd.DataFrame, algorithms: Sequence[Algorithm]
    ) -> list[tuple[tuple[str, ...], list[Algorithm]]]:
        """Group the algorithms that this meter has the columns for, by columns and method."""
        groups: list[tuple[tuple[str, ...], list[Algorithm]]] = []
        for algorithm in algorithms:
            with self.recording_failure([algorithm], None):
                if self.billed:
                    check_takes_bills(algorithm)
                reads = algorithm.columns if self.billed else _columns_of(algorithm, days)
                for columns, group in groups:
                    if columns == reads and group[0].method == algorithm.method:
                        group.append(algorithm)
                        break
                else:
                    groups.append((reads, [algorithm]))
        return groups

    def _one_fit(
        self,
        group: Sequence[Algorithm],
        reads: Sequence[str],
        baseline: Year,
        reporting: Sequence[Year],
    ) -> None:
        method = group[0].method

        def shown(year: Year, with_energy: bool) -> pd.DataFrame:
            if self.billed:
                return year.table
            return year.table[["energy", *reads] if with_energy else list(reads)]

        # Only the package's own model is trusted not to look at the answer.
        trusted = isinstance(method, BayesianMethod)
        days = shown(baseline, with_energy=True)
        targets = [
            (year.start.year, shown(year, trusted), year.table["energy"].to_numpy())
            for year in reporting
        ]
        started = time.process_time()
        fit = (
            calibrate_bills(method, days, self.weather) if self.billed else calibrate(method, days)
        )
        fitting = time.process_time() - started
        accuracy = [_accuracy(fit, energy, fit.expected(weather)) for _, weather, energy in targets]
        for algorithm in group:
            with self.recording_failure([algorithm], baseline.start.year):
                started = time.process_time()
                totals = algorithm.uncertainty(fit)
                prepared = time.process_time()
                found = [_compare(totals(w), w, energy, self.level) for _, w, energy in targets]
                predicting = (time.process_time() - prepared) / len(targets)
                self.seconds[algorithm.name].append(fitting + prepared - started + predicting)
                self.outcome.experiments += [
                    Experiment(
                        self.meter_id,
                        algorithm.name,
                        baseline.start.year,
                        year,
                        baseline_start=baseline.start,
                        **total,
                        **daily,
                    )
                    for (year, _, _), total, daily in zip(targets, found, accuracy, strict=True)
                ]


def _columns_of(algorithm: Algorithm, days: pd.DataFrame) -> tuple[str, ...]:
    reads = algorithm.columns_in(days)
    lacking = [name for name in reads if name not in days or days[name].isna().all()]
    if lacking:
        raise DataError(f"The meter has no {lacking[0]}, which the algorithm needs.")
    return reads


def _compare(total: Prediction, table: pd.DataFrame, energy: np.ndarray, level: float) -> dict:
    actual = float(energy.sum())
    low, high = checked_interval(total, level)
    return {
        "days": int(lengths(table).sum()),
        "actual": actual,
        "predicted": float(total.estimate),
        "low": low,
        "high": high,
        "level_needed": _level_needed(total, actual),
    }


def _level_needed(total: Prediction, actual: float) -> float:
    if hasattr(total, "draws"):
        return abs(2 * float(np.mean(total.draws < actual)) - 1)
    level = 0.5
    for step in 0.5 ** np.arange(2, 21):  # bisection, to within a millionth
        low, high = total.interval(level)
        level += -step if low <= actual <= high else step
    return float(level)


def _accuracy(fit: Calibration, energy: np.ndarray, expected: np.ndarray) -> dict:
    scores = {"rho": fit.rho}
    periods = {"train": (fit.energy, fit.residuals), "test": (energy, energy - expected)}
    for name, (measured, errors) in periods.items():
        square_error = errors @ errors / len(errors)
        scores[f"r2_{name}"] = float(1 - square_error / measured.var())
        scores[f"cv_rmse_{name}"] = float(np.sqrt(square_error) / abs(measured.mean()))
    return scores
