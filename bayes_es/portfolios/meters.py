"""What a worker does: measure a batch of meters, whatever is wrong with any of them."""

import hashlib
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_es.api.fitting import fit
from bayes_es.api.project import Meter
from bayes_es.api.savings import Savings
from bayes_es.data.tables import is_billed
from bayes_es.errors import DataError, DataWarning
from bayes_es.inference.candidates import patchy_weather, possible_terms
from bayes_es.model.terms import TERMS, Terms
from bayes_es.periods import Period
from bayes_es.portfolios.rows import UNRELIABLE, Part, Row
from bayes_es.portfolios.schedule import Periods
from bayes_es.portfolios.sums import Sums
from bayes_es.readers.log import listing
from bayes_es.readers.long import Metered, Rows
from bayes_es.workers import WorkerLostError

_MOST_CRASHES = 2
"""If more of a batch's meters end their workers, the fault is the machine's."""

_OF_THE_MACHINE = (MemoryError, OSError)
"""These fail no meter: it is tried again when the run resumes."""


class Task(NamedTuple):
    """One meter, with all that a worker needs of it. A fault found earlier comes as its error."""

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


def measure_batch(
    tasks: Sequence[Task], model: Mapping[str, Any], level: float, tried: Terms = tuple(TERMS)
) -> Batch:
    """Measure each meter. `model` has `suspect` and `fit`'s keywords, `tried` its terms."""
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
    """Return a meter's row and its share of the total. A failure is recorded, not raised.

    With several pairs of periods, the row is of the first that can be measured.
    """
    try:
        meter = task.readings.parse() if isinstance(task.readings, Rows) else task.readings
    except _OF_THE_MACHINE:
        raise
    except Exception as error:
        meter = DataError(repr(error))
    if isinstance(meter, DataError):
        return _failed(task, str(meter))
    if isinstance(task.periods, DataError):
        return _failed(task, str(task.periods))
    notes, shown, parts = meter.table.attrs.pop("notes", ()), None, list[Part]()
    for periods in task.periods:
        result = _over(periods, meter, task, model, level, tried, notes)
        shown = result if shown is None or (result.parts and not parts) else shown
        parts += [part._replace(in_sums=not parts) for part in result.parts]
    assert shown
    return shown._replace(parts=parts, notes=[(task.meter_id, note) for note in notes])


def _over(
    periods: Periods,
    meter: Metered,
    task: Task,
    model: Mapping[str, Any],
    level: float,
    tried: Terms,
    notes: Sequence[str],
) -> Batch:
    used = periods.on_bills(meter.table) if is_billed(meter.table) else periods
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)  # a FitWarning is among the failed checks
        try:
            savings = _savings(meter, used, task.seed, model, tried)
            result = _measured(task, periods, savings, level)
        except _OF_THE_MACHINE:
            raise
        except Exception as error:
            result = _failed(task, str(error) if isinstance(error, DataError) else repr(error))
    later = (str(each.message) for each in caught if each.category is DataWarning)
    baseline, reporting = used.texts()
    said = " ".join(dict.fromkeys([*notes, *later])) or None
    row = result.rows[0]._replace(baseline=baseline, reporting=reporting, notes=said)
    return result._replace(rows=[row])


def _row(task: Task, **cells: Any) -> Row:
    if isinstance(task.periods, Sequence):
        cells["baseline"], cells["reporting"] = task.periods[0].texts()
    return Row(task.meter_id, task.group, seed=task.seed, kind=task.kind or None, **cells)


def _measured(task: Task, periods: Periods, savings: Savings, level: float) -> Batch:
    cells, sums = _cells(savings, level), Sums.of(savings)
    unreliable = cells["verdict"] == UNRELIABLE
    part = Part(
        task.meter_id, task.group, task.kind, *periods.texts(), sums.days, sums.measured,
        sums.drifting, cells["drift_high"] - cells["drift_low"], unreliable, in_sums=True,
    )  # fmt: skip
    split = (Sums(), sums) if unreliable else (sums, Sums())
    return Batch(task.group, [_row(task, **cells)], *split, [part])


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


def _savings(
    meter: Metered, periods: Periods, seed: int, model: Mapping[str, Any], tried: Terms
) -> Savings:
    whole, options = Meter(*meter), dict(model)
    suspect = options.pop("suspect", None) or "flag"
    before = whole.on(periods.baseline, "baseline")
    after = whole.on(periods.reporting, "reporting period")
    if options.get("terms") is None and options.get("select_from") is None:
        known = [before.table, after.table]
        if meter.weather is not None:
            known = [_within(meter.weather, period) for period in periods[:2]]
        read = {name for t in (before.table, known[0]) for name in t if t[name].notna().any()}
        read = (read | {"temperature"}) - set(patchy_weather(known[1]))
        possible = (t for t in tried if t in possible_terms(None, is_billed(meter.table), ()))
        options["select_from"] = [t for t in possible if read >= set(TERMS[t].weather)]
    fitted = fit(before.table, seed=seed, weather=before.weather, **options)
    savings = fitted.savings(after.table, weather=after.weather, suspect=suspect)
    if not np.isfinite(savings.draws + savings.with_drift.draws).all():
        raise DataError("The savings are not a finite number. Check the readings and their unit.")
    return savings


def _within(weather: pd.DataFrame, period: Period) -> pd.DataFrame:
    if is_billed(weather):
        return weather[(weather["start"] <= period.end) & (weather["end"] >= period.start)]
    return period.cut(weather)


def _cells(savings: Savings, level: float) -> dict[str, Any]:
    cells = {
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
    for prefix, answer in (("", savings), ("drift_", savings.with_drift)):
        cells[f"{prefix}estimate"] = answer.estimate
        cells[f"{prefix}low"], cells[f"{prefix}high"] = answer.interval(level)
    return cells
