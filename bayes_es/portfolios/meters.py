"""What a worker does: measure a batch of meters, whatever is wrong with any of them."""

import hashlib
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_es.baseline import patchy_weather
from bayes_es.errors import DataError, DataWarning
from bayes_es.fitting import fit
from bayes_es.periods import Period
from bayes_es.portfolios.rows import Row
from bayes_es.portfolios.schedule import Periods
from bayes_es.portfolios.sums import Sums
from bayes_es.savings import Savings


class Task(NamedTuple):
    """One meter, with all that a worker needs of it. A fault found earlier comes as its error."""

    meter_id: str
    group: str
    seed: int
    days: pd.DataFrame | DataError
    periods: Periods | DataError


class Batch(NamedTuple):
    """The results of some meters of one group."""

    group: str
    rows: list[Row]
    sums: Sums


def seed_of(seed: int, group: str, meter_id: str) -> int:
    """Return a meter's own seed. It has at most 15 digits, which a spreadsheet keeps."""
    return int.from_bytes(hashlib.sha256(f"{seed} {group} {meter_id}".encode()).digest()[:6])


def measure_batch(tasks: Sequence[Task], model: Mapping[str, Any], level: float) -> Batch:
    """Measure each meter. `model` holds keywords of `fit`."""
    rows, sums = zip(*(measure_meter(task, model, level) for task in tasks), strict=True)
    return Batch(tasks[0].group, list(rows), sum(sums, Sums()))


def measure_meter(task: Task, model: Mapping[str, Any], level: float) -> tuple[Row, Sums]:
    """Return a meter's row and its part of the total. A failure is recorded, not raised."""
    row = Row(task.meter_id, task.group, seed=task.seed)
    if isinstance(task.periods, Periods):
        baseline, reporting = (f"{p.start:%Y-%m-%d}:{p.end:%Y-%m-%d}" for p in task.periods)
        row = row._replace(baseline=baseline, reporting=reporting)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)  # a FitWarning is among the failed checks
        try:
            savings = _savings(task, model)
            row, sums = row._replace(**_cells(savings, level)), Sums.of(savings)
        except (MemoryError, OSError):
            raise  # the machine's fault: the meter is tried again when the run resumes
        except Exception as error:
            reason = str(error) if isinstance(error, DataError) else repr(error)
            row, sums = row._replace(error=reason), Sums(failed=1)
    notes = dict.fromkeys(str(each.message) for each in caught if each.category is DataWarning)
    return row._replace(notes=" ".join(notes) or None), sums


def _savings(task: Task, model: Mapping[str, Any]) -> Savings:
    days, periods = task.days, task.periods
    if isinstance(days, DataError):
        raise DataError(*days.args)
    if isinstance(periods, DataError):
        raise DataError(*periods.args)
    for note in days.attrs.pop("notes", ()):
        warnings.warn(note, DataWarning, stacklevel=1)
    baseline, reporting = (_cut(days, period) for period in periods)
    if model.get("terms") is None and model.get("select_from") is None:
        baseline = baseline.drop(columns=patchy_weather(reporting))
    on_both_sides = {name: model[name] for name in ("exclude", "adjustments") if name in model}
    savings = fit(baseline, seed=task.seed, **model).savings(reporting, **on_both_sides)
    if not np.isfinite(savings.draws + savings.with_drift.draws).all():
        raise DataError("The savings are not a finite number. Check the readings and their unit.")
    return savings


def _cut(days: pd.DataFrame, period: Period) -> pd.DataFrame:
    """Absent days become NaN, so that those at either end also count as left out."""
    table = days.reindex(pd.date_range(period.start, period.end, name="date"))
    if "energy" in table and table["energy"].isna().all():
        raise DataError(f"The meter has no reading from {period}. Check its dates.")
    return table


def _cells(savings: Savings, level: float) -> dict[str, Any]:
    cells = {
        "model": savings.fit.name,
        "days": savings.days,
        "days_left_out": savings.days_left_out,
        "measured": savings.measured,
        "counterfactual": savings.counterfactual.estimate,
        "r2": savings.fit.metrics.r2,
        "cv_rmse": savings.fit.metrics.cv_rmse,
        "failed_checks": " ".join(c.code for c in savings.checks if not c.passed) or None,
    }
    for prefix, answer in (("", savings), ("drift_", savings.with_drift)):
        cells[f"{prefix}estimate"] = answer.estimate
        cells[f"{prefix}low"], cells[f"{prefix}high"] = answer.interval(level)
    return cells
