"""The run of a whole portfolio: read the meters in turn, farm them out, record what comes back."""

import itertools
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_es.errors import DataError, warn
from bayes_es.model.drift import Drift
from bayes_es.model.terms import TERMS
from bayes_es.output import append_rows, check_writable, files_among, is_parquet, write_table
from bayes_es.periods import PeriodLike, parse_period
from bayes_es.portfolios.checkpoint import Checkpoint, open_ledger
from bayes_es.portfolios.comparison import METHOD
from bayes_es.portfolios.meters import Batch, Task, measure_batch, rescue_batch
from bayes_es.portfolios.options import fingerprint, split_options
from bayes_es.portfolios.rows import COMPARISON
from bayes_es.portfolios.schedule import make_schedule
from bayes_es.portfolios.sums import UNINFORMED, learned_shared_drift
from bayes_es.portfolios.tasks import make_tasks
from bayes_es.portfolios.total import Portfolio
from bayes_es.portfolios.totalling import Totalling
from bayes_es.readers.files.tables import Source
from bayes_es.readers.log import Log, option
from bayes_es.readers.long import iter_rows, warn_once
from bayes_es.savings.estimates import tails
from bayes_es.views.records import to_json_types
from bayes_es.workers import parallel_map, with_progress

BATCH = 10
"""Meters sent to a worker at once. It is fixed, so sums are rounded alike in every run."""


