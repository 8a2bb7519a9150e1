"""One ordered parallel map, for everything that works on many buildings."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future

from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor
from rich import progress
from rich.console import Console
from threadpoolctl import threadpool_limits

from bayes_es.errors import DataError

_TASKS_PER_WORKER = 4  # in flight: enough that one slow task does not idle the other workers
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def parallel_map[Task, Result](
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Result]:
    """Yield `function(task)` for each task, in order, computed by local processes or a cluster.

    Tasks are read only as results are taken, so memory does not grow with their number. Each
    worker has one BLAS thread, which keeps results the same for any number of workers. Functions
    and classes defined in a notebook or an unguarded script work too.

    Parameters
    ----------
    workers
        How many processes; by default one a core. With 1, the tasks run in this process.
    scheduler
        The address of a Dask scheduler. `workers` is then how many of its workers to keep busy.
    """
    if workers is not None and workers < 1:
        raise DataError(f"The number of workers is {workers}. Ask for at least 1.")
    if scheduler is not None:
        from bayes_es.cluster import Cluster

        with Cluster(scheduler) as cluster:
            in_flight = (workers or cluster.size) * _TASKS_PER_WORKER
            yield from ordered_map(cluster, function, tasks, in_flight)
        return
    workers = workers or cpu_count()
    if workers == 1:
        with threadpool_limits(1):
            yield from map(function, tasks)
        return
    pool = ProcessPoolExecutor(workers, env=_ONE_THREAD)
    try:
        yield from ordered_map(pool, function, tasks, in_flight=workers * _TASKS_PER_WORKER)
    finally:
        pool.shutdown(kill_workers=True)


def ordered_map[Task, Result](
    executor: Executor, function: Callable[[Task], Result], tasks: Iterable[Task], in_flight: int
) -> Iterator[Result]:
    """Yield `function(task)` in order from any executor, with at most `in_flight` tasks pending."""
    futures = (executor.submit(function, task) for task in tasks)
    pending: deque[Future[Result]] = deque(itertools.islice(futures, in_flight))
    while pending:
        result = pending.popleft().result()
        pending.extend(itertools.islice(futures, 1))
        yield result


def with_progress[Item](
    items: Iterable[Item],
    description: str,
    total: int | None = None,
    size: Callable[[Item], int] = lambda _: 1,
) -> Iterator[Item]:
    """Yield the items while a bar on standard error counts their sizes towards `total`."""
    columns = (
        progress.TextColumn(description),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(description, total=total)
        for item in items:
            bar.advance(task, size(item))
            yield item
