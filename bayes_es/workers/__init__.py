"""Work on many buildings, in local processes or on a Dask cluster."""

from bayes_es.errors import WorkerLostError
from bayes_es.workers.pool import ordered_map, parallel_map, with_progress

__all__ = ["WorkerLostError", "ordered_map", "parallel_map", "with_progress"]
