"""What a worker does: measure a batch of meters, whatever is wrong with any of them."""

import hashlib
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bayes_es.api.savings import Savings
from bayes_es.checks.verdict import concerns
from bayes_es.errors import MACHINE_FAULTS, DataError, DataWarning, reason_of
from bayes_es.portfolios.rows import UNRELIABLE, Part, Row
from bayes_es.portfolios.sums import Sums
from bayes_es.project.meter import Meter
from bayes_es.project.periods import Periods
from bayes_es.project.route import Route
from bayes_es.readers.log import listing
from bayes_es.readers.long import Metered, Rows
from bayes_es.workers import WorkerLostError

_MOST_CRASHES = 2
"""If more meters of one batch crash their workers, the machine is taken to be at fault."""


class Task(NamedTuple):
    """One meter, with all that a worker needs. A fault that is already known is a `DataError`."""

    meter_id: str
    group: str
    seed: int
    readings: Rows | Metered | DataError
    periods: Sequence[Periods] | DataError  # several, for an untreated meter that serves cohorts
    kind: str = ""


class Batch(NamedTuple):
    """The results of some meters of one group."""

    group: str
    rows: list[Row]
    sums: Sums  # of all but the unreliable meters
    unreliable: Sums = Sums()
    parts: Sequence[Part] = ()
    notes: Sequence[tuple[str, str]] = ()  # a meter, and what reading it assumed or left out


def seed_of(seed: int, group: str, meter_id: str) -> int:
    """Return a meter's own seed. It has at most 15 digits, which a spreadsheet keeps."""
    return int.from_bytes(hashlib.sha256(f"{seed} {group} {meter_id}".encode()).digest()[:6])


def measure_batch(tasks: Sequence[Task], route: Route, level: float) -> Batch:
    """Measure each meter, with intervals of this probability in its row."""
    return _joined([measure_meter(task, route, level) for task in tasks])


def rescue_batch(tasks: Sequence[Task], measure: Callable[[Sequence[Task]], Batch]) -> Batch:
    """Measure a batch whose worker died, one meter at a time. A meter that crashes again fails."""
    results, crashed = [], []
    for task in tasks:
        try:
            results.append(measure([task]))
        except WorkerLostError as error:
            crashed.append(task.meter_id)
            if len(crashed) > _MOST_CRASHES:
                raise WorkerLostError(
                    f"That happened on each of the meters {listing(crashed)}. If memory ran out, "
                    "free some and resume. Otherwise take those meters out of the table."
                ) from error
            results.append(_failed(task, str(error)))
    return _joined(results)


def measure_meter(task: Task, route: Route, level: float) -> Batch:
    """Return a meter's row and its share of the total. A failure is recorded, not raised.

    With several pairs of periods, the row is that of the first pair that can be measured.
    """
    try:
        read = task.readings.parse() if isinstance(task.readings, Rows) else task.readings
    except MACHINE_FAULTS:
        raise
    except Exception as error:
        return _failed(task, reason_of(error))
    if isinstance(read, DataError):
        return _failed(task, str(read))
    if isinstance(task.periods, DataError):
        return _failed(task, str(task.periods))

    notes = read.table.attrs.pop("notes", ())
    meter, own_route = Meter(read.table, read.weather), route.with_options(seed=task.seed)
    results = [_measure_over(each, meter, task, own_route, level, notes) for each in task.periods]
    measured = [result for result in results if result.parts]
    shown = measured[0] if measured else results[0]
    parts = [result.parts[0]._replace(in_sums=result is shown) for result in measured]
    return shown._replace(parts=parts, notes=[(task.meter_id, note) for note in notes])


def _measure_over(
    periods: Periods, meter: Meter, task: Task, route: Route, level: float, notes: Sequence[str]
) -> Batch:
    """Measure a meter over one pair of periods, and add its warnings to its row's `notes`."""
    used = periods
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)  # a FitWarning is among the failed checks
        try:
            used = periods.on(meter.table)
            result = _measured(task, periods, route.savings(meter, used), level)
        except MACHINE_FAULTS:
            raise
        except Exception as error:
            result = _failed(task, reason_of(error))
    warned = [str(each.message) for each in caught if each.category is DataWarning]
    all_notes = " ".join(dict.fromkeys([*notes, *warned]))
    baseline, reporting = used.texts()
    row = result.rows[0]._replace(baseline=baseline, reporting=reporting, notes=all_notes or None)
    return result._replace(rows=[row])


def _row(task: Task, **cells: Any) -> Row:
    if isinstance(task.periods, Sequence):
        cells["baseline"], cells["reporting"] = task.periods[0].texts()
    return Row(task.meter_id, task.group, seed=task.seed, kind=task.kind or None, **cells)


def _measured(task: Task, periods: Periods, savings: Savings, level: float) -> Batch:
    if not np.isfinite(savings.draws + savings.with_drift.draws).all():
        raise DataError("The savings are not a finite number. Check the readings and their unit.")
    cells, sums = _cells(savings, level), Sums.of(savings)
    baseline, reporting = periods.texts()
    part = Part(
        meter_id=task.meter_id,
        group=task.group,
        kind=task.kind,
        baseline=baseline,
        reporting=reporting,
        days=sums.days,
        measured=sums.measured,
        predicted=sums.drifting,
        width=cells["drift_high"] - cells["drift_low"],
        unreliable=cells["verdict"] == UNRELIABLE,
        in_sums=True,
    )
    rows = [_row(task, **cells)]
    if part.unreliable:
        return Batch(task.group, rows, Sums(), unreliable=sums, parts=[part])
    return Batch(task.group, rows, sums, parts=[part])


def _failed(task: Task, reason: str) -> Batch:
    return Batch(task.group, [_row(task, error=reason)], Sums(failed=1))


def _joined(batches: Sequence[Batch]) -> Batch:
    return Batch(
        batches[0].group,
        [row for batch in batches for row in batch.rows],
        sum((batch.sums for batch in batches), Sums()),
        sum((batch.unreliable for batch in batches), Sums()),
        [part for batch in batches for part in batch.parts],
        [note for batch in batches for note in batch.notes],
    )


def _cells(savings: Savings, level: float) -> dict[str, Any]:
    cells: dict[str, Any] = {
        "verdict": savings.verdict,
        "model": savings.fit.name,
        "days": savings.days,
        "days_left_out": savings.days_left_out,
        "measured": savings.measured,
        "counterfactual": savings.counterfactual.estimate,
        "r2": savings.fit.metrics.r2,
        "cv_rmse": savings.fit.metrics.cv_rmse,
        "failed_checks": " ".join(c.code for c in savings.checks if not c.passed) or None,
    }
    if cells["verdict"] == UNRELIABLE:
        gravest = concerns(savings.checks)[0]
        cells["cause"], cells["remedy"] = gravest.message, gravest.remedy or None
    for prefix, answer in (("", savings), ("drift_", savings.with_drift)):
        cells[f"{prefix}estimate"] = answer.estimate
        cells[f"{prefix}low"], cells[f"{prefix}high"] = answer.interval(level)
    return cells
