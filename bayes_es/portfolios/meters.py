"""What a worker does: measure a batch of meters, whatever is wrong with any of them."""

import hashlib
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_es.data.tables import leading_to, on_period
from bayes_es.errors import DataError, DataWarning
from bayes_es.front.fitting import fit
from bayes_es.front.savings import Savings
from bayes_es.inference.candidates import patchy_weather
from bayes_es.model.terms import TERMS, Terms
from bayes_es.portfolios.rows import Row
from bayes_es.portfolios.schedule import Periods
from bayes_es.portfolios.sums import Sums
from bayes_es.readers.log import listing
from bayes_es.readers.long import Metered, Rows
from bayes_es.workers import WorkerLostError

_MOST_CRASHES = 2
"""If more of a batch's meters end their workers, the fault is the machine's."""


class Task(NamedTuple):
    """One meter, with all that a worker needs of it. A fault found earlier comes as its error."""

    meter_id: str
    group: str
    seed: int
    days: Rows | pd.DataFrame | DataError
    periods: Periods | DataError


class Batch(NamedTuple):
    """The results of some meters of one group."""

    group: str
    rows: list[Row]
    sums: Sums
    notes: Sequence[tuple[str, str]] = ()  # a meter, and what reading it assumed or left out


def seed_of(seed: int, group: str, meter_id: str) -> int:
    """Return a meter's own seed. It has at most 15 digits, which a spreadsheet keeps."""
    return int.from_bytes(hashlib.sha256(f"{seed} {group} {meter_id}".encode()).digest()[:6])


def measure_batch(
    tasks: Sequence[Task], model: Mapping[str, Any], level: float, tried: Terms = tuple(TERMS)
) -> Batch:
    """Measure each meter. `model` holds keywords of `fit`, and `tried` its default terms."""
    return _joined([measure_meter(task, model, level, tried) for task in tasks])


def rescue_batch(tasks: Sequence[Task], measure: Callable[[Sequence[Task]], Batch]) -> Batch:
    """Measure a batch whose worker died, a meter at a time. One that kills another fails."""
    results, deadly = [], []
    for task in tasks:
        try:
            results.append(measure([task]))
        except WorkerLostError as error:
            deadly.append(task.meter_id)
            if len(deadly) > _MOST_CRASHES:
                raise WorkerLostError(
                    f"That happened on each of the meters {listing(deadly)}. If memory ran out, "
                    "free some and resume. Otherwise take those meters out of the table."
                ) from error
            results.append(_failed(task, str(error)))
    return _joined(results)


def measure_meter(
    task: Task, model: Mapping[str, Any], level: float, tried: Terms = tuple(TERMS)
) -> Batch:
    """Return a meter's row and its part of the total. A failure is recorded, not raised."""
    notes: Sequence[str] = ()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)  # a FitWarning is among the failed checks
        try:
            days = task.days.parse() if isinstance(task.days, Rows) else task.days
            days = days.table if isinstance(days, Metered) else days
            notes = () if isinstance(days, DataError) else days.attrs.pop("notes", ())
            savings = _savings(days, task, model, tried)
            row = _row(task, **_cells(savings, level))
            result = Batch(task.group, [row], Sums.of(savings))
        except (MemoryError, OSError):
            raise  # the machine's fault: the meter is tried again when the run resumes
        except Exception as error:
            result = _failed(task, str(error) if isinstance(error, DataError) else repr(error))
    later = (str(each.message) for each in caught if each.category is DataWarning)
    row = result.rows[0]._replace(notes=" ".join(dict.fromkeys([*notes, *later])) or None)
    return result._replace(rows=[row], notes=[(task.meter_id, note) for note in notes])


def _row(task: Task, **cells: Any) -> Row:
    if isinstance(task.periods, Periods):
        for name, period in task.periods._asdict().items():
            cells[name] = f"{period.start:%Y-%m-%d}:{period.end:%Y-%m-%d}"
    return Row(task.meter_id, task.group, seed=task.seed, **cells)


def _failed(task: Task, reason: str) -> Batch:
    return Batch(task.group, [_row(task, error=reason)], Sums(failed=1))


def _joined(batches: Sequence[Batch]) -> Batch:
    return Batch(
        batches[0].group,
        [row for batch in batches for row in batch.rows],
        sum((batch.sums for batch in batches), Sums()),
        [note for batch in batches for note in batch.notes],
    )


def _savings(
    days: pd.DataFrame | DataError, task: Task, model: Mapping[str, Any], tried: Terms
) -> Savings:
    periods = task.periods
    if isinstance(days, DataError):
        raise DataError(*days.args)
    if isinstance(periods, DataError):
        raise DataError(*periods.args)
    baseline = on_period(days, periods.baseline, "baseline")
    reporting = on_period(days, periods.reporting, "reporting period")
    if model.get("terms") is None and model.get("select_from") is None:
        read = {name for name in baseline if baseline[name].notna().any()} | {"temperature"}
        read -= set(patchy_weather(reporting))
        model = {**model, "select_from": [t for t in tried if read >= set(TERMS[t].weather)]}
    on_both_sides = {name: model[name] for name in ("exclude", "adjustments") if name in model}
    before, after = (leading_to(days, period) for period in periods)
    fitted = fit(baseline, seed=task.seed, weather=before, **model)
    savings = fitted.savings(reporting, weather=after, **on_both_sides)
    if not np.isfinite(savings.draws + savings.with_drift.draws).all():
        raise DataError("The savings are not a finite number. Check the readings and their unit.")
    return savings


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
