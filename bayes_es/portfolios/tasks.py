"""Each meter of the tables as a task, with its periods and its seed."""

from collections.abc import Iterator

from bayes_es.errors import DataError
from bayes_es.portfolios.cohorts import Cohorts
from bayes_es.portfolios.meters import Task, seed_of
from bayes_es.portfolios.rows import COMPARISON, TREATED
from bayes_es.portfolios.schedule import Schedule
from bayes_es.readers.long import Rows, counted

type _Meters = Iterator[tuple[str, Rows]]


def make_tasks(
    treated: _Meters, untreated: _Meters | None, schedule: Schedule, seed: int
) -> tuple[int, dict[str, Iterator[Task]]]:
    """Return how many meters there are, and each group's tasks, to be taken in that order.

    A table that cannot be read is refused here, before the run.
    """
    cohorts = Cohorts()
    count, treated = counted(treated)
    groups = {TREATED: _treated(treated, schedule, cohorts, seed)}
    if untreated is not None:
        more, untreated = counted(untreated)
        count, groups[COMPARISON] = count + more, _untreated(untreated, cohorts, seed)
    return count, groups


def _treated(meters: _Meters, schedule: Schedule, cohorts: Cohorts, seed: int) -> Iterator[Task]:
    """Yield the table's meters, then those that have a retrofit date and no readings."""

    def task(name: str, rows: Rows | DataError, kind: str = "") -> Task:
        periods = schedule.of(name)
        if isinstance(periods, DataError):
            return Task(name, TREATED, seed_of(seed, TREATED, name), rows, periods, kind)
        if isinstance(rows, Rows):
            cohorts.add(kind, periods)
        return Task(name, TREATED, seed_of(seed, TREATED, name), rows, [periods], kind)

    unseen = dict.fromkeys(schedule.listed)
    for name, rows in meters:
        unseen.pop(name, None)
        yield task(name, rows, rows.kind) if isinstance(rows.kind, str) else task(name, rows.kind)
    for name in unseen:
        yield task(name, DataError("The meter has a retrofit but no readings. Check its name."))


def _untreated(meters: _Meters, cohorts: Cohorts, seed: int) -> Iterator[Task]:
    for name, rows in meters:
        own_seed, kind = seed_of(seed, COMPARISON, name), rows.kind
        if isinstance(kind, DataError):
            yield Task(name, COMPARISON, own_seed, kind, kind)
        else:
            yield Task(
                name, COMPARISON, own_seed, rows, cohorts.drawn(kind, rows.alike, own_seed), kind
            )
