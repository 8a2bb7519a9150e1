"""The run of a whole portfolio: read the meters in turn, farm them out, record what comes back."""

import itertools
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_es.answers.estimates import tails
from bayes_es.errors import DataError, warn
from bayes_es.model.drift import Drift
from bayes_es.model.terms import TERMS
from bayes_es.output import append_rows, check_writable, files_among, write_table
from bayes_es.periods import PeriodLike, parse_period
from bayes_es.portfolios.ledger import Ledger, open_ledger
from bayes_es.portfolios.meters import Batch, Task, measure_batch, rescue_batch, seed_of
from bayes_es.portfolios.options import Keywords, fingerprint, split_options
from bayes_es.portfolios.rows import COMPARISON, TREATED
from bayes_es.portfolios.schedule import Schedule, make_schedule
from bayes_es.portfolios.sums import SharedDrift, learned_shared_drift
from bayes_es.portfolios.total import Portfolio
from bayes_es.readers.files.tables import Source
from bayes_es.readers.log import Log, option
from bayes_es.readers.long import Rows, iter_rows, warn_once
from bayes_es.views import plain_data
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
        A long table of the treated meters, or its file.
    baseline, reporting
        The periods common to all meters, such as `2019` or `"2019-03:2020-02"`.
    retrofits
        A table, or its file, of each `meter_id` and the day or period of its `retrofit`. The
        periods are then the year before and the year after, unless they are given above or in
        columns `baseline` and `reporting`.
    comparison
        A long table of similar meters that had no retrofit, whose change is taken out.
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
        Those of `fit`, such as `terms`, and of `read_long`, such as `temperature_unit`.
    """
    tails(level)
    model, reading = split_options(options, seed)
    schedule = make_schedule(baseline, reporting, retrofits)
    inputs = {"table": table, "comparison": comparison, "retrofits": retrofits}
    out = None if out is None else _writable(Path(out), [*inputs.values(), *files_among(options)])
    periods = {"baseline": baseline, "reporting": reporting}
    asked = plain_data.plain(
        {name: fingerprint(source) for name, source in inputs.items()}
        | {name: parse_period(period) for name, period in periods.items() if period is not None}
        | {"level": level, "seed": seed, **model, **reading}
    )
    defaults = {"default terms": tuple(TERMS), "shared drift": learned_shared_drift()}
    if options.get("drift") is None:
        defaults["drift"] = model["drift"]
    defaults = plain_data.plain(defaults)
    groups = {TREATED: _treated(table, reading, schedule, seed)}
    if comparison is not None:
        groups[COMPARISON] = _untreated(comparison, reading, schedule, seed)
    count = 0
    for group, tasks in groups.items():
        first = next(tasks)  # so that a table which cannot be read is refused before the run
        count += first.days.among if isinstance(first.days, Rows) else 0
        groups[group] = itertools.chain([first], tasks)

    with open_ledger(out and _run_file(out), asked, defaults, restart) as ledger:
        if kept := [name for name, value in defaults.items() if ledger.identity[name] != value]:
            warn(
                f"This run keeps the {' and the '.join(kept)} that it began with. To measure "
                f"every meter with today's, discard it with {option('restart')}."
            )
        model["drift"] = Drift(**ledger.identity["drift"])
        tried = tuple(ledger.identity["default terms"])
        done = {group: ledger.sums(group).meters + ledger.sums(group).failed for group in groups}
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
        _record(batches, ledger, out)
        _check(ledger, groups)
        if out is not None:
            return _total(ledger, groups, seed, level, partial(_read_back, out, ledger.identity))
        return _total(
            ledger, groups, seed, level, pd.concat(ledger.tables(), ignore_index=True).copy
        )


def _treated(table: Source, reading: Keywords, schedule: Schedule, seed: int) -> Iterator[Task]:
    """Yield the table's meters, then those that have a retrofit date and no readings."""

    def task(name: str, days: Rows | DataError) -> Task:
        return Task(name, TREATED, seed_of(seed, TREATED, name), days, schedule.of(name))

    unseen = dict.fromkeys(schedule.listed)
    for name, days in iter_rows(table, **reading):
        unseen.pop(name, None)
        yield task(name, days)
    for name in unseen:
        yield task(name, DataError("The meter has a retrofit but no readings. Check its name."))


def _untreated(table: Source, reading: Keywords, schedule: Schedule, seed: int) -> Iterator[Task]:
    for name, days in iter_rows(table, **reading):
        own = seed_of(seed, COMPARISON, name)
        yield Task(name, COMPARISON, own, days, schedule.borrowed(own))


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


def _record(batches: Iterable[Batch], ledger: Ledger, out: Path | None) -> None:
    """`out` is only a copy of the ledger's rows, so whatever a kill left of it is written over."""
    warned = Log()
    for number, batch in enumerate(batches):
        ledger.add(batch)
        for meter_id, note in batch.notes:
            warn_once(meter_id, note, warned)
        if out is not None and number == 0:
            write_table(ledger.tables(), out)
        elif out is not None and out.suffix.lower() == ".csv":
            append_rows(batch.rows, out)
    if out is not None:
        write_table(ledger.tables(), out)


def _check(ledger: Ledger, groups: Iterable[str]) -> None:
    """Warn of the meters that failed, and refuse a group in which all did."""
    for group in groups:
        if failure := ledger.first_failure(group):
            sums, first = ledger.sums(group), "The first is {!r}: {}".format(*failure)
            if not sums.meters:
                raise DataError(f"No {group} meter could be measured. {first}")
            share = f"{sums.failed:,} of {sums.meters + sums.failed:,} {group} meters"
            warn(f"{share} failed, and are left out. {first}")
    if COMPARISON in groups and (name := ledger.first_in_both_groups()):
        message = (
            f"Both groups have a meter named {name!r}. A treated meter in the comparison group "
            "cancels savings: remove any from it."
        )
        warn(message)


def _total(
    ledger: Ledger,
    groups: Iterable[str],
    seed: int,
    level: float,
    read_meters: Callable[[], pd.DataFrame],
) -> Portfolio:
    sums = {group: ledger.sums(group) for group in groups}
    treated, plain = sums[TREATED], sums[TREATED].without_drift()
    net, change = treated.compared_with(sums[COMPARISON]) if COMPARISON in sums else (None, None)
    shared = SharedDrift(*ledger.identity["shared drift"])
    return Portfolio(
        plain.estimate,
        plain.draws,
        plain.counterfactual,
        with_drift=treated.with_drift(shared, np.random.default_rng(seed)),
        with_comparison=net,
        comparison_change=change,
        measured=treated.measured,
        counts={group: each.counts for group, each in sums.items()},
        level=level,
        _read_meters=read_meters,
    )


def _run_file(out: Path) -> Path:
    return out.with_name(f"{out.name}.run")


def _writable(out: Path, inputs: Collection[object]) -> Path:
    out = out.expanduser()
    for path in (out, _run_file(out)):
        check_writable(path, inputs)
    return out.absolute()


def _read_back(out: Path, identity: Mapping[str, Any]) -> pd.DataFrame:
    if not _run_file(out).is_file():
        raise DataError(f"The run file {_run_file(out)} is gone. Read the rows from {out}.")
    with open_ledger(_run_file(out), identity, {}) as ledger:
        return pd.concat(ledger.tables(), ignore_index=True)
