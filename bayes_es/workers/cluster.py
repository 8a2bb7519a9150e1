"""A Dask cluster as a standard executor, for `workers.ordered_map`."""

import asyncio
import logging
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future
from contextlib import ExitStack
from functools import partial
from types import TracebackType
from typing import Any

from threadpoolctl import threadpool_limits

from bayes_es.errors import DataError, WorkerLostError, warn
from bayes_es.version import __version__

try:
    import cloudpickle
    import distributed
    from distributed.comm import CommClosedError
except ImportError:
    raise DataError(
        "Running on a cluster needs Dask. Install it from the bayes-es folder with "
        "`uv sync --extra cluster`, or with `pip install '.[cluster]'`."
    ) from None

_ONE_AT_A_TIME = threading.Lock()
_LOGGERS = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched")]


class Cluster(Executor):
    """The workers of a running Dask scheduler. Use it in a `with` block.

    A task takes its data with it, so workers need no file. The scheduler gives the tasks of a lost
    worker to another.

    Parameters
    ----------
    address
        The scheduler's address, such as `"tcp://127.0.0.1:8786"`.

    Attributes
    ----------
    size
        How many workers there were on connecting. If there is none, it waits for one.
    """

    def __init__(self, address: str) -> None:
        self._address = address
        if not address.strip():  # Dask would start a cluster of its own
            raise DataError("The scheduler's address is empty. Write it like tcp://HOST:8786.")
        try:
            self._client = distributed.Client(address, set_as_default=False)
        except (OSError, ValueError) as error:
            raise DataError(
                f"Cannot reach a Dask scheduler at {address} ({error}). Start one with "
                "`dask scheduler`, and give the address that it prints."
            ) from None
        for logger in _LOGGERS:
            logger.addFilter(self._connected)
        with ExitStack() as on_failure:
            on_failure.push(self)
            if not self._client.nthreads():
                print(f"Waiting for a worker to join {address}.", file=sys.stderr, flush=True)
            while not (threads := self._client.nthreads().values()):
                time.sleep(0.1)
                self._require_scheduler()
            on_failure.pop_all()
        self.size = len(threads)
        if sum(threads) > len(threads):
            message = (
                "A Dask worker fits one meter at a time, however many threads it has. To use "
                "every core, start the workers with `--nworkers CORES --nthreads 1`."
            )
            warn(message)

    def submit[Result](
        self, function: Callable[..., Result], /, *arguments: Any, **keywords: Any
    ) -> Future[Result]:
        """Send a call as bytes, so that the scheduler neither unpacks the data nor imports PyMC."""
        self._require_scheduler()
        call = cloudpickle.dumps(partial(function, *arguments, **keywords))
        future: Future[Result] = Future()
        # Dask's own executor waits for ever if the scheduler is lost while a result is fetched.
        sent = self._client.submit(_run, call, __version__, pure=False)
        loop: Any = self._client.loop
        fetched = asyncio.run_coroutine_threadsafe(_result(sent), loop.asyncio_loop)
        fetched.add_done_callback(partial(_copy_outcome, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Disconnect, which drops any task that is left. The cluster keeps running."""
        self._client.close()
        for logger in _LOGGERS:
            logger.removeFilter(self._connected)

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        cut_off = isinstance(error, OSError) and not self._connected()
        self.shutdown()
        if cut_off or isinstance(error, CancelledError | CommClosedError):
            raise ConnectionError(
                f"The cluster at {self._address} lost its scheduler. See its logs, start it and "
                "its workers again, and repeat the command."
            ) from error

    def _connected(self, _: object = None) -> bool:
        """Return whether the scheduler is connected.

        This is also a filter on Dask's log, which fills with tracebacks once it is not.
        """
        return self._client.status == "running"

    def _require_scheduler(self) -> None:
        """Fail at once if the scheduler is gone. Dask would try to reconnect for half a minute."""
        if not self._connected():
            raise CancelledError


async def _result(sent: "distributed.Future") -> Any:
    return await sent


def _copy_outcome[Result](future: Future[Result], done: Future[Result]) -> None:
    """Copy a result or an error. Dask raises `KilledWorker` once several workers died on a task."""
    try:
        future.set_result(done.result())
    except distributed.KilledWorker:
        future.set_exception(WorkerLostError())
    except BaseException as error:
        future.set_exception(error)


def _run(call: bytes, version: str) -> Any:
    """Run a pickled call on a worker, one at a time: the compiled model is not thread-safe."""
    from bayes_es.version import __version__ as installed

    if installed != version:
        raise DataError(f"A worker has bayes-es {installed}. Install {version} on every machine.")
    with _ONE_AT_A_TIME:
        function = cloudpickle.loads(call)  # first, since it imports the libraries to be limited
        with threadpool_limits(1):
            return function()
