"""A Dask cluster as a standard executor, for `workers.ordered_map`."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future
from functools import partial
from types import TracebackType
from typing import Any

from threadpoolctl import threadpool_limits

from bayes_es.errors import DataError, WorkerLostError, warn
from bayes_es.version import __version__

try:
    import cloudpickle
    import distributed
except ImportError:
    raise DataError(
        "Running on a cluster needs Dask. Install it from the bayes-es folder with "
        "`uv sync --extra cluster`, or with `pip install '.[cluster]'`."
    ) from None

_ONE_AT_A_TIME = threading.Lock()


class Cluster(Executor):
    """The workers of a running Dask scheduler. Use it in a `with` block.

    A task takes its data with it, so workers need no file. The scheduler gives the tasks of a lost
    worker to another.

    Parameters
    ----------
    address
        The scheduler's, such as `"tcp://127.0.0.1:8786"`.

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
        self._executor = self._client.get_executor(pure=False)
        if not self._client.nthreads():
            print(f"Waiting for a worker to join {address}.", file=sys.stderr, flush=True)
            self._client.wait_for_workers(1)
        threads = self._client.nthreads().values()
        self.size = max(len(threads), 1)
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
        call = cloudpickle.dumps(partial(function, *arguments, **keywords))
        future: Future[Result] = Future()
        sent = self._executor.submit(_run, call, __version__)
        sent.add_done_callback(partial(_pass_on, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Disconnect, which drops any task that is left. The cluster keeps running."""
        self._client.close()

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.shutdown()
        if isinstance(error, CancelledError):
            raise ConnectionError(
                f"The cluster at {self._address} lost its scheduler. See its logs, start it and "
                "its workers again, and repeat the command."
            ) from error


def _pass_on[Result](future: Future[Result], done: Future[Result]) -> None:
    """Dask gives up a task after several workers died on it."""
    try:
        future.set_result(done.result())
    except distributed.KilledWorker:
        future.set_exception(WorkerLostError())
    except BaseException as error:
        future.set_exception(error)


def _run(call: bytes, version: str) -> Any:
    """The compiled model is not safe to share between threads, so a process runs one call."""
    from bayes_es.version import __version__ as installed

    if installed != version:
        raise DataError(f"A worker has bayes-es {installed}. Install {version} on every machine.")
    with _ONE_AT_A_TIME:
        function = cloudpickle.loads(call)  # first, since it imports the libraries to be limited
        with threadpool_limits(1):
            return function()