def portfolio(
    table: Source,
    baseline: PeriodLike | None = None,
    reporting: PeriodLike | None = None,
    *,
    retrofits: Source | None = None,
    comparison: Source | None = None,
    match: str | Sequence[str] = (),
    weather: Source | None = None,
    out: str | Path | None = None,
    restart: bool = False,
    level: float = 0.95,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Portfolio:
    """Measure the savings of many meters, and their total. A meter that fails stops nothing.

    Parameters
    ----------
    table
        A long table of the treated meters' days or bills, or its file.
    baseline, reporting
        The periods common to all meters, such as `2019` or `"2019-03:2020-02"`.
    retrofits
        A table, or its file, of each `meter_id` and the day or period of its `retrofit`. The
        periods are then the year before and the year after, unless they are given above or in
        columns `baseline` and `reporting`.
    comparison
        A long table of similar meters that had no retrofit, whose change over each treated
        meter's periods is taken out.
    match
        Columns of both tables, such as `"fuel"`. A meter is compared only with those that have
        the same values in them.
    weather
        The weather, if it is not in the tables: for all meters, or by `meter_id` or `station`.
    out
        A CSV or Parquet file for the rows. The run is kept beside it, with `.run` added to the
        name, and the same call resumes it.
    restart
        Discard the run that is kept there.
    level
        The probability of the intervals in the rows.
    seed
        Each meter's own seed is made from this and its name.
    workers
        How many processes; by default one a core. It does not change the results.
    scheduler
        The address of a Dask scheduler, to use its workers in place of local processes.
    progress
        Show a bar on standard error.
    **options
        Those of `fit`, such as `terms`; those of `read_long`, such as `temperature_unit`; and
        `suspect`, as for `Fit.savings`.
    """
    tails(level)
    model, reading = split_options(options, seed)
    match = [match] if isinstance(match, str) else list(match)
    if match and comparison is None:
        raise DataError(f"{option('match')} needs a group to match: give {option('comparison')}.")
    inputs = {"table": table, "comparison": comparison, "retrofits": retrofits, "weather": weather}
    digests = {name: fingerprint(source) for name, source in inputs.items()}
    schedule = make_schedule(baseline, reporting, retrofits)
    out = None if out is None else _writable(Path(out), [*inputs.values(), *files_among(options)])
    periods = {"baseline": baseline, "reporting": reporting}
    asked = to_json_types(
        digests
        | {name: parse_period(period) for name, period in periods.items() if period is not None}
        | {"level": level, "seed": seed, "match": match, **model, **reading}
    )
    defaults: dict[str, Any] = {
        "default terms": tuple(TERMS),
        "shared drift": learned_shared_drift(),
    }
    if options.get("drift") is None:
        defaults["drift"] = model["drift"]
    elif model["drift"].informed is None:
        defaults["shared drift"] = UNINFORMED
    if comparison is not None:
        defaults["method of comparison"] = METHOD
    defaults = to_json_types(defaults)
    treated = iter_rows(table, weather, match, **reading)
    untreated = None if comparison is None else iter_rows(comparison, weather, match, **reading)
    count, groups = make_tasks(treated, untreated, schedule, seed)

    with (
        _resumable(out),
        open_ledger(out and _run_file(out), asked, defaults, restart) as checkpoint,
    ):
        if kept := [name for name in defaults if checkpoint.identity.get(name) != defaults[name]]:
            warn(
                f"This run keeps the {' and the '.join(kept)} that it began with. To measure "
                f"every meter with today's, discard it with {option('restart')}."
            )
        model["drift"] = Drift(**checkpoint.identity["drift"])
        tried = tuple(checkpoint.identity["default terms"])
        done = {
            group: checkpoint.sums(group).meters + checkpoint.sums(group).failed for group in groups
        }
        if progress and any(done.values()):
            print(f"Resuming after {sum(done.values()):,} meters.", file=sys.stderr)
        remaining = (itertools.islice(tasks, done[group], None) for group, tasks in groups.items())
        batched = (batch for tasks in remaining for batch in itertools.batched(tasks, BATCH))
        batches = _map(
            partial(measure_batch, model=model, level=level, tried=tried),
            batched,
            workers,
            scheduler,
        )
        if progress:
            batches = with_progress(
                batches, "Meters", count, lambda batch: len(batch.rows), sum(done.values())
            )
        _record(batches, checkpoint, out)
        totalling = Totalling(checkpoint, COMPARISON in groups, seed, level)
        if out is not None:
            write_table(totalling.tables(checkpoint), out)
        totalling.check()
        if out is not None:
            return totalling.total(partial(_read_back, out, checkpoint.identity, totalling))
        return totalling.total(pd.concat(totalling.tables(checkpoint), ignore_index=True).copy)


@contextmanager
def _resumable(out: Path | None) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as stop:
        if out is not None:
            stop.add_note(f"The run is kept in {_run_file(out)}. Give the same command to resume.")
        raise


def _map(
    measure: Callable[[Sequence[Task]], Batch],
    batches: Iterator[Sequence[Task]],
    workers: int | None,
    scheduler: str | None,
) -> Iterator[Batch]:
    first = list(itertools.islice(batches, 2))
    if len(first) < 2 and workers is None:
        workers = 1  # starting processes would take longer than the work
    return parallel_map(measure, itertools.chain(first, batches), workers, scheduler, rescue_batch)


def _record(batches: Iterable[Batch], checkpoint: Checkpoint, out: Path | None) -> None:
    """`out` is only a copy of the ledger's rows, so whatever a kill left of it is written over."""
    warned = Log()
    for number, batch in enumerate(batches):
        checkpoint.add(batch)
        for meter_id, note in batch.notes:
            warn_once(meter_id, note, warned)
        if out is not None and number == 0:
            write_table(checkpoint.tables(), out)
        elif out is not None and not is_parquet(out):
            append_rows(batch.rows, out)


def _run_file(out: Path) -> Path:
    return out.with_name(f"{out.name}.run")


def _writable(out: Path, inputs: Collection[object]) -> Path:
    out = out.expanduser()
    check_writable(out, inputs, "table")
    check_writable(_run_file(out), inputs)
    return out.absolute()


def _read_back(out: Path, identity: Mapping[str, Any], totalling: Totalling) -> pd.DataFrame:
    if not _run_file(out).is_file():
        raise DataError(f"The run file {_run_file(out)} is gone. Read the rows from {out}.")
    with open_ledger(_run_file(out), identity, {}) as checkpoint:
        return pd.concat(totalling.tables(checkpoint), ignore_index=True)
